"""One linear program of `sddp`."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.methods.sddp.branches import Branches
from reservoir_sdp.stage.linear.presolve import presolved
from reservoir_sdp.stage.linear.program import LinearProgram
from reservoir_sdp.stage.linear.with_cuts import CutSolver


class Presolved(NamedTuple):
    """For training, which needs no column but the incoming and the outgoing ones."""

    program: LinearProgram
    incoming: Ints
    outgoing: Ints


@dataclass(frozen=True, eq=False)
class Subproblem:
    """Q(incoming) = min cost + discount · future(outgoing).

    The `incoming` columns are fixed: first those that are `copied` from the incoming state, and
    then the branch's inflows.
    """

    program: LinearProgram
    price_changes: Floats  # [positions, declared variables], to their costs
    incoming: Ints
    outgoing: Ints
    copied: Ints
    lags: Ints  # [terms, sites], where the incoming state has what each site follows
    branches: Branches
    arrival: Floats  # [positions, positions], the prices' move into this subproblem
    discount: float  # 0 where nothing follows

    def at_position(self, position: int) -> LinearProgram:
        return self._priced(self.price_changes[position])

    def solver(self, position: int) -> CutSolver:
        return CutSolver(*self._presolved(self.price_changes[position]), self.discount)

    def at_best_prices(self) -> Presolved:
        return self._presolved(self.price_changes.min(axis=0))

    def _presolved(self, changes: Floats) -> Presolved:
        if (key := changes.tobytes()) not in self._made:
            ends = self.incoming.tolist(), self.outgoing.tolist()
            small, number = presolved(self._priced(changes), set(ends[0]), set(ends[1]))
            self._made[key] = Presolved(small, *(np.array([number[c] for c in e]) for e in ends))
        return self._made[key]

    def _priced(self, changes: Floats) -> LinearProgram:
        cost = np.array(self.program.cost)
        cost[: len(changes)] += changes
        return replace(self.program, cost=cost.tolist())

    @cached_property
    def _made(self) -> dict[bytes, Presolved]:
        return {}

    def mean_incoming(self, size: int) -> Floats:
        """[incoming, 1 + size]: each as an affine function of an incoming state of this size."""
        chances, _, intercepts, slopes = self.branches
        means, first = np.zeros((len(self.incoming), 1 + size)), len(self.copied)
        means[np.arange(first), 1 + self.copied], means[first:, 0] = 1.0, chances @ intercepts
        for term, lags in enumerate(self.lags):
            means[np.arange(first, len(means)), 1 + lags] += chances @ slopes[:, term]
        return means

    def passed(self) -> Floats:
        """[1 + outgoing, 1 + incoming]: turns a plane over the lags that go out into one over what
        came in. Such a lag is an incoming column, or a sum of some in an equation of its own."""
        rows, columns, values = zip(*self.program.entries, strict=True)
        shape = len(self.program.row_lower), len(self.program.cost)
        matrix = sparse.csc_array((values, (rows, columns)), shape)
        passed = np.pad(1.0 * (self.outgoing[:, None] == self.incoming), (1, 0))
        passed[0, 0] = 1.0
        for at in np.flatnonzero(~np.isin(self.outgoing, self.incoming)):
            if len(rows_of := matrix[:, [column := self.outgoing[at]]].indices) == 1:
                (terms,) = matrix[rows_of].toarray()
                passed[1 + at, 1:] = -terms[self.incoming] / (terms[column] or 1.0)
        return passed
