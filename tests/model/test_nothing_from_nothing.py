"""No loop carries water that does not exist, and no energy earns unless a load takes it."""

import numpy as np
import pytest
import yaml
from studies import ROOT

from benchmarks.testbed.networks import load
from reservoir_sdp import baseline, sample_inflows, sddp, simulate


def case(name):
    return yaml.safe_load((ROOT / "tests" / "cases" / name).read_text())["problem"]


class Asking:
    def __init__(self, problem, **flows):
        self.flows = [flows.get(arc.name, 0.0) * (arc.kind != "bypass") for arc in problem.arcs]

    def decide(self, stage, states, inflow=None):
        return np.tile(self.flows, (len(states), 1))


def follow(problem, policy):
    return simulate(problem, policy, sample_inflows(problem, 1, 1))


def best_costs(problem):
    policy = sddp(problem, iterations=10)
    costs = [follow(problem, own).cost[0] for own in (policy, baseline(problem, "lookahead"))]
    return [*costs, policy.details["bound"]]


@pytest.mark.parametrize("timing", ["before", "after"])
@pytest.mark.parametrize(
    ("lake", "link", "inflow", "carried"),
    [
        ({}, {}, 0, 0),
        ({"initial_storage": 7, "dead_storage": 7}, {}, 0, 0),
        ({"initial_storage": 8, "dead_storage": 7}, {}, 0, 1),
        ({"initial_storage": 1}, {"cycles": 3}, 0, 3),
        ({"initial_storage": 1}, {}, 1.5, 2.5),
    ],
)
def test_a_loop_carries_what_it_held_and_what_enters(tmp_path, timing, lake, link, inflow, carried):
    settings = case("dry-loop/min-flow.yaml") | {"decide": timing, "stages": 1}
    settings["reservoirs"][0] |= lake
    settings["links"][0] |= link
    problem = load(tmp_path, settings | {"inflows": {"series": {"Weir": inflow}}})
    run = follow(problem, Asking(problem, Lake=9, Back=9))
    assert run.flows[0, 0, problem.columns("link")] == pytest.approx([carried])
    held = lake.get("initial_storage", 0) - lake.get("dead_storage", 0)
    cost = 100 * (5 - held - carried) + carried
    assert best_costs(problem) == pytest.approx([cost] * 3)


@pytest.mark.parametrize(
    ("held", "cycles", "pumped"), [(0, 1, 0), (2, 1, 2), (2, 4, 8), (2, 9, 10)]
)
def test_a_pump_lifts_only_water_that_exists(tmp_path, held, cycles, pumped):
    settings = case("dry-loop/pump.yaml")
    settings["reservoirs"][1]["initial_storage"] = held
    settings["links"][0]["cycles"] = cycles
    cost = -2 * pumped * (60 - 1.25 * 20)
    assert best_costs(load(tmp_path, settings)) == pytest.approx([cost] * 3, abs=1e-6)


def test_links_with_the_same_ends_share_the_water_of_their_loop(tmp_path):
    settings = case("dry-loop/pump.yaml")
    settings["reservoirs"][1]["initial_storage"] = 2
    settings["links"].append(settings["links"][0] | {"name": "Twin"})
    problem = load(tmp_path, settings)
    assert follow(problem, Asking(problem, Upper=9, Pump=9, Twin=9)).cost == pytest.approx(-140)
    assert best_costs(problem) == pytest.approx([-140] * 3)


@pytest.mark.parametrize("timing", ["before", "after"])
def test_a_negative_inflow_leaves_a_loop_with_nothing(tmp_path, timing):
    settings = case("dry-loop/min-flow.yaml") | {"decide": timing, "stages": 1}
    settings["reservoirs"][0] |= {"initial_storage": 5, "dead_storage": 5}
    problem = load(tmp_path, settings | {"inflows": {"series": {"Lake": -2}}})
    assert best_costs(problem)[:2] == pytest.approx([500] * 2)


def test_what_no_load_takes_is_curtailed_and_earns_nothing(tmp_path):
    problem = load(tmp_path, case("bus-dump/config.yaml"))
    run = follow(problem, Asking(problem, Lake=50, Wind=100, Load=10))
    assert (run.cost[0], run.ledger["curtailed"].sum()) == (-50, 140)
    assert best_costs(problem) == pytest.approx([-50] * 3)
    for policy in (sddp(problem, iterations=4), baseline(problem, "standard")):
        assert follow(problem, policy).ledger["curtailed"].sum() == pytest.approx(0, abs=1e-6)


def test_a_source_that_must_run_earns_only_on_what_is_taken(tmp_path):
    settings = case("bus-dump/config.yaml")
    settings["sources"] += [{"name": "Old", "at": "Grid", "min": 30, "max": 30, "cost": -7}]
    assert best_costs(load(tmp_path, settings)) == pytest.approx([-70] * 3)


def test_lines_neither_dump_nor_burn_energy(tmp_path):
    """The far load of 9 takes 10 from the wind."""
    settings = case("bus-dump/config.yaml") | {"buses": ["Grid", "Far"]}
    settings["demands"][0] |= {"at": "Far", "amount": 9}
    ends = {"Out": ("Grid", "Far"), "In": ("Far", "Grid")}
    settings["links"] = [
        {"name": name, "from": one, "to": other, "max": 60, "loss": 0.1}
        for name, (one, other) in ends.items()
    ]
    problem = load(tmp_path, settings)
    run = follow(problem, Asking(problem, Lake=50, Wind=100, Load=9, Out=60, In=30))
    assert run.cost == pytest.approx(-50)
    assert follow(problem, sddp(problem, iterations=4)).cost == pytest.approx(-50)


def test_a_ring_of_lines_is_no_load(tmp_path):
    settings = case("bus-dump/config.yaml") | {"buses": ["Grid", "B", "C"]}
    settings["links"] = [
        {"name": f"To {other}", "from": one, "to": other, "loss": 0.1}
        for one, other in (("Grid", "B"), ("B", "C"), ("C", "Grid"))
    ]
    assert best_costs(load(tmp_path, settings))[:2] == pytest.approx([-50] * 2)
