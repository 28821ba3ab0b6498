"""One stage of the water balance, for many states at once."""

from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.network import Network
from reservoir_sdp.model.simulator.river import LEDGER, final_cost_rows, plain, route_rows
from reservoir_sdp.model.simulator.tables import Records, stage_tables


class Step(NamedTuple):
    states: Floats  # [M, state size], for the next stage
    flows: Floats  # [M, arcs], after curtailment
    ledger: Records  # [M, nodes], with the fields of `river.LEDGER`
    cost: Floats  # [M], not discounted


def step(problem: Problem, stage: int, states: Floats, decisions: Floats, inflow: Floats) -> Step:
    """Apply `decisions` [M, arcs] in `states` [M, state size] under `inflow` [M, sites]."""
    rows, cost_term = len(states), problem.required_cost_function()
    for name, array, columns in (
        ("states", states, problem.state_size),
        ("decisions", decisions, len(problem.arcs)),
        ("inflow", inflow, len(problem.inflows.sites)),
    ):
        if array.shape != (rows, columns):
            raise InputError(f"{name} must have the shape {(rows, columns)}, not {array.shape}")
    storages, after = problem.state.storages(states), np.empty(states.shape)
    if problem.model.extras:
        flows, ledger, cost = Network(problem, stage, states).run(decisions, inflow, after)
    else:
        ledger, tables = np.zeros((rows, len(problem.nodes)), LEDGER), stage_tables(problem, stage)
        flows, cost = route_rows(tables, storages, decisions, problem.node_inflows(inflow), ledger)
    problem.state.storages(after)[:] = ledger["storage_end"][:, problem.reservoir_nodes]
    problem.state.lags(after)[:] = problem.inflows.advance(problem.state.lags(states), inflow)
    if cost_term is not None:
        cost += cost_term(stage, storages, flows, inflow, problem.state.storages(after).copy())
    return Step(after, flows, ledger, cost)


def final_cost(problem: Problem, states: Floats) -> Floats:
    """The cost, not discounted, of ending in `states`."""
    cost = np.empty(len(states))
    final_cost_rows(
        stage_tables(problem, problem.stages), plain(problem.state.storages(states)), cost
    )
    return cost
