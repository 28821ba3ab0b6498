"""The stage problem: F_t(x) = min_u E[cost_t(x, u, ε) + discount F_{t+1}(x')].

Where the inflow is seen before the decision, the minimum is taken inside the expectation.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from reservoir_sdp.approx.value_function import Regressor, ValueFunction
from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.step import CostTerm, plain
from reservoir_sdp.model.tables import stage_tables
from reservoir_sdp.solver.kernel.solve import Search, solve_rows
from reservoir_sdp.solver.kernel.workspace import allocate, pack_future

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
    return solve_over_noise(problem, stage, states, noise, next_value, cost_term, threads)


def solve_over_noise(
    problem: Problem,
    stage: int,
    states: Floats,
    noise: Floats,
    next_value: Regressor | None,
    cost_term: CostTerm | None,
    threads: int,
    search: Search = THOROUGH,
    start: Floats | None = None,
) -> StageSolution:
    """`solve_stage` with a chosen search, which may begin at the decisions of a nearby solution."""
    scenarios, arcs = len(noise), len(problem.arcs)
    per_state = (scenarios,) if problem.inflow_seen else ()
    solution = StageSolution(np.empty(len(states)), np.empty((len(states), *per_state, arcs)))
    size = max(_BATCH_NUMBERS // (scenarios * problem.state_size), threads)
    for first in range(0, len(states), size):
        rows = slice(first, first + size)
        batch = states[rows]
        inflows = problem.inflows.inflow(stage, problem.split(batch)[1][:, None], noise)
        if problem.inflow_seen:
            batch = np.repeat(batch, scenarios, axis=0)
            inflows = inflows.reshape(len(batch), 1, noise.shape[1])
        values, decisions = minimize(
            problem,
            stage,
            batch,
            inflows,
            next_value,
            cost_term=cost_term,
            threads=threads,
            search=search,
            start=None if start is None else start[rows].reshape(-1, arcs),
        )
        solution.values[rows] = values.reshape(-1, scenarios if per_state else 1).mean(axis=1)
        solution.decisions[rows] = decisions.reshape(-1, *per_state, arcs)
    return solution


def minimize(
    problem: Problem,
    stage: int,
    states: Floats,
    inflows: Floats,
    next_value: Regressor | None,
    *,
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

        general = minimize_general(problem, stage, states, inflows, next_value, cost_term)
        return StageSolution(*general)

    rows, scenarios, arcs = len(states), inflows.shape[1], len(problem.arcs)
    if problem.inflow_seen and scenarios > 1:
        raise ValueError("a decision that sees its inflow has one scenario")
    search = search._replace(starts=search.starts + random_starts)
    tables = stage_tables(problem, stage)
    future = pack_future(problem, next_value, scenarios)
    final_share = float(problem.discount) if next_value is None else 0.0
    values = np.empty(rows)
    decisions = np.zeros((rows, arcs)) if start is None else np.array(start, float, order="C")

    def solve(part: slice) -> None:
        graph, outlook, scratch = allocate(problem, tables, future, scenarios, search.kicks)
        storages, lags = problem.split(states[part])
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
            plain(problem.inflows.advance(lags[:, None], inflows[part])),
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
