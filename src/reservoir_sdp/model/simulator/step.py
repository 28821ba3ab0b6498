"""One stage of the water balance, for many states at once."""

from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.river import LEDGER, final_cost_rows, step_rows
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
    storages, lags = problem.state.storages(states), problem.state.lags(states)
    flows = np.empty(decisions.shape)
    ledger = np.empty((rows, len(problem.nodes)), dtype=LEDGER)
    cost = np.empty(rows)
    step_rows(
        stage_tables(problem, stage),
        plain(storages),
        plain(decisions),
        problem.node_inflows(inflow),
        flows,
        ledger,
        cost,
    )
    storage_end = ledger["storage_end"][:, problem.reservoir_nodes]
    if cost_term is not None:
        cost += cost_term(stage, storages, flows, inflow, storage_end)
    return Step(
        np.hstack([storage_end, problem.inflows.advance(lags, inflow)]), flows, ledger, cost
    )


def final_cost(problem: Problem, states: Floats) -> Floats:
    """The cost, not discounted, of ending in `states`."""
    cost = np.empty(len(states))
    final_cost_rows(
        stage_tables(problem, problem.stages), plain(problem.state.storages(states)), cost
    )
    return cost


def plain(array: Floats) -> Floats:
    """The one array type that the kernels are compiled for; any other would compile them again."""
    return np.require(array, np.float64, ["C", "W"])
