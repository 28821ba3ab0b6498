"""Fitting the inflow process to a monthly record.

Each site's inflow in each month is turned into a standard normal score (`marginal`), and the
scores follow a periodic autoregression (`autoregression`). Gaps are left out of every estimate.
"""

import calendar

import numpy as np

from reservoir_sdp.arrays import Bools, Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.model.inflows import InflowProcess
from reservoir_sdp.records import autoregression
from reservoir_sdp.records.marginal import Marginal, fit_marginal
from reservoir_sdp.records.record import Record

MIN_YEARS = 10
MAX_SITES = 200


def fit_process(record: Record, start_month: int = 1, order: int | None = None) -> InflowProcess:
    """The process whose first season is `start_month`, starting from median inflows.

    A site is kept non-negative if its record is. The order comes from the data unless it is given.
    """
    flows = record.by_year(start_month)
    _check_size(record, flows, start_month)
    nonnegative = np.nanmin(flows, axis=(0, 1)) >= 0
    marginals, transformed = _fit_marginals(flows, nonnegative)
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
    elif not 0 <= order <= (highest := autoregression.highest_order(scores)):
        raise InputError(
            f"{record.source}: this record supports an order from 0 to {highest}, not {order}"
        )
    standard, factor = autoregression.fit_noise(
        autoregression.fit_coefficients(scores, order), autoregression.site_correlations(scores)
    )

    shift, scale, centre, spread = np.moveaxis(np.array(marginals), 2, 0)
    if not transformed:
        centre, spread = shift, scale * spread
    # From scores to y = centre + spread z. A lag is an inflow after the cut at zero, so it is
    # standardized by its own moments; a dry month then biases neither mean nor variance of the next.
    earlier = (np.arange(12)[:, None] - 1 - np.arange(order)) % 12
    lag_spread = np.where(spread > 0, spread * lag_deviation, np.inf)[earlier]
    coefficients = standard * spread[:, None] / lag_spread
    return InflowProcess(
        sites=record.sites,
        coefficients=coefficients,
        constant=centre - (coefficients * (centre + spread * lag_mean)[earlier]).sum(axis=1),
        factor=spread[:, :, None] * factor,
        initial_lags=np.nanmedian(flows, axis=0)[earlier[0]].ravel(),
        nonnegative=nonnegative,
        shift=shift if transformed else None,
        scale=scale if transformed else None,
    )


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
    transformed = bool(np.mean([[fit.gain for fit in month] for month in fits], axis=0).max() > 2)
    chosen = [[fit.skewed if transformed else fit.normal for fit in month] for month in fits]
    return chosen, transformed
