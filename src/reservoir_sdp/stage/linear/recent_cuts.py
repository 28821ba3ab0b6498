"""A program with a large state, of whose cuts HiGHS holds only those that were binding of late.

Here the pivots take the time, and each dense cut makes all of them dearer. Few cuts bind at once.
"""

from itertools import compress
from typing import Any

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.stage.linear.held_cuts import DUAL_TOLERANCE, Entries, Minima
from reservoir_sdp.stage.linear.program import LinearProgram, Solver

_KEPT, _MOST_HELD, _ENTERING = 20, 30, 6
_OPTIONS: dict[str, Any] = {
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,  # Devex, whose weights cost nothing to start
    "dual_feasibility_tolerance": DUAL_TOLERANCE,
}


class RecentCuts(Solver):
    def __init__(self, program: LinearProgram, incoming: Ints, watched: Ints, money: float) -> None:
        """The `watched` columns are the future, and then the outgoing ones."""
        super().__init__(program, money=money, **_OPTIONS)
        self.has_future, self._first_cut = program.cost[watched[0]] > 0, len(program.row_lower)
        self._incoming, self._watched = incoming.astype(np.int32), watched.astype(np.int32)

    def start_afresh(self) -> None:
        super().start_afresh()
        self._held: dict[bytes, int] = {}  # in the order of the rows: when each was last binding
        self._runs = 0

    def minima(self, incoming: Floats, cuts: Floats, entries: Entries | None = None) -> Minima:
        """One for each row of `incoming`."""
        found = []
        if self.has_future:
            self._hold(cuts[-_ENTERING // 2 :])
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

    def drop_cuts(self, before: float = np.inf) -> None:
        """Those that were last binding `before` this run."""
        is_old = np.array([*self._held.values()]) < before
        rows = self._first_cut + np.flatnonzero(is_old).astype(np.int32)
        self._call("deleteRows", len(rows), rows)
        self._held = dict(compress(self._held.items(), ~is_old))

    def _minimum(self, incoming: Floats, cuts: Floats) -> tuple:
        size, units = len(self._watched), self._units[self._incoming]
        if len(self._held) > _MOST_HELD:
            self.drop_cuts(sorted(self._held.values())[-_KEPT])
        self._call("changeColsBounds", len(units), self._incoming, *[incoming / units] * 2)
        while True:
            self._run()
            solution, self._runs = self._highs.getSolution(), self._runs + 1
            values, duals = solution.col_value, solution.row_dual[self._first_cut :]
            ends = self._units[self._watched] * [values[at] for at in self._watched.tolist()]
            self._held |= dict.fromkeys(compress(self._held, duals), self._runs)
            if not self.has_future:
                break
            excess = cuts[:, 0] + cuts[:, 1:size] @ ends[1:] - ends[0]
            worst, rounding = excess.argsort()[-_ENTERING:], 1e-9 * abs(ends[0]) + 2e-7 * self.money
            if not self._hold(cuts[worst[excess[worst] > rounding]]):
                break
        cost, reduced = self._highs.getObjectiveValue() * self.money, solution.col_dual
        slopes = self.money / units * [reduced[at] for at in self._incoming.tolist()]
        plane = np.append(cost - slopes @ incoming, slopes)
        if self.has_future and cuts.shape[1] > size:
            held = np.array([*map(np.frombuffer, self._held)])
            plane = np.append(plane, duals / self._scales(held) @ held[:, size:])
        return cost, ends[0], ends[1:], plane, solution

    def _hold(self, cuts: Floats) -> bool:
        """Whether any of them is new."""
        if not (new := {key: cut for cut in cuts if (key := cut.tobytes()) not in self._held}):
            return False
        cuts, size = np.array([*new.values()]), len(self._watched)
        rows, scales = cuts[:, :size] * self._units[self._watched] / -self.money, self._scales(cuts)
        rows[:, 0] = 1.0
        limits = cuts[:, 0] / scales / self.money, np.full(len(new), np.inf)
        places = np.arange(0, rows.size, size, dtype=np.int32), np.tile(self._watched, len(new))
        self._call("addRows", len(new), *limits, rows.size, *places, rows / scales[:, None])
        self._held |= dict.fromkeys(new, self._runs)
        return True

    def _scales(self, cuts: Floats) -> Floats:
        """What their rows are divided by, so that none is too steep for HiGHS."""
        slopes = cuts[:, 1 : len(self._watched)] * self._units[self._watched[1:]] / self.money
        return np.abs(slopes).max(axis=1, initial=1e3) * 1e-3
