"""A policy as tables that can be printed, and the rule that follows nothing but those tables.

Each reservoir has one, by stage, its own storage and the latest inflow. It holds the decisions that
lie nearest to that reservoir, with the rest of the state as it usually is in that stage.
"""

from dataclasses import dataclass, replace

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.methods.policy import Policy
from reservoir_sdp.methods.rules.intakes import above_minimum_flows, as_daily_limits
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.moves import Decider, moves
from reservoir_sdp.model.simulator.paths import horizon
from reservoir_sdp.model.simulator.step import step
from reservoir_sdp.seeds import stream

WETNESS = {"dry": 0.1, "normal": 0.5, "wet": 0.9}  # the share of years with less inflow
_SAMPLE, _BAND = 2000, 50  # sequences, and those on either side of a quantile that stand for it
_YEARS, _DECISIONS = 6, 4000  # that are simulated to find the usual states
_AMPLE = 4.0  # standard deviations


@dataclass(frozen=True, eq=False)
class RuleTable:
    problem: Problem
    storages: list[Floats]  # each reservoir's rows
    inflows: Floats  # [stages, columns], of all sites together; one column if none is known
    usual: Floats  # [stages, state size]
    owners: Ints  # [arcs], the reservoir whose table has the decision
    flows: list[Floats]  # by arc, [stages, rows, columns]
    water_values: list[Floats]  # likewise by reservoir; a baseline has none

    def decide(self, stage: int, states: Floats, inflow: Floats | None = None) -> Floats:
        """Linear between the rows and between the columns, and constant beyond them."""
        problem, at = self.problem, self.problem.season(stage) - 1
        latest = _latest(problem, problem.state.lags(states), inflow)
        across = _weights(latest, self.inflows[at])
        down = [*map(_weights, problem.state.storages(states).T, self.storages)]
        tables = zip(self.owners, self.flows, strict=True)
        asked = np.array([(down[own] @ flows[at] * across).sum(axis=1) for own, flows in tables]).T
        if inflow is None:
            return asked
        return above_minimum_flows(problem, at + 1, states, asked, inflow)


def tabulate(problem: Problem, policy: Decider, storages: list[Floats], seed: int = 1) -> RuleTable:
    rng, process = stream(seed, "rule table"), problem.inflows
    usual, owners = _usual_states(problem, policy, rng), _owners(problem)
    lags, inflows = _columns(problem, rng)
    found: list[list[Floats]] = [[] for _ in storages]
    values: list[list[Floats]] = [[] for _ in storages]
    for at in range(problem.stages):
        for lake, rows in enumerate(storages):
            states = np.tile(usual[at], (len(rows), lags.shape[1], 1))
            states[..., lake], problem.state.lags(states)[:] = rows[:, None], lags[at]
            states, inflow = np.vstack([*states]), np.tile(inflows[at], (len(rows), 1))
            asked = policy.decide(at + 1, states, inflow if problem.inflow_seen else None)
            if not problem.inflow_seen:  # what a junction may draw, if that much arrives
                inflow[:] = process.marginals(at + 1, lags[at, -1], np.array([_AMPLE]))
            shape = len(rows), lags.shape[1], -1
            flows = step(problem, at + 1, states, asked, inflow).flows
            found[lake].append(
                as_daily_limits(problem, at + 1, states, flows, inflow).reshape(shape)
            )
            if isinstance(policy, Policy):
                values[lake].append(policy.water_values(at + 1, states).reshape(shape)[..., lake])
    by_lake = [np.array(own) for own in found]
    by_arc = [by_lake[lake][..., arc] for arc, lake in enumerate(owners)]
    latest = _latest(problem, lags, inflows)
    return RuleTable(
        problem, storages, latest, usual, owners, by_arc, [np.array(v) for v in values if v]
    )


def thinned(table: RuleTable, kept: list[Floats], counts: list[int]) -> RuleTable:
    """With so many rows for each reservoir: the `kept` ones, and those where its flows bend."""
    rows = [_bends(table, lake, *own) for lake, own in enumerate(zip(kept, counts, strict=True))]
    return replace(
        table,
        storages=[own[at] for own, at in zip(table.storages, rows, strict=True)],
        flows=[own[:, rows[lake]] for lake, own in zip(table.owners, table.flows, strict=True)],
        water_values=[own[:, at] for own, at in zip(table.water_values, rows, strict=False)],
    )


def _bends(table: RuleTable, lake: int, kept: Floats, count: int) -> Ints:
    """Each next row is the one that interpolation misses most, in all stages and columns."""
    storages = table.storages[lake]
    own = [flows for owner, flows in zip(table.owners, table.flows, strict=True) if owner == lake]
    flows = np.moveaxis(np.array(own or [np.zeros((1, len(storages), 1))]), 2, 0)
    flows, is_row = flows.reshape(len(storages), -1), np.isin(storages, kept)
    while is_row.sum() < min(count, len(storages)):
        misses = np.abs(_weights(storages, storages[is_row]) @ flows[is_row] - flows).sum(axis=1)
        # Where nothing bends, the widest gap is halved.
        distances = np.abs(storages[:, None] - storages[is_row]).min(axis=1)
        is_row[np.where(is_row, -1.0, misses + 1e-6 * distances).argmax()] = True
    return np.flatnonzero(is_row)


def _latest(problem: Problem, lags: Floats, inflow: Floats | None) -> Floats:
    """The stage's own inflow where it is seen first, and else the one before."""
    if problem.inflow_seen and inflow is not None:
        return inflow.sum(axis=-1)
    return lags[..., : len(problem.inflows.sites) * min(problem.inflows.order, 1)].sum(axis=-1)


def _weights(values: Floats, grid: Floats) -> Floats:
    return np.array([np.interp(values, grid, unit) for unit in np.eye(len(grid))]).T


def _usual_states(problem: Problem, policy: Decider, rng: np.random.Generator) -> Floats:
    stages = horizon(problem, _YEARS)
    paths = max(_DECISIONS // stages, 11) if problem.is_random else 1
    inflows = problem.paths(rng.standard_normal((min(paths, 200), stages, problem.noise_size)))
    states = np.array([move.states for move in moves(problem, policy, inflows)])
    years = states.reshape(-1, problem.stages, *states.shape[1:])[int(problem.repeating) :]
    return np.quantile(years, 0.5, axis=(0, 2), method="lower")  # a price's position stays whole


def _columns(problem: Problem, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The lags and the inflows that go with each column, both [stages, columns, …]."""
    process = problem.inflows
    tells = process.is_random and (problem.inflow_seen or process.order)
    lags, columns = np.tile(process.initial_lags, (_SAMPLE, 1)), []
    for stage in range(1, horizon(problem, 3) + 1):
        inflow = process.inflow(stage, lags, rng.standard_normal((_SAMPLE, len(process.sites))))
        order = np.argsort(_latest(problem, lags, inflow), kind="stable")
        bands = [order[int(p * _SAMPLE) + np.arange(-_BAND, _BAND)] for p in WETNESS.values()]
        columns.append(
            np.hstack([lags, inflow])[np.array(bands if tells else [order])].mean(axis=1)
        )
        lags = process.advance(lags, inflow)
    both = np.array(columns[-problem.stages :])
    return both[..., : lags.shape[1]], both[..., lags.shape[1] :]


def _owners(problem: Problem) -> Ints:
    """A decision belongs to the reservoir at its place, or else to the largest that feeds that
    place, or else to the largest of all."""
    feeds, index = np.eye(len(problem.nodes), dtype=bool), problem.node_index
    joins = [(way.origin, way.target) for way in problem.model.ways] + [*problem.model.wires]
    pairs = [(index[above], index[below]) for above, below in joins if above and below]
    for _ in range(len(problem.nodes) - len(problem.reservoirs)):
        for above, below in pairs:
            feeds[below] |= feeds[above] & (not problem.nodes[below].stores)
    sizes = np.array([node.fullest for node in problem.reservoirs])
    ranks = feeds[:, problem.reservoir_nodes] + sizes / (2 * sizes.max())
    return ranks.argmax(axis=1)[[arc.node for arc in problem.arcs]]
