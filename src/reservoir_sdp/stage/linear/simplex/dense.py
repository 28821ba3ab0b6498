"""The arrays of the compiled simplex for one program."""

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.stage.linear.program import Scaled
from reservoir_sdp.stage.linear.simplex.basis import NONBASIC, Simplex
from reservoir_sdp.stage.linear.simplex.slots import Slots
from reservoir_sdp.stage.linear.simplex.solve import Batch, Solutions, solve_each

SPARE_SLOTS = 2  # beyond the most cuts that can bind
_NO_COLUMNS, _NO_CUTS = np.zeros(0, np.int64), np.zeros((0, 0))


class DenseSimplex:
    """In the units of the scaled program. All that one solve leaves to the next is in `memory`.

    `cost_at`, `lower_at` and `upper_at` are each column's places in it.
    """

    def __init__(self, program: Scaled, tolerance: float, watched: Ints = _NO_COLUMNS) -> None:
        """Cuts will bound the first of the `watched` columns by the others."""
        own, slots = program.matrix.tocoo(), len(watched) and len(watched) + SPARE_SLOTS
        self._size, height = len(program.cost), own.shape[0] + slots
        self._tolerance, self._watched, self.slots = tolerance, watched.astype(np.int64), slots
        width, every = self._size + height, np.arange(height)
        rows = np.concatenate([own.row, every[own.shape[0] :].repeat(len(watched)), every])
        order = rows.argsort(kind="stable")
        rows = rows[order]
        columns = np.concatenate([own.col, np.tile(watched, slots), self._size + every])[order]
        places = columns.argsort(kind="stable")
        self._keys = rows * width + columns
        pattern = (
            rows.searchsorted(np.arange(height + 1)),
            columns,
            columns[places].searchsorted(np.arange(width + 1)),
            rows[places],
            places,
        )
        given = (
            np.concatenate([own.data, np.zeros(slots * len(watched)), -np.ones(height)])[order],
            np.append(program.cost, np.zeros(height)),
            np.concatenate([program.lower, program.row_lower, np.full(slots, -np.inf)]),
            np.concatenate([program.upper, program.row_upper, np.full(slots, np.inf)]),
        )
        ends = np.cumsum([*map(len, given), width, height, height**2, height, width, 1])
        self._given, self.memory = np.concatenate(given), np.empty(ends[-1])
        self.cost_at, self.lower_at, self.upper_at = ends[:3, None] + np.arange(self._size)
        *numbers, inverse, basic, position, updates = np.split(self.memory, ends[:-1])
        self._simplex = Simplex._make(
            [
                *(part.astype(np.uint32) for part in pattern),  # no check for a negative index
                *numbers,
                inverse.reshape(height, height),
                basic.view(np.int64),
                position.view(np.int64),
                updates,
                *map(np.zeros, (width, width, height, width)),
                np.zeros(width, np.int64),
            ]
        )
        self.start_afresh()

    def start_afresh(self) -> None:
        self.memory[: len(self._given)], self.memory[len(self._given) :] = self._given, 0.0
        self._simplex.position[:], self._simplex.updates[:] = NONBASIC, np.inf

    def snapshot(self) -> Floats:
        """The memory with a fresh inverse, so that solves which begin with it need not make one."""
        self._simplex.updates[:] = np.inf
        self.solve(_NO_COLUMNS, np.zeros((1, 0)))
        return self.memory.copy()

    def entries_at(self, rows: Ints, columns: Ints) -> Ints:
        places = self._keys.searchsorted(keys := rows * len(self._simplex.x) + columns)
        if (self._keys[places] != keys).any():
            raise ValueError("only an entry that the program has can be changed")
        return places

    def solve(
        self, places: Ints, changes: Floats, cuts: Floats = _NO_CUTS, start: Floats | None = None
    ) -> Solutions:
        """Once for each row of `changes`. `cuts` is [watched, cuts]."""
        count, simplex = len(changes), self._simplex
        found = Solutions(
            np.empty(count),
            np.empty(count),
            np.empty((count, self._size + len(simplex.x))),
            np.empty((count, self.slots), np.int64),
            np.empty((count, self.slots)),
        )
        slots = Slots(self._watched, cuts, np.empty(cuts.shape[1]), np.empty(self.slots, np.int64))
        changes, start = np.ascontiguousarray(changes), np.zeros(0) if start is None else start
        batch = Batch(self.memory, start, places, changes, self._tolerance)
        solve_each(simplex, slots, batch, found)
        return found
