"""The two passes of `sddp`, each along several paths at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Bools, Floats, Ints
from reservoir_sdp.methods.sddp.later_years import anchors_ahead
from reservoir_sdp.methods.sddp.outlook import Outlook, add_cuts, cuts_at
from reservoir_sdp.methods.sddp.picks import Picks, doubts, pick, scores
from reservoir_sdp.methods.sddp.pools import Pool, Pools
from reservoir_sdp.methods.sddp.step import Step
from reservoir_sdp.model.risk import Risk
from reservoir_sdp.stage.linear.guess import Guess
from reservoir_sdp.stage.linear.with_cuts import CutSolver

# Of a step, for each path of a backward pass. Where the inflow enters the state, one more path
# shows more than one more branch.
_SOLVES, _SOLVES_WITH_LAGS = 3, 2
_WORTH_AGAIN = 0.05  # of the mean rise: a new cut so far above a solution is worth another solve
_POWERS = np.array([0.5, 1.0])  # of the steepness, in the odds of the forward and the backward pass


class Start(NamedTuple):
    """Where a step starts. The prices are at `position`, or else they are about to leave it."""

    state: Floats
    position: int
    is_there: bool = False


class Path(NamedTuple):
    """A fair one draws its branches by their chances. Any other prefers the rare ones, those in
    which water is dear, and by its `gloom` the costly ones. It `jumps` to other states."""

    start: Start
    luck: Floats  # [steps, 2], uniform, for the forward and the backward pass
    is_fair: bool
    jumps: dict[int, Start]
    gloom: float = 0.0  # the shift of each step's cost, in standard deviations


class _Solved(NamedTuple):
    costs: Floats
    futures: Floats  # the part of each that the cuts gave
    passed: Floats


class Lane:
    """Some of the paths of each sweep. Its programs keep their bases and cuts between sweeps."""

    def __init__(self, steps: Sequence[Step], pools: Pools, risk: Risk) -> None:
        self.steps, self.pools, self.risk = steps, pools, risk
        self._visits: list[tuple[Floats, Picks]] = []  # the states, and their backward picks
        self._guesses: dict[tuple[int, int], Guess] = {}
        self._solvers: dict[tuple[int, int], CutSolver] = {}

    def reset(self) -> None:
        """Forget all that a checkpoint does not hold."""
        for solver in self._solvers.values():
            solver.start_afresh()
        self._guesses.clear()

    def drop_cuts(self) -> None:
        for solver in self._solvers.values():
            solver.drop_cuts()

    def forward(self, paths: Sequence[Path]) -> list[tuple[Start, float]]:
        """Where each path ends, and what the cuts fell short by on the way.

        On fair paths the mean of that shortfall is the policy's cost less the bound.
        """
        states, positions, is_there = map(np.array, zip(*(p.start for p in paths), strict=True))
        luck = np.stack([path.luck for path in paths], axis=2)
        is_fair, gloom = np.array([[[path.is_fair], [path.gloom]] for path in paths]).swapaxes(0, 1)
        shortfalls, weight = np.zeros(len(paths)), 1.0
        self._visits.clear()
        self._guesses.clear()
        for at, step in enumerate(self.steps):
            for row, path in enumerate(paths):
                if jump := path.jumps.get(at):
                    np.copyto(states[row], jump.state, where=~np.isnan(jump.state))
                    positions[row], is_there[row] = jump.position, True
            stays = np.eye(len(step.arrival))[positions]
            arrival = np.where(is_there[:, None], stays, step.arrival[positions])
            outlook = Outlook(self.pools, at, states, self.risk)
            weights = outlook.weights(arrival)
            mild, keen = doubts(outlook, weights, arrival, _POWERS)
            odds = np.where(is_fair, weights, mild * np.exp(gloom * scores(outlook, weights)))
            drawn = pick(outlook, odds, luck[at, 0], 1)
            count = _SOLVES_WITH_LAGS if step.lags.size else _SOLVES
            self._visits.append((states, pick(outlook, keen, luck[at, 1], count)))
            short = np.vecdot(weights, outlook.heights) - self._heights(
                at, states, positions, is_there
            )
            solved = self._solve(at, drawn, self._guess(at, drawn))
            self._note_moves(at, drawn, solved)
            shortfalls += weight * (short + solved.costs - drawn.heights)
            states, positions, weight = solved.passed, drawn.positions, weight * step.discount
            is_there[:] = False
        return [*zip(map(Start, states, positions.tolist()), shortfalls.tolist(), strict=True)]

    def solve(self, at: int) -> None:
        """The first half of a backward step: planes at some branches of each state that was met."""
        picks, following = self._visits[at][1].distinct(), (at + 1) % len(self.steps)
        guesses = self._guess(at, picks)
        if not self.steps[at].discount:
            self._solve(at, picks, guesses)
            return
        # The next step's planes may know more of where a solution ends than its cuts do.
        lent = cuts_at(self.pools, following, guesses, self.risk)
        costs, futures, passed = solved = self._solve(at, picks, guesses, lent)
        self._note_moves(at, picks, solved)
        self.cut(following, passed)
        rises = (
            self._heights(following, passed, picks.positions, np.zeros(len(costs), bool)) - futures
        )
        again = np.flatnonzero(rises > _WORTH_AGAIN * rises.clip(0).mean() + 1e-9 * np.abs(costs))
        self._solve(at, picks._replace(heights=costs).take(again), passed[again])

    def cut(self, at: int, states: Floats | None = None) -> None:
        """The second half, once the lanes have shared their planes; or else at other `states`."""
        add_cuts(self.pools, at, self._visits[at][0] if states is None else states, self.risk)

    def solve_evenly(self, at: int, state: Floats, positions: Sequence[int], most: int) -> None:
        """Some branches from the driest to the wettest, and then a cut. This needs no planes."""
        (given,) = self.steps[at].given_at(state[None])
        given = given[np.unique(np.linspace(0, len(given) - 1, most).round().astype(int))]
        for position in positions:
            picks = Picks(np.full(len(given), position), given, np.full(len(given), -np.inf))
            self._solve(at, picks, self._guess(at, picks))
        self.cut(at, state[None])

    def _heights(self, at: int, states: Floats, positions: Ints, is_there: Bools) -> Floats:
        heights = np.empty(len(states))
        for position, there in {*zip(positions.tolist(), is_there.tolist(), strict=True)}:
            pools = self.pools.values[at] if there else self.pools.futures[at - 1]
            own = (positions == position) & (is_there == there)
            heights[own] = pools[position].heights(states[own])
        return heights

    def _guess(self, at: int, picks: Picks) -> Floats:
        """What each will pass on."""
        passed = np.empty((len(picks.given), len(self.steps[at].passed)))
        for position, rows in picks.by_position():
            if (at, position) not in self._guesses:
                moves = self.pools.moves[at][position].rows
                self._guesses[at, position] = Guess(moves, picks.given.shape[1])
            passed[rows] = self._guesses[at, position].passed(picks.given[rows])
        return passed

    def _note_moves(self, at: int, picks: Picks, solved: _Solved) -> None:
        for position, rows in picks.by_position():
            self.pools.moves[at][position].add(np.hstack([picks.given, solved.passed])[rows])

    def _solve(
        self, at: int, picks: Picks, guesses: Floats, lent: dict[Pool, Floats] | None = None
    ) -> _Solved:
        """Keeps the planes that are news. The `lent` cuts serve only these solves."""
        (costs, futures), passed = np.empty((2, len(guesses))), np.empty(guesses.shape)
        for position, rows in picks.by_position():
            if (at, position) not in self._solvers:
                self._solvers[at, position] = self.steps[at].solver(position)
            solver, pool = self._solvers[at, position], self.pools.futures[at][position]
            cuts = np.concatenate([pool.rows, lent[pool]]) if lent else pool.rows
            if at == len(self.steps) - 1 and solver.has_future:
                cuts = anchors_ahead(cuts, self.pools.link_count, solver.money)
            found = solver.minima(picks.given[rows], cuts, guesses[rows])
            costs[rows], futures[rows], passed[rows] = found[:3]
            is_news = found.costs > picks.heights[rows] + 1e-12 * np.abs(found.costs)
            self.pools.planes[at][position].add(found.planes[is_news])
        return _Solved(costs, futures, passed)
