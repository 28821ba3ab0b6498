"""A checkpoint of the training."""

from collections.abc import Callable
from dataclasses import asdict, fields
from typing import Any, NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.sddp.convex import Typical
from reservoir_sdp.methods.sddp.stopping_rule import StoppingRule

_PLAIN: dict[str, Callable[[Any], Any]] = {
    "history": np.asarray,
    "ends": np.asarray,
    "tilt": float,
    "is_smoothed": bool,
}


class TrainingCheckpoint(NamedTuple):
    """All that is needed to go on after a batch of iterations."""

    history: Floats  # for each pass: the iteration, the CPU seconds, the bound and the cost
    stopping: StoppingRule
    typical: Typical
    ends: Floats  # of the last paths
    tilt: float
    is_smoothed: bool
    known: list[Floats]  # the pools

    def to_arrays(self) -> dict[str, Any]:
        pools = {f"pool{number}": rows for number, rows in enumerate(self.known)}
        plain = {name: getattr(self, name) for name in _PLAIN}
        return plain | asdict(self.stopping) | self.typical._asdict() | pools

    @classmethod
    def from_arrays(cls, arrays: dict[str, Any]) -> "TrainingCheckpoint":
        known = [arrays[f"pool{n}"] for n in range(sum(name.startswith("pool") for name in arrays))]
        typical = Typical(*(arrays[name] for name in Typical._fields))
        plain = {name: kind(arrays[name]) for name, kind in _PLAIN.items()}
        stopping = StoppingRule(*(np.asarray(arrays[f.name]).item() for f in fields(StoppingRule)))
        return cls(stopping=stopping, typical=typical, known=known, **plain)

    @property
    def summary(self) -> str:
        done, _, bound, _ = self.history[-1]
        gap = f"under {self.stopping.gap:.2%}" if self.stopping.gap < 1 else "still wide"
        gap += " along smoothed paths" * self.is_smoothed
        return f"iteration {done:.0f}: the bound is {bound:.7g}, and the gap in training {gap}"
