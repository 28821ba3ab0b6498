"""The first planes, from all the subproblems as one program under their mean inflows.

A subproblem is convex in its state and inflow, and a branch is affine in the lags. So by Jensen's
inequality the program's duals give a plane under every subproblem. A risk can only add to the cost,
and each column is taken at the best of its uncertain prices.

Where the year repeats, take the means of every year's flows, weighted by their discount factors.
They make one year that starts where it ends, but for a share 1 - Γ that starts afresh, with Γ a
year's discount. That year costs no more than 1 - Γ times all the true ones.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.sddp.cut_pools import CutPools
from reservoir_sdp.methods.sddp.subproblem import Subproblem
from reservoir_sdp.methods.sddp.worker import Worker
from reservoir_sdp.model.risk import Risk
from reservoir_sdp.stage.linear.program import LinearProgram, Solver

_LEAST_WEIGHT = 0.01  # a stage that is discounted further has duals too rough for a plane


class _MeanSolution(NamedTuple):
    planes: list[Floats]  # under the first subproblems, but for any years that follow
    outgoing: list[Floats]
    cut: Floats  # under the whole cost, over the first state


def make_first_cuts(pools: CutPools, state: Floats, risk: Risk) -> None:
    """At the states that the mean inflows lead to from this one."""
    worker, mean = Worker(pools, risk), _solve_mean_program(pools.subproblems, state)
    for pool in pools.futures[-1] * pools.repeats:
        pool.add(mean.cut)
    for at, trial in reversed([*enumerate([state, *mean.outgoing[:-1]])]):
        if pools.repeats or at >= len(mean.planes):
            worker.solve_evenly(at, trial, range(len(pools.planes[at])), 3)
        else:
            for pool in pools.planes[at]:
                pool.add(mean.planes[at])
            worker.cut(at, trial[None])
    pools.share(pools.withdraw())


def _solve_mean_program(subproblems: Sequence[Subproblem], state: Floats) -> _MeanSolution:
    units = np.array(subproblems[-1].program.units)[subproblems[-1].outgoing].tolist()
    size, weight, parts = len(state), 1.0, []
    whole = LinearProgram([0.0] * size, [-np.inf] * size, [np.inf] * size, units, [], [], [])
    entering = np.arange(size)
    for subproblem in subproblems:
        program, incoming, outgoing = subproblem.at_best_prices()
        first = len(whole.cost)
        whole.extend(program, weight, np.array(program.cost))
        ties = len(whole.row_lower) + np.arange(len(incoming))
        for column, (constant, *slopes) in zip(
            (first + incoming).tolist(), subproblem.mean_incoming(len(entering)), strict=True
        ):
            terms = [(entering[at], -slopes[at]) for at in np.flatnonzero(slopes)]
            whole.row([(column, 1.0), *terms], constant, constant)
        entering = first + outgoing
        parts.append((program, weight, first, ties, first + incoming, entering))
        weight *= subproblem.discount
    for at, (last, afresh) in enumerate(zip(entering.tolist(), (1 - weight) * state, strict=True)):
        whole.row([(at, 1.0), (last, -weight)], afresh, afresh)

    solver = Solver(whole)
    columns, duals = solver.solve(), solver.duals(np.arange(len(whole.row_lower)))
    least, slopes = (whole.offset + columns @ whole.cost) / (1 - weight), duals[-size:]
    cut = np.append(least - slopes @ state, slopes)
    to_go, planes = 0.0, []
    for program, weight, first, ties, incoming, _ in reversed(parts):
        own = columns[first : first + len(program.cost)]
        to_go += weight * float(program.offset + own @ program.cost)
        if weight >= _LEAST_WEIGHT:
            planes.append(np.append(to_go - duals[ties] @ columns[incoming], duals[ties]) / weight)
    return _MeanSolution(planes[::-1], [columns[outgoing] for *_, outgoing in parts], cut)
