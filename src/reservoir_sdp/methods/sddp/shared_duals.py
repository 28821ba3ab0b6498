"""Lower bounds on a subproblem from its stored dual solutions, and the cuts that follow.

A subproblem's minimum Q is one convex function of its incoming state and inflow, whichever branch
that came from. So each solve puts a plane under Q for all branches, and a cut is the mean over the
branches of their highest planes. Only a few branches need a solve of their own, and a cut needs
none at all.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.methods.sddp.branch_maps import add_expectation, incoming_at
from reservoir_sdp.methods.sddp.cut_pools import CutPool, CutPools, distinct
from reservoir_sdp.methods.sddp.plane_search import nearly_highest
from reservoir_sdp.model.risk import Risk

_NUMBERS_AT_ONCE = 1 << 18


class DualBounds:
    """A *case* is a position of the prices with a branch. `heights` is [states, cases]."""

    def __init__(self, pools: CutPools, at: int, states: Floats, risk: Risk) -> None:
        self._pools, self._at, self._risk, self.states = pools, at, risk, states
        self.subproblem = subproblem = pools.subproblems[at]
        self._planes = [np.ascontiguousarray(pool.planes) for pool in pools.planes[at]]
        self.branch_count = count = len(subproblem.branches.chances)
        self._highest: Ints = np.empty((len(self._planes), len(states), count), np.int32)
        heights = np.empty((len(states), len(self._planes), count))
        step = max(_NUMBERS_AT_ONCE // (count * len(subproblem.incoming)), 1)
        for own in (slice(first, first + step) for first in range(0, len(states), step)):
            incoming = incoming_at(subproblem, states[own])
            for position, planes in enumerate(self._planes):
                best = nearly_highest(planes, incoming, count, len(subproblem.copied))
                found = (part.reshape(-1, count) for part in best)
                self._highest[position, own], heights[own, position] = found
        self.heights = heights.reshape(len(states), -1)

    def weights(self, arrival: Floats) -> Floats:
        """Of the cases, where the positions have the chances `arrival` [states or 1, positions]."""
        joint = arrival[..., None] * self.subproblem.branches.chances
        return self._risk.weights(self.heights, joint.reshape(len(arrival), -1))

    def cuts(self, planes: Sequence[Floats] = ()) -> dict[CutPool, Floats]:
        """For each pool of the subproblem's cuts, one at each state. Other `planes` for each
        position may stand in for those that were found to be the highest."""
        found = {}
        for pool, parts in self._shares.items():
            found[pool] = cuts = np.zeros((len(self.states), 1 + self.states.shape[1]))
            for position, weights in parts.items():
                own = (planes or self._planes)[position]
                add_expectation(cuts, self.subproblem, own, self._highest[position], weights)
        return found

    @cached_property
    def _shares(self) -> dict[CutPool, dict[int, Floats]]:
        """The weights [states or 1, branches] of each position that has a part in a pool's cuts."""
        arrival, shares = self.subproblem.arrival, {}
        targets = dict(zip(self._pools.futures[self._at - 1], arrival, strict=True))
        targets |= dict(zip(self._pools.values[self._at], np.eye(len(arrival)), strict=True))
        for pool, chances in targets.items():
            weights = self.weights(chances[None]).reshape(-1, len(chances), self.branch_count)
            shares[pool] = {at: weights[:, at].copy() for at in chances.nonzero()[0].tolist()}
        return shares


def add_cuts(pools: CutPools, at: int, states: Floats, risk: Risk) -> None:
    states = states[distinct(states)]
    pools.states[at].add(states)
    for pool, cuts in DualBounds(pools, at, states, risk).cuts().items():
        pool.add(cuts)
