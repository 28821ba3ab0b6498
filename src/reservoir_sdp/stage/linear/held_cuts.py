"""A program with cuts inside HiGHS, which holds only those that a solve is likely to need."""

import math
from collections.abc import Container
from itertools import compress
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.stage.linear.program import LinearProgram, Solver
from reservoir_sdp.values.cuts import with_ones

# A plane is below the minimum only as far as its duals are feasible, and years add that up.
# Against a steep cut a tie's dual is a thousand times smaller, too, and must still be seen.
DUAL_TOLERANCE = 1e-9
_TOGETHER = 16  # solves that share the cuts which HiGHS holds
# These programs take few pivots, so whatever HiGHS would prepare costs more than it saves.
_OPTIONS: dict[str, Any] = {
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_price_strategy": 0,
    "simplex_dual_edge_weight_strategy": 0,
    "dual_simplex_cost_perturbation_multiplier": 0.0,
    "simplex_iteration_limit": 20_000,  # without the perturbation it could cycle
    "dual_feasibility_tolerance": DUAL_TOLERANCE,
}


class Minima(NamedTuple):
    """A row for each solve."""

    costs: Floats
    futures: Floats  # the part of each that the cuts gave
    outgoing: Floats
    # Under the minimum, over the incoming columns. Where the cuts have further columns, so have
    # these: their sum, as the duals weigh them.
    planes: Floats
    solutions: Any  # for `columns` and `row_duals`


class Entries(NamedTuple):
    """Coefficients that differ from solve to solve."""

    rows: Ints
    columns: Ints
    values: Floats  # [solves, entries]


class HeldCuts(Solver):
    """It holds the cuts that are highest at the last solution, and adds any that are violated."""

    def __init__(self, program: LinearProgram, incoming: Ints, watched: Ints, money: float) -> None:
        """The `watched` columns are the future, and then the outgoing ones."""
        self.has_future, self._first_cut = program.cost[watched[0]] > 0, len(program.row_lower)
        self._incoming, self._watched = incoming.astype(np.int32), watched.astype(np.int32)
        super().__init__(program, money=money, **_OPTIONS)
        self._watch, self._slopes = itemgetter(*self._watched), itemgetter(0, *incoming)
        self._plane_units = np.append(0.0, money / self._units[incoming])
        self._incoming_units, self._watched_units = (
            self._units[incoming],
            self._units[self._watched],
        )

    def start_afresh(self) -> None:
        super().start_afresh()
        self._held: dict[bytes, Floats] = {}  # each cut's further columns, in the order of the rows
        self._binding: set[bytes] = set()
        self._last = np.zeros((1, len(self._watched) - 1))  # outgoing state

    def minima(self, incoming: Floats, cuts: Floats, entries: Entries | None) -> Minima:
        """Each solve is expected to end where the last one did."""
        groups = math.ceil(len(incoming) / _TOGETHER)
        ends = [len(incoming) * number // groups for number in range(groups + 1)]
        parts = [
            self._together(
                incoming[own], cuts, entries and entries._replace(values=entries.values[own])
            )
            for own in map(slice, ends, ends[1:])
        ]
        return Minima(*map(np.concatenate, zip(*parts, strict=True))) if parts[1:] else parts[0]

    def columns(self, minima: Minima) -> Floats:
        return np.array([solution.col_value for solution in minima.solutions]) * self._units

    def row_duals(self, minima: Minima, rows: Ints) -> Floats:
        duals = np.array([solution.row_dual[: self._first_cut] for solution in minima.solutions])
        return duals[:, rows] * self.money / self._row_units[rows]

    def drop_cuts(self, but: Container[bytes] = ()) -> None:
        if rows := [row for row, key in enumerate(self._held, self._first_cut) if key not in but]:
            self._call("deleteRows", len(rows), np.array(rows, np.int32))
            self._held = {key: further for key, further in self._held.items() if key in but}

    def _together(self, incoming: Floats, cuts: Floats, entries: Entries | None) -> Minima:
        """HiGHS runs much faster with little Python in between."""
        highs, fixed, size = self._highs, incoming / self._incoming_units, len(self._watched)
        costs, solutions = np.empty(len(incoming)), np.empty(len(incoming), object)
        unsolved = np.arange(len(incoming))
        if self.has_future:
            wanted = self._highest(cuts, with_ones(self._last) @ cuts[:, :size].T)
            self.drop_cuts(but=wanted.keys() | self._binding)
            self._hold(cuts, wanted)
        while True:
            for row in unsolved.tolist():
                if entries:
                    self.set_entries(entries.rows, entries.columns, entries.values[row])
                highs.changeColsBounds(len(self._incoming), self._incoming, own := fixed[row], own)
                self._run()
                costs[row], solutions[row] = highs.getObjectiveValue(), highs.getSolution()
            ends = self._watched_units * [self._watch(own.col_value) for own in solutions]
            futures, ends[:, 0] = ends[:, 0].copy(), 1.0
            if not self.has_future:
                break
            heights = ends @ cuts[:, :size].T
            rounding = 1e-9 * np.abs(futures) + 2e-7 * self.money
            (unsolved,) = (heights.max(axis=1) - futures > rounding).nonzero()
            if not (len(unsolved) and self._hold(cuts, self._highest(cuts, heights[unsolved]))):
                break
        costs *= self.money
        planes = self._plane_units * [self._slopes(own.col_dual) for own in solutions]
        planes[:, 0] = costs - np.vecdot(planes[:, 1:], incoming)
        self._binding = {*compress(self._held, solutions[row].row_dual[self._first_cut :])}
        if self.has_future and cuts.shape[1] > size:
            duals = np.zeros((len(incoming), len(self._held)))
            for own, solution in zip(duals, solutions, strict=True):
                found = solution.row_dual[self._first_cut :]  # later cuts had no part in it
                own[: len(found)] = found
            planes = np.concatenate([planes, duals @ [*self._held.values()]], axis=1)
        self._last = ends[-1:, 1:].copy()
        return Minima(costs, futures, ends[:, 1:], planes, solutions)

    def _highest(self, cuts: Floats, heights: Floats) -> dict[bytes, int]:
        """The rows of the few that are highest at each point, by their content."""
        count = min(len(self._watched) + 2, len(cuts))  # a few more than can be binding
        rows = heights.argpartition(-count)[:, -count:]
        return {cuts[row].tobytes(): row for row in sorted({*rows.ravel().tolist()})}

    def _hold(self, cuts: Floats, wanted: dict[bytes, int]) -> bool:
        """Whether any of them is new."""
        if not (new := {key: row for key, row in wanted.items() if key not in self._held}):
            return False
        cuts, size = cuts[[*new.values()]], len(self._watched)
        rows = cuts[:, :size] * (self._watched_units / -self.money)
        rows[:, 0] = 1.0
        scale = np.abs(rows).max(axis=1, keepdims=True, initial=1e3) * 1e-3
        rows /= scale
        cuts /= scale
        limits = cuts[:, 0] / self.money, np.full(len(new), np.inf)
        places = (
            np.arange(0, rows.size, size, dtype=np.int32),
            self._watched[None].repeat(len(new), 0),
        )
        self._call("addRows", len(new), *limits, rows.size, *places, rows)
        self._held.update(zip(new, cuts[:, size:], strict=True))
        return True
