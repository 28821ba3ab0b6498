"""Whatever went before, a run that succeeds leaves what a run from nothing would.

The rules and the jobs are the real ones, but their steps are stand-ins, so that a run is quick.
"""

import json
import os
import re
import shutil
from collections import namedtuple

import pytest
from runs import ROOT, attempt, command, run, snakemake, table, write_study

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
COSTS, SIMULATED = "results/costs.parquet", "results/work/simulated/standard.npz"
Job = namedtuple("Job", "rule step inputs outputs")


def journal(folder):
    return [Job(*json.loads(line)) for line in (folder / "journal.txt").read_text().splitlines()]


@pytest.fixture(scope="module")
def go(tmp_path_factory):
    """Run with these versions of the scripts, and return the rules of the jobs."""
    copy = tmp_path_factory.mktemp("checkout")
    for name in ("workflow", "profiles"):
        shutil.copytree(ROOT / name, copy / name)
    snakefile = shutil.copy(ROOT / "Snakefile", copy)
    stand_in = (ROOT / "tests" / "stand_in_step.py").read_text()

    def run_with(folder, versions, *arguments, **faults):
        for script in copy.glob("workflow/scripts/*.py"):
            name = script.stem
            script.write_text(f"{stand_in}stand_in(snakemake, {name!r}, {versions.get(name, 0)})")
        (folder / "fault.json").write_text(json.dumps(faults))
        (folder / "journal.txt").write_text("")
        status, output = snakemake(folder, *arguments, "--cores", "2", snakefile=snakefile)
        assert bool(status) == bool(faults), output
        rules = [job.rule for job in journal(folder)]
        assert set(faults) <= set(rules)
        return rules

    return run_with


@pytest.fixture(scope="module")
def first(go, tmp_path_factory):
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


def test_every_rule_is_tied_to_its_own_receipt_and_to_its_own_script():
    text = "".join(file.read_text() for file in ROOT.glob("workflow/rules/*"))
    rules = re.findall(r'(?ms)^ *rule (?!begin)(\w+):(.*?)"../scripts/(\w+).py"', text)
    assert len(rules) == len(re.findall(r"(?m)^ *rule ", text)) - 1
    for name, body, script in rules:
        assert f'mark=mark("{name}")' in body and f'code=code("{script}")' in body


@pytest.mark.parametrize("rule", ["fit_inflows", "solve", "gaps"])
def test_a_failure_after_a_change_of_the_rules_source(go, first, lake, rule):
    fail_and_go_on(go, first, lake, rule)


@pytest.mark.slow
@pytest.mark.parametrize("half", [0, 1])
def test_a_failure_of_every_rule_after_a_change_of_its_params(go, first, tmp_path, half):
    """A script's hash is one of its rule's `params`, as the settings are."""
    rules = sorted({job.rule for job in journal(first)})
    assert len(rules) > 20
    for rule in rules[half::2]:
        fail_and_go_on(go, first, shutil.copytree(first, tmp_path / rule), rule)


def fail_and_go_on(go, first, lake, rule):
    """The target is what follows next: a later one may be saved by another of its inputs."""
    jobs = journal(first)
    failing = next(job for job in jobs if job.rule == rule)
    target = next((job for job in jobs if {*job.inputs} & {*failing.outputs}), failing).outputs[0]
    versions = {failing.step: 1}
    go(lake, versions, target, "--keep-going", **{rule: "fail"})  # so that all its jobs fail
    go(lake, versions, target)
    assert_as_from_nothing(lake, first, versions, target)


def test_a_failure_after_a_change_further_up(go, first, lake):
    versions = {"tune": 1}
    go(lake, versions, SIMULATED, simulate="fail")
    assert go(lake, versions, COSTS) == ["simulate", "path_tables"]
    assert_as_from_nothing(lake, first, versions, COSTS)


def test_two_jobs_in_a_row_lose_their_outputs(go, first, lake):
    """As do all the jobs of a group that fails on a cluster."""
    go(lake, {"tune": 1}, SIMULATED, simulate="kill")
    go(lake, {"tune": 2}, SIMULATED, tune="kill")
    shutil.rmtree(lake / ".snakemake")
    go(lake, {"tune": 2}, COSTS)
    assert_as_from_nothing(lake, first, {"tune": 2}, COSTS)


@pytest.mark.parametrize("last", [0, 1], ids=["back", "on"])
@pytest.mark.parametrize("forgets", [False, True], ids=["remembered", "forgotten"])
def test_only_some_of_a_steps_jobs_ran_with_new_settings(go, first, lake, forgets, last):
    go(lake, {"simulate": 1}, SIMULATED)
    if forgets:
        shutil.rmtree(lake / ".snakemake")
    go(lake, {"simulate": last}, COSTS)
    assert_as_from_nothing(lake, first, {"simulate": last}, COSTS)


def test_results_from_elsewhere_under_snakemakes_memory_of_others(go, first, lake):
    go(lake, {"tune": 1}, COSTS)
    shutil.rmtree(lake / ".snakemake")
    shutil.copytree(first / ".snakemake", lake / ".snakemake")
    go(lake, {}, "results/work/baselines/standard.json")
    go(lake, {}, COSTS)
    assert_as_from_nothing(lake, first, {}, COSTS)
    assert go(lake, {}, COSTS) == []


def test_results_that_were_copied_without_their_receipts_are_made_again(go, first, lake):
    for folder in (".snakemake", "results/work"):
        shutil.rmtree(lake / folder)
    go(lake, {"problem": 1}, "results/problem.json")
    assert_as_from_nothing(lake, first, {"problem": 1}, "results/problem.json")


def test_touch_mends_a_copy_that_lost_its_dates(go, lake):
    os.utime(lake / "results/problem.json")
    go(lake, {}, COSTS, "--touch")
    assert go(lake, {}, COSTS) == []


def test_a_second_run_does_nothing(go, lake):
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
        "    assert 'FAIL' not in os.environ\n"
        "    return 0 * storage[:, 0]\n"
    )
    run(folder, COSTS, "--config", "paths=20")
    more = (COSTS, "--config", "paths=30")
    assert attempt(command(folder, *more), env=os.environ | {"FAIL": "1"}).returncode
    run(folder, *more)
    assert len(table(folder, "costs")) == 30
