"""The rivers that could have given a record, of which the fitted model is only one.

In each, a power of the annual total Q of all sites is a normal ARMA(1, 1) process,

    (Q_y^λ - 1) / λ = μ + σ x_y,    corr(x_y, x_{y+k}) = ρ φ^(k-1),

with μ, σ, ρ, φ and λ drawn from their posterior, given the record's years. The fitted model
supplies the innovations, from the ranks of its own years, and shares each year out among the
seasons and the sites. Their levels and spreads are moved by the standard errors of such a record.
Nothing is fitted again, so a river costs no more than its paths.

The fitted model is not even the middle one. It matches the moments of single seasons, with the
least memory that the record allows, and so its driest years are too wet.
"""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
from scipy.special import boxcox, chdtri, inv_boxcox, ndtri

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.inflows.fitting.choice import MIN_YEARS
from reservoir_sdp.inflows.fitting.statistics import synthetic_records
from reservoir_sdp.inflows.process import Process
from reservoir_sdp.seeds import stream

_PERSISTENCES = np.linspace(-0.89, 0.89, 46)
_USUAL, _DEVIATION = 0.2, 0.25  # the prior of ρ: most rivers are a little persistent
_MEMORIES, _LONGEST = np.linspace(0, 1, 4), 0.9  # φ lies so far from ρ towards the longest
# From lognormal to beyond gamma. A higher power would let any variable river dry up for a year.
_POWERS = np.linspace(0, 0.5, 6)
_PATHS, _YEARS = 200, 20  # that are simulated, to rank the model's years
_MOSTLY_KNOWN = 0.75  # the share of a year's usual inflow that is no gap
_TRICKLE = 0.1  # of a season's usual size; above it, a flow is changed by a factor


class PlausibleRivers(NamedTuple):
    years: Ints  # of the record that count, from 0
    totals: Floats  # their Q
    ranked: Floats  # the fitted model's Q, in order
    carried: float  # its ρ
    seasons: Floats  # [3, period, sites]: a trickle, and the mean and spread of arcsinh(q / that)

    @classmethod
    def of(cls, process: Process, flows: Floats) -> Self:
        """`process` was fitted to `flows` [years, period, sites]."""
        like = np.zeros((_YEARS, *flows.shape[1:]))
        made = synthetic_records(process, like, _PATHS, stream(0, "plausible rivers"))
        ranked = np.sort(totals := made.sum(axis=(2, 3)), axis=None)
        scores = _scores(totals, ranked)
        trickle = _TRICKLE * abs(made).mean(axis=(0, 1)) + 1e-300
        logs = np.arcsinh(made / trickle)
        seasons = np.array([trickle, logs.mean(axis=(0, 1)), logs.std(axis=(0, 1))])
        carried = float(np.mean(scores[:, 1:] * scores[:, :-1]))
        return cls(*_annual_totals(flows, made.mean(axis=(0, 1))), ranked, carried, seasons)

    def inflows(
        self, process: Process, noise: Floats, rivers: int, rng: np.random.Generator
    ) -> Floats:
        """[paths, stages, sites] from stage 1 on, for the `noise` of the fitted `process`. The
        paths are shared out among so many `rivers` in equal runs. A single river is the typical
        one, in the middle of all."""
        (paths, stages, sites), period = noise.shape, self.seasons.shape[1]
        rest = rng.standard_normal((paths, -stages % period, sites))
        flows = process.paths(np.hstack([noise, rest])).reshape(
            rivers, paths // rivers, -1, period, sites
        )
        totals = self._totals(_scores(flows.sum(axis=(3, 4)), self.ranked), rng)
        trickle, centre, spread = self.seasons
        errors = rng.standard_normal((2, rivers, 1, 1, period, sites)) * (rivers > 1)
        level, width = errors / np.sqrt(len(self.years))
        change = level * spread + width / np.sqrt(2) * (np.arcsinh(flows / trickle) - centre)
        flows *= np.exp(change * (spread > 1e-9))
        sizes = abs(flows) * spread  # a steady season takes little of a year's change
        lacking = (totals - flows.sum(axis=(3, 4))) / (sizes.sum(axis=(3, 4)) + 1e-30)
        # So that a site that cannot lose water never does.
        flows += np.maximum(sizes * lacking[..., None, None], -abs(flows))
        return flows.reshape(paths, -1, sites)[:, :stages]

    def _totals(self, scores: Floats, rng: np.random.Generator) -> Floats:
        """The Q [rivers, paths, years] of the model's years with these normal `scores`."""
        # A power needs positive totals, and comparing powers a geometric mean of 1.
        lowest = self.totals.min()
        offset = self.totals.std() - lowest + 1e-300 if lowest <= 0 else 0.0
        unit = np.exp(np.log(self.totals + offset).mean())
        drawn = _posterior((self.totals + offset) / unit, self.years, len(scores), rng)
        mean, spread, carried, decay, power = drawn[..., None]
        fresh = scores.copy()
        fresh[..., 1:] -= self.carried * scores[..., :-1]
        fresh[..., 1:] /= np.sqrt(1 - self.carried**2)
        linked, expected = [], np.zeros(1)
        for year, (kept, deviation, gain) in enumerate(
            _filter(carried, decay, np.arange(scores.shape[2]))
        ):
            linked.append(kept * expected + deviation * fresh[..., year])
            expected = kept * expected + gain * fresh[..., year]
        values = np.maximum(mean + spread * np.array(linked), -1 / (power + 1e-9))
        return np.moveaxis(unit * inv_boxcox(values, power) - offset, 0, 2)


def _posterior(totals: Floats, years: Ints, count: int, rng: np.random.Generator) -> Floats:
    """μ, σ, ρ, φ and λ [5, count], by a Latin hypercube. The prior of μ and log σ is flat."""
    grid = np.meshgrid(_PERSISTENCES, _MEMORIES, _POWERS, indexing="ij")
    carried, memory, power = (own.ravel() for own in grid)
    decay = carried + memory * (_LONGEST - carried) * (carried > 0)
    # Generalized least squares: the values and a constant go through the same filter.
    series = np.array(np.broadcast_arrays(boxcox(totals[:, None], power), 1.0))
    misfit, expected = np.zeros(len(power)), np.zeros(1)
    for year, (kept, deviation, gain) in enumerate(_filter(carried, decay, years)):
        series[:, year] = (series[:, year] - kept * expected) / deviation
        expected = kept * expected + gain * series[:, year]
        misfit += 2 * np.log(deviation)
    values, ones = series.swapaxes(1, 2)
    weight, freedom = (ones**2).sum(axis=1), len(years) - 1
    centre = (ones * values).sum(axis=1) / weight
    squares = ((values - centre[:, None] * ones) ** 2).sum(axis=1) + 1e-24
    misfit += np.log(weight) + freedom * np.log(squares)
    misfit += ((carried - _USUAL) / _DEVIATION) ** 2
    chances = np.exp((misfit.min() - misfit) / 2)
    chances /= chances.sum()
    ranks = rng.permuted(np.tile((np.arange(count) + 0.5) / count, (3, 1)), axis=1)
    at = np.searchsorted(chances.cumsum(), ranks[0])
    if count == 1:  # the grid has no order, so its middle is the point nearest to the mean
        apart = sum((own - chances @ own) ** 2 for own in (carried, decay, power))
        at = np.argmin(apart, keepdims=True)
    spread = np.sqrt(squares[at] / chdtri(freedom, ranks[1]))
    mean = centre[at] + spread / np.sqrt(weight[at]) * ndtri(ranks[2])
    return np.array([mean, spread, carried[at], decay[at], power[at]])


def _filter(carried: Floats, decay: Floats, years: Ints) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Kalman's, for x as a slow autoregression plus noise. For each year: what is kept of the slow
    part, the deviation of x from that, and how far one such deviation moves it."""
    unknown = slow = carried / decay  # the slow part's variance
    for gap in np.diff(years, prepend=years[0]):
        kept = decay**gap
        unknown = kept**2 * unknown + (1 - kept**2) * slow
        deviation = np.sqrt(unknown + 1 - slow)
        yield kept, deviation, unknown / deviation
        unknown = unknown - (unknown / deviation) ** 2


def _scores(totals: Floats, ranked: Floats) -> Floats:
    return np.interp(totals, ranked, ndtri((np.arange(len(ranked)) + 0.5) / len(ranked)))


def _annual_totals(flows: Floats, usual: Floats) -> tuple[Ints, Floats]:
    """Of the years that are mostly known. A gap is as wet as the rest of its year."""
    known = np.tensordot(~np.isnan(flows), abs(usual), 2) / abs(usual).sum()
    years = np.flatnonzero(known >= min(_MOSTLY_KNOWN, np.sort(known)[-MIN_YEARS]))
    return years, usual.sum() + np.nansum(flows - usual, axis=(1, 2))[years] / known[years]
