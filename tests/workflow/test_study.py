"""The paper's study from end to end, and the ways to start it."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from runs import (
    BIN,
    POND,
    ROOT,
    attempt,
    edit,
    job_counts,
    planned,
    run,
    succeed,
    table,
    write_study,
)

from reservoir_sdp import load_study, solve_paper
from reservoir_sdp.evaluate.trajectories.record import simulate
from reservoir_sdp.methods.policy_file import load_policy
from reservoir_sdp.model.simulator.paths import sample_inflows
from reservoir_sdp.stage.sampling import state_box
from reservoir_sdp.stage.solve import solve_stage
from reservoir_sdp.workflow.artifacts import read_arrays
from reservoir_sdp.workflow.job import TIMES
from reservoir_sdp.workflow.standing import read_standing

SNAKEMAKE = [BIN / "snakemake", "--snakefile", ROOT / "Snakefile"]


def test_the_run_ends_with_table_3_and_the_folder(finished):
    output = (finished / "output.txt").read_text()
    assert f"{table(finished, 'table3').mean_cost[0]:.2f}" in output.replace("−", "-")
    assert output.endswith(f"The results are in {finished / 'results'}\n")
    assert "out of date" not in output


def test_every_result_is_there_and_listed_in_the_readme(finished):
    results = finished / "results"
    pictures = {"table3", "table5", "table6", "figure1", "figure2", "figure3", "water_values"}
    assert {file.stem for file in results.glob("*.png")} == pictures
    listed = re.findall(r"`([\w.]+)`", (ROOT / "results" / "README.md").read_text())
    for file in results.glob("*.*"):
        assert file.name.removesuffix(".parquet") in listed
    assert table(finished, "designs/SB-64").shape == (64, 30)
    assert set(table(finished, "replay").policy) == {"SB-64-2"}
    assert list(table(finished, "fits").stage) == [1, 2, 3]
    assert list(table(finished, "gaps").policy) == ["SB-64-2", "hold-target"]
    assert json.loads((results / "provenance.json").read_text())["configuration"]["paths"] == 5


def test_each_table_is_also_csv(finished):
    for file in (finished / "results").glob("*.parquet"):
        numbers = table(finished, file.stem).select_dtypes("float")
        text = pd.read_csv(file.parent / "csv" / f"{file.stem}.csv")
        np.testing.assert_allclose(text[numbers.columns], numbers, rtol=1e-9)


def test_each_stage_was_solved_against_the_next_stages_fit(finished):
    policy = load_policy(finished / "results/policies/SB-64-2.npz")
    cube = table(finished, "designs/SB-64").to_numpy()
    for stage, name in ((1, "SB-64-2"), (2, "SB-64-2"), (3, "SB-64")):
        states = state_box(policy.problem, stage, 100).scale(cube)
        later = policy.value_functions[stage] if stage < 3 else None
        again = solve_stage(policy.problem, stage, states, policy.noise(stage), later)
        sample = read_arrays(finished / f"results/work/samples/{name}/stage{stage}.npz")
        np.testing.assert_array_equal(again.values, sample["values"])
        error = policy.value(stage, states) - sample["values"]
        assert error.std() < sample["values"].std()


def test_the_saved_policy_gives_the_saved_costs(finished):
    policy = load_policy(finished / "results/policies/SB-64-2.npz")
    costs = simulate(policy.problem, policy, sample_inflows(policy.problem, 1, 5, 1)).cost
    saved = table(finished, "costs").query("policy == 'SB-64-2'")
    np.testing.assert_array_equal(saved.cost, costs)


def test_a_saved_policy_finds_how_it_fared_against_the_baselines(finished):
    standing = read_standing(finished / "results/policies/SB-64-2.npz", "")
    (row,) = table(finished, "differences").query("policy == 'SB-64-2'").itertuples()
    assert (standing.baselines, len(standing.warnings)) == (["hold-target"], int(row.low > 0))


def test_every_job_logs_its_share_of_importing(finished):
    logs = list((finished / "results/logs").rglob("*.log"))
    assert len(logs) == sum(job_counts((finished / "output.txt").read_text()).values())
    for log in logs:
        times = json.loads(log.read_text().splitlines()[-1].removeprefix(TIMES))
        assert 0 < times["starting"] <= times["total"]


def test_the_default_study_solves_each_last_stage_once(tmp_path):
    counts = job_counts(succeed([*SNAKEMAKE, "--dry-run"], cwd=tmp_path))
    expected = {"design": 8, "solve_last_stage": 8, "solve": 32, "fit": 48, "refine": 1}
    assert counts.items() >= expected.items()
    assert "replicate" not in counts


def test_a_configfile_with_a_network_is_not_merged_into_the_papers(tmp_path):
    other = write_study(tmp_path / "other", POND) / "config.yaml"
    options = ["--dry-run", "--configfile", other, "--config", "problem={stages: 4}"]
    counts = job_counts(succeed([*SNAKEMAKE, *options], cwd=tmp_path))
    assert (counts["design"], counts["solve"], counts["fit"]) == (1, 3, 4)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("hiden_nodes=[3]", ["hiden_nodes", "hidden_nodes"]),
        ("points=[1000]", ["points", "961", "1369"]),
        ("results=a{b}", ["results", "wildcards"]),
    ],
)
def test_bad_configuration_stops_plain_snakemake_in_two_lines(tmp_path, setting, words):
    process = attempt([*SNAKEMAKE, "--cores", "1", "--config", setting], cwd=tmp_path)
    lines = [line for line in process.stdout.splitlines() if not line.startswith("Using ")]
    assert process.returncode != 0 and len(lines) <= 2, process.stdout
    assert all(word in process.stdout for word in words), process.stdout
    assert not (tmp_path / "results").exists()


def test_lint_asks_only_for_an_environment_on_each_rule(tmp_path):
    """That does not apply: all rules share the one environment that holds this package."""
    findings = re.findall(
        r"^ +\* (.*):$", attempt([*SNAKEMAKE, "--lint"], cwd=tmp_path).stdout, re.M
    )
    assert set(findings) == {"Specify a conda environment or container for each rule."}


def test_a_ranking_repeats_each_design_and_adds_random_points(tmp_path):
    folder = write_study(tmp_path / "pond", POND)
    edit(folder / "config.yaml", "designs: [MC]", "designs: [NX]\nreplicates: 2")
    edit(folder / "config.yaml", "stages: 1", "stages: 2")
    output = run(folder, "ranking")
    assert job_counts(output)["replicate"] == 4
    assert (folder / "results/ranking.txt").read_text().rstrip() in output
    ranking = table(folder, "ranking")
    assert set(ranking.design) == {"NX", "MC"} and (ranking.replicates == 2).all()
    assert (ranking.low < ranking.gap_pct).all() and (ranking.gap_pct < ranking.high).all()
    assert planned(folder, "ranking", "--config", "replicates=3")["replicate"] == 2


def test_the_librarys_function_gives_the_workflows_policy(study):
    chosen, saved = (
        (read := load_study(study)).settings,
        sorted(study.glob("results/policies/*-*.npz"))[0],
    )
    design, points, nodes = saved.stem.split("-")
    sampling = {key: getattr(chosen, key) for key in ("seed", "realizations", "storage_box")}
    own = solve_paper(problem := read.problem(), design, int(points), int(nodes), **sampling)
    assert own.value(1, problem.initial_state) == load_policy(saved).value(1, problem.initial_state)
