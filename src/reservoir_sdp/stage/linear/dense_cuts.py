"""A small program with cuts, in the compiled simplex. HiGHS repeats any solve that fails."""

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.stage.linear.highs_cuts import DUAL_TOLERANCE, Entries, HighsCuts, Minima
from reservoir_sdp.stage.linear.program import LinearProgram, Scaled
from reservoir_sdp.stage.linear.simplex.dense import SPARE_SLOTS, DenseSimplex


class DenseCuts:
    """From one call to the next it keeps its basis, and no cut."""

    def __init__(self, program: LinearProgram, incoming: Ints, watched: Ints, money: float) -> None:
        """The `watched` columns are the future, and then the outgoing ones."""
        self._program, self._incoming, self._watched = program, incoming, watched
        self._scaled = scaled = Scaled.of(program, money)
        self._has_future, self._size = program.cost[watched[0]] > 0, len(program.cost)
        # Of a solution's columns, their reduced costs, and the duals of its rows.
        self._units = np.concatenate([scaled.units, money / scaled.units, money / scaled.row_units])
        self._cut_units = np.append(1.0, scaled.units[watched[1:]])[:, None] / money
        watched = watched if self._has_future else watched[:0]
        self._simplex = simplex = DenseSimplex(scaled, DUAL_TOLERANCE, watched)
        self._places = np.append(simplex.lower_at[incoming], simplex.upper_at[incoming])

    def start_afresh(self) -> None:
        self._simplex.start_afresh()

    def minima(self, incoming: Floats, cuts: Floats, entries: Entries | None) -> Minima:
        scaled, size = self._scaled, len(self._watched)
        places, changes = self._places, [incoming / scaled.units[self._incoming]] * 2
        if entries:
            rows, columns, values = entries
            places = np.append(places, self._simplex.entries_at(rows, columns))
            changes.append(values * scaled.units[columns] / scaled.row_units[rows])
        own = cuts if self._has_future else np.zeros((0, size))
        found = self._simplex.solve(
            places, np.concatenate(changes, axis=1), np.multiply(own.T, self._cut_units, order="C")
        )
        solutions = found.numbers[:, : len(self._units)] * self._units
        slopes = solutions[:, self._size + self._incoming]
        constants = found.bounds * scaled.money + self._program.offset - np.vecdot(slopes, incoming)
        minima = Minima(
            found.costs * scaled.money + self._program.offset,
            solutions[:, self._watched[0]],
            solutions[:, self._watched[1:]],
            np.concatenate([constants[:, None], slopes], axis=1),
            found.held,
            found.weights,
            solutions,
        )
        if (failed := np.isnan(constants)).any():
            entries = entries and entries._replace(values=entries.values[failed])
            again = self._by_highs(incoming[failed], cuts, entries)
            for part, repeated in zip(minima, again, strict=True):
                part[failed] = repeated
        return minima

    def columns(self, minima: Minima) -> Floats:
        return minima.solutions[:, : self._size]

    def row_duals(self, minima: Minima, rows: Ints) -> Floats:
        return minima.solutions[:, 2 * self._size + rows]

    def _by_highs(self, incoming: Floats, cuts: Floats, entries: Entries | None) -> Minima:
        highs = HighsCuts(self._program, self._incoming, self._watched, self._scaled.money)
        minima = highs.minima(incoming, cuts, entries)
        columns = highs.columns(minima)
        duals = highs.row_duals(minima, np.arange(len(self._scaled.row_units)))
        spare = (0, 0), (0, SPARE_SLOTS)
        return minima._replace(
            binding=np.pad(minima.binding, spare)[:, : self._simplex.slots],
            weights=np.pad(minima.weights, spare)[:, : self._simplex.slots],
            solutions=np.hstack([columns, np.zeros(columns.shape), duals]),
        )
