"""A convex value function as the highest of some planes."""

from dataclasses import dataclass

import numpy as np

from reservoir_sdp.arrays import Floats, Ints

_BATCH_NUMBERS = 1 << 20


@dataclass(frozen=True, eq=False)
class Cuts:
    """A state ends with the positions of its prices, and each joint position has its own planes."""

    planes: tuple[Floats, ...]  # rows of a constant and then the slopes
    strides: Ints  # of the joint position

    def predict(self, states: Floats) -> Floats:
        planes = self.highest(states)
        return planes[:, 0] + (planes[:, 1:] * states[:, : planes.shape[1] - 1]).sum(axis=1)

    def gradient(self, states: Floats) -> Floats:
        return np.pad(self.highest(states)[:, 1:], ((0, 0), (0, len(self.strides))))

    def highest(self, states: Floats) -> Floats:
        points, positions = np.split(states, [states.shape[1] - len(self.strides)], axis=1)
        joint, found = (
            positions.astype(np.int64) @ self.strides,
            np.empty((len(states), 1 + points.shape[1])),
        )
        for position in np.unique(joint):
            planes = self.planes[position]
            found[joint == position] = planes[highest_planes(planes, points[joint == position])]
        return found


def highest_planes(planes: Floats, points: Floats) -> Ints:
    """Which of `planes` is the highest at each of `points`."""
    points, size = np.insert(points, 0, 1.0, axis=1), max(_BATCH_NUMBERS // len(planes), 1)
    parts = (points[first : first + size] for first in range(0, len(points), size))
    return np.concatenate([(part @ planes.T).argmax(axis=1) for part in parts])
