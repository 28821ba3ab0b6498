"""Load blocks, run-of-river plants, rising losses and groups, on random networks and by hand."""

import numpy as np
import pandas as pd
import pytest
from marks import slow

import reservoir_sdp as rs
from benchmarks.testbed.networks import as_power_system, awkward_network, load, random_network
from benchmarks.testbed.tree import expected_cost, optimum
from reservoir_sdp.evaluate.bounds.foresight import lower_bound
from reservoir_sdp.evaluate.bounds.relaxation import Relaxation
from reservoir_sdp.evaluate.cost_kinds import costs_by_kind
from reservoir_sdp.model.leap_year import in_leap_year
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.stage.linear.program import Solver
from reservoir_sdp.stage.linear.reach import Reach
from reservoir_sdp.stage.linear.window import Window

BLOCKS = {"peak": "25%", "night": "75%"}


class Fixed:
    def __init__(self, problem, flows=None, seed=0):
        self.problem, self.flows, self.rng = problem, flows, np.random.default_rng(seed)

    def decide(self, stage, states, inflow=None):
        if self.flows is None:
            return self.rng.uniform(-3, 12, (len(states), len(self.problem.arcs)))
        row = [self.flows.get((arc.name, arc.block), 0) for arc in self.problem.arcs]
        return np.tile(row, (len(states), 1))


def valley(*components, lake=(), **keys):
    given = {"stages": 2, "stage_days": 1, "decide": "after", "blocks": BLOCKS}
    given |= {"units": {"volume": "hm3"}, "inflows": {"series": {"Lake": 0}}}
    system = rs.System(**given | keys)
    system.add(rs.Reservoir("Lake", **{"capacity": 100, "initial_storage": 50} | dict(lake)))
    system.add(*components)
    return system.problem()


def run_of(problem, flows):
    return rs.simulate(problem, Fixed(problem, flows), rs.sample_inflows(problem, 1, 1))


@pytest.mark.parametrize("seed", [0, 2, 4, *slow(1, 3, *range(5, 15))])
def test_with_known_inflows_every_optimizer_reaches_the_optimum(tmp_path, seed):
    given = as_power_system(random_network(seed, stages=3 + 2 * (seed > 4)), seed)
    problem, best = load(tmp_path, given), optimum(given)
    for policy in rs.baseline(problem, "lookahead"), rs.sddp(problem, tolerance=1e-6):
        assert expected_cost(given, problem, policy) == pytest.approx(best, abs=1e-2)
    assert lower_bound(problem, 1, 4).costs[0] == pytest.approx(best, abs=1e-4)
    assert Problem.from_dict(problem.to_dict()).unfolded.components == problem.unfolded.components


@pytest.mark.slow
@pytest.mark.parametrize("seed", [3, 4, 5, 9, 10, 11])
def test_sddp_reaches_the_optimum_of_an_awkward_tree(tmp_path, seed):
    given = as_power_system(awkward_network(seed), seed)
    problem, best = load(tmp_path, given), optimum(given, 60)
    cost = expected_cost(given, problem, rs.sddp(problem))
    assert best - 1e-3 <= cost <= best + 0.02 * abs(best)


@pytest.mark.parametrize("seed", [0, 1, 2, *slow(*range(3, 16))])
def test_the_program_holds_what_senseless_requests_lead_to(tmp_path, seed):
    given = as_power_system(random_network(seed) | {"decide": ["before", "after"][seed % 2]}, seed)
    problem, rng = load(tmp_path, given), np.random.default_rng(seed)
    inflows = rs.sample_inflows(problem, 1, 2)
    inflows *= rng.choice([0, 1, 1, 10], inflows.shape)
    run = rs.simulate(problem, Fixed(problem, seed=seed), inflows)
    has = sum(run.ledger[key] for key in ("storage", "inflow", "upstream", "imported", "missing"))
    gone = ("evaporation", "release", "bypass", "delivery", "exported", "spill", "storage_end")
    assert has == pytest.approx(sum(run.ledger[key] for key in gone), abs=1e-6)
    assert run.energy.sum(axis=(2, 3)) == pytest.approx(run.ledger["energy"].sum(axis=2))
    window = Window(problem, 1, problem.stages, settles=True)
    for path, flows, ledger, cost in zip(inflows, run.flows, run.ledger, run.cost, strict=True):
        program = Relaxation(Reach(window, relaxed=True), problem.initial_state, path)
        storages = ledger["storage_end"][:, problem.reservoir_nodes]
        arcs = window.columns[:, window.model.arcs]
        for columns, values in (arcs, flows), (window.of("storage"), storages):
            for column, value in zip(columns.flat, values.flat, strict=True):
                program.row([(column, 1.0)], value - 1e-6, value + 1e-6)
        assert Solver(program, is_mixed=False, presolve="off").lower_bound() <= cost + 1e-2


def test_a_rate_holds_in_each_block_and_a_volume_is_shared_or_is_the_blocks_own():
    problem = valley(
        rs.Bus("Grid"),
        rs.Demand("Rate", at="Grid", amount={"peak": "10 MW", "night": "2 MW"}, penalty=1),
        rs.Demand("Shared", at="Lake", amount=8, penalty=1),
        rs.Demand("Own", at="Lake", amount={"peak": 5, "night": [1, 2]}, penalty=1),
    )
    needs = [np.resize(demand.amount, 2).tolist() for demand in problem.unfolded.demands]
    assert needs == pytest.approx(np.array([[60, 60], [36, 36], [2, 2], [6, 6], [5, 5], [1, 2]]))
    totals = [demand.amount for demand in problem.demands]
    assert [np.resize(total, 2)[1] for total in totals] == pytest.approx([96, 8, 7])


def test_a_leap_day_lengthens_a_rate_in_each_block():
    load = rs.Demand("Load", at="Grid", amount={"peak": "10 MW", "night": "2 MW"}, penalty=1)
    problem = valley(rs.Bus("Grid"), load, stage_days=None, start_month="February")
    peak, night = in_leap_year(problem).unfolded.demands
    assert (peak.amount[0], night.amount[0]) == pytest.approx((29 * 60, 29 * 36))


def test_a_junction_balances_in_each_block_and_a_lake_over_the_stage():
    plant = {"price": {"peak": 9, "night": 1}, "turbines": [{"max": 8, "energy": 1}]}
    problem = valley(rs.Junction("Weir", hydropower=plant), lake={"downstream": "Weir"})
    run = run_of(problem, {("Lake", "peak"): 7, ("Lake", "night"): 1})
    assert run.energy[0, 0].tolist() == [[2, 1]]  # the turbine takes 2 in a quarter of the stage
    assert run.ledger["storage_end"][0, :, 0].tolist() == [42, 34]
    assert run.cost.tolist() == [-2 * (2 * 9 + 1)]
    rows = run.to_frame("block_flows").query("stage == 1 and kind == 'outflow' and name == 'Weir'")
    assert rows.set_index("block")["flow"].to_dict() == {"peak": 7, "night": 1}
    assert problem.state_size == 1


def test_a_pond_moves_water_between_blocks_and_spreads_the_rest():
    plant = {"price": {"peak": 9, "night": 1}, "turbines": [{"max": 8, "energy": 1}]}
    weir = rs.Junction("Weir", hydropower=plant, pondage=True)
    problem = valley(weir, inflows={"series": {"Weir": 3}}, lake={"final_value": 20})
    run = run_of(problem, {("Weir", "peak"): 1})
    assert run.energy[0, 0].tolist() == [[1.5, 1.5]]
    assert (run.ledger["release"][0, 0, 1], run.ledger["spill"].sum()) == (3, 0)
    policy, inflows = rs.sddp(problem), rs.sample_inflows(problem, 1, 1)
    assert rs.simulate(problem, policy, inflows).energy[0, 0] == pytest.approx(np.array([[2, 1]]))
    prices = policy.marginal_prices(1, problem.initial_state[None], inflows[:, 0])
    assert prices[0] == pytest.approx(np.array([[20, 20], [1, 1]]))
    assert problem.state_size == 1
    with pytest.raises(rs.InputError, match="needs `decide: after`"):
        valley(weir, decide="before")


def test_a_spill_an_inflow_and_a_delay_are_spread_over_the_blocks():
    weir = rs.Junction("Weir", inflow_shares={"peak": "80%", "night": "20%"})
    lake = {"downstream": "Weir", "delay": 1, "in_transit": 4, "initial_storage": 100}
    problem = valley(weir, lake=lake, inflows={"series": {"Lake": 12, "Weir": 10}})
    outflows = run_of(problem, {("Lake", "peak"): 4}).outflows[0]
    assert outflows[0] == pytest.approx(np.array([[4 + 2, 6], [8 + 1, 2 + 3]]))
    assert outflows[1, 1] == pytest.approx([8 + 3, 2 + 9])


def test_a_licence_limits_all_blocks_together_and_keeps_their_minima():
    wells = rs.Source("Wells", at="Lake", min={"peak": 2, "night": 0}, annual_limit=10)
    flows = run_of(valley(wells), {("Wells", "peak"): 2, ("Wells", "night"): 30}).flows[0, :, 2:]
    assert flows == pytest.approx(np.array([[2, 6], [2, 0]]))


def test_a_line_loses_more_of_each_tranche_and_pays_above_its_soft_limit():
    losses = [{"above": 10, "loss": "20%"}, {"above": 20, "loss": "50%"}]
    limit = {"flow": 25, "penalty": 3}
    problem = valley(
        *map(rs.Bus, "AB"),
        rs.Source("Coal", at="A", max=100),
        rs.Link("Line", from_="A", to="B", loss="10%", losses=losses, flood=limit),
        rs.Demand("Load", at="B", amount=100, penalty=0),
        blocks=None,
    )
    run = run_of(problem, {("Coal", ""): 30, ("Line", ""): 30, ("Load", ""): 100})
    assert run.ledger["delivery"][0, 0, 2] == pytest.approx(9 + 8 + 5)
    assert run.cost[0] == pytest.approx(2 * 3 * 5)


def test_a_listed_group_is_weighted_by_the_best_way_down_and_its_final_value_is_money():
    def plant(energy):
        return {"price": 0, "turbines": [{"energy": energy}]}

    tranches = [{"up_to": "0.2 GWh", "value": 5}, {"up_to": 400, "value": 2}]
    problem = valley(
        rs.Reservoir("Upper", capacity=50, initial_storage=20, downstream="Lake"),
        rs.Junction("Weir", hydropower=plant(2)),
        rs.Link("Tunnel", from_="Upper", to="Weir", hydropower=plant(7)),
        rs.Group("All", reservoirs=["Lake", "Upper"], final_value=tranches),
        lake={"downstream": "Weir", "hydropower": plant(1)},
    )
    assert problem.groups[0].weights == (3, 9)
    run = run_of(problem, {})
    assert run.cost[0] == pytest.approx(-(200 * 5 + 130 * 2))
    assert costs_by_kind(problem, run.stages, run.ledger, ends=True)[0, 0] == run.cost[0]


@pytest.mark.parametrize(
    ("component", "message"),
    [
        (lambda: rs.Source("S", at="Lake", max={"peak": 1, "nite": 2}), "nite.*did you mean night"),
        (lambda: rs.Source("S", at="Lake", max={"peak": 1}), "no value for the block night"),
        (lambda: rs.Source("S", at="Lake", min=8, max={"peak": 1, "night": 20}), "above the max"),
        (lambda: rs.Junction("J", inflow_shares={"peak": 0.5, "night": 0.4}), "add up to 90%"),
        (lambda: rs.Junction("J", hydropower={"price": 1, "tailwater": "3 m"}), "level_table"),
        (lambda: rs.Group("G", reservoirs=["Lak"]), "did you mean Lake"),
        (lambda: rs.Group("G", reservoirs={"Lake": 2}, zones=[{"below": "1 GWh"}]), "no unit"),
        (
            lambda: rs.Group("G", reservoirs="Lake", final_value=[{"up_to": 9, "value": 1}, 2]),
            "the values must fall",
        ),
        (
            lambda: rs.Link("L", from_="Lake", losses=[{"above": 1, "loss": 0.1}]),
            "nothing would arrive",
        ),
    ],
)
def test_what_cannot_be_is_refused(component, message):
    with pytest.raises(rs.InputError, match=message):
        valley(component())


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ({"peak": "6 h", "night": "17 hours"}, "add up to 95.8333% of stage 1"),
        ({"peak": [0.5, 0], "night": [0.5, 1]}, "above 0, and is not in stage 2"),
        ({"1": 0.5, "2": 0.5}, "read as a month"),
    ],
)
def test_blocks_must_fill_the_stage(blocks, message):
    with pytest.raises(rs.InputError, match=message):
        valley(blocks=blocks)


def test_a_junction_takes_the_records_column_of_its_name():
    months = pd.date_range("2001-01", periods=36, freq="MS")
    record = pd.DataFrame({"Lake": 1.0, "weir (hm3)": 2.0}, months)
    problem = valley(
        rs.Junction("Weir", downstream="Ford"),
        rs.Junction("Ford"),
        inflows={"record": record, "units": "hm3", "resample": True},
        stage_days=None,
        start_month="January",
    )
    assert run_of(problem, {}).ledger["inflow"][0, 0].tolist() == [1, 2, 0]
