"""A small program that is solved many times, in the compiled simplex."""

from typing import Any

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.stage.linear.program import LinearProgram, Scaled, Solver
from reservoir_sdp.stage.linear.simplex.dense import DenseSimplex

_TOLERANCE = 1e-9


class DenseSolver(Solver):
    """HiGHS repeats any solve that fails.

    Columns and entries may be given for a batch, along a first axis. Every solve of a batch starts
    from the same basis, so none depends on the others.
    """

    def __init__(self, program: LinearProgram, **options: Any) -> None:
        tolerance = options.get("dual_feasibility_tolerance", _TOLERANCE)
        self._simplex, self._offset = DenseSimplex(Scaled.of(program), tolerance), program.offset
        self._first = np.array([program.cost, program.lower, program.upper], dtype=float)
        super().__init__(program, **options)

    def start_afresh(self) -> None:
        self._simplex.start_afresh()
        self.set_columns(*self._first)
        self.set_entries(np.arange(0), np.arange(0), np.zeros(0))

    def set_columns(self, cost: Floats, lower: Floats, upper: Floats) -> None:
        self._given = cost, lower, upper

    def set_entries(self, rows: Ints, columns: Ints, values: Floats) -> None:
        """Always the same ones, which the program has."""
        self._entries = rows, columns, values

    def solve(self) -> Floats:
        simplex, units, (cost, lower, upper) = self._simplex, self._units, self._given
        rows, columns, values = self._entries
        places = [simplex.cost_at, simplex.lower_at, simplex.upper_at]
        changes = [cost * (units / self.money), lower / units, upper / units]
        if len(rows):
            places.append(simplex.entries_at(rows, columns))
            changes.append(values * units[columns] / self._row_units[rows])
        found = simplex.solve(
            np.concatenate(places),
            np.atleast_2d(np.concatenate(changes, axis=-1)),
            start=simplex.memory.copy() if cost.ndim > 1 else None,
        )
        batch = cost.shape[:-1]
        solutions = found.numbers[:, : len(units)].reshape(*batch, -1) * units
        duals = found.numbers[:, 2 * len(units) :].reshape(*batch, -1)
        self._duals = duals * (self.money / self._row_units)
        if (failed := np.isnan(found.bounds)).any():
            for at in map(tuple, np.argwhere(failed.reshape(batch))):
                super().start_afresh()
                super().set_columns(cost[at], lower[at], upper[at])
                super().set_entries(rows, columns, values[at] if len(rows) else values)
                solutions[at] = super().solve()
                self._duals[at] = super().duals(np.arange(len(self._row_units)))
        return solutions

    def lower_bound(self) -> float:
        return float(self._given[0] @ self.solve()) + self._offset

    def duals(self, rows: Ints) -> Floats:
        return self._duals[..., rows]

    def basis(self) -> Floats:
        return self._simplex.snapshot()

    def restart(self, basis: Floats) -> None:
        self._simplex.memory[:] = basis
