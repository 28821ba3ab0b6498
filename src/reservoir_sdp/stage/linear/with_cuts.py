"""A linear program that ends on a convex function, which ever more cuts bound from below."""

from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.stage.linear.program import LinearProgram, Solver

_IDLE_SOLVES = 30  # after which a cut that has not been binding leaves the program
# These programs take few pivots, so whatever HiGHS would prepare costs more than it saves.
_OPTIONS: dict[str, Any] = {
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_price_strategy": 0,
    "simplex_dual_edge_weight_strategy": 0,
    "dual_simplex_cost_perturbation_multiplier": 0.0,
    "simplex_iteration_limit": 20_000,  # without the perturbation it could cycle
}


def cost_sizes(program: LinearProgram) -> Floats:
    """What a usual amount costs, of each column that costs anything."""
    sizes = np.abs(np.multiply(program.cost, program.units))
    return sizes[sizes > 0] if sizes.any() else np.ones(1)


@dataclass(slots=True)
class _Held:
    further: Floats
    last_binding: int


class CutSolver(Solver):
    """Minimizes the cost plus `discount` times the future of the `passed` columns.

    HiGHS holds only the cuts that were lately binding. Another enters once a solution violates it.
    """

    def __init__(
        self,
        program: LinearProgram,
        given: Ints,
        passed: Ints,
        discount: float,
        money: float = 0,
        **options: Any,
    ) -> None:
        """Costs are resolved to about 1e-7 of `money`, which is a typical one if it is 0."""
        money = money or float(np.median(cost_sizes(program)))
        own = replace(
            program,
            cost=[*program.cost, discount],
            lower=[*program.lower, -np.inf if discount else 0.0],
            upper=[*program.upper, np.inf],
            units=[*program.units, money],
        )
        super().__init__(own, money=money, **_OPTIONS, **options)
        self.has_future, self._first_cut = discount > 0, len(program.row_lower)
        self._given, self._watched = (
            given.astype(np.int32),
            np.array([len(program.cost), *passed], np.int32),
        )
        self._watch, self._slopes = itemgetter(*self._watched), itemgetter(0, *given)
        self._plane_units = np.append(0.0, money / self._units[given])
        self._given_units, self._watched_units = self._units[given], self._units[self._watched]
        self._held: list[_Held] = []
        self._solves = 0

    def minimum(
        self, point: Floats, cuts: Floats, with_latest: bool = False
    ) -> tuple[float, Floats]:
        """At `point`, which is 1 and what is given: the least cost, and 1 and what is passed on."""
        highs, fixed = self._highs, point[1:] / self._given_units
        highs.changeColsBounds(len(fixed), self._given, fixed, fixed)
        self._solves += 1
        if self._solves % _IDLE_SOLVES == 0:
            self.drop_cuts(_IDLE_SOLVES)
        if self.has_future and (with_latest or not self._held):
            self._enter(cuts[-1])
        planes, entered = cuts[:, : len(self._watched)], set()
        while True:
            self._run()
            self._solution = highs.getSolution()
            passed = self._watched_units * self._watch(self._solution.col_value)
            self.future, passed[0] = float(passed[0]), 1.0
            if not self.has_future:
                break
            worst = (heights := planes @ passed).argmax()
            rounding = 1e-9 * abs(self.future) + 2e-7 * self.money
            if heights[worst] - self.future <= rounding or worst in entered:
                break
            entered.add(worst)
            self._enter(cuts[worst])
        duals = self._solution.row_dual[self._first_cut :]
        self._binding = [(held, dual) for held, dual in zip(self._held, duals, strict=True) if dual]
        for held, _ in self._binding:
            held.last_binding = self._solves
        return highs.getObjectiveValue() * self.money, passed

    def plane(self, point: Floats, cost: float) -> Floats:
        """The plane under the minimum that touches it at the last `point`.

        Where the cuts have further columns, so has the plane: their sum, as the duals weigh them.
        """
        plane = self._plane_units * self._slopes(self._solution.col_dual)
        plane[0] = cost - plane @ point
        if self._binding and self._binding[0][0].further.size:
            return np.concatenate([plane, sum(dual * held.further for held, dual in self._binding)])
        return plane

    def columns(self) -> Floats:
        return np.array(self._solution.col_value) * self._units

    def drop_cuts(self, idle: int) -> None:
        """Those that have not been binding for more than so many solves."""
        rows = [at for at, held in enumerate(self._held) if held.last_binding < self._solves - idle]
        if rows:
            self._call(
                "deleteRows", len(rows), np.array(rows, np.int32) + np.int32(self._first_cut)
            )
            self._held = [held for held in self._held if held.last_binding >= self._solves - idle]

    def _enter(self, cut: Floats) -> None:
        size = len(self._watched)
        row = cut[:size] * self._watched_units / -self.money
        row[0] = 1.0
        scale = max(np.abs(row).max() * 1e-3, 1.0)
        self._call("addRow", cut[0] / self.money / scale, np.inf, size, self._watched, row / scale)
        self._held.append(_Held(cut[size:] / scale, self._solves))
