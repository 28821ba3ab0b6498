"""A checkpoint of the training."""

from typing import Any, NamedTuple

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.sddp.convex import Typical


class TrainingCheckpoint(NamedTuple):
    """All that is needed to go on after a batch of iterations."""

    history: Floats  # for each pass: the iteration, the CPU seconds, the bound and the cost
    gap: float  # an upper limit, as a share of the cost
    typical: Typical
    starts: Floats  # `SamplingScheme.ends`
    tilt: float
    is_smoothed: bool
    known: list[Floats]  # the pools

    def to_arrays(self) -> dict[str, Any]:
        arrays = {"history": self.history, "gap": self.gap, "starts": self.starts}
        pools = {f"pool{number}": rows for number, rows in enumerate(self.known)}
        return (
            arrays
            | {"tilt": self.tilt, "is_smoothed": self.is_smoothed}
            | self.typical._asdict()
            | pools
        )

    @classmethod
    def from_arrays(cls, arrays: dict[str, Any]) -> "TrainingCheckpoint":
        known = [arrays[f"pool{n}"] for n in range(sum(name.startswith("pool") for name in arrays))]
        typical = Typical(*(arrays[name] for name in Typical._fields))
        gap, tilt = float(arrays["gap"]), float(arrays["tilt"])
        return cls(
            arrays["history"],
            gap,
            typical,
            arrays["starts"],
            tilt,
            bool(arrays["is_smoothed"]),
            known,
        )

    @property
    def summary(self) -> str:
        done, _, bound, _ = self.history[-1]
        gap = f"under {self.gap:.2%}" if self.gap < 1 else "still wide"
        gap += " along smoothed paths" * self.is_smoothed
        return f"iteration {done:.0f}: the bound is {bound:.7g}, and the gap in training {gap}"
