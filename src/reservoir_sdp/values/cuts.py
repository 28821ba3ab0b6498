"""A convex value function as the highest of some planes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats, Ints

_BATCH_NUMBERS = 1 << 17  # which stay in the processor's cache


class Highest(NamedTuple):
    rows: Ints
    heights: Floats


def highest_planes(planes: Floats, points: Floats, is_rough: bool = False) -> Highest:
    """Which of `planes` is the highest at each of `points`, and how high it is.

    A rough search is twice as fast. It may take a plane that is lower by about 1e-7 of its rise
    among the points.
    """
    points = apart = with_ones(points)
    columns = planes.T.copy()
    if is_rough:
        columns[0] = (levels := planes @ points[0]) - levels.max()
        apart, columns = (points - points[0]).astype(np.float32), columns.astype(np.float32)
        apart[:, 0] = 1.0
    rows, size = np.empty(len(points), np.int64), max(_BATCH_NUMBERS // len(planes), 16)
    for first in range(0, len(points), size):
        (apart[first : first + size] @ columns).argmax(axis=1, out=rows[first : first + size])
    return Highest(rows, np.vecdot(planes[rows], points))


def with_ones(points: Floats) -> Floats:
    """In a first column, for the planes' constants."""
    return np.concatenate([np.ones((len(points), 1)), points], axis=1)


@dataclass(frozen=True, eq=False)
class Cuts:
    """A state ends with the positions of its prices, and each joint position has its own planes."""

    planes: tuple[Floats, ...]  # rows of a constant and then the slopes
    strides: Ints  # of the joint position
    floors: Floats | None = None  # of the first entries: a lower one has the value of its floor
    search: Callable[[Floats, Floats], Highest] = highest_planes

    def predict(self, states: Floats) -> Floats:
        if self.floors is not None:
            first, others = np.split(states, [len(self.floors)], axis=1)
            states = np.hstack([np.maximum(first, self.floors), others])
        values = np.empty(len(states))
        for own, _, found in self._searched(states):
            values[own] = found.heights
        return values

    def gradient(self, states: Floats) -> Floats:
        slopes = np.zeros(states.shape)
        for own, planes, found in self._searched(states):
            slopes[own, : planes.shape[1] - 1] = planes[found.rows, 1:]
        return slopes

    def _searched(self, states: Floats) -> Iterator[tuple[Ints, Floats, Highest]]:
        """The rows of the states at each joint position, its planes, and the highest at each."""
        points, positions = np.split(states, [states.shape[1] - len(self.strides)], axis=1)
        joint = positions.astype(np.int64) @ self.strides
        for position in np.flatnonzero(np.bincount(joint)):
            own, planes = np.flatnonzero(joint == position), self.planes[position]
            yield own, planes, self.search(planes, points.take(own, axis=0))
