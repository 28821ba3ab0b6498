"""Which cases of a step are solved."""

from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.methods.sddp.outlook import Outlook

_EVEN_SHARE = 0.2  # of the picks, which go to any branch, however rare
_MOST_SCORE = 3.0


class Picks(NamedTuple):
    """Programs to solve, and what the planes say of them."""

    positions: Ints
    given: Floats
    heights: Floats

    def take(self, rows: Ints | list[int]) -> "Picks":
        return Picks(self.positions[rows], self.given[rows], self.heights[rows])

    def by_position(self) -> list[tuple[int, Ints]]:
        """The rows of each, in an order in which every solve starts near the last."""
        order = self.given.sum(axis=1).argsort(kind="stable")
        return [(at, order[self.positions[order] == at]) for at in {*self.positions.tolist()}]

    def distinct(self) -> "Picks":
        keys = zip(self.positions.tolist(), map(np.ndarray.tobytes, self.given), strict=True)
        return self.take([*{key: row for row, key in enumerate(keys)}.values()])


def pick(outlook: Outlook, odds: Floats, luck: Floats, count: int) -> Picks:
    """So many for each state, evenly spread over its odds. `luck` is uniform, one a state."""
    odds = odds.cumsum(axis=1)
    marks = (luck[:, None] + np.arange(count)) / count * odds[:, -1:]
    cases = (odds[:, None, :-1] <= marks[..., None]).sum(axis=2).ravel()
    states = np.arange(len(odds)).repeat(count)
    positions, branches = np.divmod(cases, outlook.given.shape[1])
    return Picks(positions, outlook.given[states, branches], outlook.heights[states, cases])


def doubts(outlook: Outlook, weights: Floats, arrival: Floats, powers: Floats) -> Floats:
    """Odds of the cases, by each of the `powers`. A plane is most often wrong where it is steep."""
    slopes, branches = outlook.steepness(), outlook.given.shape[1]
    slopes += 0.1 * np.vecdot(weights, slopes)[:, None] + 1e-300
    odds = weights * slopes ** powers[:, None, None]
    even = arrival.repeat(branches, axis=1) * (_EVEN_SHARE / branches)
    return (1 - _EVEN_SHARE) / odds.sum(axis=2, keepdims=True) * odds + even


def scores(outlook: Outlook, weights: Floats) -> Floats:
    """How costly each case is, in standard deviations."""
    apart = outlook.heights - np.vecdot(weights, outlook.heights)[:, None]
    spread = np.sqrt(np.vecdot(weights, apart**2))[:, None]
    return (apart / np.where(spread, spread, 1.0)).clip(-_MOST_SCORE, _MOST_SCORE)
