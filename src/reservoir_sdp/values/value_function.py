"""The form of value function that the stage kernel can minimize over."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Protocol

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.values.network import Network
from reservoir_sdp.values.ridges import Ridges


class Regressor(Protocol):
    """Anything fitted that maps states [M, d] to values [M]."""

    def predict(self, states: Floats, /) -> Floats: ...


@dataclass(frozen=True, eq=False)
class ValueFunction:
    """A tanh network, to which `refined` adds ridges."""

    network: Network
    ridges: Ridges | None = None

    def predict(self, states: Floats) -> Floats:
        values = self.network.predict(states)
        return values + self.ridges.predict(states) if self.ridges else values

    def gradient(self, states: Floats) -> Floats:
        slopes = self.network.gradient(states)
        return slopes + self.ridges.gradient(states) if self.ridges else slopes

    def plus_linear(self, linear: Floats | float, level: float = 0.0) -> "ValueFunction":
        """The sum with a linear function."""
        own = self.network
        network = replace(own, linear=own.linear + linear, intercept=own.intercept + level)
        return replace(self, network=network)

    def to_arrays(self) -> dict[str, Floats]:
        parts = {"network": self.network, "ridges": self.ridges}
        return {
            f"{name}.{field.name}": np.asarray(getattr(part, field.name), dtype=float)
            for name, part in parts.items()
            if part
            for field in fields(part)
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Floats]) -> "ValueFunction":
        network = Network(
            arrays["network.weights"],
            arrays["network.biases"],
            arrays["network.output"],
            arrays["network.linear"],
            float(arrays["network.intercept"]),
        )
        if "ridges.splines" not in arrays:
            return cls(network)
        names = (f"ridges.{field.name}" for field in fields(Ridges))
        return cls(network, Ridges(*(arrays[name] for name in names if name in arrays)))
