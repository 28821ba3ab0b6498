"""Marginal prices, against finite differences of the test bed's own program."""

from copy import deepcopy

import numpy as np
import pytest
from marks import slow

import reservoir_sdp as rs
from benchmarks.testbed.networks import as_power_system, load, random_network
from benchmarks.testbed.tree import optimum

STEP = 1e-3


def with_more(given, place, block, amount):
    """More water at a place, or more load at a bus, in the first stage alone."""
    given, blocks = deepcopy(given), given.get("blocks", [""])
    series = {own: [abs(amount) * (own == block)] + [0] * (given["stages"] - 1) for own in blocks}
    series = series if "blocks" in given else series[""]
    if amount > 0:
        given["sources"].append({"name": "More", "at": place, "min": series, "max": series})
    else:
        given["demands"].append({"name": "More", "at": place, "amount": series, "penalty": 1e3})
    return given


@pytest.mark.parametrize("seed", [2, *slow(0, 1, 3, 4, 5, 6, 7)])
def test_a_price_lies_between_the_two_finite_differences(tmp_path, seed):
    given = as_power_system(random_network(seed, stages=2, places=3), seed)
    problem, base = load(tmp_path, given), optimum(given)
    run = rs.simulate(problem, rs.sddp(problem), rs.sample_inflows(problem, 1, 1))
    exact = 0
    for row in (rows := run.to_frame("marginal_prices").query("stage == 1")).itertuples():
        block = row.block * ("blocks" in given)
        saved = (base - optimum(with_more(given, row.place, block, STEP))) / STEP
        spent = (optimum(with_more(given, row.place, block, -STEP)) - base) / STEP
        assert saved - 0.01 <= row.price <= spent + 0.01, row
        exact += abs(row.price - (spent if row.place in given["buses"] else saved)) < 0.01
    assert exact >= 0.9 * len(rows)


def town(decide, inflows, **lake):
    system = rs.System(stages=2, decide=decide, inflows=inflows, blocks={"peak": 0.5, "night": 0.5})
    plant = {"bus": "Hills", "turbines": [{"max": 20, "energy": 2}]}
    keys = {"capacity": 100, "initial_storage": 10, "final_value": 0, "hydropower": plant}
    system.add(
        rs.Reservoir("Lake", **keys | lake),
        *map(rs.Bus, ("Hills", "Town")),
        rs.Link("Line", from_="Hills", to="Town", loss="20%"),
        rs.Source("Coal", at="Town", max=20, cost=30),
        rs.Source("Gas", at="Town", max=200, cost=[80, 50]),
        rs.Demand("Load", at="Town", amount={"peak": 40, "night": 5}, penalty=1000),
    )
    problem = system.problem()
    return problem, rs.sddp(problem, tolerance=1e-8)


def test_prices_follow_the_merit_order_the_losses_and_the_future():
    problem, policy = town("after", {"series": {"Lake": 0}}, initial_storage=14)
    prices = policy.marginal_prices(1, problem.initial_state[None], [[0.0]])[0]
    # A unit gives 1.6 MWh at the town, where it saves gas until the turbine is full.
    assert prices[2] == pytest.approx([80, 30], rel=1e-3)
    assert prices[0] == pytest.approx([1.6 * 50] * 2, rel=1e-3)
    problem, policy = town("after", {"series": {"Lake": 0}}, initial_storage=4)
    prices = policy.marginal_prices(1, problem.initial_state[None], [[0.0]])[0]
    assert prices[:2, 0] == pytest.approx([1.6 * 80, 0.8 * 80], rel=1e-3)


def test_before_the_inflow_is_seen_water_is_priced_as_it_turns_out():
    outcomes = {"outcomes": [{"Lake": [0, 200]}, {"Lake": [0]}]}
    problem, policy = town("before", outcomes, initial_storage=4)
    prices = policy.marginal_prices(1, np.tile(problem.initial_state, (2, 1)), [[0.0], [200.0]])
    assert prices[:, 0, 0] == pytest.approx([1.6 * 50, 0], abs=0.01)
    assert prices[:, 2] == pytest.approx(np.array([[80, 30]] * 2), rel=1e-3)


def test_a_rule_has_none():
    problem, _ = town("after", {"series": {"Lake": 0}})
    run = rs.simulate(problem, rs.baseline(problem, "standard"), np.zeros((1, 2, 1)))
    with pytest.raises(rs.InputError, match="only a policy of sddp"):
        run.to_frame("marginal_prices")
