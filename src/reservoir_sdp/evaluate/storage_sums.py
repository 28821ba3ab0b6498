"""The sums of storages that a planner follows: each group, and the energy in store."""

from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.energy_content import energy_content
from reservoir_sdp.model.problem import Problem

STORED_ENERGY = "Stored energy"


class StorageSum(NamedTuple):
    name: str
    unit: str
    weights: Floats  # [reservoirs]
    unusable: float = 0.0  # which is taken off

    def of(self, storages: Floats) -> Floats:
        """From `storages` [..., reservoirs]."""
        return storages @ self.weights - self.unusable


def total_volume(problem: Problem) -> StorageSum:
    return StorageSum("All reservoirs", problem.labels.volume, np.ones(len(problem.reservoirs)))


def storage_sums(problem: Problem) -> list[StorageSum]:
    """Where plants feed buses, the energy above the dead storages comes first, unless a group
    already holds all of it."""
    lakes, units = problem.reservoirs, {"energy": "MWh", "volume": problem.labels.volume}
    sums = []
    for group in problem.groups:
        weights = dict(zip(group.reservoirs, group.weights, strict=True))
        every = np.array([weights.get(lake.name, 0.0) for lake in lakes])
        sums.append(StorageSum(group.name, units.get(group.kind, ""), every))
    if any(own.hydropower and own.hydropower.bus for own in problem.plants):
        content = energy_content(problem.components)
        rates = np.array([content[lake.name] for lake in lakes])
        is_held = any(own.unit == "MWh" and own.weights[rates > 0].all() for own in sums)
        if rates.any() and not is_held:
            dead = np.array([np.min(lake.dead_storage) for lake in lakes])
            sums.insert(0, StorageSum(STORED_ENERGY, "MWh", rates, float(rates @ dead)))
    return sums
