"""Policy iteration on the cuts of a repeating year.

A backward pass adds one year to what the cuts know, and a discount of 5% needs a hundred. But with
its duals held fixed, a pass is an affine map: a plane is a sum of the next cuts, and a cut is a
mean of planes. The map closes where each year-end cut that it began with, an *anchor*, is replaced
by a mean of the new ones. Its fixed point is what all later passes would make of these duals, and
so is still a lower bound.

A dual solution stays feasible while the slopes in the storages stay the same. So only the constants
change, and the slopes in the lags, on which no decision acts.
"""

from math import prod
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.methods.sddp.cut_pools import CutPool, CutPools, distinct
from reservoir_sdp.methods.sddp.policy_graph import PolicyGraph
from reservoir_sdp.methods.sddp.shared_duals import DualBounds
from reservoir_sdp.model.risk import Risk
from reservoir_sdp.stage.linear.program import LinearProgram
from reservoir_sdp.stage.linear.with_cuts import CutSolver, Entries, Minima, cost_sizes
from reservoir_sdp.values.cuts import highest_planes, with_ones

_FAR = 1e3  # typical volumes, which stand in for a limit where there is none
_RESIDUAL, _MOST_PASSES = 1e-9, 200

Changes = dict[CutPool, Floats]  # of each pool's planes


class Domain(NamedTuple):
    """Where a year can end. The entries that are not `stored` are lags."""

    stored: Ints
    lower: Floats
    upper: Floats
    units: Floats  # of all entries
    money: float  # a typical cost

    @classmethod
    def of(cls, graph: PolicyGraph) -> "Domain":
        problem, model, last = graph.problem, graph.maker.model, graph.subproblems[-1]
        after = [carried.after for carried in model.carried.values()]
        return cls(
            np.array([problem.state.column(*name) for name in model.carried]),
            np.take(last.program.lower, after),
            np.array([np.max(model.variables[column].upper) for column in after], float),
            np.take(last.program.units, last.outgoing),
            float(np.median(cost_sizes(last.program))),
        )

    @property
    def lags(self) -> Ints:
        return np.setdiff1d(np.arange(len(self.units)), self.stored)


class _Anchors(NamedTuple):
    cuts: Floats
    states: Floats  # about where each binds
    uses: Floats  # the sum of its duals


class _Step(NamedTuple):
    """Of a backward pass through one subproblem."""

    duals: list[sparse.csr_array]  # for each position, [planes, following cuts]
    passed: Floats  # see `Subproblem.passed`
    bounds: DualBounds


def iterate_policy(pools: CutPools, domain: Domain, risk: Risk) -> None:
    """Solve every plane's program again, cut anew at every trial state, and go to the limit."""
    steps, anchors = _backward_pass(pools, risk)
    year = prod(subproblem.discount for subproblem in pools.subproblems)
    closed = [
        _closure(own, new.planes, domain, year)
        for own, new in zip(anchors, pools.futures[-1], strict=True)
    ]
    free, ends = np.append(0, 1 + domain.lags), np.cumsum([len(own.cuts) for own in anchors])
    units = np.append(1.0, domain.units)[free]

    def spread(numbers: Floats) -> list[Floats]:
        rises = np.zeros((ends[-1], 1 + len(domain.units)))
        rises[:, free] = numbers.reshape(-1, len(free)) / units
        return np.split(rises, ends[:-1])

    def gathered(rises: list[Floats]) -> Floats:
        return (np.vstack(rises)[:, free] * units).ravel()

    def less_a_year_later(numbers: Floats) -> Floats:
        changes = _changes(pools, steps, spread(numbers))
        pairs = zip(closed, pools.futures[-1], strict=True)
        return numbers - gathered([shares @ changes[pool] for (_, shares), pool in pairs])

    room = gathered([own for own, _ in closed])
    system = LinearOperator((len(room),) * 2, less_a_year_later, dtype=float)
    numbers, has_failed = gmres(system, room, rtol=_RESIDUAL, restart=_MOST_PASSES, maxiter=2)
    if not has_failed:
        for pool, change in _changes(pools, steps, spread(numbers)).items():
            pool.planes[:] += change
    for pool in pools.all:
        pool.share(pool.rows[distinct(pool.planes)], afresh=True)


def _backward_pass(pools: CutPools, risk: Risk) -> tuple[list[_Step], list[_Anchors]]:
    """Its planes and cuts replace all others. The steps are in its order."""
    steps, anchors = list[_Step](), []
    for at, subproblem in reversed([*enumerate(pools.subproblems)]):
        duals = []
        for position, pool in enumerate(pools.planes[at]):
            points, cuts = pool.points.copy(), pools.futures[at][position].planes
            order = points.sum(axis=1).argsort()  # in which each solve starts near the last
            found = subproblem.solver(position).minima(points[order], cuts[kinds := distinct(cuts)])
            pool.share(np.hstack([found.planes, points[order]]), afresh=True)
            duals.append(own := _duals(found._replace(binding=kinds[found.binding]), len(cuts)))
            if not steps:
                used = np.flatnonzero(uses := own.sum(axis=0))
                duals[-1] = own = own[:, used]
                states = own.T @ found.outgoing / uses[used, None]
                anchors.append(_Anchors(cuts[used], states, uses[used]))
        met = pools.states[at].rows
        bounds = DualBounds(pools, at, met[distinct(met)], risk)
        for pool, cuts in bounds.cuts().items():
            pool.share(cuts, afresh=True)
        steps.append(_Step(duals, subproblem.passed(), bounds))
    return steps, anchors


def _changes(pools: CutPools, steps: list[_Step], rises: list[Floats]) -> Changes:
    """What follows, with the duals of these `steps`, if the anchors change by their `rises`."""
    changes: Changes = {}
    for at, (duals, passed, bounds) in zip(reversed(range(len(steps))), steps, strict=True):
        planes = [own @ rise @ passed for own, rise in zip(duals, rises, strict=True)]
        changes |= dict(zip(pools.planes[at], planes, strict=True)) | bounds.cuts(planes)
        rises = [changes[pool] for pool in pools.futures[at - 1]]
    return changes


def _closure(
    anchors: _Anchors, new: Floats, domain: Domain, year: float
) -> tuple[Floats, sparse.csr_array]:
    """How each anchor must change to touch a mean of the `new` cuts from below, and the shares of
    that mean. One that would lose more by this than it is likely to gain stays as it is."""
    old, states, uses = anchors
    found = _nearest(anchors, new, domain)
    room = (shares := _duals(found, len(new))) @ new - old
    slopes, ends = room[:, 1 + domain.stored], found.outgoing[:, domain.stored]
    corners = np.where(slopes < 0, domain.upper, domain.lower)
    # From the shares, since the fixed point would multiply the solver's tolerance.
    room[:, 0] += np.vecdot(slopes, np.where(np.isinf(corners), ends, corners))
    room[:, 1 + domain.stored] = 0.0
    gains = highest_planes(new, states).heights - np.vecdot(old, with_ones(states))
    likely = max(uses @ gains / uses.sum(), 0.0) * year / (1 - year)
    is_bounded = (np.abs(ends) < 0.5 * _FAR * domain.units[domain.stored]) | np.isfinite(corners)
    moves = is_bounded.all(axis=1) & (np.vecdot(room, with_ones(states)) > -likely)
    return room * moves[:, None], sparse.csr_array(shares * moves[:, None])


def _nearest(anchors: _Anchors, new: Floats, domain: Domain) -> Minima:
    """The storages at which each anchor comes nearest to the highest `new` cut, at its own lags."""
    size, stored, slopes = len(domain.units), domain.stored, anchors.cuts[:, 1 + domain.stored]
    money = max(domain.money, float(np.mean(np.abs(slopes) @ domain.units[stored])))
    limits = np.array([-domain.units, domain.units]) * _FAR
    limits[:, stored] = np.where(np.isinf(own := domain[1:3]), limits[:, stored], own)
    lower, upper = ([*own, end] for own, end in zip(limits, (-np.inf, np.inf), strict=True))
    program = LinearProgram([0.0] * size + [-1.0], lower, upper, [*domain.units, money], [], [], [])
    program.row([(size, -1.0), *zip(stored, money / domain.units[stored], strict=True)], 0.0, 0.0)
    solver = CutSolver(program, domain.lags, np.arange(size), 1.0, money)
    return solver.minima(anchors.states[:, domain.lags], new, Entries(0 * stored, stored, slopes))


def _duals(found: Minima, cuts: int) -> sparse.csr_array:
    """[solves, cuts]"""
    rows, slots = np.nonzero(found.weights > 0)
    places = rows, found.binding[rows, slots]
    return sparse.csr_array((found.weights[rows, slots], places), (len(found.costs), cuts))
