"""A negative inflow takes only the water that it finds, so none is kept back for it."""

from functools import partial

import numpy as np
import pytest
from marks import slow

from benchmarks.testbed.networks import load
from reservoir_sdp import baseline, sddp
from reservoir_sdp.methods.sddp.negative_inflows import Forgiveness
from reservoir_sdp.model.simulator.moves import path_costs

LAKE = {"name": "Lake", "capacity": 20, "initial_storage": 6}
TOWN = {"name": "Town", "at": "Lake", "amount": 4, "penalty": 1}


def least_cost(inflows_by_stage, is_seen, shortage_cost, step=1.0):
    """Dynamic programming over all storages and deliveries of `LAKE` and `TOWN`."""
    storages, deliveries = np.arange(0, 20.01, step), np.arange(0, 4.01, step)
    value = np.zeros(len(storages))
    for inflows in reversed(inflows_by_stage):
        start, inflow, delivery = np.meshgrid(storages, inflows, deliveries, indexing="ij")
        costs = shortage_cost(4 - delivery) + np.interp(start + inflow - delivery, storages, value)
        costs[delivery > np.maximum(start + is_seen * inflow, 0)] = np.inf
        value = costs.min(axis=2).mean(axis=1) if is_seen else costs.mean(axis=1).min(axis=1)
    return np.interp(6, storages, value)


def cost_over_the_tree(policy, inflows):
    stages = policy.problem.stages
    paths = np.reshape(np.meshgrid(*[inflows] * stages), (stages, -1)).T
    return path_costs(policy.problem, policy, paths[..., None].astype(float)).mean()


@pytest.fixture
def large_tree(monkeypatch):
    monkeypatch.setattr("reservoir_sdp.methods.sddp.remedies.exact_stages", lambda problem: 0)


@pytest.mark.parametrize("timing", ["after", *slow("before")])
def test_sddp_serves_today_what_a_negative_inflow_might_take(tmp_path, large_tree, timing):
    inflows = [-6, -3, 8]
    settings = {"stages": 3, "decide": timing, "reservoirs": [LAKE], "demands": [TOWN]}
    problem = load(tmp_path, settings | {"inflows": {"outcomes": [{"Lake": inflows}]}})
    policy = sddp(problem, iterations=12)
    best = least_cost([inflows] * 3, timing == "after", lambda short: short)
    assert cost_over_the_tree(policy, inflows) == pytest.approx(best, rel=1e-4)
    assert policy.details["forgives"] and policy.bound.value <= best


@pytest.mark.slow
def test_sddp_hedges_about_as_much_as_it_should_on_a_tree_that_is_sampled(tmp_path):
    """The true value is not convex, so no cuts match it. The plain ones cost 79% too much."""
    inflows, town = [-6, -1, 3, 6, 10], TOWN | {"penalty": 0, "max_penalty": 1}
    settings = {"stages": 6, "reservoirs": [LAKE], "demands": [town]}
    problem = load(tmp_path, settings | {"inflows": {"outcomes": [{"Lake": inflows}]}})
    best = least_cost([inflows] * 6, False, lambda short: short**2 / 8, step=0.05)
    assert best <= cost_over_the_tree(sddp(problem, iterations=60), inflows) < 1.07 * best


@pytest.mark.parametrize("timing", ["before", "after"])
@pytest.mark.parametrize("seed", range(6))
def test_a_lookahead_with_known_inflows_is_optimal(tmp_path, seed, timing):
    inflows = np.random.default_rng(seed).integers(-8, 9, 6).astype(float)
    settings = {"stages": 6, "decide": timing, "reservoirs": [LAKE], "demands": [TOWN]}
    problem = load(tmp_path, settings | {"inflows": {"series": {"Lake": inflows.tolist()}}})
    cost = path_costs(problem, baseline(problem, "lookahead"), inflows[None, :, None])
    best = least_cost(inflows[:, None], timing == "after", lambda short: short)
    assert cost == pytest.approx([best], abs=1e-4)


@pytest.mark.parametrize(
    "method", [partial(sddp, iterations=4), partial(baseline, name="lookahead")]
)
def test_nothing_is_released_into_a_river_that_would_lose_it(tmp_path, method):
    """The lake's 6 units serve the town, whatever the dry bed below it would take."""
    settings = {
        "stages": 2,
        "decide": "after",
        "reservoirs": [LAKE | {"downstream": "Bed"}],
        "junctions": [{"name": "Bed"}],
        "demands": [TOWN],
        "inflows": {"series": {"Bed": -2}},
    }
    problem = load(tmp_path, settings)
    assert path_costs(problem, method(problem), np.full((1, 2, 1), -2.0)) == pytest.approx([2])


def test_a_lake_that_never_runs_dry_is_not_trained_twice(tmp_path, large_tree, monkeypatch):
    monkeypatch.setattr(Forgiveness, "added_to", None)
    lake = LAKE | {"capacity": 100, "initial_storage": 90, "final_value": 0.5}
    settings = {"stages": 2, "reservoirs": [lake], "demands": [TOWN]}
    problem = load(tmp_path, settings | {"inflows": {"outcomes": [{"Lake": [-3, 3]}]}})
    cost = cost_over_the_tree(sddp(problem, iterations=4), [-3, 3])
    assert cost == pytest.approx(-0.5 * (90 - 2 * 4))
