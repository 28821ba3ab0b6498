"""The yield: the largest multiple of a demand that is met in full, without rationing.

The system follows the standard operating policy, whatever its costs: it serves every demand and
minimum flow that it can, draws on its sources before its storage, and keeps the rest. A licence
is paced where that yields more. A larger demand fails in every year in which a smaller one does, so
bisection on common inflows finds it.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from reservoir_sdp.arrays import Bools, Floats
from reservoir_sdp.evaluate.plausible_rivers import PlausibleRivers
from reservoir_sdp.evaluate.statistics.shares import share_interval
from reservoir_sdp.methods.baselines import baseline
from reservoir_sdp.methods.rules.licences import Paced
from reservoir_sdp.model.components.junction import Junction
from reservoir_sdp.model.components.reservoir import Reservoir
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.moves import Decider, moves
from reservoir_sdp.quantities.seasonal import at_stage
from reservoir_sdp.seeds import stream

MOST_SCALE, _LEAST_SCALE = 2.0**20, 2.0**-20
_ROUNDING = 1e-6  # of a demand
_SURE = np.array([-4.5])  # the normal score of the unseen inflow that the rule counts on
_HOPES = (0.5, 0.0, 1.0)  # the shares of the expected inflows that a plan may count on
_FEWEST_PATHS, _PATH_YEARS = 20, 20
_LONGEST_YEAR = 52  # stages
_WARM_UP = (5, 100)  # years, within which it is ten times what the river takes to fill the lakes
_RIVERS, _NETWORK_RIVERS = 100, 40  # a network takes a linear program for each decision
_RIVER_SHARE = 0.05  # of the paths, on which each plausible river is tried
_MOST_NUMBERS = 30_000_000  # in the inflows of those rivers

Measure = Callable[[Bools], float]  # of the failures [paths, years]
# For each stage: the problem that holds in it, its number, and the flows [paths, arcs].
StageFlows = Iterator[tuple[Problem, int, Floats]]


class Yield(NamedTuple):
    failure: float  # the share of years
    scale: float
    low: float  # of its 95% interval
    high: float


class Trial:
    """Some demands at any scale, on one set of `inflows` [paths, stages, sites]."""

    def __init__(
        self,
        problem: Problem,
        demands: Sequence[str],
        inflows: Floats,
        start: Floats,
        warm_up: int = 0,
    ) -> None:
        """`problem` is `unrationed`, and `warm_up` counts years that do not count."""
        self.problem, self.demands, self.inflows = problem, demands, inflows
        self.start, self.warm_up = start, warm_up
        self.year_starts = problem.year_starts(inflows.shape[1])
        self.hope: float | None = None  # that paces the licences
        self._failures: dict[float, Bools] = {}

    def best_paced(self, failure: float) -> Self:
        """The same trial, under the use of the licences that yields most at this `failure`."""
        best, is_random = self, self.problem.inflows.is_random
        if self.problem.model.roles["licence"]:
            for hope in _HOPES if is_random else (1.0,):
                other = copy(self)
                other.hope, other._failures = hope, {}
                _, beyond = best.bracket(failing, failure, 0.005 if is_random else 1e-4)
                if beyond < np.inf and failing(other.failures(beyond)) <= failure:
                    best = other
        return best

    def short_stages(self, scale: float, paths: Bools | slice = slice(None)) -> Bools:
        demands = [d.scaled(scale) if d.name in self.demands else d for d in self.problem.demands]
        problem = self.problem.with_components(demands)
        watched = [at for at, demand in enumerate(demands) if demand.name in self.demands]
        short = []
        for own, stage, flows in self.flows(problem, paths):
            amounts = np.array([at_stage(own.demands[at].amount, stage) for at in watched])
            delivered = problem.over_blocks(flows, "delivery")[:, watched]
            short.append((delivered < (1 - _ROUNDING) * amounts).any(axis=1))
        return np.array(short).T

    def flows(self, problem: Problem, paths: Bools | slice) -> StageFlows:
        for move in moves(problem, self.rule(problem), self.inflows[paths], self.start):
            yield problem, move.stage, move.result.flows

    def hoping(self, problem: Problem) -> Decider:
        return baseline(problem, "standard") if self.hope is None else Paced(problem, self.hope)

    def rule(self, problem: Problem) -> Decider:
        return _Unhoping(problem, self.hoping(problem))

    def failures(self, scale: float) -> Bools:
        """[paths, years]. A path that fares alike at a smaller and a larger scale is not run."""
        known = self._failures
        if scale not in known:
            years = self.year_starts
            shape = len(self.inflows), len(years) - self.warm_up
            below = known.get(
                max((s for s in known if s < scale), default=0), np.zeros(shape, bool)
            )
            above = known.get(min((s for s in known if s > scale), default=0), np.ones(shape, bool))
            found, is_open = below.copy(), (below != above).any(axis=1)
            if is_open.any():
                short = self.short_stages(scale, is_open)
                found[is_open] = np.logical_or.reduceat(short, years, axis=1)[:, self.warm_up :]
            known[scale] = found
        return known[scale]

    def bracket(
        self, measure: Measure, most: float, tolerance: float, of: float = 0.0
    ) -> tuple[float, float]:
        """A scale whose `measure` is at most `most`, and one a little larger whose is not. The
        `tolerance` is a share of that scale, or `of` a larger one."""
        while True:
            passes = {scale: measure(own) <= most for scale, own in self._failures.items()}
            high = min((scale for scale in passes if not passes[scale]), default=np.inf)
            low = max((scale for scale in passes if scale < high), default=0.0)
            if high <= max(low + tolerance * max(low, of), _LEAST_SCALE) or low >= MOST_SCALE:
                return low, high
            self.failures((low + high) / 2 if high < np.inf else 2 * low or 1.0)

    def largest(self, measure: Measure, most: float, tolerance: float, of: float = 0.0) -> float:
        low, high = self.bracket(measure, most, tolerance, of)
        if not low or high == np.inf:
            return low
        return float(np.interp(most, [measure(self.failures(s)) for s in (low, high)], [low, high]))

    def yield_at(self, failure: float, tolerance: float) -> Yield:
        if not self.problem.inflows.is_random:
            return Yield(failure, *[self.bracket(failing, failure, 1e-4)[0]] * 3)
        measures = failing, lambda own: _limits(own)[1], lambda own: _limits(own)[0]
        scale, low, high = (self.largest(measure, failure, tolerance) for measure in measures)
        return Yield(failure, scale, min(low, scale), max(high, scale))


class RiversTrial:
    """The trial of the typical river again, on others that could have given the record.

    All have the same noise, so their yields differ by the river and not by luck.
    """

    def __init__(self, typical: Trial, rivers: PlausibleRivers, failure: float, seed: int) -> None:
        problem, (paths, stages, sites) = typical.problem, typical.inflows.shape
        self.typical, self.count = typical, _RIVERS if problem.is_plain_river else _NETWORK_RIVERS
        years = len(typical.year_starts) - typical.warm_up
        wanted = max(_RIVER_SHARE * paths, 1 / failure / years)
        paths = math.ceil(min(wanted, _MOST_NUMBERS / (self.count * stages * sites)))
        noise = np.tile(_noise(seed, paths, stages, sites), (self.count, 1, 1))
        self.trial = copy(typical)
        rng = stream(seed, "rivers of the yield")
        self.trial.inflows = rivers.inflows(problem.inflows, noise, self.count, rng)
        self.trial._failures = {}

    def yield_at(self, failure: float, tolerance: float) -> Yield:
        """That of the typical river. Its interval adds the errors of the fit and the simulation."""

        def river(rank: float) -> Measure:
            return lambda own: float(
                np.quantile(own.reshape(self.count, -1).mean(axis=1), rank, method="hazen")
            )

        _, scale, low, high = self.typical.yield_at(failure, tolerance)
        dry, usual, wet = (
            self.trial.largest(river(rank), failure, 2 * tolerance, scale)
            for rank in (0.975, 0.5, 0.025)
        )
        low = scale - math.hypot(scale - low, max(usual - dry, 0.0))
        high = scale + math.hypot(high - scale, max(wet - usual, 0.0))
        return Yield(failure, scale, max(low, 0.0), high)


def synthetic_trial(
    problem: Problem,
    demands: Sequence[str],
    years: int,
    seed: int,
    rivers: PlausibleRivers | None = None,
) -> Trial:
    """A repeating problem is judged in the long run, and another from its initial state. The
    inflows are the problem's, or those of the typical one of the `rivers`."""
    process, start, warm_up = problem.inflows, problem.initial_state.copy(), 0
    paths, stages = -(-years // len(problem.year_starts(problem.stages))), problem.stages
    if problem.repeating:
        # With known inflows every short cycle fares alike, so one can stand for a year.
        year = max(problem.stages_a_year, 1)
        year = year if process.is_random else min(year, problem.stages)
        mean = process.means(1, process.initial_lags[None], stages).sum() * year / stages
        fills = sum(node.fullest for node in problem.reservoirs) / max(mean, 1e-300)
        fewest, longest = (math.ceil(n * fewer_years(year)) for n in (_WARM_UP[0], _PATH_YEARS))
        warm_up = int(np.clip(10 * fills, fewest, _WARM_UP[1]))
        paths = max(years // max(longest, 2 * warm_up), _FEWEST_PATHS)
        counted = -(-years // paths) if process.is_random else fewest
        cycle = math.ceil(stages / year)  # every year of a longer one has its turn
        warm_up, counted = warm_up + -warm_up % cycle, counted + -counted % cycle
        stages = math.ceil((warm_up + counted) * year - 1e-9)
        # Where every year is alike, a little too much can live off the first storage for decades.
        # But a plant that starts without its head may never win it back.
        if not (process.is_random or any(np.ptp(p.curve.value) for p in problem.model.products)):
            problem.state.storages(start)[:] = [np.min(n.dead_storage) for n in problem.reservoirs]
    shape = max(paths, _FEWEST_PATHS) if process.is_random else 1, stages, len(process.sites)
    noise, rng = _noise(seed, *shape), stream(seed, "typical river")
    inflows = rivers.inflows(process, noise, 1, rng) if rivers else process.paths(noise)
    trial = Trial(problem, demands, inflows, start, warm_up)
    if not process.is_random and problem.cycle_years < 1:
        trial.year_starts = np.arange(0, stages, problem.stages)
    return trial


def _noise(seed: int, *shape: int) -> Floats:
    """More paths leave the earlier ones as they were."""
    return stream(seed, "yield").standard_normal(shape)


def fewer_years(stages_a_year: float) -> float:
    """The share of the usual years to simulate, which keeps short stages affordable."""
    return min(_LONGEST_YEAR / stages_a_year, 1.0)


def unrationed(problem: Problem) -> Problem:
    """Without whatever could make it pay to leave a demand short. A flood pool is kept empty."""

    def plain(node: Reservoir) -> Reservoir:
        pools = [zone for zone in node.zones if zone.above is not None]
        capacity = tuple(
            min(
                [
                    at_stage(node.capacity, t),
                    *(at_stage(z.storage, t) for z in pools if at_stage(z.penalty, t)),
                ]
            )
            for t in range(1, problem.stages + 1)
        )
        return node.replace(
            capacity=capacity,
            zones=(),
            price=0.0,
            flood=None,
            spill_penalty=0.0,
        )

    penalties = [float(np.max(demand.last_penalty)) or 1.0 for demand in problem.demands]
    free = problem.with_components(
        (junction.replace(flood=None) for junction in problem.of_kind(Junction)),
        map(plain, problem.reservoirs),
        (
            demand.replace(penalty=penalty, max_penalty=None, tiers=())
            for demand, penalty in zip(problem.demands, penalties, strict=True)
        ),
        (
            link.replace(
                cost=0.0, flood=None, pump=link.pump and link.pump.replace(price=0.0, market=None)
            )
            for link in problem.links
        ),
        (source.replace(cost=0.0) for source in problem.sources),
    )
    selling = (own for own in free.plants if own.hydropower and not own.hydropower.bus)
    free = free.with_components(own.replace(hydropower=None) for own in selling)
    return replace(free, prices=(), cost_term=None, cost_function=None)


class _Unhoping(NamedTuple):
    """A rule that counted on the mean of an inflow not yet seen would fall short half the time."""

    problem: Problem
    rule: Decider

    def decide(self, stage: int, states: Floats, inflow: Floats | None = None) -> Floats:
        if inflow is None:
            least = self.problem.inflows.marginals(stage, self.problem.state.lags(states), _SURE)
            inflow = np.broadcast_to(least, (len(states), least.shape[-1]))
        return self.rule.decide(stage, states, inflow)


def failing(failures: Bools) -> float:
    """Their share of the years."""
    return float(failures.mean())


def _limits(failures: Bools) -> tuple[float, float]:
    """Dry years come in runs, so the years count for as many as the paths' spread suggests."""
    share, spread = failing(failures), failures.mean(axis=1).var(ddof=1) / len(failures)
    count = min(share * (1 - share) / spread, failures.size) if spread else failures.size
    return share_interval(share, count)
