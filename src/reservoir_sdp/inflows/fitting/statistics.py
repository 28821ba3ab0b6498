"""The statistics by which synthetic inflows are compared with a record."""

import warnings
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.inflows.fitting.autoregression import site_correlations
from reservoir_sdp.inflows.process import Process, stages_to_forget

YEARS_APART = range(1, 6)
DROUGHT_YEARS = range(1, 11)


class Statistics(NamedTuple):
    """Each has one entry a site along its last axis. What is undefined is NaN."""

    mean: Floats  # by season, as are the next six
    spread: Floats
    lowest: Floats
    highest: Floats
    skew: Floats
    lag_correlation: Floats  # with the season before
    cross_correlation: Floats  # with the other sites, on average
    persistence: Floats  # the correlation of annual totals, by YEARS_APART
    drought: Floats  # the least inflow in DROUGHT_YEARS in a row, a year on average


def describe(flows: Floats) -> Statistics:
    """The statistics of [years, period, sites]. Gaps are left out, and so are years with one."""
    sites = flows.shape[2]
    annual = flows.sum(axis=1)
    before = np.concatenate([np.full((1, sites), np.nan), flows.reshape(-1, sites)[:-1]])
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        mean, spread = np.nanmean(flows, axis=0), np.nanstd(flows, axis=0)
        spread[spread <= 1e-9 * abs(mean)] = 0.0
        scores = (flows - mean) / np.where(spread > 0, spread, np.nan)
        among = (site_correlations(scores).sum(axis=2) - 1) / (sites - 1)
        return Statistics(
            mean=mean,
            spread=spread,
            lowest=np.nanmin(flows, axis=0),
            highest=np.nanmax(flows, axis=0),
            skew=np.nanmean(scores**3, axis=0),
            lag_correlation=correlation(flows, before.reshape(flows.shape)),
            cross_correlation=np.where(spread > 0, among, np.nan),
            persistence=np.array([correlation(annual[k:], annual[:-k]) for k in YEARS_APART]),
            drought=np.array([driest(annual, years) for years in DROUGHT_YEARS]),
        )


def correlation(one: Floats, other: Floats) -> Floats:
    """Along the first axis, over the pairs that have no gap."""
    one, other = one + 0 * other, other + 0 * one
    one, other = one - np.nanmean(one, axis=0), other - np.nanmean(other, axis=0)
    squares = np.nansum(one**2, axis=0) * np.nansum(other**2, axis=0)
    return np.nansum(one * other, axis=0) / np.sqrt(squares)


def driest(annual: Floats, years: int) -> Floats:
    runs = np.lib.stride_tricks.sliding_window_view(annual, years, axis=0)
    return np.nanmin(runs.mean(axis=-1), axis=0)


def synthetic_records(
    process: Process, like: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """[count, years, period, sites], each with the length and the gaps of the record `like`."""
    (years, period, sites), earlier = like.shape, stages_to_forget(process, 2 * process.period)
    noise = rng.standard_normal((count, earlier + period * years, sites))
    return process.paths(noise)[:, earlier:].reshape(count, *like.shape) + 0 * like
