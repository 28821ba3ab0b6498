from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import small_lake
from made_up_results import by_policy, cost_frames, simulated_frames, valley, write_results
from studies import ROOT, read

from benchmarks.testbed import parts
from reservoir_sdp import load_policy, sample_inflows
from reservoir_sdp.evaluate.trajectories import tables
from reservoir_sdp.evaluate.trajectories.record import simulate
from reservoir_sdp.report.answer import find_answer
from reservoir_sdp.report.brief import find_brief
from reservoir_sdp.report.quantities import percent, quantity
from reservoir_sdp.report.summary import brief_text

RULES = {
    "refined": lambda stage, storage, *_: np.where(storage < 16, 8.0, 10.0),
    "standard": lambda stage, storage, *_: np.full(len(storage), 10.0),
}


class Delivering:
    def __init__(self, deliver):
        self.deliver = deliver

    def decide(self, stage, states, inflow):
        return np.outer(self.deliver(stage, states[:, 0]), [0, 1])


def brief_of(results):
    return find_brief(results, find_answer(results))


def lake_results(folder, rules, flows, past):
    problem = read(folder, small_lake.STUDY).problem()

    def run(inflows):
        return {n: simulate(problem, Delivering(r), inflows[:, 1:, None]) for n, r in rules.items()}

    frames = cost_frames(run(flows), stages=6)
    for table, inflows in (("trajectories", flows), ("history_trajectories", past)):
        frames[table] = by_policy({n: tables.trajectories(own) for n, own in run(inflows).items()})
    history = frames["history_trajectories"]
    history["month"] = [f"1977-0{3 + stage}" for stage in history["stage"]]
    return write_results(folder, problem, frames, present_rule="standard")


@pytest.mark.slow
def test_the_first_screen_has_the_uncertain_chances_and_the_verdict_of_held_out_years(tmp_path):
    results = lake_results(tmp_path, RULES, small_lake.inflows(8, 6), np.full((1, 7), 4.0))
    rows = {"trouble": ["empty", "shortage"], "chance": [0, 0.12], "low": [0, 0.004]}
    rows = pd.DataFrame(rows | {"high": [0.01, 0.4], "years": 1600})
    pd.concat([rows.assign(policy=name) for name in RULES]).to_parquet(file := tmp_path / "c")
    told = replace(results, files={**results.files, "chances": file}, contradiction="they differ")
    brief = brief_of(told)
    assert [row[1] for row in brief.risks.rows] == ["12% (0.4 to 40%)", "0 in 1,600"]
    assert next(iter(brief.findings.values()))[0].startswith("They differ.")
    assert "Why to doubt it" not in brief_of(results).findings


def test_the_first_screen_has_the_figures_of_a_simulation_by_hand(tmp_path):
    flows, past = 0.8 * small_lake.inflows(200, 6), np.full((1, 7), 4.0)
    brief = brief_of(lake_results(tmp_path, RULES, flows, past))
    (ends, short), (old_ends, old_short) = (small_lake.follow(r, flows) for r in RULES.values())
    saved = quantity((small_lake.cost(old_short) - small_lake.cost(short)).mean(), "k$")
    assert brief.headline.endswith(f"rule: over 6 months it avoids {saved} of notional penalties")
    assert brief.is_favorable
    assert brief.findings["What it gains"][0] == "No real money is gained or lost."
    ration, keep = brief.findings["What to do differently"]
    assert f"Ration =Town sooner: in {percent(100 * (short > 0.01).mean())} of the months" in ration
    assert "keep Lake" in keep and "higher on average" in keep
    shortage, empty = brief.risks.rows
    chances = [(own > 0.01).any(axis=1).mean() for own in (short, old_short)]
    chances += [(own <= 0.4).any(axis=1).mean() for own in (ends, old_ends)]
    assert [*shortage[1:3], *empty[1:3]] == [percent(100 * chance) for chance in chances]
    # Today's rule has 14, 8 and 2 left, and then gives 6, 4 and 4 of the 10.
    assert shortage[4] == "60% short in 1977-08; 3 months in all"
    assert empty[4] == "empty in 3 months, first in 1977-07"
    assert "Floods: the study sets no flood threshold." in brief_text(brief)


def test_a_worse_policy_is_not_urged(tmp_path):
    swapped, flows = (
        dict(zip(RULES, [*RULES.values()][::-1], strict=True)),
        0.8 * small_lake.inflows(60, 6),
    )
    brief = brief_of(lake_results(tmp_path, swapped, flows, flows[:1]))
    assert brief.headline == "Today's rule does better than the optimized policy"
    assert not brief.is_favorable
    assert "If it were followed" in next(iter(brief.findings))


@pytest.mark.parametrize("repeating", [True, False])
def test_real_money_is_told_from_penalties(tmp_path, repeating):
    upper = valley().nodes[0]
    aiming = valley().with_components([upper.replace(target=parts.target(55.0, 0.1, 0.0))])
    problem = replace(aiming, repeating=repeating)
    frames = simulated_frames(problem)
    brief = brief_of(write_results(tmp_path, problem, frames, present_rule="standard"))
    rows = frames["trajectories"]
    signed = problem.discount ** (rows["stage"] - 1) * np.where(rows["policy"] == "refined", 1, -1)
    years = 8 * (1 + 1 / 1.05 + 1 / 1.05**2 if repeating else 1)
    sales = (signed * 0.01 * rows["energy"]).sum() / years
    penalties = (signed * (rows["shortage_cost"] + rows["level_cost"])).sum() / years
    money, notional, *_ = brief.findings["What it gains"]
    assert f": {quantity(abs(sales), '$')} (" in money
    assert ("gained" if sales > 0 else "lost") in money
    assert f": {quantity(abs(penalties), '$')} (" in notional


def test_a_network_is_told_which_supplies_to_change(tmp_path):
    policy = load_policy(ROOT / "tests/fixtures/policy_v3.npz")
    problem, inflows = policy.problem, sample_inflows(policy.problem, 1, 10)

    class WithoutWells:
        def decide(self, stage, states, inflow):
            return policy.decide(stage, states, inflow) * [1, 1, 1, 0]

    runs = {"refined": simulate(problem, policy, inflows)}
    runs["standard"] = simulate(problem, WithoutWells(), inflows)
    frames = cost_frames(runs, stages=problem.stages)
    for make in (tables.trajectories, tables.flows):
        frames[make.__name__] = by_policy({name: make(run) for name, run in runs.items()})
    brief = brief_of(write_results(tmp_path, problem, frames, present_rule="standard"))
    pumped = runs["refined"].flows[..., -1].sum(axis=1).mean()
    assert (
        f"Take {quantity(pumped, 'hm3')} more from Wells."
        in brief.findings["What to do differently"]
    )
    sales = [-run.ledger["energy_cost"].sum(axis=(1, 2)).mean() for run in runs.values()]
    lost = quantity(15_000 * pumped - sales[0] + sales[1], "$")
    assert f"loses {lost} of real money, avoids" in brief.headline
    assert brief.headline.endswith("of notional value in the final storage")
