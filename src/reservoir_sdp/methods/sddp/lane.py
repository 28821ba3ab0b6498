"""The two passes of `sddp`.

A step's minimum Q is one convex function of what it is given, whichever branch that came from. So
each solve puts a plane under Q for all branches, and a cut is the mean over the branches of their
highest planes. Only a few branches need a solve of their own, and a cut needs none at all.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.sddp.pools import Pools
from reservoir_sdp.methods.sddp.step import Step
from reservoir_sdp.model.risk import Risk
from reservoir_sdp.stage.linear.with_cuts import CutSolver

_SOLVES = 2  # of a step, for each path of a backward pass
_EVEN_SHARE = 0.2  # of the picks, which go to any branch, however rare
_MOST_SCORE = 3.0
_WORTH_AGAIN = 0.3  # of the usual rise: a new cut so far above a solution is worth another solve


class Start(NamedTuple):
    """Where a step starts. The prices are at `position`, or else they are about to leave it."""

    state: Floats
    position: int
    is_there: bool = False


class Outlook(NamedTuple):
    """At one state: what each branch is given, and the highest planes with their heights."""

    points: Floats  # [branches, 1 + given]
    planes: Floats  # [positions, branches, 1 + given + links]
    heights: Floats  # [positions, branches]


class _Pick(NamedTuple):
    """A position and a branch to solve, and what the planes say of it."""

    position: int
    point: Floats
    height: float

    @property
    def order(self) -> tuple[int, float]:
        """In this order each solve starts near the last."""
        return self.position, self.point.sum()


class _Visit(NamedTuple):
    state: Floats
    shortfall: float  # of the cuts, under the planes
    drawn: _Pick
    picks: list[_Pick]  # for the backward pass


class Path(NamedTuple):
    """A fair one draws its branches by their chances. Any other prefers the rare ones, those in
    which water is dear, and by its `gloom` the costly ones. It `jumps` to other states."""

    start: Start
    rng: np.random.Generator
    is_fair: bool
    jumps: dict[int, Start]
    gloom: float = 0.0  # the shift of each step's cost, in standard deviations


class Lane:
    """Some of the paths of each sweep. Its programs keep their bases and cuts between sweeps."""

    def __init__(self, steps: Sequence[Step], pools: Pools, risk: Risk) -> None:
        self.steps, self.pools, self.risk = steps, pools, risk
        self._visits: list[list[_Visit]] = []
        self.reset()

    def reset(self) -> None:
        """Forget all that a checkpoint does not hold."""
        self._solvers: dict[tuple[int, int], CutSolver] = {}
        self._usual_rise = [0.0] * len(self.steps)

    def drop_cuts(self) -> None:
        for solver in self._solvers.values():
            solver.drop_cuts(-1)

    def forward(self, paths: Sequence[Path]) -> list[tuple[Start, float]]:
        """Where each path ends, and what the cuts fell short by on the way.

        On fair paths the mean of that shortfall is the policy's cost less the bound.
        """
        starts, shortfalls, weight = [path.start for path in paths], np.zeros(len(paths)), 1.0
        self._visits = []
        for at, step in enumerate(self.steps):
            visits = [
                self._visit(at, path, start) for path, start in zip(paths, starts, strict=True)
            ]
            for number in sorted(range(len(paths)), key=lambda n: visits[n].drawn.order):
                visit, (position, point, height) = visits[number], visits[number].drawn
                cost, passed = self._solve(at, position, point)
                self._keep_plane(at, visit.drawn, cost)
                shortfalls[number] += weight * (visit.shortfall + cost - height)
                starts[number] = Start(passed[1:], position)
            self._visits.append(visits)
            weight *= step.discount
        return [*zip(starts, shortfalls.tolist(), strict=True)]

    def solve(self, at: int) -> None:
        """The first half of a backward step: planes at some branches of each state that was met."""
        picks = {
            (p.position, p.point.tobytes()): p for visit in self._visits[at] for p in visit.picks
        }
        for pick in sorted(picks.values(), key=lambda pick: pick.order):
            cost, passed = self._solve(at, pick.position, pick.point)
            if self.steps[at].discount and self._is_outdated(at, pick.position, cost, passed):
                cost, _ = self._solve(at, pick.position, pick.point, with_latest=True)
            self._keep_plane(at, pick, cost)

    def cut(self, at: int) -> None:
        """The second half, once the lanes have shared their planes."""
        for state in {visit.state.tobytes(): visit.state for visit in self._visits[at]}.values():
            self._cut(at, state)

    def cut_again(self, at: int, states: Floats) -> None:
        """Where the cuts were made from fewer planes. This needs no solve."""
        for state in states:
            self._cut(at, state)

    def solve_evenly(self, at: int, state: Floats, positions: Iterable[int], most: int) -> None:
        """Some branches from the driest to the wettest, and then a cut. This needs no planes."""
        points = self.steps[at].points(state)
        points = points[np.unique(np.linspace(0, len(points) - 1, most).round().astype(int))]
        for pick in (_Pick(position, point, -np.inf) for position in positions for point in points):
            self._keep_plane(at, pick, self._solve(at, pick.position, pick.point)[0])
        self._cut(at, state)

    def _is_outdated(self, at: int, position: int, cost: float, passed: Floats) -> bool:
        """The next step's planes may know more of where a solution ends than its cuts do."""
        self._cut((at + 1) % len(self.steps), passed[1:])
        height = self.pools.futures[at][position].planes[-1] @ passed
        rise = height - self._solvers[at, position].future
        self._usual_rise[at] += 0.1 * (max(rise, 0.0) - self._usual_rise[at])
        return bool(rise > _WORTH_AGAIN * self._usual_rise[at] + 1e-9 * abs(cost))

    def _visit(self, at: int, path: Path, start: Start) -> _Visit:
        if jump := path.jumps.get(at):
            start = jump._replace(state=np.where(np.isnan(jump.state), start.state, jump.state))
        step, (state, position, is_there) = self.steps[at], start
        chances = np.eye(len(step.arrival))[position] if is_there else step.arrival[position]
        outlook = self.outlook(at, state)
        weights = self._weights(step, outlook.heights, chances)
        cuts = self.pools.values[at] if is_there else self.pools.futures[at - 1]
        shortfall = weights @ outlook.heights.ravel() - cuts[position].height(state)
        odds = weights
        if not path.is_fair:
            scores = _scores(outlook.heights.ravel(), weights)
            odds = _odds(outlook, weights, chances, 0.5) * np.exp(path.gloom * scores)
        (drawn,) = _picks(outlook, odds, 1, path.rng)
        picks = _picks(outlook, _odds(outlook, weights, chances, 1.0), _SOLVES, path.rng)
        return _Visit(state, float(shortfall), drawn, picks)

    def _cut(self, at: int, state: Floats) -> None:
        step, (_, planes, heights) = self.steps[at], self.outlook(at, state)
        self.pools.states[at].add(state)
        for position, pool in enumerate(self.pools.values[at]):
            weights = self.risk.weights(heights[position], step.branches.chances)
            pool.add(step.cut(planes[position], weights, len(state)))
        if len(step.arrival) > 1:
            for chances, pool in zip(step.arrival, self.pools.futures[at - 1], strict=True):
                weights = self._weights(step, heights, chances).reshape(heights.shape)
                parts = [step.cut(*own, len(state)) for own in zip(planes, weights, strict=True)]
                pool.add(np.sum(parts, axis=0))

    def outlook(self, at: int, state: Floats) -> Outlook:
        points, pools = self.steps[at].points(state), self.pools.planes[at]
        planes = np.array([pool.rows[(points @ pool.planes.T).argmax(axis=1)] for pool in pools])
        return Outlook(points, planes, np.vecdot(planes[..., : points.shape[1]], points))

    def _solve(
        self, at: int, position: int, point: Floats, with_latest: bool = False
    ) -> tuple[float, Floats]:
        if (solver := self._solvers.get((at, position))) is None:
            solver = self._solvers[at, position] = self.steps[at].solver(position)
        return solver.minimum(point, self.pools.futures[at][position].rows, with_latest)

    def _keep_plane(self, at: int, pick: _Pick, cost: float) -> None:
        """That of the last solve, if it is news."""
        if cost > pick.height + 1e-12 * abs(cost):
            plane = self._solvers[at, pick.position].plane(pick.point, cost)
            self.pools.planes[at][pick.position].add(plane)

    def _weights(self, step: Step, heights: Floats, chances: Floats) -> Floats:
        joint = chances[:, None] * step.branches.chances
        return self.risk.weights(heights.ravel(), joint.ravel())


def _odds(outlook: Outlook, weights: Floats, chances: Floats, power: float) -> Floats:
    """A plane is most often wrong where it is steep."""
    slopes = np.abs(outlook.planes[..., 1 : outlook.points.shape[1]]).sum(axis=2).ravel()
    odds = weights * (slopes + 0.1 * (weights @ slopes) + 1e-300) ** power
    even = chances.repeat(len(outlook.points)) / len(outlook.points)
    return (1 - _EVEN_SHARE) / odds.sum() * odds + _EVEN_SHARE * even


def _scores(costs: Floats, weights: Floats) -> Floats:
    apart = costs - weights @ costs
    return (apart / (np.sqrt(weights @ apart**2) or 1.0)).clip(-_MOST_SCORE, _MOST_SCORE)


def _picks(outlook: Outlook, odds: Floats, count: int, rng: np.random.Generator) -> list[_Pick]:
    """Evenly spread over the odds."""
    odds, first = odds.cumsum(), rng.random()
    places = odds.searchsorted([(first + at) / count * odds[-1] for at in range(count)]).tolist()
    cells = (divmod(place, len(outlook.points)) for place in places)
    return [_Pick(j, outlook.points[k].copy(), outlook.heights[j, k]) for j, k in cells]
