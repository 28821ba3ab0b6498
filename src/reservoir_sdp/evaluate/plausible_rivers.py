"""The rivers that could have given a record, of which the fitted model is only one.

In each, a power of the annual total Q of all sites is an autoregression,

    (Q_y^λ - 1) / λ = μ + σ x_y,    x_y = ρ x_{y-1} + √(1 - ρ²) η_y,

with μ, σ, ρ and λ drawn from their posterior, given the record's years. The fitted model supplies
the η, from the ranks of its own years, and shares each year out among the seasons and the sites.
Their levels and spreads are moved by the standard errors of such a record. Nothing is fitted again,
so a river costs no more than its paths.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import boxcox, chdtri, inv_boxcox, ndtri

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.inflows.autoregression import InflowProcess
from reservoir_sdp.inflows.fitting.statistics import synthetic_records
from reservoir_sdp.inflows.process import Process
from reservoir_sdp.seeds import stream

_PERSISTENCES, _POWERS = np.linspace(-0.9, 0.9, 91), np.linspace(0, 1, 11)
# A short record says little of ρ and λ. Most rivers are a little persistent, and skewed.
_USUAL_PERSISTENCE, _USUAL_POWER = (0.2, 0.25), (0.3, 0.4)  # a mean and a standard deviation
_PATHS, _YEARS = 200, 20  # that are simulated, to rank the model's years
_MOSTLY_KNOWN, _FEWEST_YEARS = 0.75, 10  # the share of a year's usual inflow that is no gap
_TRICKLE = 0.1  # of a season's usual size; above it, a flow is changed by a factor


class PlausibleRivers(NamedTuple):
    years: Ints  # of the record that count, from 0
    totals: Floats  # their Q
    ranked: Floats  # the fitted model's Q, in order
    carried: float  # its ρ
    seasons: Floats  # [3, period, sites]: a trickle, and the mean and spread of arcsinh(q / that)

    @classmethod
    def of(cls, process: InflowProcess, flows: Floats) -> Self:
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
        paths are shared out among so many `rivers` in equal runs."""
        (paths, stages, sites), period = noise.shape, self.seasons.shape[1]
        rest = rng.standard_normal((paths, -stages % period, sites))
        flows = process.paths(np.hstack([noise, rest])).reshape(
            rivers, paths // rivers, -1, period, sites
        )
        totals = self._totals(_scores(flows.sum(axis=(3, 4)), self.ranked), rng)
        trickle, centre, spread = self.seasons
        level, width = rng.standard_normal((2, rivers, 1, 1, period, sites)) / np.sqrt(
            len(self.years)
        )
        change = level * spread + width / np.sqrt(2) * (np.arcsinh(flows / trickle) - centre)
        flows *= np.exp(change * (spread > 1e-9))
        sizes = abs(flows)
        lacking = (totals - flows.sum(axis=(3, 4))) / (sizes.sum(axis=(3, 4)) + 1e-300)
        # No flow changes its sign, so a site that cannot lose water never does.
        flows += sizes * lacking.clip(-1, None)[..., None, None]
        return flows.reshape(paths, -1, sites)[:, :stages]

    def _totals(self, scores: Floats, rng: np.random.Generator) -> Floats:
        """The Q [rivers, paths, years] of the model's years with these normal `scores`."""
        # A power needs positive totals, and comparing powers a geometric mean of 1.
        lowest = self.totals.min()
        offset = self.totals.std() - lowest + 1e-300 if lowest <= 0 else 0.0
        unit = np.exp(np.log(self.totals + offset).mean())
        drawn = _posterior((self.totals + offset) / unit, self.years, len(scores), rng)
        mean, spread, carried, power = drawn[..., None]
        fresh = (scores[..., 1:] - self.carried * scores[..., :-1]) / np.sqrt(1 - self.carried**2)
        linked = [scores[..., 0]]
        for own in np.moveaxis(fresh, 2, 0):
            linked.append(carried * linked[-1] + np.sqrt(1 - carried**2) * own)
        values = np.maximum(mean + spread * np.array(linked), -1 / (power + 1e-9))
        return np.moveaxis(unit * inv_boxcox(values, power) - offset, 0, 2)


def _posterior(totals: Floats, years: Ints, count: int, rng: np.random.Generator) -> Floats:
    """μ, σ, ρ and λ [4, count], by a Latin hypercube. The prior of μ and log σ is flat."""
    carried, power = (own.ravel() for own in np.meshgrid(_PERSISTENCES, _POWERS, indexing="ij"))
    kept = carried[:, None] ** np.diff(years, prepend=years[0]) * (years > years[0])
    values, ones = (
        (own - kept * np.roll(own, 1, axis=1)) / np.sqrt(1 - kept**2)
        for own in (boxcox(totals, power[:, None]), np.ones(kept.shape))
    )
    weight, freedom = (ones**2).sum(axis=1), len(years) - 1
    centre = (ones * values).sum(axis=1) / weight
    squares = ((values - centre[:, None] * ones) ** 2).sum(axis=1) + 1e-24
    misfit = np.log(1 - kept**2).sum(axis=1) + np.log(weight) + freedom * np.log(squares)
    for own, (usual, deviation) in ((carried, _USUAL_PERSISTENCE), (power, _USUAL_POWER)):
        misfit += ((own - usual) / deviation) ** 2
    below = np.exp((misfit.min() - misfit) / 2).cumsum()
    ranks = rng.permuted(np.tile((np.arange(count) + 0.5) / count, (3, 1)), axis=1)
    at = np.searchsorted(below, ranks[0] * below[-1])
    spread = np.sqrt(squares[at] / chdtri(freedom, ranks[1]))
    mean = centre[at] + spread / np.sqrt(weight[at]) * ndtri(ranks[2])
    return np.array([mean, spread, carried[at], power[at]])


def _scores(totals: Floats, ranked: Floats) -> Floats:
    return np.interp(totals, ranked, ndtri((np.arange(len(ranked)) + 0.5) / len(ranked)))


def _annual_totals(flows: Floats, usual: Floats) -> tuple[Ints, Floats]:
    """Of the years that are mostly known. A gap is as wet as the rest of its year."""
    known = np.tensordot(~np.isnan(flows), abs(usual), 2) / abs(usual).sum()
    years = np.flatnonzero(known >= min(_MOSTLY_KNOWN, np.sort(known)[-_FEWEST_YEARS]))
    return years, usual.sum() + np.nansum(flows - usual, axis=(1, 2))[years] / known[years]
