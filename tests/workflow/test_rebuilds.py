"""What runs again after a change. Most changes are tried with `.snakemake/` lost as well."""

import os
import shutil
import sys

import pandas as pd
import pytest
from runs import (
    POND,
    ROOT,
    command,
    edit,
    job_counts,
    plainly,
    planned,
    run,
    succeed,
    table,
    write_study,
)

OF_TABLE_3 = {"render_table3", "render_figure3", "render_replay", "residuals"}
FIGURES = {"problem_figures", "water_values", "page", *OF_TABLE_3}
SUMMARIES = dict.fromkeys(
    (
        *("path_tables", "true_costs", "table3", "gaps", "policy_tables", "replay"),
        *("latex_tables", "provenance", "page", "standings", "choose", "water_values", *OF_TABLE_3),
    ),
    1,
)
# With a second policy there is a choice, so both are auditioned.
FOLLOWED = {"policy": 1, "simulate": 1, "estimate": 1, "describe": 1, "audition": 2}
ONE_POLICY = FOLLOWED | {"solve_stage": 2, "fit_stage": 3}
ONE_DESIGN = FOLLOWED | {"solve_stage": 3, "fit_stage": 3, "design": 1}


@pytest.fixture
def forgetful(study):
    """As when the results were copied from a cluster."""
    shutil.rmtree(study / ".snakemake")
    return study


def test_after_a_comment_no_job_runs_and_table_3_is_printed_again(study):
    edit(study / "config.yaml", "\nseed: 1", "\n# A remark.\nseed: 1")
    output = run(study)
    assert job_counts(output) == {}
    assert (study / "results/summary.txt").read_text().rstrip() in output


def test_a_dry_run_with_other_settings_outdates_nothing(finished, forgetful):
    everything = job_counts((finished / "output.txt").read_text())
    del everything["problem"], everything["problem_figures"]
    assert planned(forgetful, "--config", "seed=2") == everything
    assert planned(forgetful) == {}


def test_one_more_q_runs_its_own_jobs_and_changes_no_other_cost(study):
    before = table(study, "costs")
    more = ("--config", "hidden_nodes=[1,2]")
    assert planned(study, *more) == ONE_POLICY | SUMMARIES
    run(study, "results/costs.parquet", *more)
    after = table(study, "costs")
    assert set(after.policy) == {"SB-64-1", *before.policy}
    others = after.query("policy != 'SB-64-1'").reset_index(drop=True)
    pd.testing.assert_frame_equal(others, before, check_exact=True)
    assert planned(study, "results/costs.parquet") == {}


@pytest.mark.parametrize("setting", ["points=[32,64]", "designs=[MC,SB]"])
def test_one_more_n_or_design_runs_its_own_jobs(study, setting):
    assert planned(study, "--config", setting) == ONE_DESIGN | SUMMARIES


def test_other_paths_solve_and_fit_nothing(forgetful):
    rules = set(planned(forgetful, "--config", "paths=6"))
    unchanged = {"gaps", "policy_tables", "standings", "choose", "water_values"}
    assert rules == {"simulate", *SUMMARIES} - unchanged


def test_another_problem_rebuilds_everything_but_the_points(finished, forgetful):
    edit(forgetful / "config.yaml", "capacity: 433", "capacity: 434")
    assert planned(forgetful) | {"design": 1} == job_counts((finished / "output.txt").read_text())


def planned_after_editing(module, study):
    """The rules that would run with a copy of the package in which `module` has one more line."""
    copy = study.parent / "edited"
    package = shutil.copytree(ROOT / "src/reservoir_sdp", copy / "src/reservoir_sdp")
    for name in ("Snakefile", "workflow", "profiles"):
        (copy / name).symlink_to(ROOT / name)
    with (package / module).open("a") as source:
        source.write("\nEDITED = True\n")
    environment = os.environ | {"PYTHONPATH": str(package.parent)}
    return set(job_counts(succeed(command(study, "--dry-run"), env=environment)))


def test_a_change_to_the_solver_rebuilds_what_it_solved(forgetful):
    rules = planned_after_editing("stage/solve.py", forgetful)
    assert rules >= {*FOLLOWED, "solve_stage", *SUMMARIES} - {"audition"}
    assert rules.isdisjoint({"problem", "design"})


@pytest.mark.slow
def test_a_change_to_the_library_rebuilds_a_method_that_may_call_it(tmp_path):
    folder = write_study(tmp_path / "pond", POND + "methods: {name: Mine, from: 'mine.py:solve'}")
    (folder / "mine.py").write_text(
        "import reservoir_sdp as rs\nsolve = lambda problem, seed: rs.sddp(problem, iterations=1)"
    )
    assert "“Mine” says that it did not converge" in run(folder)
    assert "method" in planned_after_editing("methods/sddp/training.py", folder)


def test_a_change_to_plotting_rebuilds_only_figures(study):
    assert planned_after_editing("report/style.py", study) == FIGURES


def test_going_back_to_earlier_settings_is_noticed_without_snakemakes_memory(tmp_path):
    folder = write_study(tmp_path / "pond", POND)
    points = []
    for seed in (1, 2, 1):
        plainly(folder, "results/designs/MC-16.parquet", "-c1", "--config", f"seed={seed}")
        points.append(table(folder, "designs/MC-16"))
        shutil.rmtree(folder / ".snakemake")
    assert points[0].equals(points[2]) and not points[0].equals(points[1])


def test_a_moved_study_checkout_or_interpreter_rebuilds_nothing(tmp_path):
    """The study names one file that moves with it, and one that stays where it is."""
    fee, target = tmp_path / "fee.py", "results/policies/MC-16-1.npz"
    fee.write_text("def fee(stage, storage, *others):\n    return 0 * storage[:, 0]")
    text = POND + f"  cost_term: {{file: '{fee}', function: fee}}\n  units: {{level: m}}\n"
    folder = write_study(tmp_path / "a", text)
    (folder / "levels.csv").write_text("level,storage\n0,0\n10,100\n")
    edit(folder / "config.yaml", "target: 50", "target: 50, level_table: {file: levels.csv}")
    run(folder, target)

    moved = shutil.copytree(folder, tmp_path / "z" / "deeper")
    shutil.rmtree(folder)
    checkout, environment = tmp_path / "checkout", tmp_path / "environment"
    for name in ("src", "workflow", "profiles"):
        shutil.copytree(ROOT / name, checkout / name, copy_function=shutil.copy)
    environment.symlink_to(sys.prefix)
    python = environment / os.path.relpath(sys.executable, sys.prefix)
    snakefile = shutil.copy(ROOT / "Snakefile", checkout)
    start = "import sqlite3, snakemake.cli; snakemake.cli.main()"  # see cli/run.py
    output = succeed(
        [python, "-c", start, target, "--dry-run", "--snakefile", snakefile],
        cwd=moved,
        env=os.environ | {"PYTHONPATH": str(checkout / "src")},
    )
    assert job_counts(output) == {}


def test_an_edited_cost_term_counts_even_with_its_old_date(tmp_path):
    folder = write_study(tmp_path / "pond", POND + "  cost_term: {file: fee.py, function: fee}\n")
    fee = folder / "fee.py"
    costs = []
    for amount in (0, 7):
        fee.write_text(
            f"def fee(stage, storage, *others):\n    return 0 * storage[:, 0] + {amount}"
        )
        os.utime(fee, (0, 0))
        run(folder, "results/costs.parquet")
        costs.append(table(folder, "costs").cost)
    assert list(costs[1] - costs[0]) == pytest.approx([7] * 4, abs=0.05)
