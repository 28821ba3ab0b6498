"""What a lake loses from its surface."""

from dataclasses import dataclass

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.seasonal import Curve, Seasonal, at_stage, each
from reservoir_sdp.model.stage_model import StageModel, Variable


@dataclass(frozen=True)
class Evaporation:
    """A stage loses `depth * area(storage at its start)`, but no more than is there."""

    depth: Seasonal
    area: Curve

    def lost(self, season: int, storages: Floats) -> Floats:
        return np.minimum(at_stage(self.depth, season) * self.area(storages), storages)

    def declare(self, model: StageModel, name: str, storage: int, fullest: float) -> None:
        slope, low, high = self.band(fullest)
        rest = model.add("evaporation", name, Variable(low, high))
        model.drawn[name] += [(storage, model.by_stage(slope)), (rest, 1.0)]

    def band(self, fullest: float) -> tuple[Seasonal, ...]:
        """The slope of the loss from empty to the fullest, and its range around that chord."""
        bands = {depth: self._band(depth, fullest) for depth in set(each(self.depth))}
        return tuple(zip(*map(bands.__getitem__, each(self.depth)), strict=True))

    def _band(self, depth: float, fullest: float) -> tuple[float, float, float]:
        storages, areas = self.area.corners(0.0, fullest)
        excess = depth * areas - storages  # the loss also bends where this crosses zero
        before = np.flatnonzero(excess[:-1] * excess[1:] < 0)
        share = excess[before] / (excess[before] - excess[before + 1])
        storages = np.union1d(storages, storages[before] + share * np.diff(storages)[before])
        lost = np.minimum(depth * self.area(storages), storages)
        slope = lost[-1] / (fullest or 1.0)
        return slope, (lost - slope * storages).min(), (lost - slope * storages).max()
