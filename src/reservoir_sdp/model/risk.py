"""Aversion to bad outcomes."""

from dataclasses import dataclass

import numpy as np

from reservoir_sdp.arrays import Floats


@dataclass(frozen=True)
class Risk:
    """A stage judges what follows by (1 - weight) mean + weight × mean of the worst `tail`."""

    weight: float = 0.0
    tail: float = 0.1

    def weights(self, costs: Floats, chances: Floats) -> Floats:
        """The chances under which the mean of `costs` is this measure, along the last axis."""
        if not self.weight:
            return chances
        chances = np.broadcast_to(chances, costs.shape)
        order, worst = np.argsort(-costs, kind="stable"), np.empty(costs.shape)
        so_far = np.take_along_axis(chances, order, -1).cumsum(axis=-1)
        np.put_along_axis(worst, order, np.diff(np.minimum(so_far, self.tail), prepend=0.0), -1)
        return (1 - self.weight) * chances + self.weight * worst / self.tail

    def tail_mean(self, costs: Floats) -> float:
        """Of equally likely `costs`."""
        return float(
            Risk(1.0, self.tail).weights(costs, np.full(len(costs), 1 / len(costs))) @ costs
        )
