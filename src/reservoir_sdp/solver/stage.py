"""The stage problem: F_t(x) = min_u E[cost_t(x, u, ε) + discount F_{t+1}(x')].

Where the inflow is seen before the decision, the minimum is taken inside the expectation.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reservoir_sdp.approx.ridges import extended
from reservoir_sdp.approx.value_function import Regressor, ValueFunction
from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.step import CostTerm, plain
from reservoir_sdp.model.tables import stage_tables
from reservoir_sdp.solver.kernel.solve import Search, solve_rows
from reservoir_sdp.solver.kernel.workspace import allocate, pack_future
from reservoir_sdp.solver.objective import expected_cost
from reservoir_sdp.solver.sampling import Draws

LOCAL = Search(starts=1, sweeps=False)
THOROUGH = Search(starts=1, sweeps=True, kicks=4, restarts=8)
_BATCH_NUMBERS = 1 << 20  # bounds the memory of the scenarios that are held at once


class StageSolution(NamedTuple):
    values: Floats  # [M]
    decisions: Floats  # [M, arcs], or [M, K, arcs] where each inflow has a decision of its own


def solve_stage(
    problem: Problem,
    stage: int,
    states: Floats,
    noise: Floats,
    next_value: Regressor | None = None,
    *,
    cost_term: CostTerm | None = None,
    threads: int = 1,
) -> StageSolution:
    """Solve `stage` at `states` [M, d], averaging over the normal draws `noise` [K, sites].

    `next_value` is the fitted value function of the next stage, or None in the last one. A
    `cost_term`, or a regressor other than the one from `fit_stage`, takes the slower SciPy path.
    """
    states = checked_rows("states", states, problem.state_size)
    noise = checked_rows("noise", noise, len(problem.inflows.sites))
    return Stage(problem, stage, Draws.equal(noise), next_value, cost_term, threads).solve(states)


@dataclass(frozen=True)
class Stage:
    """All that sets a stage's problem but the state."""

    problem: Problem
    number: int
    draws: Draws
    next_value: Regressor | None
    cost_term: CostTerm | None = None
    threads: int = 1
    search: Search = THOROUGH

    def inflows(self, states: Floats) -> Floats:
        """[M, K, sites]"""
        lags = self.problem.split(states)[1]
        return self.problem.inflows.inflow(self.number, lags[:, None], self.draws.noise)

    def solve(self, states: Floats, start: Floats | None = None) -> StageSolution:
        """Over all the draws. The search may `start` at the decisions of a nearby solution."""
        problem, chances = self.problem, self.draws.chances
        per_state = (len(chances),) if problem.inflow_seen else ()
        shape = (len(states), *per_state, len(problem.arcs))
        solution = StageSolution(np.empty(len(states)), np.empty(shape))
        size = max(_BATCH_NUMBERS // (len(chances) * problem.state_size), self.threads)
        for rows in (slice(first, first + size) for first in range(0, len(states), size)):
            case = states[rows], self.inflows(states[rows]), None if start is None else start[rows]
            found = self._solve_each(*case) if per_state else self._minimize(*case, chances)
            solution.values[rows], solution.decisions[rows] = found
        return solution

    def _solve_each(self, states: Floats, inflows: Floats, start: Floats | None) -> StageSolution:
        """Each inflow is seen, and has a decision of its own."""
        values = np.empty(inflows.shape[:2])
        decisions = np.empty((*values.shape, len(self.problem.arcs)))
        # A descent is quicker from the answer to the next drier draw; a wider search has no start.
        is_chained, latest = self.search == LOCAL and not self.problem.rewards_pulses, None
        for draw in np.argsort(inflows[0].sum(axis=1), kind="stable"):
            nearby = latest if start is None else start[:, draw]
            values[:, draw], decisions[:, draw] = self._minimize(states, inflows[:, [draw]], nearby)
            latest = decisions[:, draw] if is_chained else None
        return StageSolution(np.average(values, axis=1, weights=self.draws.chances), decisions)

    def decide(self, states: Floats, inflow: Floats | None) -> StageSolution:
        """One decision a state. The stage's own `inflow` [M, sites] counts only if it is seen."""
        if inflow is None or not self.problem.inflow_seen:
            return self.solve(states)
        return self._minimize(states, inflow[:, None], None)

    def cost(self, states: Floats, decisions: Floats, inflow: Floats) -> Floats:
        """What `decide` minimizes, at other `decisions`."""
        is_seen = self.problem.inflow_seen
        inflows = inflow[:, None] if is_seen else self.inflows(states)
        rest = self.next_value, self.cost_term, None if is_seen else self.draws.chances
        return expected_cost(self.problem, self.number, states, decisions, inflows, *rest)

    def _minimize(
        self, states: Floats, inflows: Floats, start: Floats | None, chances: Floats | None = None
    ) -> StageSolution:
        return minimize(
            self.problem,
            self.number,
            states,
            inflows,
            self.next_value,
            chances=chances,
            cost_term=self.cost_term,
            threads=self.threads,
            search=self.search,
            start=start,
        )


def minimize(
    problem: Problem,
    stage: int,
    states: Floats,
    inflows: Floats,
    next_value: Regressor | None,
    *,
    chances: Floats | None = None,
    cost_term: CostTerm | None = None,
    threads: int = 1,
    random_starts: int = 0,
    search: Search = THOROUGH,
    start: Floats | None = None,
) -> StageSolution:
    """One decision a state, for all of its scenarios `inflows` [M, K, sites]."""
    if problem.cost_term and cost_term is None:
        raise InputError(f"the problem has the cost term {problem.cost_term}; pass it as cost_term")
    if cost_term is not None or not (next_value is None or isinstance(next_value, ValueFunction)):
        from reservoir_sdp.solver.general import minimize_general

        general = minimize_general(problem, stage, states, inflows, next_value, cost_term, chances)
        return StageSolution(*general)

    rows, scenarios, arcs = len(states), inflows.shape[1], len(problem.arcs)
    if problem.inflow_seen and scenarios > 1:
        raise ValueError("a decision that sees its inflow has one scenario")
    search = search._replace(starts=search.starts + random_starts)
    tables = stage_tables(problem, stage)
    future = pack_future(problem, next_value, np.ones(scenarios) if chances is None else chances)
    final_share = float(problem.discount) if next_value is None else 0.0
    ridges, values = next_value and next_value.ridges, np.empty(rows)
    decisions = np.zeros((rows, arcs)) if start is None else np.array(start, float, order="C")

    def solve(part: slice) -> None:
        graph, outlook, scratch = allocate(problem, tables, future, scenarios, search.kicks)
        storages, lags = problem.split(states[part])
        next_lags = problem.inflows.advance(lags[:, None], inflows[part])
        solve_rows(
            tables,
            graph,
            future,
            outlook,
            scratch,
            search,
            final_share,
            plain(storages),
            problem.node_inflows(inflows[part]),
            plain(extended(next_lags, ridges.warps) if ridges else next_lags),
            start is not None,
            decisions[part],
            values[part],
        )

    size = max(_BATCH_NUMBERS // (scenarios * problem.state_size), 1)
    if threads > 1:
        size = min(size, max(-(-rows // (4 * threads)), 16))
    parts = [slice(first, first + size) for first in range(0, rows, size)]
    if threads > 1 and len(parts) > 1:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(solve, parts))
    else:
        for part in parts:
            solve(part)
    return StageSolution(values, decisions)


def checked_rows(name: str, array: Floats, columns: int) -> Floats:
    """`array` as finite rows of the right width; compiled code would read past a wrong one."""
    try:
        rows = np.atleast_2d(np.asarray(array, dtype=float))
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from None
    if rows.ndim != 2 or rows.shape[1] != columns:
        raise InputError(f"{name} must have the shape [M, {columns}], not {list(rows.shape)}")
    if not np.isfinite(rows).all():
        row, column = np.argwhere(~np.isfinite(rows))[0]
        raise InputError(f"{name}[{row}, {column}] is {rows[row, column]}, not a finite number")
    return rows
