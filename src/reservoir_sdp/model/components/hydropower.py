"""A power plant at a reservoir's outlet."""

from dataclasses import dataclass

import numpy as np

from reservoir_sdp.model.seasonal import Curve, Seasonal
from reservoir_sdp.model.stage_model import Product, StageModel, Variable


@dataclass(frozen=True)
class Hydropower:
    """A stage makes `release * energy_per_volume(storage at its start)` MWh.

    What the turbines cannot take leaves by the bypass.
    """

    energy_per_volume: Curve
    price: Seasonal  # of one MWh
    turbine_max: Seasonal | None = None
    energy_max: Seasonal | None = None

    def declare(self, model: StageModel, name: str, outflow: int, storage: int) -> None:
        release = model.decide("release", name, name, Variable(upper=at_most(self.turbine_max)))
        bypass = model.decide("bypass", name, name, Variable(reluctance=1))
        model.limit([(outflow, 1.0), (release, -1.0), (bypass, -1.0)], 0.0, 0.0)
        earning = Variable(
            0.0, at_most(self.energy_max), -model.by_stage(self.price), is_energy=True
        )
        energy, curve = model.add("energy", name, earning), self.energy_per_volume
        row = model.limit([(energy, 1.0), (release, -max(curve.value))], 0.0, 0.0)
        model.products.append(Product(row, energy, release, storage, curve, name))


def at_most(limit: Seasonal | None) -> Seasonal:
    return np.inf if limit is None else limit
