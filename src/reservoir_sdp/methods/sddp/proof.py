"""When the cuts bound the cost of every policy in the simulator, and by how much less.

The convex program holds every trajectory of the simulator at no more than its cost, but for one
thing: the simulator forgives a negative inflow that finds no water. The program can follow it there
by buying that water, and repaying it where a dead storage would have kept it. So the true optimum
is at least the program's, less twice the price of all negative inflows.
"""

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.sddp.convex import price_of_lack, varying
from reservoir_sdp.model.components.reservoir import Reservoir
from reservoir_sdp.model.problem import Problem

_SETTLED_STAGES = 120


def allowance(problem: Problem) -> float:
    """For negative inflows."""
    years = -(-_SETTLED_STAGES // problem.stages) if problem.repeating else 1
    negative = problem.inflows.negative_parts(years * problem.stages).sum(axis=1)
    negative *= problem.discount ** np.arange(len(negative))
    if problem.repeating:  # the last year stands for all later ones
        negative[-problem.stages :] /= 1 - problem.discount**problem.stages
    is_kept = not problem.inflow_seen or any(
        np.any(node.dead_storage) for node in problem.reservoirs
    )
    return float((1 + is_kept) * price_of_lack(problem) * negative.sum())


def obstacle_to_proof(problem: Problem, is_restricted: bool) -> str:
    """Empty if there is none. The subproblems say whether they had to restrict the decisions."""
    if not problem.inflows.is_affine:
        return "the inflows are not affine in their lags"
    if products := varying(problem.model):
        return f"the energy of {products[0].place} follows its head"
    for node in problem.reservoirs:
        if cause := _at_reservoir(node, problem.repeating):
            return cause
    if is_restricted:
        return "a reservoir may draw on what a junction sends it before the inflow is seen"
    if problem.risk.weight and allowance(problem):
        return "the inflows may be negative, and there is a risk"
    return ""


def _at_reservoir(node: Reservoir, repeating: bool) -> str:
    dead = np.atleast_1d(node.dead_storage)
    rises = np.diff([node.initial_storage, *dead, *dead[:1][: int(repeating)]]) > 0
    if loss := node.evaporation:
        _, low, high = map(np.array, loss.band(node.fullest))
        if (high - low).max() > 1e-12 * node.fullest:
            return f"the evaporation of {node.name} is not linear in its storage"
        rises |= dead.any() and np.max(loss.depth) > 0
    return f"{node.name} can lie below its dead storage" if rises.any() else ""


def ceiling(problem: Problem, cuts: Floats, lags: Floats) -> float:
    """The most that the `cuts` at a year's end can exceed the final cost, on average over `lags`.

    A bound on all the years, less the discounted ceiling, is a bound on the first few.
    """
    state, slopes = problem.state, cuts[:, 1:].copy()
    storages = problem.model.roles["storage"].values()
    state.storages(slopes)[:] -= np.array([problem.model.variables[v].final_cost for v in storages])
    heights = cuts[:, 0].copy()
    for name, carried in problem.model.carried.items():
        slope = slopes[:, state.column(*name)]
        most = np.max(problem.model.variables[carried.after].upper)
        is_rising = slope > 1e-12 * np.abs(slopes).max()
        heights[is_rising] += slope[is_rising] * most
    return float((heights + lags @ state.lags(slopes).T).max(axis=1).mean())
