"""Fitting the inflow process to a monthly record.

Each site's inflow in each month is turned into a standard normal score (`marginal`), and the
scores follow a periodic autoregression (`autoregression`). Gaps are left out of every estimate.
"""

import calendar

import numpy as np

from reservoir_sdp import seeds
from reservoir_sdp.arrays import Bools, Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.processes.autoregression import InflowProcess
from reservoir_sdp.records import autoregression
from reservoir_sdp.records.marginal import Marginal, fit_marginal, match_moments
from reservoir_sdp.records.record import Record

MIN_YEARS = 10
MAX_SITES = 200
_CUT_MATTERS = 0.97  # the standard deviation left to a score that is cut off one year in 30
_YEARS_SIMULATED = 40_000


def fit_process(record: Record, start_month: int = 1, order: int | None = None) -> InflowProcess:
    """The process whose first season is `start_month`, starting from median inflows.

    A site is kept non-negative if its record is. The order comes from the data unless it is given.
    """
    flows = record.by_year(start_month)
    _check_size(record, flows, start_month)
    nonnegative = np.nanmin(flows, axis=(0, 1)) >= 0
    marginals, skewed = _fit_marginals(flows, nonnegative)
    scores = np.empty(flows.shape)
    lag_mean, lag_deviation = np.empty((2, *flows.shape[1:]))
    for month, site in np.ndindex(lag_mean.shape):
        marginal = marginals[month][site]
        scores[:, month, site] = marginal.scores(flows[:, month, site])
        lag_mean[month, site], lag_deviation[month, site] = marginal.score_moments(
            nonnegative[site]
        )

    if order is None:
        order = autoregression.choose_order(scores)
    elif order not in range((highest := autoregression.highest_order(scores)) + 1):
        raise InputError(
            f"{record.source}: this record supports an order from 0 to {highest}, not {order}"
        )
    # A lag is an inflow after the cut at zero, so at a site that dries up its score has another
    # mean and less variance. The constant and the noise make up for that.
    earlier = (np.arange(12)[:, None] - 1 - np.arange(order)) % 12
    standard, factor = autoregression.fit_noise(
        autoregression.fit_coefficients(scores, order) * lag_deviation[earlier],
        autoregression.site_correlations(scores),
    )

    # From scores to y = centre + spread z.
    shift, scale, centre, spread = np.moveaxis(np.array(marginals), 2, 0)
    drying = np.flatnonzero(lag_deviation.min(axis=0) < _CUT_MATTERS)
    transformed = skewed or len(drying) > 0
    if not transformed:
        centre, spread = shift, scale * spread
    lag_spread = np.where(spread > 0, spread * lag_deviation, np.inf)[earlier]
    coefficients = standard * spread[:, None] / lag_spread
    process = InflowProcess(
        sites=record.sites,
        coefficients=coefficients,
        constant=centre - (coefficients * (centre + spread * lag_mean)[earlier]).sum(axis=1),
        factor=spread[:, :, None] * factor,
        initial_lags=np.nanmedian(flows, axis=0)[earlier[0]].ravel(),
        nonnegative=nonnegative,
        shift=shift if transformed else None,
        scale=scale if transformed else None,
    )
    for site in drying.tolist():  # in place: the process holds these two arrays
        shift[:, site], scale[:, site] = _rematch(process, site, flows, shift, scale)
    return process


def _rematch(
    process: InflowProcess, site: int, flows: Floats, shift: Floats, scale: Floats
) -> tuple[Floats, Floats]:
    """The site's shift and scale, matched again to the record's moments on simulated years.

    After a month that is often dry, y is no longer normal, as the first match took it to be.
    """
    shift, scale = shift[:, site].copy(), scale[:, site].copy()
    mean, deviation = np.nanmean(flows[..., site], 0), np.nanstd(flows[..., site], 0, ddof=1)
    noise = np.linalg.norm(process.factor[:, site], axis=1)
    rng, weights = seeds.stream(0, "dry months"), np.full(_YEARS_SIMULATED, 1 / _YEARS_SIMULATED)
    lags = np.zeros((process.order, _YEARS_SIMULATED))
    for step in range(36):
        month = step % 12
        y = process.constant[month, site] + noise[month] * rng.standard_normal(_YEARS_SIMULATED)
        y += np.einsum("l,ln->n", process.coefficients[month, :, site], lags)
        if noise[month] and step >= 12:  # the first year only forgets the start
            match = match_moments(np.sinh(y)[None], weights, mean[month], deviation[month], True)
            shift[month], scale[month] = (value.item() for value in match)
        cut = np.maximum(y, np.arcsinh(-shift[month] / scale[month]))
        lags = np.vstack([cut, lags])[: process.order]
    return shift, scale


def _check_size(record: Record, flows: Floats, start_month: int) -> None:
    if len(record.sites) > MAX_SITES:
        raise InputError(
            f"{record.source}: {len(record.sites)} sites are more than the {MAX_SITES} that can "
            "be fitted together; name the columns to use"
        )
    known = (~np.isnan(flows)).astype(int)
    shared = np.einsum("ymi,ymj->mij", known, known)
    own = np.diagonal(shared, axis1=1, axis2=2)

    def name(season: int) -> str:
        return calendar.month_name[(start_month - 1 + season) % 12 + 1]

    if own.min() < MIN_YEARS:
        season, site = np.argwhere(own == own.min())[0]
        raise InputError(
            f"{record.source}: the record is too short to fit: '{record.sites[site]}' has "
            f"{name(season)} in {own.min()} years, and every month needs at least {MIN_YEARS} years"
        )
    if shared.min() < MIN_YEARS:
        season, one, other = np.argwhere(shared == shared.min())[0]
        raise InputError(
            f"{record.source}: the records of '{record.sites[one]}' and '{record.sites[other]}' "
            f"share {name(season)} in only {shared.min()} years, too short to fit their "
            f"correlation; at least {MIN_YEARS} years are needed"
        )


def _fit_marginals(flows: Floats, nonnegative: Bools) -> tuple[list[list[Marginal]], bool]:
    """Every month's distributions, and whether they are skewed.

    They are normal unless some site gains more than Akaike's criterion asks for two more
    parameters a month.
    """
    fits = [
        [
            fit_marginal(values[~np.isnan(values)], bool(cut))
            for values, cut in zip(month.T, nonnegative, strict=True)
        ]
        for month in flows.swapaxes(0, 1)
    ]
    skewed = bool(np.mean([[fit.gain for fit in month] for month in fits], axis=0).max() > 2)
    chosen = [[fit.skewed if skewed else fit.normal for fit in month] for month in fits]
    return chosen, skewed
