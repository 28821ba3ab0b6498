"""A researcher's own method, as docs/how-to/own-method.md shows it and as it may go wrong."""

import json
import runpy
import shutil

import numpy as np
import pytest
from runs import POND, edit, follow, forked, planned, run, table, write_study

import reservoir_sdp as rs

OWN = ["Adaptive", "Half"]


@pytest.fixture(scope="module")
def pond(tmp_path_factory):
    return follow("own-method", 1, tmp_path_factory.mktemp("method"))


def test_it_enters_every_table_and_the_page(pond):
    for name in ("costs", "trajectories", "deliveries", "reliability", "gaps", "differences"):
        assert list(table(pond, name).policy.unique()) == ["SB-32-2", *OWN, "standard"]
    for name in ("fits", "water_values"):
        assert list(table(pond, name).policy.unique()) == ["SB-32-2", "Adaptive"]
    assert list(table(pond, "table3").design) == ["SB", *OWN]
    costs = table(pond, "costs").query("policy != 'standard'")
    np.testing.assert_array_equal(table(pond, "true_costs").cost, costs.groupby("path").cost.min())
    assert "ration in mine.py" in (pond / "results/report.html").read_text("utf-8")
    assert "Half &" in (pond / "results/table3.tex").read_text("utf-8")


def test_its_costs_are_those_of_the_function_called_by_hand(pond):
    study, mine = rs.load_study(pond), runpy.run_path(str(pond / "mine.py"))
    problem = study.problem()
    by_hand = mine["adaptive"](problem, 1, 32, 2), mine["ration"](problem, 1, 0.5)
    saved = rs.load_policy(pond / "results/policies/Adaptive.npz")
    for name, policy in zip([*OWN, saved.name], [*by_hand, saved], strict=True):
        costs = rs.simulate(problem, policy, rs.sample_inflows(problem, 1, 10)).cost
        np.testing.assert_array_equal(table(pond, "costs").query(f"policy == {name!r}").cost, costs)


def test_a_policy_that_is_code_has_a_file_that_says_so(pond):
    with pytest.raises(rs.InputError, match="Half decides by its own code"):
        rs.load_policy(pond / "results/policies/Half.npz")


def test_an_option_rebuilds_only_its_method_and_can_be_swept_and_ranked(pond, tmp_path):
    folder = shutil.copytree(pond, tmp_path / "pond")
    edit(folder / "config.yaml", "share: 0.5", "share: 0.6")
    counts = planned(folder)
    assert counts["method"] == counts["simulate"] == 1 and "solve_stage" not in counts
    edit(folder / "config.yaml", "paths: 10", "sweep: {methods.Half.options.share: [0, 0.6]}")
    tables = ("results/sweep.parquet", "results/ranking.parquet")
    run(folder, *tables, "--config", "replicates=2")
    none, some = table(folder, "sweep").query("policy == 'Half'").mean_cost
    ranking = table(folder, "ranking").set_index("design")
    assert none > some and set(ranking.index) == {"SB", "MC", *OWN}
    assert ranking.low["Adaptive"] < ranking.high["Adaptive"]


def with_method(folder, source):
    text = POND.replace("designs: [MC]", "methods: {name: Mine, from: 'mine.py:solve'}")
    (write_study(folder, text) / "mine.py").write_text(source)
    return folder


RULE = """\
import threading, numpy as np, reservoir_sdp as rs
class Rule:
    def decide(self, stage, states, inflow=None):
        return {flows}
def solve(problem, seed):
    rule = Rule()
    rule.lock = threading.Lock()  # which cannot be pickled
    return {policy}
"""


def test_a_study_of_one_method_that_cannot_be_pickled_runs_to_its_report(tmp_path):
    folder = with_method(tmp_path / "pond", RULE.format(flows="0 * states[:, :1]", policy="rule"))
    assert "solves it again" in run(folder)
    ends = table(folder, "trajectories")
    np.testing.assert_allclose(ends.storage_end, 50 + ends.inflow)
    assert (
        json.loads((folder / "results/policies/recommended.json").read_text())["policy"] == "Mine"
    )


def test_a_module_beside_it_is_imported_and_tracked_and_its_policy_meets_a_scenario(tmp_path):
    folder = with_method(tmp_path / "pond", "from helper import solve\n")
    helper = RULE.format(flows="0 * states[:, :1] + 4", policy="Rule()")
    (folder / "helper.py").write_text(helper)
    with (folder / "config.yaml").open("a") as study:
        study.write("scenarios: {small: {problem.reservoirs.Pond.release_max: 3}}\n")
    run(folder, "results/what_if.parquet")
    assert list(table(folder, "what_if").query("operated == 'today'").scenario) == ["base", "small"]
    assert planned(folder, "results/what_if.parquet") == {}
    edit(folder / "helper.py", "+ 4", "+ 5")
    assert planned(folder, "results/what_if.parquet")["method"] == 2


@pytest.mark.parametrize(
    ("flows", "policy", "cause"),
    [
        ("1 / 0", "rule", "mine.py, line 4: ZeroDivisionError"),
        ("np.nan * states[:, :1]", "rule", "mine.py: the release of Pond is NaN in stage 1"),
        ("0", "None", "mine.py: solve must return something with decide"),
    ],
)
def test_a_fault_is_laid_on_the_users_file(tmp_path, flows, policy, cause):
    folder = with_method(tmp_path / "pond", RULE.format(flows=flows, policy=policy))
    status, output = forked(folder, "reservoir-sdp", "run", ".", "results/costs.parquet")
    assert status and cause in output and "Traceback" not in output


@pytest.mark.parametrize(
    ("entry", "cause"),
    [("[Mine]", "expected {name: NAME"), ("{name: SDDP, from: 'a:b'}", "SDDP is built in")],
)
def test_a_bad_entry_is_refused(tmp_path, entry, cause):
    with pytest.raises(rs.InputError, match=f"line 1: methods.*{cause}"):
        rs.load_study(write_study(tmp_path / "pond", f"methods: {entry}\n{POND}"))
