"""A linear program that ends on a convex function, which ever more cuts bound from below."""

from dataclasses import replace

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.stage.linear.highs_cuts import Entries, HighsCuts, Minima
from reservoir_sdp.stage.linear.program import LinearProgram

__all__ = ["CutSolver", "Entries", "Minima", "cost_sizes"]
_LARGE_STATE = 30


def cost_sizes(program: LinearProgram) -> Floats:
    """What a usual amount costs, of each column that costs anything."""
    sizes = np.abs(np.multiply(program.cost, program.units))
    return sizes[sizes > 0] if sizes.any() else np.ones(1)


class CutSolver:
    """Minimizes the cost plus `discount` times the future of the `outgoing` columns.

    A small program goes to the compiled simplex, and a large one or a large state to HiGHS.
    """

    def __init__(
        self,
        program: LinearProgram,
        incoming: Ints,
        outgoing: Ints,
        discount: float,
        money: float = 0,
    ) -> None:
        """Costs are resolved to about 1e-7 of `money`, which is a typical one if it is 0."""
        self.money = money or float(np.median(cost_sizes(program)))
        own = replace(
            program,
            cost=[*program.cost, discount],
            lower=[*program.lower, -np.inf if discount else 0.0],
            upper=[*program.upper, np.inf],
            units=[*program.units, self.money],
        )
        # Only now, so that a study without cuts does not import the simplex.
        from reservoir_sdp.stage.linear.dense_cuts import DenseCuts

        is_dense = len(outgoing) < _LARGE_STATE and program.is_small(len(outgoing))
        kind: type[DenseCuts | HighsCuts] = DenseCuts if is_dense else HighsCuts
        watched = np.array([len(program.cost), *outgoing])
        self._solver = kind(own, incoming, watched, self.money)

    def minima(self, incoming: Floats, cuts: Floats, entries: Entries | None = None) -> Minima:
        """One for each row of `incoming`."""
        return self._solver.minima(incoming, cuts, entries)

    def columns(self, minima: Minima) -> Floats:
        return self._solver.columns(minima)

    def row_duals(self, minima: Minima, rows: Ints) -> Floats:
        return self._solver.row_duals(minima, rows)

    def start_afresh(self) -> None:
        """As if nothing had been solved."""
        self._solver.start_afresh()
