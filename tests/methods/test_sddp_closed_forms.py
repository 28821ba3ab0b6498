"""Small systems whose optimum follows by arithmetic."""

from dataclasses import replace

import numpy as np
import pytest
from marks import slow

from benchmarks.testbed.networks import load
from reservoir_sdp import sddp
from reservoir_sdp.model.simulator.moves import path_costs


def test_a_pump_that_is_decided_first_takes_no_more_than_a_bus_shared_with_a_later_one(tmp_path):
    pump = {"max": 10, "pump": {"energy": 1, "bus": "Grid"}}
    settings = {
        "stages": 2,
        "buses": ["Grid"],
        "reservoirs": [
            {"name": "Low", "capacity": 50, "initial_storage": 40},
            {"name": "High", "capacity": 50, "initial_storage": 0},
        ],
        "junctions": [{"name": "Weir"}],
        "sources": [{"name": "Gas", "at": "Grid", "max": 4, "cost": 1}],
        "links": [
            {"name": "Lift", "from": "Low", "to": "High"} | pump,
            {"name": "Intake", "from": "Weir", "to": "Low"} | pump,
        ],
        "demands": [{"name": "Town", "at": "High", "amount": [0, 10], "penalty": 10}],
        "inflows": {"outcomes": [{"Weir": [0, 5]}]},
    }
    policy = sddp(problem := load(tmp_path, settings), iterations=40)
    best = 8 * 1 + 2 * 10  # the gas lifts 4 in each stage, and the town lacks 2
    assert policy.details["bound"] == pytest.approx(best)
    assert path_costs(problem, policy, np.array([[[0.0], [5.0]]])) == pytest.approx([best])


def test_a_turbine_keeps_its_head_where_a_later_pump_draws_on_its_bus(tmp_path):
    lake = {"name": "Lake", "capacity": 100, "initial_storage": 50}
    lake["level_table"] = {"level": [0, 200], "storage": [0, 100]}
    lake["hydropower"] = {"bus": "Grid", "tailwater": 0, "efficiency": 1, "turbine_max": 10}
    pump = {"energy": 1, "bus": "Grid"}
    settings = {
        "units": {"volume": "hm3", "level": "m"},
        "stages": 1,
        "stage_days": 30,
        "buses": ["Grid"],
        "reservoirs": [lake],
        "junctions": [{"name": "Weir"}],
        "links": [{"name": "Intake", "from": "Weir", "to": "Lake", "max": 5, "pump": pump}],
        "demands": [{"name": "Load", "at": "Grid", "amount": 3000, "penalty": 1}],
        "inflows": {"outcomes": [{"Weir": [0, 5]}]},
    }
    policy = sddp(problem := load(tmp_path, settings), iterations=8)
    made = 10 * 100 * 9.81 / 3.6  # MWh, of 10 hm³ that fall 100 m
    cost = path_costs(problem, policy, np.array([[[5.0]]]))
    assert cost == pytest.approx([3000 - made], abs=1)


def test_there_may_be_more_lanes_than_states(tmp_path):
    settings = {
        "stages": 2,
        "reservoirs": [{"name": "Lake", "capacity": 20, "initial_storage": 10}],
        "demands": [{"name": "Town", "at": "Lake", "amount": 8, "penalty": 3}],
        "inflows": {"outcomes": [{"Lake": [0, 12]}]},
    }
    policy = sddp(load(tmp_path, settings), iterations=8, lanes=64)
    assert policy.details["bound"] == pytest.approx(0.5 * 6 * 3)


def test_no_water_is_bought_for_a_demand_that_returns_most_of_it(tmp_path):
    town = {"name": "Town", "at": "Lake", "amount": 10, "penalty": [8, 10]}
    settings = {
        "stages": 2,
        "decide": "after",
        "reservoirs": [{"name": "Lake", "capacity": 50, "initial_storage": 1}],
        "demands": [town | {"returns": {"to": "Lake", "share": 0.7}}],
        "inflows": {"series": {"Lake": [1, 0]}},
    }
    best = 80 + 100 - 10 * 2 / (1 - 0.7)
    assert sddp(load(tmp_path, settings)).details["bound"] == pytest.approx(best)


def test_no_water_is_bought_for_a_target_that_takes_years_to_reach(tmp_path):
    settings = {
        "stages": 1,
        "repeating": True,
        "discount_rate": "5%",
        "reservoirs": [{"name": "Lake", "capacity": 50, "initial_storage": 0, "target": 20}],
        "inflows": {"series": {"Lake": [1]}},
    }
    problem, years = load(tmp_path, settings), np.arange(20)
    best = problem.discount**years @ (19 - years)
    assert sddp(problem).details["bound"] == pytest.approx(best, rel=1e-3)


def test_a_few_passes_learn_what_a_wet_year_is_worth_in_all_later_ones(tmp_path):
    """The town always lacks water, so the cost is its demand less the mean inflows."""
    river = {"sites": ["Lake"], "coefficients": [0.9], "constant": 1, "noise": 0.1, "initial": 40}
    settings = {
        "stages": 1,
        "stage_days": 365,
        "repeating": True,
        "discount_rate": "5%",
        "decide": "after",
        "reservoirs": [{"name": "Lake", "capacity": 50, "initial_storage": 0}],
        "demands": [{"name": "Town", "at": "Lake", "amount": 1000, "penalty": 1}],
        "inflows": {"autoregression": [river], "multiplicative": True},
    }
    policy = sddp(problem := load(tmp_path, settings), iterations=8, draws=4)
    for lag in (5.0, 80.0):
        flow, best = lag, 0.0
        for year in range(500):
            flow = (0.9 * flow + 1) * np.exp(0.1**2 / 2)
            best += problem.discount**year * (1000 - flow)
        assert policy.value(1, np.array([0.0, lag])) == pytest.approx([best], rel=1e-6)


def test_a_minimum_flow_that_is_decided_first_is_asked_for(tmp_path):
    lake = {"name": "Lake", "capacity": 100, "initial_storage": 50}
    settings = {
        "stages": 3,
        "reservoirs": [lake | {"min_flow": {"flow": 5, "penalty": 10}, "final_value": 1}],
        "inflows": {"outcomes": [{"Lake": [0, 8]}]},
    }
    policy = sddp(problem := load(tmp_path, settings), iterations=40)
    assert path_costs(problem, policy, np.zeros((1, 3, 1))) == pytest.approx([-(50 - 3 * 5)])


def test_the_value_holds_with_less_in_transit_than_the_policy_ever_sends(tmp_path):
    lake = {"name": "Lake", "capacity": 100, "initial_storage": 100, "downstream": "Weir"}
    settings = {
        "stages": 3,
        "decide": "after",
        "reservoirs": [lake | {"delay": 1, "in_transit": [10], "final_value": 0.1}],
        "junctions": [{"name": "Weir"}],
        "demands": [{"name": "Town", "at": "Weir", "amount": 10, "penalty": 1, "max_penalty": 9}],
        "inflows": {"outcomes": [{"Lake": [10, 12]}]},
    }
    policy = sddp(load(tmp_path, settings), iterations=200, tolerance=0.0)
    in_transit = np.array([0.0, 2.0, 5.0])
    lack = 10 - in_transit
    best = lack + 0.4 * lack**2 - 0.1 * (60 + 2 * 11 - 10)
    states = np.column_stack([np.full(3, 60.0), in_transit])
    assert policy.value(2, states) == pytest.approx(best, abs=1)


def test_a_delivery_gives_way_to_a_minimum_flow_that_only_the_storage_can_meet(tmp_path):
    lake = {"name": "Lake", "capacity": 100, "initial_storage": 10}
    settings = {
        "stages": 1,
        "reservoirs": [lake | {"min_flow": {"flow": 4, "penalty": 10}}],
        "demands": [{"name": "Town", "at": "Lake", "amount": 10, "penalty": 1}],
        "inflows": {"outcomes": [{"Lake": [5, 8]}]},
    }
    policy = sddp(problem := load(tmp_path, settings), iterations=40)
    for own in (policy, replace(policy, lookahead=0)):
        assert path_costs(problem, own, np.array([[[5.0]]])) == pytest.approx([4])


@pytest.mark.parametrize("inflows", [[1], *slow([1, 1.001])])
def test_a_narrow_outlet_is_used_in_time_though_the_inflow_is_seen(tmp_path, inflows):
    upper = {"name": "Upper", "capacity": 100, "initial_storage": 60, "downstream": "Lower"}
    lower = {"name": "Lower", "capacity": 100, "initial_storage": 0, "final_value": 1}
    settings = {
        "stages": 6,
        "decide": "after",
        "reservoirs": [upper | {"release_max": 12}, lower],
        "inflows": {"outcomes": [{"Upper": inflows}]},
    }
    policy = sddp(problem := load(tmp_path, settings), iterations=40)
    assert path_costs(problem, policy, np.ones((1, 6, 1))) == pytest.approx([-66], abs=0.1)
