"""One linear program of `sddp`."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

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

    def incoming_at(self, states: Floats) -> Floats:
        """[states, branches, incoming]"""
        _, _, intercepts, slopes = self.branches
        incoming, first = (
            np.empty((len(states), len(intercepts), len(self.incoming))),
            len(self.copied),
        )
        incoming[..., :first], incoming[..., first:] = states[:, None, self.copied], intercepts
        for term, lags in enumerate(self.lags):
            incoming[..., first:] += slopes[:, term] * states[:, None, lags]
        return incoming

    def cut(self, planes: Floats, weights: Floats, size: int) -> Floats:
        """Weighted sums of `planes` [cuts, branches, …], over an incoming state of this size."""
        _, _, intercepts, slopes = self.branches
        first, last = 1 + len(self.copied), 1 + len(self.incoming)
        total, weighted = (
            (weights[:, None] @ planes)[:, 0],
            planes[..., first:last] * weights[..., None],
        )
        # Any further columns are averaged.
        cuts = np.concatenate([np.zeros((len(planes), 1 + size)), total[:, last:]], axis=1)
        cuts[:, 0] = total[:, 0] + weighted.reshape(len(planes), -1) @ intercepts.ravel()
        cuts[:, 1 + self.copied] = total[:, 1:first]
        for term, lags in enumerate(self.lags):
            np.add.at(cuts.T, 1 + lags, np.einsum("mks,ks->sm", weighted, slopes[:, term]))
        return cuts
