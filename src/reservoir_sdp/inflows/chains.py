"""Prices that follow Markov chains. A stage's own are seen before its decision."""

from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import product
from typing import Any, Self

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.inflows.outcomes import normal_scores
from reservoir_sdp.quantities.seasonal import Seasonal, plain, restored


@dataclass(frozen=True, eq=False)
class Chain:
    name: str
    values: Floats  # [period, positions], money for one MWh
    transitions: Floats  # [period, positions, positions], from each season to the next
    initial: int  # the position in stage 1
    shape: Seasonal = 1.0  # each block's price, over that of the stage

    def prices(self, stage: int) -> Floats:
        return self.values[(stage - 1) % len(self.values)]

    def onward(self, stage: int) -> Floats:
        return self.transitions[(stage - 1) % len(self.transitions)]

    def means(self, stage: int, stages: int) -> Floats:
        """The mean prices from `stage` on, from each of its positions, [positions, stages]."""
        chances, means = np.eye(self.values.shape[1]), []
        for later in range(stage, stage + stages):
            means.append(chances @ self.prices(later))
            chances = chances @ self.onward(later)
        return np.column_stack(means)

    def paths(self, noise: Floats, first_stage: int, positions: Ints) -> Ints:
        """The position after each stage, for standard normal `noise` [paths, stages]."""
        after = np.empty(noise.shape, dtype=np.int64)
        for offset, scores in enumerate(noise.T):
            edges = self._edges[(first_stage + offset - 1) % len(self._edges)]
            positions = after[:, offset] = (scores[:, None] > edges[positions]).sum(axis=1)
        return after

    @cached_property
    def _edges(self) -> Floats:
        return normal_scores(self.transitions.cumsum(axis=2)[..., :-1])

    def to_dict(self) -> dict[str, Any]:
        arrays = {key: getattr(self, key).tolist() for key in ("values", "transitions")}
        return {"name": self.name, "initial": self.initial, "shape": plain(self.shape)} | arrays

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        values, transitions = (np.array(data[key], float) for key in ("values", "transitions"))
        return cls(
            data["name"], values, transitions, data["initial"], restored(data.get("shape", 1.0))
        )


def rouwenhorst(positions: int, correlation: float) -> tuple[Floats, Floats]:
    """The scores and transitions of a chain with mean 0, variance 1 and this lag-1 correlation.

    Its position counts the heads among coins, each of which keeps its side with the same chance.
    """
    stays, coins = (1 + correlation) / 2, positions - 1
    convolve: Any = np.convolve
    rows = [
        reduce(convolve, [[1 - stays, stays]] * heads + [[stays, 1 - stays]] * (coins - heads))
        for heads in range(positions)
    ]
    return np.linspace(-1, 1, positions) * np.sqrt(coins), np.array(rows)


class Markets:
    """Independent chains as one, whose position stands for each of theirs."""

    def __init__(self, chains: tuple[Chain, ...]) -> None:
        self.chains, sizes = chains, [chain.values.shape[1] for chain in chains]
        self.positions = np.array([*product(*map(range, sizes))], np.int64)  # [joint, chains]
        self.strides = np.array([np.prod(sizes[1 + at :]) for at in range(len(sizes))], np.int64)

    def joint(self, positions: Floats) -> Ints:
        return positions.astype(np.int64) @ self.strides

    def prices(self, stage: int, positions: Floats | Ints) -> Floats:
        """[..., chains], at `positions` of the same shape."""
        prices = np.empty(positions.shape)
        for at, chain in enumerate(self.chains):
            prices[..., at] = chain.prices(stage)[positions[..., at].astype(np.int64)]
        return prices

    def means(self, stage: int, positions: Floats, stages: int) -> Floats:
        """[M, stages, chains]"""
        means = np.empty((len(positions), stages, len(self.chains)))
        for at, chain in enumerate(self.chains):
            means[..., at] = chain.means(stage, stages)[positions[:, at].astype(np.int64)]
        return means

    def onward(self, stage: int) -> Floats:
        joint: Floats = np.ones((1, 1))
        for chain in self.chains:
            joint = np.kron(joint, chain.onward(stage)).astype(float)
        return joint
