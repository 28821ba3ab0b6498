"""Marginal prices: the duals of the balances in the stage's linear program.

Where nothing flows or a limit is just reached, one unit more is worth less than one unit fewer
costs, and a dual may be anything between. So each place is given a little more water, and each bus
a little more load, which leaves only the price of that side.
"""

from collections import defaultdict

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.methods.sddp.programs import Futures, Programs
from reservoir_sdp.methods.sddp.subproblem import Subproblem
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.worth import of_energy
from reservoir_sdp.stage.linear.program import LinearProgram

_NUDGE = 1e-5  # of a typical amount, and well above the solver's tolerance


class PricingPrograms(Programs):
    """A place's variable `missing` stands in every row that one more unit there would enter."""

    def __init__(self, problem: Problem, futures: Futures) -> None:
        super().__init__(problem, futures)
        self._entries: dict[tuple[int, int], Floats] = {}  # rows of a node, a row and a coefficient

    def prices(self, season: int, states: Floats, inflow: Floats) -> Floats:
        """[M, nodes of the unfolded problem], under the stage's `inflow`, seen or not."""
        solved = [self.solved(season, states, inflow)]
        for last in self.subproblems(season)[1:]:
            incoming = np.hstack([solved[0].outgoing[:, last.copied], inflow])
            solved.append(self.solve(season, 1, states, incoming))
        prices = np.zeros((len(self.problem.nodes), len(states)))
        for at, own in enumerate(solved):
            nodes, _, coefficients = self._entries[season, at].T
            np.add.at(prices, nodes.astype(int), (own.duals * coefficients).T)
        return prices.T

    def subproblems(self, season: int) -> list[Subproblem]:
        own = super().subproblems(season)
        for at, subproblem in enumerate(own):
            if (season, at) not in self._entries:
                self._nudge(season, at, subproblem)
        return own

    def _nudge(self, season: int, at: int, subproblem: Subproblem) -> None:
        program, entries = subproblem.program, defaultdict(list)
        for row, column, value in program.entries:
            entries[column].append((row, value))
        found, dearest = [], of_energy(self.problem)
        for index, node in enumerate(self.problem.nodes):
            missing = self.model.roles["missing"][node.name]
            nudge = _NUDGE * program.units[missing] * (-1 if node.is_bus else 1)
            if node.is_bus and entries[missing] and not program.upper[missing]:
                program.cost[missing], program.upper[missing] = dearest, -2 * nudge  # unserved
            for row, value in entries[missing]:
                program.row_lower[row] -= value * nudge
                program.row_upper[row] -= value * nudge
                found.append((index, row, value))
        self._entries[season, at] = np.reshape(found, (-1, 3))

    def ties(self, program: LinearProgram) -> Floats:
        """None, since they would show in the prices."""
        return np.zeros(len(self.model.variables))

    def _watched_rows(self, season: int, at: int) -> Ints:
        return self._entries[season, at][:, 1].astype(np.int64)

    def _most(self, season: int, states: Floats, inflow: Floats) -> Floats:
        """A full lake must be able to spill the nudges."""
        nudges = _NUDGE * self.window(season).volume * len(self.problem.nodes)
        return super()._most(season, states, inflow) + nudges
