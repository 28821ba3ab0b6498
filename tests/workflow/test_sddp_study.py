"""`sddp` in a study, beside a policy of the paper's method."""

import json
import re
import shutil

import numpy as np
import pytest
from runs import planned, run, started, table, wait_until, write_study

from reservoir_sdp import compare, load_policy
from reservoir_sdp.cli import main
from reservoir_sdp.evaluate.expected_cost.estimate import estimate
from reservoir_sdp.workflow import mpi
from reservoir_sdp.workflow.artifacts import read_arrays, write_arrays

STUDY = """\
designs: [MC]
points: [16]
hidden_nodes: [1]
realizations: 2
paths: 4
refined: false
sddp: {iterations: 300, tolerance: 0, draws: 20}
baselines: []
evaluation: {paths: 40, bound_paths: 2}
problem:
  stages: 3
  reservoirs: [{name: Pond, capacity: 30, initial_storage: 10}]
  demands: [{name: Town, at: Pond, amount: 14, penalty: 1, max_penalty: 20}]
  inflows: {lognormal: true, autoregression: [{sites: [Pond], mean: 10, std: 4}]}
"""
POLICY = "results/policies/sddp.npz"


@pytest.fixture(scope="module")
def pond(tmp_path_factory):
    folder = write_study(tmp_path_factory.mktemp("sddp") / "pond", STUDY)
    (folder / "output.txt").write_text(run(folder, "--cores", "2", "--set-threads", "sddp=2"))
    return folder


def test_the_cuts_bound_every_policy(pond):
    gaps, policy = table(pond, "gaps").set_index("policy"), load_policy(pond / POLICY)
    assert list(gaps.bound_kind) == ["cuts"] * 2
    assert list(gaps.bound) == pytest.approx([policy.details["bound"]] * 2)
    assert not gaps.beats_bound.any()
    own = gaps.loc["sddp"]
    assert own.mean_cost == pytest.approx(own.bound, abs=4 * own.std_error)
    assert "The cuts of “sddp” prove this bound" in " ".join(
        (pond / "results/summary.txt").read_text().split()
    )


def test_the_library_gives_the_same_row(pond):
    policy = load_policy(pond / POLICY)
    row = compare(policy.problem, {"sddp": policy}, paths=40, bound_paths=4).gaps.iloc[0]
    saved, columns = table(pond, "gaps").iloc[-1], ["mean_cost", "bound", "tail_cost"]
    assert list(row[columns]) == pytest.approx(list(saved[columns]))
    realized = estimate(policy.problem, policy, 1, 40)["realized"]
    assert saved.tail_cost == pytest.approx(np.sort(realized)[-4:].mean())


def test_the_bound_rises_with_the_iterations(pond):
    rows = table(pond, "convergence")
    assert list(rows) == ["policy", "iteration", "seconds", "bound", "cost"]
    assert rows.iteration.is_monotonic_increasing and rows.bound.is_monotonic_increasing
    assert rows.bound.iloc[-1] == load_policy(pond / POLICY).details["bound"]
    assert "Convergence of sddp" in (pond / "results/report.html").read_text()


def test_the_recommended_policy_is_the_cheapest_on_paths_of_its_own(pond, capsys):
    choice = json.loads((pond / "results/policies/recommended.json").read_text())
    costs, policy = choice["mean_costs"], load_policy(pond / POLICY)
    assert set(costs) == {"MC-16-1", "sddp"} and costs[choice["policy"]] == min(costs.values())
    on_the_fresh_paths = estimate(policy.problem, policy, 1, 20)["cost"].mean()
    assert costs["sddp"] != pytest.approx(on_the_fresh_paths)
    assert main(["decide", str(pond), "--stage", "1", "--storage", "Pond=10", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["policy"] == choice["policy"]


def test_other_iterations_solve_no_other_policy(pond):
    counts = planned(pond, "--config", "sddp={iterations: 50}")
    assert counts["sddp"] == counts["cut_bound"] == counts["simulate"] == counts["estimate"] == 1
    assert not {"problem", "bound", "solve_stage"} & set(counts)
    assert "sddp" not in planned(pond, "--config", "evaluation={paths: 60}", "paths=5")


@pytest.mark.slow
def test_two_mpi_ranks_give_the_bits_of_two_threads(pond, tmp_path):
    pytest.importorskip("mpi4py", reason="the extra `mpi` is not installed")
    if not shutil.which("mpiexec"):
        pytest.skip("there is no mpiexec")
    folder = write_study(tmp_path / "pond", STUDY)
    said = run(folder, POLICY, "--set-resources", "sddp:mpi=mpiexec", "sddp:tasks=2")
    assert "sddp: iteration" in said
    assert_same_policy(folder, pond)


def test_a_launcher_that_fails_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(mpi, "find_spec", lambda name: True)
    with pytest.raises(RuntimeError, match="false ended with the status 1"):
        mpi.run_on_ranks(print, "false", 2, tmp_path, print)


def assert_same_policy(folder, other):
    with np.load(folder / POLICY) as one, np.load(other / POLICY) as two:
        for name in two:
            np.testing.assert_array_equal(one[name], two[name])


@pytest.mark.slow
def test_a_killed_run_on_one_core_goes_on_to_the_bits_of_one_on_two(pond, tmp_path):
    folder = write_study(tmp_path / "pond", STUDY)
    work = folder / "results/work"
    with started(folder, POLICY, "--cores", "1") as process:
        wait_until(lambda: any(work.glob("*/*/checkpoint/sddp.npz")), process)
    assert not (folder / POLICY).exists()
    [saved] = work.glob("*/*/checkpoint/sddp.npz")
    write_arrays(saved, read_arrays(saved) | {"seconds": 1e6})

    lines = re.findall("^sddp: (?!.*, after ).*", run(folder, POLICY, "--cores", "1"), re.M)

    unbroken = re.findall("^sddp: (?!.*, after ).*", (pond / "output.txt").read_text(), re.M)
    assert "going on" in lines[0] and len(lines[1:]) < len(unbroken)
    assert_same_policy(folder, pond)
    assert not any(work.glob("*/*/checkpoint"))
    assert float((saved.parents[1] / "seconds.txt").read_text()) > 1e6
