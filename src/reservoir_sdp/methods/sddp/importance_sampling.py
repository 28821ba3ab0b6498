"""Importance sampling of the cases that a subproblem is solved for."""

from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.methods.sddp.branch_maps import incoming_at
from reservoir_sdp.methods.sddp.cut_pools import distinct
from reservoir_sdp.methods.sddp.shared_duals import DualBounds

_EVEN_SHARE = 0.1  # of the sampled cases, which go to any branch, however rare
_MOST_SCORE = 3.0


class SampledCases(NamedTuple):
    """Cases to solve, with their `heights` by the stored dual solutions."""

    positions: Ints
    incoming: Floats
    heights: Floats

    def take(self, rows: Ints) -> "SampledCases":
        return SampledCases(self.positions[rows], self.incoming[rows], self.heights[rows])

    def by_position(self) -> list[tuple[int, Ints]]:
        """The rows of each, in an order in which every solve starts near the last."""
        order = self.incoming.sum(axis=1).argsort(kind="stable")
        return [(at, order[self.positions[order] == at]) for at in {*self.positions.tolist()}]

    def distinct(self) -> "SampledCases":
        return self.take(distinct(np.column_stack([self.positions, self.incoming])))


def sample_cases(bounds: DualBounds, odds: Floats, uniforms: Floats, count: int) -> SampledCases:
    """So many for each state, evenly spread over its odds. `uniforms` is uniform, one a state."""
    odds = odds.cumsum(axis=1)
    marks = (uniforms[:, None] + np.arange(count)) / count * odds[:, -1:]
    drawn = (odds[:, None, :-1] <= marks[..., None]).sum(axis=2)
    positions, branches = np.divmod(drawn, bounds.branch_count)
    incoming = incoming_at(bounds.subproblem, bounds.states, branches)
    heights = bounds.heights[np.arange(len(drawn))[:, None], drawn]
    return SampledCases(positions.ravel(), incoming, heights.ravel())


def importance_weights(weights: Floats, arrival: Floats) -> Floats:
    """Odds of the cases. A rare one may hold most of the cost, and must be met to show it."""
    branches = weights.shape[1] // arrival.shape[1]
    return (1 - _EVEN_SHARE) * weights + arrival.repeat(branches, axis=1) * (_EVEN_SHARE / branches)


def cost_scores(bounds: DualBounds, weights: Floats) -> Floats:
    """How costly each case is, in standard deviations."""
    apart = bounds.heights - np.vecdot(weights, bounds.heights)[:, None]
    spread = np.sqrt(np.vecdot(weights, apart**2))[:, None]
    return (apart / np.where(spread, spread, 1.0)).clip(-_MOST_SCORE, _MOST_SCORE)
