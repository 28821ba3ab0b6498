"""The table `gaps` for problems with rare events, against their optima from a fine grid."""

from dataclasses import replace

import numpy as np
import pytest
from studies import read

from benchmarks.coverage_rows import against_the_bound
from benchmarks.testbed.generator import make_problem
from benchmarks.testbed.reference import Reference
from reservoir_sdp.evaluate.expected_cost.estimate import estimate
from reservoir_sdp.methods.rules.curves import RuleCurves
from reservoir_sdp.workflow.artifacts import read_table, write_arrays, write_json
from reservoir_sdp.workflow.steps import bound, summarize

RARE_FLOOD = """\
problem:
  seasons: 12
  repeating: true
  discount_rate: 15%
  reservoirs:
    - {name: Lake, capacity: 100, initial_storage: 50, release_max: 40,
       flood: {flow: 40, penalty: 100}}
  demands:
    - {name: Use, at: Lake, amount: 8, penalty: 1, max_penalty: 10}
  inflows:
    lognormal: true
    autoregression:
      - {sites: [Lake], mean: 10, std: 8}
"""


def gaps(folder, problem, rule, years, most_paths):
    files = {name: folder / f"{name}.json" for name in ("problem", "bound")}
    write_json(files["problem"], problem.to_dict())
    write_arrays(folder / "rule.npz", estimate(problem, rule, 1, 200, years))
    bound.bound(**files, seed=1, paths=6, years=years)
    tables = {name: [folder / name, folder / f"{name}.csv"] for name in ("gaps", "differences")}
    sizes = {"seed": 1, "most_paths": most_paths, "years": years}
    summarize.gaps(
        files["problem"], [folder / "rule.npz"], [files["bound"]], ["rule"], **tables, **sizes
    )
    return {name: column[0] for name, column in read_table(folder / "gaps").items()}


@pytest.mark.parametrize("seen", [False, True])
@pytest.mark.slow
def test_a_rule_that_risks_rare_floods_costs_what_the_grid_says(tmp_path, seen):
    study = read(tmp_path, RARE_FLOOD)
    problem, years = (
        replace(study.problem(), inflow_seen=seen),
        study.settings.evaluation.fresh_years,
    )
    rule, reference = RuleCurves(problem, {"Lake": 45.0}), Reference(problem)
    excess = reference.gap(rule) * reference.scale
    row = gaps(tmp_path, problem, rule, years, 6)
    assert row["std_error"] < 0.05 * row["mean_cost"]
    assert row["mean_cost"] == pytest.approx(reference.optimum + excess, abs=3 * row["std_error"])
    assert 0 <= row["bound"] < reference.optimum
    assert row["gain_at_most"] > excess
    assert not row["beats_bound"]


def test_the_step_solves_more_paths_for_an_uncertain_bound(tmp_path):
    problem = read(tmp_path, RARE_FLOOD.replace("amount: 8", "amount: 14")).problem()
    assert gaps(tmp_path, problem, RuleCurves(problem, {}), 2, 10)["bound_paths"] == 10


@pytest.mark.slow
def test_the_gain_at_most_covers_its_target_on_the_test_bed():
    held = [against_the_bound(make_problem(seed), seed, 200, 50) for seed in (3, 8)]
    assert np.mean(held) >= 0.95
