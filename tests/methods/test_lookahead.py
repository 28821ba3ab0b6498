from dataclasses import replace

import numpy as np
import pytest
from marks import slow
from problems import linear_inflows, paper_problem, random_problem

from benchmarks.testbed import parts
from reservoir_sdp.evaluate.bounds.relaxation import Relaxation
from reservoir_sdp.evaluate.trajectories.record import simulate
from reservoir_sdp.inflows.process import expected_inflows
from reservoir_sdp.methods.lookahead.rule import Lookahead
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.moves import path_costs
from reservoir_sdp.model.simulator.paths import sample_inflows
from reservoir_sdp.model.simulator.step import step
from reservoir_sdp.stage.linear.program import Solver
from reservoir_sdp.stage.linear.reach import Reach
from reservoir_sdp.stage.linear.window import Window


@pytest.mark.parametrize(
    ("problem", "stage", "spread"),
    [
        (paper_problem(), 1, 20),
        (paper_problem(), 2, 100),
        *slow((paper_problem(12, 4, 0.05), 10, 60)),
    ],
)
def test_lookahead_is_within_a_thousandth_of_a_mixed_integer_program(problem, stage, spread):
    rule, stages = Lookahead(problem), problem.stages - stage + 1
    states = np.tile(problem.initial_state, (4, 1))
    states[:, :10] += np.random.default_rng(stage).uniform(-spread, spread, (4, 10))
    starts, lags = states, problem.state.lags(states)
    inflows = expected_inflows(problem.inflows, stage, lags, stages)
    costs = np.zeros(4)
    for offset in range(stages):
        decisions = rule.decide(stage + offset, states)
        states, _, _, cost, *_ = step(
            problem, stage + offset, states, decisions, inflows[:, offset]
        )
        costs += cost

    reach = Reach(Window(problem, stage, stages, settles=True), relaxed=True)
    for cost, start, path in zip(costs, starts, inflows, strict=True):
        least = Solver(Relaxation(reach, start, path, chords=8)).lower_bound()
        assert least - 1e-6 <= cost <= least + 1e-3 * abs(least)


@pytest.mark.parametrize("seed", [0, 1, 2, *slow(3, 4, 5)])
def test_decisions_do_not_depend_on_the_batch_or_on_earlier_calls(seed):
    problem = replace(random_problem(seed, inflow_seen=False), repeating=bool(seed % 2))
    states = problem.initial_state * np.random.default_rng(seed).random((5, problem.state_size))
    rule = Lookahead(problem)
    one_by_one = [rule.decide(1, state[None])[0] for state in states[::-1]]
    assert np.array_equal(Lookahead(problem).decide(1, states), one_by_one[::-1])


def valley(volume=1.0, money=1.0):
    lake = parts.reservoir("a", site="a", capacity=40 * volume, initial_storage=12 * volume)
    town = parts.demand("town", "a", 10 * volume, 0.0, 10 * money / volume)
    return Problem((lake, town), linear_inflows(["a"], [[0]], 0), 3)


@pytest.mark.parametrize(("volume", "money"), [(1, 1), (1e9, 1e-3), (1e-4, 1e8)])
def test_a_shortage_is_spread_evenly_in_any_units(volume, money):
    problem = valley(volume, money)
    cost = path_costs(problem, Lookahead(problem), sample_inflows(problem, 1, 1))
    assert cost == pytest.approx([3 * 6**2 / 2 * money], rel=0.01)


def test_a_reservoir_spills_only_when_it_is_full():
    """The plan can let the flood be lost over the spillway, but cannot dump water before it."""
    lake = parts.reservoir(
        "a",
        site="a",
        capacity=10,
        initial_storage=10,
        release_max=5.0,
        spill_penalty=0.1,
        flood=parts.flood(2.0, 1.0),
        spill="lost",
    )
    problem = Problem((lake,), linear_inflows(["a"], [[0], [20]], 0), 2)
    simulation = simulate(problem, Lookahead(problem), sample_inflows(problem, 1, 1))
    assert simulation.flows.ravel() == pytest.approx([2, 2])
    assert simulation.cost == pytest.approx([1.6])
