"""A program with cuts inside HiGHS, which holds only those that were binding of late.

Each dense cut makes every pivot dearer, and few cuts bind at once.
"""

from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.stage.linear.program import LinearProgram, Solver

# A plane is below the minimum only as far as its duals are feasible, and years add that up.
# Against a steep cut a tie's dual is a thousand times smaller, too, and must still be seen.
DUAL_TOLERANCE = 1e-9
_KEPT, _MOST_HELD, _ENTERING = 20, 30, 6
_OPTIONS: dict[str, Any] = {
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,  # Devex, whose weights cost nothing to start
    "dual_feasibility_tolerance": DUAL_TOLERANCE,
}


class Minima(NamedTuple):
    """A row for each solve."""

    costs: Floats
    futures: Floats  # the part of each that the cuts gave
    outgoing: Floats
    planes: Floats  # under the minimum, over the incoming columns
    binding: Ints  # the rows of a few cuts, if the solver has met no others since its start
    weights: Floats  # their duals, which add up to the discount
    solutions: Any  # for `columns` and `row_duals`


class Entries(NamedTuple):
    """Coefficients that differ from solve to solve."""

    rows: Ints
    columns: Ints
    values: Floats  # [solves, entries]


class HighsCuts(Solver):
    def __init__(self, program: LinearProgram, incoming: Ints, watched: Ints, money: float) -> None:
        """The `watched` columns are the future, and then the outgoing ones."""
        super().__init__(program, money=money, **_OPTIONS)
        self._has_future, self._first_cut = program.cost[watched[0]] > 0, len(program.row_lower)
        self._incoming, self._watched = incoming.astype(np.int32), watched.astype(np.int32)

    def start_afresh(self) -> None:
        super().start_afresh()
        self._held: dict[bytes, int] = {}  # in the order of the rows: when each was last binding
        self._origins = np.zeros((0, 2))  # the row of each among the cuts, and its divisor
        self._runs = 0

    def minima(self, incoming: Floats, cuts: Floats, entries: Entries | None = None) -> Minima:
        """One for each row of `incoming`."""
        found = []
        if self._has_future:
            self._hold(cuts, np.arange(len(cuts))[-_ENTERING // 2 :])
        for row, own in enumerate(incoming):
            if entries:
                self.set_entries(entries.rows, entries.columns, entries.values[row])
            found.append(self._minimum(own, cuts))
        return Minima(*map(np.array, zip(*found, strict=True)))

    def columns(self, minima: Minima) -> Floats:
        return np.array([solution.col_value for solution in minima.solutions]) * self._units

    def row_duals(self, minima: Minima, rows: Ints) -> Floats:
        duals = np.array([solution.row_dual[: self._first_cut] for solution in minima.solutions])
        return duals[:, rows] * self.money / self._row_units[rows]

    def _minimum(self, incoming: Floats, cuts: Floats) -> tuple:
        units = self._units[self._incoming]
        if len(self._held) > _MOST_HELD:
            self._drop_old_cuts()
        self._call("changeColsBounds", len(units), self._incoming, *[incoming / units] * 2)
        while True:
            self._run()
            solution, self._runs = self._highs.getSolution(), self._runs + 1
            values, duals = solution.col_value, solution.row_dual[self._first_cut :]
            ends = self._units[self._watched] * [values[at] for at in self._watched.tolist()]
            self._held |= dict.fromkeys(compress(self._held, duals), self._runs)
            if not self._has_future:
                break
            excess = cuts[:, 0] + cuts[:, 1:] @ ends[1:] - ends[0]
            worst, rounding = excess.argsort()[-_ENTERING:], 1e-9 * abs(ends[0]) + 2e-7 * self.money
            if not self._hold(cuts, worst[excess[worst] > rounding]):
                break
        cost, reduced = self._highs.getObjectiveValue() * self.money, solution.col_dual
        slopes = self.money / units * [reduced[at] for at in self._incoming.tolist()]
        plane = np.append(cost - slopes @ incoming, slopes)
        binding, weights = np.zeros(len(ends), np.int64), np.zeros(len(ends))
        rows, divisors = self._origins[own := np.flatnonzero(duals)].T
        binding[: len(own)], weights[: len(own)] = rows, np.take(duals, own) / divisors
        return cost, ends[0], ends[1:], plane, binding, weights, solution

    def _drop_old_cuts(self) -> None:
        is_old = np.array([*self._held.values()]) < sorted(self._held.values())[-_KEPT]
        rows = self._first_cut + np.flatnonzero(is_old).astype(np.int32)
        self._call("deleteRows", len(rows), rows)
        self._held = dict(compress(self._held.items(), ~is_old))
        self._origins = self._origins[~is_old]

    def _hold(self, cuts: Floats, wanted: Ints) -> bool:
        """Whether any of the `wanted` rows is new."""
        if not (new := {key: at for at in wanted if (key := cuts[at].tobytes()) not in self._held}):
            return False
        cuts, size = cuts[wanted := np.array([*new.values()])], len(self._watched)
        rows = cuts * self._units[self._watched] / -self.money
        rows[:, 0] = 1.0
        divisors = np.abs(rows).max(axis=1, initial=1e3) * 1e-3  # none is then too steep for HiGHS
        limits = cuts[:, 0] / divisors / self.money, np.full(len(new), np.inf)
        places = np.arange(0, rows.size, size, dtype=np.int32), np.tile(self._watched, len(new))
        self._call("addRows", len(new), *limits, rows.size, *places, rows / divisors[:, None])
        self._held |= dict.fromkeys(new, self._runs)
        self._origins = np.vstack([self._origins, np.column_stack([wanted, divisors])])
        return True
