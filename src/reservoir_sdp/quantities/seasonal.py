"""Quantities that vary with the season or with the storage.

Every volume is in one unit, every energy is in MWh, and a flow is the amount of one stage.
"""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from reservoir_sdp.arrays import Floats

Seasonal = float | tuple[float, ...]  # a tuple repeats from stage 1


class Rate(tuple[float, ...]):
    """The volumes by stage that a rate carries, which a leap day adds to."""


class ByBlock(tuple[float, ...]):
    """A value that differs among the blocks of a stage. As a tuple, it is their mean by `shares`.

    Each of the `blocks` is what a whole stage like that block would have, so that the mean of a
    flow is the stage's total.
    """

    blocks: tuple[Seasonal, ...]
    shares: tuple[Seasonal, ...]

    @classmethod
    def of(cls, blocks: Sequence[Seasonal], shares: Sequence[Seasonal]) -> "ByBlock":
        length = max(len(each(value)) for value in (*blocks, *shares))
        values, weights = ([np.resize(own, length) for own in part] for part in (blocks, shares))
        mean = cls(np.multiply(values, weights).sum(axis=0).tolist())
        mean.blocks, mean.shares = tuple(blocks), tuple(shares)
        return mean


def in_each_block(value: Seasonal, change: Callable[[Seasonal], Seasonal]) -> Seasonal:
    if isinstance(value, ByBlock):
        return ByBlock.of([*map(change, value.blocks)], value.shares)
    return change(value)


def at_stage(value: Seasonal, stage: int) -> float:
    return value[(stage - 1) % len(value)] if isinstance(value, tuple) else value


def each(value: Seasonal) -> tuple[float, ...]:
    return value if isinstance(value, tuple) else (value,)


def collapse(values: list[float]) -> Seasonal:
    return values[0] if len(set(values)) == 1 else tuple(values)


def times(value: Seasonal, factor: float) -> Seasonal:
    """A rate stays one."""
    if isinstance(value, ByBlock):
        return in_each_block(value, lambda own: times(own, factor))
    if isinstance(value, tuple):
        return type(value)(factor * number for number in value)
    return factor * value


@dataclass(frozen=True)
class Curve:
    """A function of storage, linear between its points and constant beyond them."""

    storage: tuple[float, ...]
    value: tuple[float, ...]

    @classmethod
    def through(cls, storages: Floats, values: Floats) -> "Curve":
        return cls(tuple(storages.tolist()), tuple(values.tolist()))

    def __call__(self, storages: Floats | float) -> Floats:
        return np.asarray(np.interp(storages, self.storage, self.value))

    def corners(self, low: float, high: float) -> tuple[Floats, Floats]:
        """The storages from `low` to `high` at which it bends, and its values there."""
        storages = np.unique(np.clip([low, *self.storage, high], low, high))
        return storages, self(storages)

    def envelope(self) -> "Curve":
        """The least concave curve above it, from an empty reservoir on."""
        storages = np.union1d([0.0], self.storage)
        hull: list[tuple[float, float]] = []
        for x, y in zip(storages, self(storages), strict=True):
            while len(hull) > 1:
                (x0, y0), (x1, y1) = hull[-2:]
                if (y1 - y0) * (x - x0) > (y - y0) * (x1 - x0):
                    break
                hull.pop()
            hull.append((float(x), float(y)))
        return Curve(*zip(*hull, strict=True))


def plain(value: Any) -> Any:
    """As JSON data."""
    if isinstance(value, ByBlock):
        return {"blocks": plain(value.blocks), "shares": plain(value.shares)}
    if isinstance(value, Rate):
        return {"rate": [*value]}
    if isinstance(value, Curve):
        return {name: [*points] for name, points in asdict(value).items()}
    return [*map(plain, value)] if isinstance(value, tuple) else value


def restored(data: Any) -> Any:
    """The inverse of `plain`."""
    if not isinstance(data, dict):
        return tuple(map(restored, data)) if isinstance(data, list) else data
    parts = {name: restored(own) for name, own in data.items()}
    if "blocks" in parts:
        return ByBlock.of(**parts)
    return Rate(parts["rate"]) if "rate" in parts else Curve(**parts)
