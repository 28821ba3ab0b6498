import json

import numpy as np
import pytest
from problems import linear_inflows, paper_problem

import reservoir_sdp as rs
from benchmarks.testbed import parts
from reservoir_sdp.errors import InputError
from reservoir_sdp.evaluate.expected_cost.estimate import estimate
from reservoir_sdp.evaluate.statistics.comparison import differences
from reservoir_sdp.evaluate.trajectories.record import simulate
from reservoir_sdp.methods.baselines import baseline
from reservoir_sdp.methods.rules.curves import RuleCurves
from reservoir_sdp.methods.rules.hedging import Hedging
from reservoir_sdp.model.components.source import Source
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.quantities.seasonal import Curve

PLANT = parts.plant(Curve((0.0,), (1.0,)), 1.0, turbine_max=4.0)
FORK = Problem(
    (
        parts.reservoir("east", "weir", "east", capacity=100, dead_storage=10, hydropower=PLANT),
        parts.reservoir("west", "weir", "west", capacity=100, release_max=20.0),
        parts.junction("weir", site="weir", min_flow=parts.min_flow(5.0, 1.0)),
        parts.demand("town", "weir", 18.0, 1.0, 1.0),
    ),
    inflows=linear_inflows(["east", "west", "weir"], [[0, 0, 0]], 0),
    stages=1,
    inflow_seen=True,
)


@pytest.mark.parametrize(
    ("storages", "inflow", "flows"),
    [
        # Flows: the releases of east and west, east's bypass, the delivery.
        ([40, 10], [0, 0, 3], [4, 5, 11, 18]),  # 20 are called for, shared 30 : 10
        ([40, 10], [0, 0, 30], [0, 0, 0, 18]),  # the river suffices
        ([12, 90], [0, 0, 0], [2, 20, 0, 18]),  # dead storage and an outlet limit the help
        ([95, 50], [40, 0, 0], [4, 0, 31, 18]),  # what would spill serves the town
    ],
)
def test_standard_policy_calls_on_the_reservoirs_upstream(storages, inflow, flows):
    decision = baseline(FORK, "standard").decide(
        1, np.array([storages], float), np.array([inflow], float)
    )
    assert decision[0] == pytest.approx(flows)


def test_standard_policy_draws_on_the_nearest_reservoir_first():
    nodes = (
        parts.reservoir("top", "low", capacity=50),
        parts.reservoir("low", site="low", capacity=50),
    )
    town = parts.demand("town", "low", 10.0, 1.0, 1.0)
    problem = Problem((*nodes, town), linear_inflows(["low"], [[0]], 0), 1)
    decisions = baseline(problem, "standard").decide(1, np.array([[30.0, 20.0], [30.0, 4.0]]))
    assert decisions[:, 0] == pytest.approx([0, 6])


POOL = parts.reservoir("low", site="low", capacity=50, dead_storage=10, initial_storage=10)
# Each is 2 short of having water to give, with its inflow.
HOLLOWS = {
    "evaporation": (POOL.replace(evaporation=parts.evaporation(2.0, Curve((0.0,), (1.0,)))), 0),
    "negative inflow": (POOL, -2),
    "seasonal dead storage": (POOL.replace(dead_storage=(12.0, 10.0)), 0),
    "losing junction": (parts.junction("low", site="low"), -2),
}


@pytest.mark.parametrize("hollow", HOLLOWS)
@pytest.mark.parametrize("place", ["low", "end"])
@pytest.mark.parametrize(
    ("stored", "amount", "release"),
    [(80, 0, 0), (80, 5, 7), (3, 5, 3), (1.5, 5, 0)],
    ids=["no need", "need", "partly met", "out of reach"],
)
def test_a_hollow_is_filled_only_to_meet_a_need(hollow, place, stored, amount, release):
    low, inflow = HOLLOWS[hollow]
    nodes = (
        parts.reservoir("top", "low", capacity=100, initial_storage=stored),
        low.replace(downstream="end"),
        parts.junction("end"),
    )
    town = parts.demand("town", place, float(amount), 1.0, 1.0)
    problem = Problem((*nodes, town), linear_inflows(["low"], [[inflow]], 0), 1, inflow_seen=True)
    inflows = np.full((1, 1, 1), float(inflow))
    ledger = simulate(problem, baseline(problem, "standard"), inflows).ledger[0, 0]
    assert ledger["release"][0] == pytest.approx(release)
    assert ledger["delivery"].sum() == pytest.approx(max(release - 2, 0))

    no_delivery = np.zeros((1 + len(problem.reservoirs), 5))
    no_delivery[1:, 0] = 1
    assert not simulate(problem, Hedging(problem, no_delivery), inflows).ledger["release"].any()


@pytest.mark.parametrize("name", ["standard", "hold-target", "hedging", "lookahead"])
def test_no_rule_feeds_the_evaporation_of_a_dead_pool(name):
    top = parts.reservoir("top", "low", capacity=100, initial_storage=80, final_value=1.0)
    problem = Problem((top, HOLLOWS["evaporation"][0]), linear_inflows(["low"], [[0]], 0), 4)
    ledger = simulate(problem, baseline(problem, name, 1), np.zeros((1, 4, 1))).ledger
    assert ledger["storage_end"][0, -1] == pytest.approx([80, 2])


@pytest.mark.parametrize(("price", "release"), [(0.0, 0.0), (1.0, 15.0)])
def test_standard_policy_releases_an_expected_surplus_only_where_that_earns(price, release):
    lake = parts.reservoir("a", site="a", capacity=100, price=price)
    problem = Problem((lake,), linear_inflows(["a"], [[20]], 10), 1)
    assert baseline(problem, "standard").decide(1, np.array([[95.0]])).tolist() == [[release]]


def test_rule_curves_are_followed_by_season():
    lake = parts.reservoir("a", site="a", capacity=100, initial_storage=50)
    problem = Problem((lake,), linear_inflows(["a"], [[20]], 0), 2, repeating=True)
    rule = RuleCurves(problem, {"a": (30.0, 80.0)})
    assert simulate(problem, rule, np.full((1, 4, 1), 20)).states.ravel().tolist() == [
        50, 30, 50, 30, 50
    ]  # fmt: skip
    with pytest.raises(InputError, match="curve for b"):
        baseline(problem, "rule-curves", curves={"b": 1.0})


def test_hold_target_meets_the_targets_under_the_mean_inflows():
    problem = paper_problem()
    means = problem.inflows.paths(np.zeros((1, 3, 10)))
    storages = simulate(problem, baseline(problem, "hold-target"), means).ledger["storage_end"]
    assert storages == pytest.approx(np.tile(problem.initial_state[:10], (1, 3, 1)))


@pytest.mark.parametrize("name", ["hedging", "lookahead"])
def test_tuned_rules_beat_the_standard_policy_on_fresh_paths(name, monkeypatch):
    monkeypatch.setattr("reservoir_sdp.methods.lookahead.storage_price._DECISIONS", 200)
    lake = parts.reservoir("a", site="a", capacity=40, initial_storage=20)
    problem = Problem(
        (lake, parts.demand("town", "a", 10.0, 0.1, 10.0)),
        linear_inflows(["a"], [[14], [3]], [[8], [2]], nonnegative=True),
        2,
        inflow_seen=True,
        repeating=True,
        discount=0.95,
    )
    rule = baseline(problem, name, 1, years=10)
    again = baseline(problem, name, 2, tuned=json.loads(json.dumps(rule.details)))
    rules = {name: rule, "standard": baseline(problem, "standard"), "again": again}
    rows = differences({key: estimate(problem, rule, 1, 30, 10) for key, rule in rules.items()})
    assert rows["high"][0] < 0
    assert rows["difference"][1] == 0


def test_an_unknown_baseline_names_the_known_ones():
    with pytest.raises(InputError, match="hold-target, lookahead"):
        baseline(FORK, "best", 1)


def test_the_rules_on_a_network_differ_in_what_they_pay_to_keep_water():
    lake = parts.reservoir("a", site="a", capacity=20, initial_storage=10)
    town = parts.demand("town", "a", 6.0, 10.0, 10.0)
    sources = (
        Source.of(name="well", at="a", max=2.0, cost=1.0),
        Source.of(name="tanker", at="a", cost=20.0),
    )
    problem = Problem((lake, town, *sources), linear_inflows(["a"], [[0]], 0), 2, True)

    def flows(name, **options):
        return baseline(problem, name, **options).decide(1, np.array([[10.0]]), np.zeros((1, 1)))[0]

    assert flows("standard") == pytest.approx([0, 6, 0, 0])
    assert flows("rule-curves", curves={"a": 5.0}) == pytest.approx([0, 6, 1, 0])
    assert flows("rule-curves", curves={"a": 20.0}) == pytest.approx([0, 6, 2, 0])
    assert flows("rule-curves", curves={"a": 1.0}) == pytest.approx([3, 6, 0, 0])
    assert flows("hedging", tuned={"share": 0.5, "price": 11.0}) == pytest.approx([0, 2, 2, 0])
    tuned = simulate(problem, baseline(problem, "hedging"), np.zeros((1, 2, 1)))
    assert tuned.cost[0] <= 2 + 1e-9


def test_a_full_lake_does_not_count_on_the_spill_that_its_release_prevents():
    nodes = (
        parts.reservoir("Lake", "Weir", "Lake", capacity=100, initial_storage=100),
        parts.junction("Weir"),
    )
    town = parts.demand("Town", "Weir", 30.0, 1.0, 1.0)
    problem = Problem((*nodes, town), linear_inflows(["Lake"], [[10]], 0), 1)
    run = simulate(problem, baseline(problem, "standard"), np.full((1, 1, 1), 10.0))
    assert run.flows[0, 0].tolist() == [30, 30]


@pytest.mark.parametrize("plant", [None, {"price": 30, "head": "50 m", "turbine_max": 8}])
def test_an_overflow_stays_in_the_river_beside_a_free_link(plant):
    inflows = {"series": {"Lake": 40}}
    system = rs.System(stages=1, decide="after", units={"volume": "hm3"}, inflows=inflows)
    system.add(rs.Reservoir("Lake", capacity=50, initial_storage=50, hydropower=plant))
    system.add(rs.Junction("City"), rs.Link("Main", from_="Lake", to="City", max=20))
    system.add(rs.Demand("Town", at="City", amount=5, penalty=20))
    problem = system.problem()
    flows = rs.baseline(problem, "standard").decide(1, np.array([[50.0]]), np.array([[40.0]]))
    assert problem.over_blocks(flows, "link").item() == pytest.approx(5)
