"""Figures that must agree with each other, or with a sum by hand."""

import re
from dataclasses import replace

import numpy as np
import pytest
from made_up_results import by_policy, cost_frames, estimated, valley, write_results
from scipy.stats import norm
from studies import edited, read

from reservoir_sdp import baseline, sample_inflows, simulate
from reservoir_sdp.evaluate.cost_kinds import KINDS
from reservoir_sdp.evaluate.expected_cost.estimate import estimate
from reservoir_sdp.evaluate.statistics import comparison
from reservoir_sdp.evaluate.trajectories import tables
from reservoir_sdp.evaluate.trajectories.replay import replayed
from reservoir_sdp.inflows.replay import Replay
from reservoir_sdp.methods.rules.curves import RuleCurves
from reservoir_sdp.methods.rules.table import RuleTable
from reservoir_sdp.report.answer import find_answer
from reservoir_sdp.report.brief import find_brief
from reservoir_sdp.report.ledgers import Ledgers
from reservoir_sdp.report.quantities import quantity
from reservoir_sdp.report.replay import total_columns
from reservoir_sdp.report.risks import risk_table
from reservoir_sdp.report.rule_table import energy_rates

MONTHS = [f"2012-{month:02}" for month in range(1, 13)]
TWO_PLANTS = """\
problem:
  units: {volume: hm3}
  start_month: January
  decide: after
  buses: [Grid]
  reservoirs:
    - name: A
      capacity: 200
      initial_storage: 120
      release_max: 11
      hydropower: {bus: Grid, turbines: [{max: 11, energy: 1000}]}
    - name: B
      capacity: 200
      initial_storage: 0
      hydropower: {bus: Grid, turbines: [{max: 50, energy: 1000}]}
    - {name: Weir, capacity: 1, dead_storage: 1, initial_storage: 1}
  demands: [{name: Load, at: Grid, amount: 100 GWh, penalty: 1000}]
  inflows: {series: {A: 0, B: 2}}
"""
TWO_TOWNS = """\
problem:
  start_month: January
  decide: after
  reservoirs:
    - {name: A, capacity: 200, initial_storage: 110}
    - {name: B, capacity: 200, initial_storage: 0}
  links: [{name: Canal, from: B, max: 9, min: {flow: 4, penalty: 1}}]
  demands:
    - {name: Village, at: A, amount: 10, penalty: 5}
    - {name: City, at: B, amount: 10, penalty: 5}
  inflows: {series: {A: 0, B: 1}}
"""
CANAL = """\
problem:
  stages: 2
  buses: [Grid]
  reservoirs:
    - {name: High, downstream: Low, capacity: 100, initial_storage: 50}
    - name: Pond
      downstream: Low
      capacity: 1
      initial_storage: 0
      hydropower: {bus: Grid, turbines: [{max: 500, energy: 300}]}
    - name: Low
      capacity: 1
      initial_storage: 0
      hydropower: {bus: Grid, turbines: [{max: 500, energy: 100}]}
  links:
    - {name: Canal, from: High, to: Pond, max: 500}
  demands: [{name: Load, at: Grid, amount: 200 GWh, penalty: 1000}]
  inflows: {series: {High: 10}}
"""
FLOODS = """\
problem:
  stages: 1
  decide: before
  reservoirs:
    - name: Lake
      capacity: 10
      initial_storage: 10
      spill_penalty: 2
      flood: {flow: 35, penalty: 1000}
  inflows: {autoregression: [{sites: [Lake], constant: 20, noise: 5}]}
"""


def replay_of(folder, study):
    problem = read(folder, study).problem()
    rule, inflows = baseline(problem, "standard"), sample_inflows(problem, 1, 1)[0]
    replay = Replay(MONTHS, inflows, problem.inflows.initial_lags, np.zeros(12, bool), inflows[:0])
    totals, ledger, _ = replayed(problem, rule, replay)
    frames = {"history_trajectories": by_policy({"standard": ledger})}
    results = write_results(folder, problem, frames)
    ledgers = {"standard": Ledgers.read(results, "history_trajectories", "standard")}
    worst = {row[0]: row[-1] for row in risk_table(results, {"standard": "it"}, ledgers).rows}
    return {column.heading: column.cells[0] for column in total_columns(problem, totals)}, worst


def test_unserved_load_is_in_the_totals_and_the_lake_that_is_empty_longest_is_the_worst(tmp_path):
    totals, worst = replay_of(tmp_path, TWO_PLANTS)
    assert totals["Energy (GWh)"] == f"{120 + 12 * 2:.1f}"
    assert totals["Load not served (GWh)"] == f"{1200 - 144:,}"
    assert "Shortage (hm³)" not in totals
    assert worst["An empty reservoir"] == "B: empty in 12 months, first in 2012-01"


def test_neither_the_deepest_shortage_nor_the_longest_hides_the_other(tmp_path):
    totals, worst = replay_of(tmp_path, TWO_TOWNS)
    assert float(totals["Shortage"]) == 10 + 12 * 9
    assert worst["A shortage anywhere"] == (
        "A: 100% short in 2012-12; 1 month in all. B: 90% short in 2012-01; 12 months in all"
    )
    assert worst["Less than the minimum flow at B"] == "100% short in 2012-01; 12 months in all"
    _, worst = replay_of(tmp_path, edited("B: 1}", "B: 0}", text=TWO_TOWNS))
    assert worst["A shortage anywhere"] == "B: 100% short in 2012-01; 12 months in all"


@pytest.mark.parametrize(
    ("canal", "high", "low"),
    [
        ("max: 500}", 400, 100),
        ("max: 500, loss: 25%}", 300, 100),
        ("max: 500, loss: 90%}", 100, 100),
        ("max: 0}", 100, 100),
        ("max: 500, pump: {energy: 120, bus: Grid}}", 280, 100),
        (
            "max: 5}\n    - {name: Up, from: Low, to: High, pump: {energy: 350, bus: Grid}}",
            400,
            100,
        ),
    ],
)
def test_the_energy_of_a_unit_follows_its_best_way_out(tmp_path, canal, high, low):
    problem = read(tmp_path, edited("Pond, max: 500}", f"Pond, {canal}", text=CANAL)).problem()
    usual = np.tile(problem.initial_state, (2, 1))
    table = RuleTable(problem, [np.array([0.0, 1.0])] * 3, None, usual, None, [], [])
    for lake, rate in enumerate([high, 400, low]):
        assert energy_rates(table, lake) == pytest.approx(np.full((2, 2), rate))


def test_a_proved_bound_stays_unless_a_sampled_one_leaves_less_to_gain():
    policies, cuts = {"rule": estimated([100] * 6)}, comparison.Bound([90.0] * 4, "cuts", "")
    # Its mean is 95 ± 1, which two pairs of paths cannot vouch for.
    noisy = comparison.Bound([94.0, 94.0, 96.0, 96.0], comparison.RELAXATION, "")
    sure = replace(noisy, costs=noisy.costs * 50)
    left = [comparison.gaps(policies, own, 1)["gain_at_most"][0] for own in (sure, cuts, noisy)]
    assert left[0] < left[1] == 10 < left[2]
    assert comparison.strongest([noisy, cuts], policies) is cuts
    assert comparison.strongest([cuts, sure], policies) is sure


@pytest.mark.parametrize("decide", ["before", "after"])
def test_each_kind_of_cost_has_its_true_mean_and_the_kinds_add_up(tmp_path, decide):
    class Shut:
        def decide(self, stage, states, inflow):
            return np.zeros((len(states), 1))

    problem = read(tmp_path, edited("before", decide, text=FLOODS)).problem()
    costs = estimate(problem, Shut(), 1, 1000 if decide == "before" else 40_000)
    assert sum(costs[kind] for kind in KINDS) == pytest.approx(costs["cost"])
    assert costs["spill_cost"].mean() == pytest.approx(2 * 20, rel=0.01)
    flood = 1000 * 5 * (norm.pdf(3) - 3 * norm.sf(3))
    assert costs["flood_cost"].mean() == pytest.approx(flood, rel=0.15)


def test_the_managers_yearly_gain_makes_the_engineers_total(tmp_path):
    problem = valley()
    rules = {"refined": RuleCurves(problem, {}), "standard": RuleCurves(problem, {"Lower": 5.0})}
    fresh = {name: estimate(problem, rule, 1, 8, 3) for name, rule in rules.items()}
    # The kept paths are others, and shorter.
    kept = {n: simulate(problem, r, sample_inflows(problem, 1, 4, 1)) for n, r in rules.items()}
    frames = cost_frames(kept) | {
        "gaps": comparison.gaps(fresh, comparison.Bound([], "", ""), 36),
        "differences": comparison.differences(fresh),
        "trajectories": by_policy({name: tables.trajectories(run) for name, run in kept.items()}),
    }
    results = write_results(tmp_path, problem, frames, present_rule="standard")
    answer = find_answer(results)
    lines = find_brief(results, answer).findings["What it gains"][:3]
    money, penalties, total = (
        float(size) * (1 if way in ("gained", "less") else -1)
        for size, way in (re.search(r": \$([\d.]+) \(.*?\) (\w+)", line).groups() for line in lines)
    )
    saving = fresh["standard"]["cost"].mean() - fresh["refined"]["cost"].mean()
    assert money + penalties == pytest.approx(total, rel=0.01)
    assert total * (1 + 1 / 1.05 + 1 / 1.05**2) == pytest.approx(saving, rel=0.005)
    assert lines[2].endswith(f"as 2.86. That makes the engineer's {quantity(saving, '$')}.")
    assert quantity(saving, "$") in answer.findings[1].text


def test_a_mean_flow_is_for_a_year_whatever_the_cycle(tmp_path):
    cycle = "start_month: January", "stages: 24\n  stage_days: 30.4\n  repeating: true"
    text = edited(*cycle, text=TWO_TOWNS) + "  discount_rate: 5%\n"
    problem = read(tmp_path, text).problem()
    flows = {"path": 0, "stage": np.arange(1, 49), "name": "Canal", "flow": 3.0}
    results = write_results(tmp_path, problem, {"flows": by_policy({"standard": flows})})
    assert (results.period, *results.mean_flows("standard")) == ("per year", pytest.approx(36))
