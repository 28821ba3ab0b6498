"""A first plane under the cost of all the years to come.

Take the means of every year's flows, weighted by their discount factors. They make one year that
starts where it ends, but for a share 1 - Γ that starts afresh, with Γ a year's discount. By
convexity that year, under the mean inflows, costs no more than 1 - Γ times all the true ones.
"""

from collections.abc import Sequence

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.sddp.step import Step
from reservoir_sdp.stage.linear.program import LinearProgram, Solver


def first_cut(steps: Sequence[Step], state: Floats) -> Floats:
    units = np.array(steps[-1].program.units)[steps[-1].passed].tolist()
    size, weight = len(state), 1.0
    year = LinearProgram([0.0] * size, [-np.inf] * size, [np.inf] * size, units, [], [], [])
    entering = np.arange(size)
    for step in steps:
        first, cost = len(year.cost), np.array(step.program.cost)
        cost[: step.price_changes.shape[1]] += step.price_changes.min(axis=0)
        year.extend(step.program, weight, cost)
        for column in step.given.tolist():
            year.lower[first + column], year.upper[first + column] = -np.inf, np.inf
        each, chances = np.eye(1 + len(step.given))[1:, None], step.branches.chances[None]
        means = step.cut(each.repeat(chances.size, axis=1), chances, len(entering)).tolist()
        for column, (constant, *slopes) in zip(step.given.tolist(), means, strict=True):
            terms = [
                (at, -slope) for at, slope in zip(entering.tolist(), slopes, strict=True) if slope
            ]
            year.row([(first + column, 1.0), *terms], constant, constant)
        entering, weight = first + step.passed, weight * step.discount
    for at, (last, afresh) in enumerate(zip(entering.tolist(), (1 - weight) * state, strict=True)):
        year.row([(at, 1.0), (last, -weight)], afresh, afresh)
    solver = Solver(year)
    least, duals = solver.lower_bound() / (1 - weight), solver.duals(np.arange(-size, 0))
    return np.concatenate([[least - duals @ state], duals])
