"""One stage of any problem, for many states at once."""

from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.carry_out import Cases, Working, carry_out, settle_accounts
from reservoir_sdp.model.simulator.declared import Accounts, accounts_of, declared_in
from reservoir_sdp.model.simulator.ledger import COLUMNS, LEDGER, WATER, Records
from reservoir_sdp.model.simulator.rings import without_rings
from reservoir_sdp.model.simulator.river import plain
from reservoir_sdp.model.simulator.tables import stage_tables


class Step(NamedTuple):
    states: Floats  # [M, state size], for the next stage
    flows: Floats  # [M, arcs], after curtailment
    ledger: Records  # [M, nodes], with the fields of `LEDGER`
    cost: Floats  # [M], not discounted
    energy: Floats  # [M, plants, blocks], of `problem.plants`
    outflows: Floats  # with blocks, [M, nodes, blocks]: what goes down the river, or a bus curtails


def step(
    problem: Problem,
    stage: int,
    states: Floats,
    decisions: Floats,
    inflow: Floats,
    capacity: Floats | None = None,
) -> Step:
    """Apply `decisions` [M, arcs] in `states` [M, state size] under `inflow` [M, sites].

    Further columns of `inflow` are the next positions of the prices, which otherwise stay. A
    `capacity` [reservoirs] holds in place of the stage's own.
    """
    rows, cost_term = len(states), problem.required_cost_function()
    positions = problem.state.positions(states)
    if inflow.shape[1:] == (problem.noise_size,):
        inflow, positions = np.split(inflow, [len(problem.inflows.sites)], axis=1)
    for name, array, columns in (
        ("states", states, problem.state_size),
        ("decisions", decisions, len(problem.arcs)),
        ("inflow", inflow, len(problem.inflows.sites)),
    ):
        if array.shape != (rows, columns):
            raise InputError(f"{name} must have the shape {(rows, columns)}, not {array.shape}")
    state, network, blocks = problem.state, problem.unfolded, len(problem.block_names)
    nodes, energy = len(network.nodes), np.zeros((rows, len(network.plants)))
    after, flows, cost = np.empty(states.shape), np.empty(decisions.shape), np.empty(rows)
    ledger = np.zeros((rows, nodes), LEDGER)
    prices = np.zeros((rows, 0))
    if problem.prices:
        prices = problem.markets.prices(stage, state.positions(states))
    asked = without_rings(network, stage, decisions)
    given = plain(states), plain(asked), network.node_inflows(inflow, stage), plain(prices)
    numbers = ledger.view(float).reshape(rows, nodes, len(LEDGER.names or ()))
    tables = stage_tables(network, stage)
    if capacity is not None:
        tables = tables._replace(nodes=tables.nodes.copy())
        tables.nodes["capacity"][: len(capacity)] = capacity
    carry_out(
        tables,
        declared_in(network, stage),
        accounts_of(network, stage, is_final=False),
        Cases(*given, after, flows, ledger, numbers, cost, energy),
        _scratch(network),
    )
    cells = ledger[:, len(problem.pool_nodes) :] if problem.blocks else ledger[:, :0]
    outflows = cells["release"].reshape(rows, cells.shape[1] // blocks, blocks)
    ledger = _folded(problem, numbers) if problem.blocks else ledger
    state.lags(after)[:] = problem.inflows.advance(state.lags(states), inflow)
    state.positions(after)[:] = positions
    if cost_term is not None:
        cost += cost_term(
            stage, state.storages(states), flows, inflow, state.storages(after).copy()
        )
    return Step(
        after, flows, ledger, cost, energy.reshape(rows, len(problem.plants), blocks), outflows
    )


def _folded(problem: Problem, numbers: Floats) -> Records:
    """The ledger of the places, from that of the pools and the cells, [M, both, columns]."""
    pools, shape = problem.pool_nodes, (len(problem.nodes), len(problem.blocks))
    sums = numbers[:, len(pools) :].reshape(len(numbers), *shape, numbers.shape[2]).sum(axis=2)
    sums[:, pools, : len(WATER)] = 0.0  # an outlet only passes on what its pool has booked
    sums[:, pools] += numbers[:, : len(pools)]
    return sums.view(LEDGER)[..., 0]


def final_cost(problem: Problem, states: Floats) -> Floats:
    """The cost, not discounted, of ending in `states`."""
    accounts = accounts_of(problem.unfolded, problem.stages, is_final=True)
    return _cost_of_ending(problem.unfolded, accounts, states)


def level_cost(problem: Problem, stage: int, states: Floats) -> Floats:
    """What the targets and zones charge for ending the stage in `states`."""
    terms, entries, hinges, benefits = accounts_of(problem.unfolded, stage, is_final=False)
    levels = hinges[hinges["column"] == COLUMNS.index("level_cost")]
    accounts = Accounts(terms, entries[:0], levels, benefits[:0])
    return _cost_of_ending(problem.unfolded, accounts, states)


def _cost_of_ending(problem: Problem, accounts: Accounts, states: Floats) -> Floats:
    cost, carried = np.empty(len(states)), declared_in(problem, problem.stages).carried
    values, nowhere = _scratch(problem).values, np.zeros((len(problem.nodes), len(COLUMNS)))
    settle_accounts(carried, accounts, plain(states), values, nowhere, cost)
    return cost


def _scratch(problem: Problem) -> Working:
    sizes = len(problem.model.variables) + 1, len(problem.arcs), len(problem.model.products)
    return Working(*map(np.zeros, sizes))
