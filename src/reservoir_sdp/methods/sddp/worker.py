"""A worker makes the forward and the backward pass of `sddp`, along several paths at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Bools, Floats, Ints
from reservoir_sdp.methods.sddp.branch_maps import incoming_at
from reservoir_sdp.methods.sddp.cut_pools import CutPools
from reservoir_sdp.methods.sddp.importance_sampling import (
    SampledCases,
    cost_scores,
    importance_weights,
    sample_cases,
)
from reservoir_sdp.methods.sddp.shared_duals import DualBounds, add_cuts
from reservoir_sdp.methods.sddp.smoothing import Smoothing
from reservoir_sdp.model.risk import Risk
from reservoir_sdp.stage.linear.with_cuts import CutSolver

_SOLVES, _SMALL_SOLVES = 3, 5  # of a subproblem, for each path of a backward pass
_WORTH_AGAIN = 0.05  # of the mean rise: a new cut so far above a solution is worth another solve


class Start(NamedTuple):
    """Where a subproblem starts. The prices are at `position`, or else they are about to leave
    it."""

    state: Floats
    position: int
    is_there: bool = False


class ForwardPath(NamedTuple):
    """A nominal one draws its branches by their chances. Any other uses importance sampling: it
    prefers the rare ones, and by its exponential `tilt` the costly ones. It `jumps` to other
    states."""

    start: Start
    uniforms: Floats  # [subproblems, 2], uniform, for the forward and the backward pass
    is_nominal: bool
    jumps: dict[int, Start]
    tilt: float = 0.0  # the shift of each subproblem's cost, in standard deviations


class _Solutions(NamedTuple):
    costs: Floats
    futures: Floats  # the part of each that the cuts gave
    outgoing: Floats


class Worker:
    """Some of the paths of each pass. Its programs keep their bases and cuts between passes."""

    def __init__(self, pools: CutPools, risk: Risk) -> None:
        self.subproblems, self.pools, self.risk = pools.subproblems, pools, risk
        self._visits: list[tuple[Floats, SampledCases]] = []  # the states, and their backward cases
        self._solvers: dict[tuple[int, int], CutSolver] = {}

    def reset(self) -> None:
        """Forget all that a checkpoint does not hold."""
        for solver in self._solvers.values():
            solver.start_afresh()

    def forward(
        self, paths: Sequence[ForwardPath], smoothing: dict[int, Smoothing]
    ) -> list[tuple[Start, float]]:
        """Where each path ends, and what the cuts fell short by on the way.

        On nominal paths the mean of that shortfall is the policy's cost less the bound.
        """
        states, positions, is_there = map(np.array, zip(*(p.start for p in paths), strict=True))
        uniforms = np.stack([path.uniforms for path in paths], axis=2)
        is_nominal = np.array([[path.is_nominal] for path in paths])
        tilt = np.array([[path.tilt] for path in paths])
        shortfalls, weight = np.zeros(len(paths)), 1.0
        self._visits.clear()
        for at, subproblem in enumerate(self.subproblems):
            for row, path in enumerate(paths):
                if jump := path.jumps.get(at):
                    np.copyto(states[row], jump.state, where=~np.isnan(jump.state))
                    positions[row], is_there[row] = jump.position, True
            stays = np.eye(len(subproblem.arrival))[positions]
            arrival = np.where(is_there[:, None], stays, subproblem.arrival[positions])
            bounds = DualBounds(self.pools, at, states, self.risk)
            weights = bounds.weights(arrival)
            odds = importance_weights(weights, arrival)
            tilted = odds * np.exp(tilt * cost_scores(bounds, weights))
            drawn = sample_cases(bounds, np.where(is_nominal, weights, tilted), uniforms[at, 0], 1)
            is_small = subproblem.program.is_small(len(subproblem.outgoing))
            count = _SMALL_SOLVES if is_small else _SOLVES
            self._visits.append((states, sample_cases(bounds, odds, uniforms[at, 1], count)))
            short = np.vecdot(weights, bounds.heights) - self._heights(
                at, states, positions, is_there
            )
            solved = self._solve(at, drawn)
            shortfalls += weight * (short + solved.costs - drawn.heights)
            states = smoothing[at](solved.outgoing) if at in smoothing else solved.outgoing
            positions, weight, is_there[:] = drawn.positions, weight * subproblem.discount, False
        return [*zip(map(Start, states, positions.tolist()), shortfalls.tolist(), strict=True)]

    def step_back(self, at: int) -> None:
        """Cut this subproblem, whose planes the workers have shared, and solve the one before."""
        if at < len(self.subproblems):
            self.cut(at, self._visits[at][0])
        if at:
            self._solve_visits(at - 1)

    def _solve_visits(self, at: int) -> None:
        """Planes at some branches of each state that was met."""
        cases, following = self._visits[at][1].distinct(), (at + 1) % len(self.subproblems)
        costs, futures, outgoing = self._solve(at, cases)
        if not self.subproblems[at].discount:
            return
        # The next subproblem's planes may know more of where a solution ends than its cuts do.
        self.cut(following, outgoing)
        rises = (
            self._heights(following, outgoing, cases.positions, np.zeros(len(costs), bool))
            - futures
        )
        again = np.flatnonzero(rises > _WORTH_AGAIN * rises.clip(0).mean() + 1e-9 * np.abs(costs))
        self._solve(at, cases._replace(heights=costs).take(again))

    def cut(self, at: int, states: Floats) -> None:
        add_cuts(self.pools, at, states, self.risk)

    def solve_evenly(self, at: int, state: Floats, positions: Sequence[int], most: int) -> None:
        """Some branches from the driest to the wettest, and then a cut. This needs no planes."""
        incoming = incoming_at(self.subproblems[at], state[None])
        incoming = incoming[np.unique(np.linspace(0, len(incoming) - 1, most).round().astype(int))]
        for position in positions:
            cases = SampledCases(
                np.full(len(incoming), position), incoming, np.full(len(incoming), -np.inf)
            )
            self._solve(at, cases)
        self.cut(at, state[None])

    def _heights(self, at: int, states: Floats, positions: Ints, is_there: Bools) -> Floats:
        heights = np.empty(len(states))
        for position, there in {*zip(positions.tolist(), is_there.tolist(), strict=True)}:
            pools = self.pools.values[at] if there else self.pools.futures[at - 1]
            own = (positions == position) & (is_there == there)
            heights[own] = pools[position].heights(states[own])
        return heights

    def _solve(self, at: int, cases: SampledCases) -> _Solutions:
        """Keeps the planes that raise a bound."""
        costs, futures = np.empty((2, len(cases.incoming)))
        outgoing = np.empty((len(costs), len(self.subproblems[at].outgoing)))
        for position, rows in cases.by_position():
            if (at, position) not in self._solvers:
                self._solvers[at, position] = self.subproblems[at].solver(position)
            solver, cuts = self._solvers[at, position], self.pools.futures[at][position].rows
            found = solver.minima(cases.incoming[rows], cuts)
            costs[rows], futures[rows], outgoing[rows] = found[:3]
            is_higher = found.costs > cases.heights[rows] + 1e-12 * np.abs(found.costs)
            new = [found.planes, cases.incoming[rows]][: 1 + self.pools.repeats]
            self.pools.planes[at][position].add(np.concatenate(new, axis=1)[is_higher])
        return _Solutions(costs, futures, outgoing)
