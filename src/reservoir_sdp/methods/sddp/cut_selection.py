"""Cut selection. The training keeps the latest cuts and those that are most often the highest.
A policy keeps each that is the highest at some trial state, which is known as Level 1."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.methods.sddp.branch_maps import incoming_at
from reservoir_sdp.methods.sddp.cut_pools import CutPool, CutPools
from reservoir_sdp.methods.sddp.plane_search import nearly_highest
from reservoir_sdp.methods.sddp.policy import CutPolicy
from reservoir_sdp.methods.sddp.policy_graph import PolicyGraph
from reservoir_sdp.stage.sampling import Box
from reservoir_sdp.values.cuts import Cuts

# What is kept: at least, and for each path of a pass.
_LEAST_PLANES, _LEAST_CUTS = 300, 900
_PLANES, _CUTS = 12, 30
_REPEATING_PLANES = 30  # what a lost plane costs the bound, it costs in every year


def selected_rows(pools: CutPools, at: int, paths: int) -> Iterator[tuple[int, Ints]]:
    """By the numbers of a subproblem's pools that have grown too large. Its work thus stays in
    proportion to the `paths` of a pass, however many came before."""
    subproblem, states = pools.subproblems[at], pools.states[at].rows
    count = max(_LEAST_PLANES, paths * (_REPEATING_PLANES if pools.repeats else _PLANES))
    for pool in (pool for pool in pools.planes[at] if len(pool.rows) > 1.5 * count):
        spread = states[-count // 4 :: len(subproblem.branches.chances) // 25 + 1]
        yield pools.numbers[pool], _best(pool, count, incoming_at(subproblem, spread))
    if len(states) > 1.5 * (most := max(_LEAST_CUTS, _CUTS * paths)):
        yield pools.numbers[pools.states[at]], np.arange(-most, 0)
        for pool in {*pools.values[at], *pools.futures[at - 1]}:
            yield pools.numbers[pool], _best(pool, most, states[-most:])


def _best(pool: CutPool, count: int, points: Floats) -> Ints:
    """The latest planes, and those that are most often the highest at `points`."""
    wins = np.bincount(nearly_highest(pool.planes, points).rows, minlength=len(pool.rows))
    wins[-count // 3 :] = len(points)
    return np.sort(np.argsort(wins, kind="stable")[-count:])


def policy_from_cuts(graph: PolicyGraph, pools: CutPools) -> CutPolicy:
    problem, branches = graph.problem, graph.branches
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
