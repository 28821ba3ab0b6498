"""How often the intervals that allow for a short record hold the truth, on rivers that are known.

No river is of a form that the fit can match exactly. One lake is simulated by a loop of this file,
for the truth and, in place of the simulator, for the many yields.
"""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numba
import numpy as np
from scipy.optimize import brentq
from scipy.signal import lfilter
from scipy.special import gammaincinv, ndtr

import reservoir_sdp as rs
from benchmarks.measure import Figure
from reservoir_sdp.arrays import Bools, Floats
from reservoir_sdp.evaluate.chances import chances
from reservoir_sdp.evaluate.plausible_rivers import PlausibleRivers
from reservoir_sdp.evaluate.yields import RiversTrial, Trial, synthetic_trial
from reservoir_sdp.inflows.fitting.choice import ProcessFit, fit_process
from reservoir_sdp.inflows.record import Record
from reservoir_sdp.model.problem import Problem

# Seeds below 2,000 are for development.
FIRST_SEED, RIVERS = int(os.environ.get("FIRST_SEED", 2000)), int(os.environ.get("RIVERS", 100))
_LENGTHS, _FAILURES, _YEARS = (12, 30, 100), (0.01, 0.05), 10_000
_PATHS, _PATH_YEARS = 100, 20  # of a study's kept paths
_MONTHS = 2 * np.pi * np.arange(12) / 12


@numba.njit
def _short_months(flows: Floats, demand: Floats, capacity: float) -> Bools:
    short = np.empty(flows.shape, dtype=np.bool_)
    for path in range(len(flows)):
        storage = capacity
        for month in range(flows.shape[1]):
            storage += flows[path, month] - demand[month % 12]
            short[path, month] = storage < 0
            storage = min(max(storage, 0.0), capacity)
    return short


@dataclass(frozen=True)
class KnownRiver:
    """Its normal scores are a quick autoregression plus a slow one. A year brings about 12."""

    means: Floats
    variation: float
    quick: float  # the correlations from month to month
    slow: float
    slow_share: float  # of the variance
    is_gamma: bool  # or else lognormal
    capacity: float
    demand: Floats

    @classmethod
    def drawn(cls, seed: int) -> "KnownRiver":
        rng = np.random.default_rng([seed, 0])
        means = np.exp(rng.uniform(0.3, 1.2) * np.cos(_MONTHS - rng.uniform(2, 4)))
        return cls(
            means / means.mean(),
            *rng.uniform([0.3, 0.3, 0.9, 0.0], [0.8, 0.8, 0.97, 0.35]),
            is_gamma=bool(rng.integers(2)),
            capacity=12 * np.exp(rng.uniform(np.log(0.1), np.log(2))),
            demand=0.6 + rng.uniform(0, 0.3) * np.cos(_MONTHS - 5),
        )

    def flows(self, paths: int, years: int, rng: np.random.Generator) -> Floats:
        """[paths, months]"""
        scores = np.zeros((paths, 12 * years))
        for kept, share in ((self.quick, 1 - self.slow_share), (self.slow, self.slow_share)):
            noise = rng.standard_normal(scores.shape) * np.sqrt(1 - kept**2)
            noise[:, 0] = rng.standard_normal(paths)
            scores += np.sqrt(share) * lfilter([1], [1, -kept], noise)
        grid, spread = np.linspace(-6, 6, 241), np.sqrt(np.log1p(self.variation**2))
        factors = np.exp(spread * grid - spread**2 / 2)
        if self.is_gamma:
            factors = gammaincinv(self.variation**-2, ndtr(grid)) * self.variation**2
        return np.tile(self.means, years) * np.interp(scores, grid, factors)

    def short_months(self, flows: Floats, scale: float) -> Bools:
        return _short_months(np.ascontiguousarray(flows), scale * self.demand, self.capacity)

    def failing(self, flows: Floats, scale: float, warm_up: int) -> float:
        short = self.short_months(flows, scale).reshape(len(flows), -1, 12)
        return float(short.any(axis=2)[:, warm_up:].mean())

    def true_yield(self, flows: Floats, failure: float) -> float:
        return brentq(lambda scale: self.failing(flows, scale, 20) - failure, 0, 3, xtol=1e-3)

    def fitted(self, years: int, seed: int) -> ProcessFit:
        flows = self.flows(1, years, np.random.default_rng([seed, years]))
        return fit_process(Record("a known river", ("Lake",), 12 * 1900, flows.T))

    def problem(self, fit: ProcessFit, scale: float = 1.0) -> Problem:
        system = rs.System(
            stages=12,
            repeating=True,
            discount_rate="5%",
            decide="after",
            inflows={"series": {"Lake": self.means}},
        )
        system.add(rs.Reservoir("Lake", capacity=self.capacity, initial_storage="100%"))
        system.add(rs.Demand("Town", at="Lake", amount=scale * self.demand, penalty=1))
        return replace(system.problem(), inflows=fit.process)


def quick_trial(
    river: KnownRiver,
    problem: Problem,
    years: int,
    seed: int,
    rivers: PlausibleRivers | None = None,
) -> Trial:
    class Quick(Trial):
        def short_stages(self, scale: float, paths: Bools | slice = slice(None)) -> Bools:
            return river.short_months(self.inflows[paths, :, 0], scale)

    own = synthetic_trial(problem, ["Town"], years, seed, rivers)
    return Quick(problem, own.demands, own.inflows, own.start, own.warm_up)


def truths(river: KnownRiver, seed: int, paths: int) -> list[float]:
    """The yields, and the chance of a shortage in a study's years at the last of them."""
    flows = river.flows(paths, 60, np.random.default_rng([seed, 1]))
    found = [river.true_yield(flows, failure) for failure in _FAILURES]
    return [*found, river.failing(flows[:, : 12 * _PATH_YEARS], found[-1], 0)]


def intervals(river: KnownRiver, fit: ProcessFit, scale: float, seed: int, years: int) -> Floats:
    """[figures, 3]: the estimate and the ends of each of `truths`, then of the first yield if the
    model is taken as given."""
    rivers = PlausibleRivers.of(fit.process, fit.flows)
    given, typical = (
        quick_trial(river, river.problem(fit), years, seed, k) for k in (None, rivers)
    )
    doubted = RiversTrial(typical, rivers, _FAILURES[0], seed)
    rows = [doubted.yield_at(failure, 0.005)[1:] for failure in _FAILURES]
    problem = river.problem(fit, scale)
    table = chances(problem, rs.baseline(problem, "standard"), rivers, seed, _PATHS, _PATH_YEARS)
    rows.append(
        [table[key][table["trouble"] == "shortage"][0] for key in ("chance", "low", "high")]
    )
    return np.array([*rows, given.yield_at(_FAILURES[0], 0.005)[1:]])


def figures(length: int, true: Floats, found: Floats) -> Iterator[Figure]:
    """`true` is [rivers, 3], and `found` [rivers, 4, 3]."""
    names = [f"yield at {1 - own:.0%}" for own in _FAILURES] + ["chance of a shortage"]
    for at, name in enumerate([*names, f"{names[0]}, model as given"]):
        truth, (estimate, low, high) = true[:, at % 3], found[:, at].T
        held = np.mean((low <= truth) & (truth <= high))
        text = f"{held:.0%} ({np.sum(truth < low)} below, {np.sum(truth > high)} above)"
        if at == 2:
            text += f", median range {np.median(low):.1%} to {np.median(high):.1%}"
        else:
            # An interval of one relative width for all rivers would need the span of the errors.
            needed = np.ptp(np.quantile(estimate / truth, [0.025, 0.975]))
            text += f", width {np.mean((high - low) / truth):.0%}, errors span {needed:.0%}"
            text += f", median error {np.median(estimate / truth) - 1:+.1%}"
            text += f", too high in {np.mean(estimate > truth):.0%}"
        yield Figure(f"{length} years, {name}", text, "90%" * (at < 3), held >= 0.9)


def odds(quick: bool) -> Iterator[Figure]:
    """How often a 95% interval holds the true yield and chance, from records of known rivers"""
    seeds = range(2) if quick else range(FIRST_SEED, FIRST_SEED + RIVERS)
    paths, years = (50, 500) if quick else (1500, _YEARS)
    rivers = {seed: KnownRiver.drawn(seed) for seed in seeds}
    yield Figure("rivers", f"{len(rivers)}, of the seeds {seeds[0]} to {seeds[-1]}")
    true = np.array([truths(river, seed, paths) for seed, river in rivers.items()])
    for length in _LENGTHS[:1] if quick else _LENGTHS:
        found = [
            intervals(river, river.fitted(length, seed), scale, seed, years)
            for (seed, river), scale in zip(rivers.items(), true[:, 1], strict=True)
        ]
        yield from figures(length, true, np.array(found))
