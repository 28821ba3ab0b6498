"""A decision of `sddp` counts only on what the simulator will do."""

from dataclasses import replace

import numpy as np
import pytest
import yaml
from marks import slow
from studies import ROOT

from benchmarks.testbed.networks import awkward_network, load
from benchmarks.testbed.tree import expected_cost, optimum
from reservoir_sdp import load_policy, sample_inflows, save_policy, sddp, simulate
from reservoir_sdp.methods.sddp.integer_program import IntegerProgram
from reservoir_sdp.stage.linear.program import SolverError


def case(name):
    return yaml.safe_load((ROOT / "tests" / "cases" / name).read_text())["problem"]


def mean_cost(policy):
    return simulate(policy.problem, policy, sample_inflows(policy.problem, 2, 40)).cost.mean()


@pytest.fixture
def large_tree(monkeypatch):
    monkeypatch.setattr("reservoir_sdp.methods.sddp.remedies.exact_stages", lambda problem: 0)


def test_no_spill_passes_a_narrow_outlet(tmp_path):
    policy = sddp(load(tmp_path, case("narrow-outlet/config.yaml")))
    assert [mean_cost(policy), policy.details["bound"]] == pytest.approx([3, 3])
    assert policy.details["converged"]


def test_a_lookahead_that_finds_no_solution_falls_back_on_the_linear_program(tmp_path, monkeypatch):
    def fail(_):
        raise SolverError

    settings = {
        "stages": 1,
        "decide": "after",
        "reservoirs": [{"name": "Lake", "capacity": 10, "initial_storage": 2}],
        "demands": [{"name": "Town", "at": "Lake", "amount": 5, "penalty": 1}],
        "inflows": {"series": {"Lake": 1}},
    }
    policy = replace(sddp(load(tmp_path, settings), iterations=2), lookahead=1)
    monkeypatch.setattr(IntegerProgram, "decision", fail)
    assert policy.decide(1, [[2.0], [9.0], [2.0]])[:, 1] == pytest.approx([3, 5, 3])


def test_the_gap_is_that_of_the_policy_in_the_simulator(tmp_path, large_tree):
    """Five of the eight units can be released, and each of the other three costs 1."""
    settings = case("narrow-outlet/config.yaml") | {"stages": 2}
    settings["reservoirs"][0]["price"] = -1
    settings["reservoirs"][0]["spill_penalty"] = 0.5
    policy = sddp(load(tmp_path, settings))
    assert [mean_cost(policy), policy.details["bound"]] == pytest.approx([16, 8])
    assert policy.details["gap"] == pytest.approx(1) and not policy.details["converged"]
    assert policy.details["out_of_reach"] and "restricted" not in policy.details


@pytest.mark.parametrize("timing", ["before", "after"])
def test_later_stages_are_promised_no_spill(tmp_path, timing):
    """The town needs 8 in the last stage, and the outlet gives 4 a stage. So the pond below must be
    filled in time, although that water could be sold."""
    lake = {"name": "Lake", "capacity": 900, "initial_storage": 100, "final_value": 1}
    settings = {
        "stages": 3,
        "decide": timing,
        "reservoirs": [
            lake | {"release_max": 4, "downstream": "Pond"},
            {"name": "Pond", "capacity": 20, "initial_storage": 0},
        ],
        "demands": [{"name": "Town", "at": "Pond", "amount": [0, 0, 8], "penalty": 50}],
        "inflows": {"autoregression": [{"sites": ["Lake"], "mean": 10, "std": 1}]},
    }
    policy = sddp(load(tmp_path, settings), iterations=40, draws=30)
    run = simulate(policy.problem, policy, sample_inflows(policy.problem, 2, 10))
    assert run.ledger["shortage"].max() < 1e-6
    assert run.ledger["release"][..., 0].sum(axis=1) == pytest.approx(8)


@pytest.mark.parametrize("timing", ["before", "after"])
@pytest.mark.parametrize("spread", [0, 0.01])
def test_nothing_is_released_to_feed_an_evaporation(tmp_path, timing, spread):
    settings = case("feeds-evaporation/config.yaml") | {"decide": timing, "stages": 3}
    settings["reservoirs"][0]["initial_storage"] = 30
    settings["inflows"] = {"autoregression": [{"sites": ["Up"], "mean": 0.1, "std": spread}]}
    policy = sddp(load(tmp_path, settings), iterations=16, draws=30)
    run = simulate(policy.problem, policy, sample_inflows(policy.problem, 2, 10))
    assert run.cost == pytest.approx(0, abs=1e-4)
    assert run.states[:, -1, 1].max() < 18


@pytest.mark.parametrize("timing", ["before", *slow("after")])
def test_a_lake_that_starts_below_its_dead_storage_is_filled_in_time(tmp_path, timing):
    """It takes the whole outlet in all four stages to fill the 10 and give the town 10."""
    upper = {"name": "Up", "capacity": 500, "initial_storage": 100, "final_value": 1}
    settings = {
        "stages": 4,
        "decide": timing,
        "reservoirs": [
            upper | {"release_max": 5, "downstream": "Down"},
            {"name": "Down", "capacity": 50, "initial_storage": 0, "dead_storage": 10},
        ],
        "demands": [{"name": "Town", "at": "Down", "amount": [0, 0, 0, 10], "penalty": 100}],
        "inflows": {"autoregression": [{"sites": ["Up"], "mean": 1, "std": 0.1}]},
    }
    policy = sddp(problem := load(tmp_path, settings), iterations=60, draws=8)
    run = simulate(problem, policy, sample_inflows(problem, 2, 4))
    assert run.ledger["shortage"].max() < 1e-6


def test_requests_at_a_weir_are_the_best_that_a_grid_finds(tmp_path):
    """The farms draw first and matter less, so they must leave the town a margin for dry stages."""
    settings = {
        "stages": 1,
        "decide": "before",
        "reservoirs": [
            {"name": "Lake", "capacity": 90, "initial_storage": 30, "final_value": 4}
            | {"downstream": "Weir"}
        ],
        "junctions": [{"name": "Weir"}],
        "demands": [
            {"name": "Farms", "at": "Weir", "amount": 9, "penalty": 3},
            {"name": "Town", "at": "Weir", "amount": 6, "penalty": 14},
        ],
        "inflows": {"outcomes": [{"Weir": (flows := np.linspace(0, 12, 97)).tolist()}]},
    }

    def cost(release, asked):
        farms = np.minimum(asked, water := release + flows)
        return (3 * (9 - farms) + 14 * (6 - water + farms).clip(0) + 4 * (release - 30)).mean(-1)

    best = cost(*np.mgrid[:15:0.1, :9:0.1][..., None]).min()
    policy = sddp(problem := load(tmp_path, settings), iterations=4)
    for own, error in (policy, 0.005), (replace(policy, lookahead=1), 0.002):
        found = simulate(problem, own, flows[:, None, None]).cost.mean()
        assert found == pytest.approx(best, rel=error)


def test_under_continuous_inflows_a_lake_is_filled_for_the_sake_of_its_spill(tmp_path):
    """Only a spill can give the town its 4, and only if the farm goes without some of its 8."""
    lake = {"name": "Lake", "capacity": 20, "initial_storage": 10, "release_max": 0}
    settings = {
        "stages": 2,
        "decide": "after",
        "reservoirs": [lake | {"downstream": "Weir"}],
        "junctions": [{"name": "Weir"}],
        "demands": [
            {"name": "Farm", "at": "Lake", "amount": [8, 0], "penalty": 1},
            {"name": "Town", "at": "Weir", "amount": [0, 4], "penalty": 10},
        ],
        "inflows": {"autoregression": [{"sites": ["Lake"], "mean": 8, "std": [0, 0.5]}]},
    }
    save_policy(sddp(load(tmp_path, settings), iterations=4, draws=80), tmp_path / "policy.npz")
    policy = load_policy(tmp_path / "policy.npz")
    # The farm gives up 6 and a margin for nine inflows in ten, and the town loses 0.24 on average.
    assert policy.is_coarse and mean_cost(policy) == pytest.approx(6 + 0.64 + 0.24, abs=0.2)


@pytest.mark.parametrize("keys", [{}, {"risk": {"weight": 0.2, "tail": 0.1}}])
def test_a_request_counts_on_no_spill_to_keep_a_minimum_flow(tmp_path, keys):
    """The outlet gives 5, of which 3 must pass the weir. The lake is far from full."""
    lake = {"name": "Lake", "capacity": 500, "initial_storage": 20, "release_max": 5}
    settings = keys | {
        "stages": 2,
        "decide": "before",
        "reservoirs": [lake | {"downstream": "Weir"}],
        "junctions": [{"name": "Weir", "min_flow": {"flow": 3, "penalty": 100}}],
        "demands": [{"name": "Town", "at": "Weir", "amount": 5, "penalty": 10}],
        "inflows": {"autoregression": [{"sites": ["Lake"], "mean": 10, "std": 1}]},
    }
    policy = sddp(load(tmp_path, settings), iterations=4, draws=10)
    assert mean_cost(policy) == pytest.approx(2 * 3 * 10) and not policy.lookahead


def test_a_coarse_tree_keeps_the_mean_and_most_of_the_spread(tmp_path):
    settings = case("narrow-outlet/config.yaml") | {"stages": 2, "decide": "after"}
    site = settings["reservoirs"][0]["name"]
    settings["inflows"] = {"autoregression": [{"sites": [site], "mean": 10, "std": 2}]}
    policy = replace(sddp(load(tmp_path, settings), iterations=2), lookahead=2)
    scenarios = policy.tree(1, 2).scenarios(policy.problem.initial_state, np.array([7.0]))
    today, later = np.array([own.inflows for own in scenarios])[..., 0].T
    assert today.tolist() == [7] * 8 and [own.chance for own in scenarios] == [1 / 8] * 8
    # Eight equally likely groups of a normal distribution keep 94.5% of its variance.
    assert [later.mean(), later.var()] == pytest.approx([10, 0.945 * 4], rel=0.01)


@pytest.mark.parametrize("seed", [21, *slow(6, 15, 107, *range(200, 208))])
def test_an_awkward_network_reaches_the_optimum_of_its_integer_program(tmp_path, seed):
    settings = awkward_network(seed)
    problem, best = load(tmp_path, settings), optimum(settings)
    save_policy(sddp(problem, iterations=60), tmp_path / "policy.npz")
    policy = load_policy(tmp_path / "policy.npz")
    cost, bound = expected_cost(settings, problem, policy), policy.details["bound"]
    assert cost == pytest.approx(best, rel=5e-3)
    if not policy.details["unproved"]:
        assert bound <= best + 1e-6 * abs(best)
        assert policy.details["gap"] == pytest.approx((cost - bound) / abs(bound), abs=1e-6)


@pytest.mark.parametrize("seed", [4, 15, *slow(9, 11, 22)])
def test_in_the_last_stage_no_decision_costs_less(tmp_path, large_tree, seed):
    """From any storages, and without a lookahead."""
    settings, rng = awkward_network(seed) | {"decide": "after"}, np.random.default_rng(seed)
    first = {site: flows[0] for site, flows in settings["inflows"]["outcomes"][0].items()}
    del first["probability"]
    settings = _first_stage(settings) | {"stages": 1, "inflows": {"series": first}}
    policy = replace(sddp(load(tmp_path, settings), iterations=2), lookahead=0, unfed=())
    for _ in range(4):
        for lake in settings["reservoirs"]:
            lake["initial_storage"] = float(rng.uniform(4, lake["capacity"]))
        cost = expected_cost(settings, load(tmp_path, settings), policy)
        assert cost == pytest.approx(optimum(settings), rel=1e-4, abs=1e-3)


def _first_stage(part, key=""):
    if isinstance(part, dict):
        return {name: _first_stage(value, name) for name, value in part.items()}
    if not isinstance(part, list) or key in ("in_transit", "level", "storage", "buses"):
        return part
    return [*map(_first_stage, part)] if not part or isinstance(part[0], dict) else part[0]
