"""How the flow of a stage is spread over its days."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from reservoir_sdp.arrays import Floats


class Spread(NamedTuple):
    """A flow duration curve in steps, for each season and site. The steps are blocks of days."""

    lengths: tuple[float, ...]  # as shares of the stage, from the days of lowest flow on
    rates: dict[str, Floats]  # by site, [seasons, blocks], as multiples of the stage's mean

    def in_stage(self, sites: Sequence[str], stage: int) -> Floats:
        """The rates, [blocks, sites]."""
        even = np.ones((1, len(self.lengths)))
        rates = (self.rates.get(site, even) for site in sites)
        return np.column_stack([own[(stage - 1) % len(own)] for own in rates])

    def raised(self, power: float) -> Self:
        """Wider above 1, and narrower below."""
        rates = {site: own**power for site, own in self.rates.items()}
        return self._replace(rates={k: r / (r @ self.lengths)[:, None] for k, r in rates.items()})

    def is_whole(self, seasons: int) -> bool:
        """Whether the blocks make up each stage and its flow, as those of a stored file may not."""
        tables = [*self.rates.values(), np.ones((seasons, len(self.lengths)))]
        return min(self.lengths) > 0 and all(
            own.shape == tables[-1].shape and own.min() >= 0 and np.allclose(own @ self.lengths, 1)
            for own in tables
        )

    def to_dict(self) -> dict:
        rates = {site: own.tolist() for site, own in self.rates.items()}
        return {"lengths": [*self.lengths], "rates": rates}

    @classmethod
    def from_dict(cls, data: dict) -> Self:
        rates = {site: np.array(own, dtype=float) for site, own in data["rates"].items()}
        return cls(tuple(data["lengths"]), rates)
