"""The statistics by which synthetic inflows are compared with a record."""

import warnings
from typing import NamedTuple

import numpy as np

from reservoir_sdp import seeds
from reservoir_sdp.arrays import Floats
from reservoir_sdp.processes.autoregression import InflowProcess
from reservoir_sdp.records.autoregression import site_correlations

YEARS_APART = range(1, 6)
DROUGHT_YEARS = range(1, 11)
_WARM_UP_YEARS = 2


class Statistics(NamedTuple):
    """Each has one entry a site along its last axis. What is undefined is NaN."""

    mean: Floats  # by month, as are the next four
    spread: Floats
    skew: Floats
    lag_correlation: Floats  # with the month before
    cross_correlation: Floats  # with the other sites, on average
    persistence: Floats  # the correlation of annual totals, by YEARS_APART
    drought: Floats  # the least inflow in DROUGHT_YEARS in a row, a year on average


def describe(flows: Floats) -> Statistics:
    """The statistics of [years, 12, sites]. Gaps are left out, and so are years with one."""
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
            skew=np.nanmean(scores**3, axis=0),
            lag_correlation=_correlation(flows, before.reshape(flows.shape)),
            cross_correlation=np.where(spread > 0, among, np.nan),
            persistence=np.array([_correlation(annual[k:], annual[:-k]) for k in YEARS_APART]),
            drought=np.array([_driest(annual, years) for years in DROUGHT_YEARS]),
        )


def _correlation(one: Floats, other: Floats) -> Floats:
    """Along the first axis, over the pairs that have no gap."""
    one, other = one + 0 * other, other + 0 * one
    one, other = one - np.nanmean(one, axis=0), other - np.nanmean(other, axis=0)
    squares = np.nansum(one**2, axis=0) * np.nansum(other**2, axis=0)
    return np.nansum(one * other, axis=0) / np.sqrt(squares)


def _driest(annual: Floats, years: int) -> Floats:
    runs = np.lib.stride_tricks.sliding_window_view(annual, years, axis=0)
    return np.nanmin(runs.mean(axis=-1), axis=0)


def synthetic_records(
    process: InflowProcess, like: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """[count, years, 12, sites], each with the length and the gaps of the record `like`."""
    years, _, sites = like.shape
    noise = rng.standard_normal((count, 12 * (_WARM_UP_YEARS + years), sites))
    return process.paths(noise)[:, 12 * _WARM_UP_YEARS :].reshape(count, *like.shape) + 0 * like


def missed_persistence(process: InflowProcess, flows: Floats) -> tuple[float, float] | None:
    """The year-to-year correlation of all sites' total, in the record and typically in the model.

    None unless the record's is higher than that of 95 in 100 synthetic records.
    """
    synthetic = synthetic_records(process, flows, 100, seeds.stream(0, "persistence"))
    annual = np.concatenate([flows[None], synthetic]).sum(axis=(2, 3)).T
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        correlations = _correlation(annual[1:], annual[:-1])
    if correlations[0] > np.quantile(correlations[1:], 0.95):
        return float(correlations[0]), float(np.median(correlations[1:]))
    return None
