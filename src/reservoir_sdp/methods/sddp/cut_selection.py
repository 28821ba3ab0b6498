"""Level 1 cut selection: a policy keeps only the cuts that are the highest at some trial state."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.sddp.branches import Branches
from reservoir_sdp.methods.sddp.cut_pools import CutPool, CutPools
from reservoir_sdp.methods.sddp.plane_search import nearly_highest
from reservoir_sdp.methods.sddp.policy import CutPolicy
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.stage.sampling import Box
from reservoir_sdp.values.cuts import Cuts


def with_selected_cuts(
    problem: Problem, pools: CutPools, branches: Sequence[Branches]
) -> CutPolicy:
    count, last = len(pools.subproblems), problem.markets.positions[-1]

    @cache  # without prices, a subproblem's futures are the next one's values
    def winners(pool: CutPool, at: int) -> Floats:
        states = pools.states[at].rows
        return pool.planes[np.unique(nearly_highest(pool.planes, states).rows)]

    def needed(cuts: list[CutPool], at: int) -> tuple[Floats, ...]:
        return tuple(winners(pool, at % count) for pool in cuts)

    entries = range(0, count, each := count // problem.stages)
    futures = [
        needed(cuts, at + 1) if subproblem.discount else (np.zeros((0, 1)),) * len(cuts)
        for at, (subproblem, cuts) in enumerate(zip(pools.subproblems, pools.futures, strict=True))
    ]
    met = [pools.states[at].rows for at in entries]
    return CutPolicy(
        problem,
        "sddp",
        tuple(Cuts(needed(pools.values[at], at), problem.markets.strides) for at in entries),
        tuple(own.noise for own in branches),
        tuple(Box(np.append(s.min(axis=0), 0 * last), np.append(s.max(axis=0), last)) for s in met),
        chances=tuple(own.chances * len(own.chances) for own in branches),
        futures=tuple(tuple(futures[at : at + each]) for at in entries),
    )
