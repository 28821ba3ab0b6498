"""A rule that knows only whole stages, on a river whose flow changes within them."""

from collections.abc import Callable

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.problem import Problem


def at_present_rates(
    problem: Problem, decide: Callable[[Floats], Floats], expected: Floats, present: Floats
) -> Floats:
    """What the rule would `decide` for a stage like the present moment.

    Both inflows are [M, sites], as volumes of a whole stage. A junction has only what flows at
    `present`. A lake evens that out, so the decisions at a lake see the `expected` inflow above it.
    """
    lakes = len(problem.reservoirs)
    is_stored = problem.catchments[:lakes].sum(axis=0) > 0
    fed = problem.node_inflows(np.eye(len(problem.inflows.sites))) > 0
    decisions = decide(np.where(fed @ is_stored, expected, present))
    upstream = [arc.node >= lakes and is_stored[arc.node] for arc in problem.arcs]
    if not any(upstream):
        return decisions
    at_lakes = fed[:, :lakes].any(axis=1)
    return np.where(upstream, decide(np.where(at_lakes, expected, present)), decisions)
