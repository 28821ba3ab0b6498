"""What `sddp` has learnt: planes under each subproblem, and cuts under its expectation."""

from collections.abc import Sequence

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.methods.sddp.subproblem import Subproblem
from reservoir_sdp.values.cuts import highest_planes

Found = dict[int, Floats]  # new rows, by the number of their pool
Kept = dict[int, Ints]  # the rows that stay, likewise


def distinct(rows: Floats) -> Ints:
    """The last of each kind, in their order."""
    keys = np.ascontiguousarray(rows).view(f"V{rows.itemsize * rows.shape[1]}").ravel().tolist()
    return np.sort([*dict(zip(keys, range(len(keys)), strict=True)).values()])


class CutPool:
    """Rows of a plane, and then any point at which it was found. The last few may be one worker's
    own."""

    def __init__(self, width: int, point: int, changed: set["CutPool"]) -> None:
        self._buffer, self._width = np.empty((16, width + point)), width
        self._shared, self._changed = 0, changed
        self.rows = self._buffer[:0]

    @property
    def planes(self) -> Floats:
        return self.rows[:, : self._width]

    @property
    def points(self) -> Floats:
        return self.rows[:, self._width :]

    def add(self, rows: Floats) -> None:
        """One row or several."""
        first = len(self.rows)
        end = first + rows.size // self._buffer.shape[1]
        if end > len(self._buffer):
            self._buffer = np.empty((end + end // 4, self._buffer.shape[1]))
            self._buffer[:first] = self.rows
        self._buffer[first:end] = rows
        self.rows = self._buffer[:end]
        self._changed.add(self)

    def withdraw(self) -> Floats:
        """Take back what was added since the last `share`."""
        own, self.rows = self.rows[self._shared :].copy(), self.rows[: self._shared]
        return own

    def share(self, rows: Floats, afresh: bool = False) -> None:
        self.rows = self.rows[:0] if afresh else self.rows
        self.add(rows)
        self._shared = len(self.rows)
        self._changed.discard(self)

    def heights(self, states: Floats) -> Floats:
        return highest_planes(self.planes, states).heights


class CutPools:
    """For each subproblem and position of the prices:

    planes    under the subproblem's minimum, over its incoming state and inflow
    values    cuts under its expectation over the branches, over the incoming state
    futures   cuts under that of the next subproblem, over its prices too

    `states` holds those at which each subproblem has been cut.
    """

    def __init__(self, subproblems: Sequence[Subproblem]) -> None:
        self.subproblems, positions = subproblems, range(len(subproblems[0].arrival))
        self._changed: set[CutPool] = set()
        self.all: list[CutPool] = []
        self.repeats = subproblems[-1].discount > 0

        def pools(width: int, count: int = len(positions), point: int = 0) -> list[CutPool]:
            self.all += (made := [CutPool(width, point, self._changed) for _ in range(count)])
            return made

        sizes = [len(subproblems[at - 1].outgoing) for at in range(len(subproblems))]
        incoming = [len(subproblem.incoming) for subproblem in subproblems]
        self.states = [pools(size, 1)[0] for size in sizes]
        self.planes = [pools(1 + size, point=size * self.repeats) for size in incoming]
        self.values = [pools(1 + size) for size in sizes]
        self.futures = [
            self.values[at] if len(positions) == 1 else pools(1 + sizes[at])
            for at in [*range(1, len(subproblems)), 0]
        ]
        self.numbers = {pool: number for number, pool in enumerate(self.all)}

    def withdraw(self) -> Found:
        found = {self.numbers[pool]: pool.withdraw() for pool in self._changed}
        self._changed.clear()
        return found

    def restore(self, known: list[Floats]) -> None:
        for pool, rows in zip(self.all, known, strict=True):
            pool.share(rows, afresh=True)

    def keep(self, *parts: Kept) -> None:
        for number, rows in (pair for kept in parts for pair in kept.items()):
            self.all[number].share(self.all[number].rows[rows], afresh=True)

    def share(self, *parts: Found) -> None:
        for found in parts:
            for number, rows in found.items():
                self.all[number].share(rows)
