"""One linear program of `sddp`."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.methods.sddp.branches import Branches
from reservoir_sdp.stage.linear.presolve import presolved
from reservoir_sdp.stage.linear.program import LinearProgram
from reservoir_sdp.stage.linear.with_cuts import CutSolver


@dataclass(frozen=True, eq=False)
class Step:
    """Q(given) = min cost + discount · future(passed). What is given follows from the state that
    enters: some entries are `copied`, and the branch's inflows come after them."""

    program: LinearProgram
    price_changes: Floats  # [positions, declared variables], to their costs
    given: Ints
    passed: Ints
    copied: Ints
    lags: Ints  # [terms, sites], where the entering state has what each site follows
    branches: Branches
    arrival: Floats  # [positions, positions], the prices' move into this step
    discount: float  # 0 where nothing follows

    def at_position(self, position: int) -> LinearProgram:
        cost = np.array(self.program.cost)
        cost[: self.price_changes.shape[1]] += self.price_changes[position]
        return replace(self.program, cost=cost.tolist())

    def solver(self, position: int) -> CutSolver:
        """For training, which needs no column but those given and passed."""
        if position not in self._small:
            ends = self.given.tolist(), self.passed.tolist()
            small, number = presolved(self.at_position(position), set(ends[0]), set(ends[1]))
            self._small[position] = small, *(np.array([number[c] for c in end]) for end in ends)
        small, given, passed = self._small[position]
        return CutSolver(small, given, passed, self.discount)

    @cached_property
    def _small(self) -> dict[int, Any]:
        return {}

    def given_at(self, states: Floats) -> Floats:
        """[states, branches, given]"""
        _, _, intercepts, slopes = self.branches
        given, first = np.empty((len(states), len(intercepts), len(self.given))), len(self.copied)
        given[..., :first], given[..., first:] = states[:, None, self.copied], intercepts
        for term, lags in enumerate(self.lags):
            given[..., first:] += slopes[:, term] * states[:, None, lags]
        return given

    def cut(self, planes: Floats, weights: Floats, size: int) -> Floats:
        """Weighted sums of `planes` [cuts, branches, …], over an entering state of this size."""
        _, _, intercepts, slopes = self.branches
        first, last = 1 + len(self.copied), 1 + len(self.given)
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
