"""Whatever went before, a run that succeeds leaves what a run from nothing would.

The rules and the jobs are the real ones, but their steps are stand-ins, so that a run is quick.
"""

import json
import os
import re
import shutil
from collections import namedtuple
from functools import partial
from importlib import import_module
from pathlib import Path

import pytest
import stand_ins
from marks import slow
from runs import POND, ROOT, forked, planned, run, snakemake, table, write_study

# The smallest study that has a job of nearly every rule.
EVERY_RULE = """\
designs: [MC]
points: [16]
hidden_nodes: [1]
replicates: 1
baselines: [standard]
published: {sequences: [{inflows: {Lake: [1, 1]}, storages: {MC-16: {Lake: [5, 5]}}}]}
problem:
  units: {volume: hm3}
  start_month: January
  stages: 2
  reservoirs: [{name: Lake, capacity: 100, initial_storage: 50}]
  inflows: {record: flows.csv, units: hm3, order: 0, replay_years: [2001, 2002]}
"""
COSTS, SIMULATED = "results/costs.parquet", ("results/costs.parquet", "--until", "simulate")
Job = namedtuple("Job", "rule step inputs outputs")


def journal(folder):
    return [Job(*json.loads(line)) for line in (folder / "journal.txt").read_text().splitlines()]


def go(folder, versions, *arguments, **faults):
    """Run with these versions of the steps, and return the rules of the jobs."""
    (folder / "journal.txt").write_text("")
    prepare = partial(stand_ins.install, versions, faults)
    status, output = snakemake(folder, *arguments, "--cores", "2", prepare=prepare)
    assert bool(status) == bool(faults), output
    rules = [job.rule for job in journal(folder)]
    assert set(faults) <= set(rules)
    return rules


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = write_study(tmp_path_factory.mktemp("first") / "lake", EVERY_RULE)
    (folder / "flows.csv").touch()
    go(folder, {}, "all", "ranking")
    return folder


@pytest.fixture
def lake(first, tmp_path):
    return shutil.copytree(first, tmp_path / "lake")


def assert_as_from_nothing(lake, first, versions, file):
    """The first run's file says which steps it descends from."""
    steps = [entry.removesuffix("=0") for entry in (first / file).read_text().split()]
    assert set(versions) <= set(steps)
    expected = {f"{step}={versions.get(step, 0)}" for step in steps}
    assert set((lake / file).read_text().split()) == expected


def test_every_rule_names_a_step_and_keeps_its_files_in_its_own_folder():
    text = "".join(file.read_text() for file in ROOT.glob("workflow/rules/*"))
    rules = re.findall(r"(?ms)^ *rule (?!publish|tidy)(\w+):(.*?)run_step\(locals", text)
    assert len(rules) == len(re.findall(r"(?m)^ *rule ", text)) - 2
    for name, body in rules:
        module, function = re.search(r'step="(\w+)\.(\w+)"', body).groups()
        assert callable(getattr(import_module(f"reservoir_sdp.workflow.steps.{module}"), function))
        assert set(re.findall(r'"(\w+)/[^"]*\{key\}', body)) == {name}


@pytest.mark.parametrize("rule", ["solve_stage"])
def test_a_failure_after_a_change_of_the_rules_source(first, lake, rule):
    fail_and_go_on(first, lake, rule)


@pytest.mark.slow
@pytest.mark.parametrize("half", [0, 1])
def test_a_failure_of_every_rule_after_a_change_of_its_params(first, tmp_path, half):
    """A step's source is in its key, as the settings are."""
    rules = sorted({job.rule for job in journal(first)})
    assert len(rules) > 20
    for rule in rules[half::2]:
        fail_and_go_on(first, shutil.copytree(first, tmp_path / rule), rule)


def fail_and_go_on(first, lake, rule):
    """The target is the first result that follows: a later one may be saved by another input."""
    jobs = journal(first)
    failing = next(job for job in jobs if job.rule == rule)
    made = list(failing.outputs)
    for job in jobs:
        made += job.outputs if {*job.inputs} & {*made} else []
    names = (f"results/{file.split('/', 4)[4]}" for file in made)
    target = next(name for name in names if (first / name).exists())
    versions = {failing.step: 1}
    go(lake, versions, target, "--keep-going", **{rule: "fail"})  # so that all its jobs fail
    go(lake, versions, target)
    assert_as_from_nothing(lake, first, versions, target)


def test_a_failure_after_a_change_further_up(first, lake):
    versions = {"tune": 1}
    go(lake, versions, *SIMULATED, simulate="fail")
    assert go(lake, versions, COSTS) == ["simulate", "path_tables"]
    assert_as_from_nothing(lake, first, versions, COSTS)


def test_two_jobs_in_a_row_lose_their_outputs(first, lake):
    """As do all the jobs of a group that fails on a cluster."""
    go(lake, {"tune": 1}, *SIMULATED, simulate="kill")
    go(lake, {"tune": 2}, *SIMULATED, tune="kill")
    shutil.rmtree(lake / ".snakemake")
    go(lake, {"tune": 2}, COSTS)
    assert_as_from_nothing(lake, first, {"tune": 2}, COSTS)


@pytest.mark.parametrize("last", [0, 1], ids=["back", "on"])
@pytest.mark.parametrize("forgets", [True, *slow(False)])
def test_only_some_of_a_steps_jobs_ran_with_new_settings(first, lake, forgets, last):
    go(lake, {"follow": 1}, "results/history.parquet")
    if forgets:
        shutil.rmtree(lake / ".snakemake")
    go(lake, {"follow": last}, COSTS)
    assert_as_from_nothing(lake, first, {"follow": last}, COSTS)


def test_results_from_elsewhere_under_snakemakes_memory_of_others(first, lake):
    go(lake, {"tune": 1}, COSTS)
    shutil.rmtree(lake / ".snakemake")
    shutil.copytree(first / ".snakemake", lake / ".snakemake")
    go(lake, {}, "results/policies.json")
    go(lake, {}, COSTS)
    assert_as_from_nothing(lake, first, {}, COSTS)
    assert go(lake, {}, COSTS) == []


def test_results_that_were_copied_without_their_work_are_made_again(first, lake):
    for folder in (".snakemake", "results/work"):
        shutil.rmtree(lake / folder)
    go(lake, {"problem": 1}, "results/problem.json")
    assert_as_from_nothing(lake, first, {"problem": 1}, "results/problem.json")


def test_touch_mends_a_copy_that_lost_its_dates(lake):
    shutil.rmtree(lake / ".snakemake")
    os.utime(next(lake.glob("results/work/problem/*/problem.json")))
    go(lake, {}, "results/policies/refined.npz", "--touch")
    assert go(lake, {}, "results/policies/refined.npz") == []


@pytest.mark.parametrize("forgets", [True, *slow(False)])
def test_a_change_and_its_undoing_runs_no_job_and_restores_the_result(first, lake, forgets):
    go(lake, {"tune": 1}, COSTS)
    if forgets:
        shutil.rmtree(lake / ".snakemake")
    assert go(lake, {}, COSTS) == []
    assert (lake / COSTS).read_text() == (first / COSTS).read_text()


def test_tidy_deletes_only_the_work_that_the_study_does_not_need(first, lake):
    def files(folder):
        return {file.relative_to(folder) for file in folder.glob("results/**/*") if file.is_file()}

    go(lake, {"tune": 1}, COSTS)
    (mine := lake / "results/work/tune/notes.txt").touch()
    assert len(files(lake) - files(first)) > 3
    go(lake, {}, "tidy")
    assert files(lake) == files(first) | {mine.relative_to(lake), Path("results/logs/tidy.log")}


def test_a_result_that_the_settings_no_longer_make_does_not_pass_for_up_to_date(lake):
    status, output = snakemake(lake, "results/policies/refined.npz", "-n", "--config", "refined=no")
    assert status and "has no result policies/refined.npz" in output


@pytest.mark.slow
def test_a_chain_of_stages_past_pythons_usual_depth_is_planned(tmp_path):
    folder = write_study(tmp_path / "pond", POND.replace("stages: 1", "stages: 300"))
    assert planned(folder, "results/stages/MC-16-1/stage1.parquet")["fit_stage"] == 300


def test_a_second_run_does_nothing(lake):
    assert go(lake, {}, "all", "ranking") == []


FAILING = """\
refined: false
baselines: [standard]
problem:
  stages: 3
  reservoirs: [{name: Lake, capacity: 100, initial_storage: 50}]
  inflows: {autoregression: [{sites: [Lake], mean: 10, std: 5}]}
  cost_term: {file: term.py, function: term}
"""


def test_real_steps_simulate_the_paths_that_were_asked_for_after_a_failure(tmp_path):
    folder = write_study(tmp_path / "lake", FAILING)
    (folder / "term.py").write_text(
        "import os\n"
        "def term(stage, storage, *others):\n"
        "    assert not os.path.exists('fail')\n"
        "    return 0 * storage[:, 0]\n"
    )
    run(folder, COSTS, "--config", "paths=20")
    more = (COSTS, "--config", "paths=30")
    (folder / "fail").touch()
    assert forked(folder, "reservoir-sdp", "run", ".", *more)[0]
    (folder / "fail").unlink()
    run(folder, *more)
    assert len(table(folder, "costs")) == 30
