"""An inflow process from coefficients that are written in the study.

A group of sites gives either the recursion itself,

    q_t = Σ_l a_l q_{t-l} + constant + noise ξ,

or the mean and the standard deviation that it must have, from which `constant` and `noise` follow.
"""

import math
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.files.study import inflow_schema as schema
from reservoir_sdp.inflows.autoregression import InflowProcess
from reservoir_sdp.quantities import limits
from reservoir_sdp.quantities.amounts import Amount, Schedule
from reservoir_sdp.quantities.faults import SettingError, within
from reservoir_sdp.quantities.measures import Measures
from reservoir_sdp.quantities.seasonal import Seasonal, each

# The process is scale × sinh(y). With a scale this far below the mean, that is lognormal.
_LOG_SCALE = 1e-4


class _Group(NamedTuple):
    coefficients: Floats  # [period, order]
    constant: Floats  # [period]
    noise: Floats
    scale: Floats
    initial: Floats  # [order]


def build_autoregression(
    given: schema.Inflows, wanted: list[str], measures: Measures
) -> InflowProcess:
    """The sites take the order of `wanted`, however they are grouped."""
    groups = given.autoregression or ()
    sites: dict[str, int] = {}
    for index, group in enumerate(groups):
        for site in group.sites:
            if site in sites:
                raise SettingError(f"{site} is listed twice", "autoregression", index, "sites")
            sites[site] = index
    if not sites:
        raise SettingError("no site is listed", "autoregression")
    listed = list(sites)
    sites = {site: sites[site] for site in wanted if site in sites}
    schedules = [
        schedule
        for group in groups
        for schedule in (*group.coefficients, group.constant, group.noise, group.mean, group.std)
        if schedule
    ]
    if given.lognormal and given.multiplicative:
        raise SettingError("give only one of lognormal and multiplicative", "multiplicative")
    matrices = given.correlation or (None,)
    schedules.append(Schedule((Amount(0.0),) * len(matrices)))
    period = common_period(schedules, measures, len(sites))
    order = max(len(group.coefficients) for group in groups)
    built = []
    for index, group in enumerate(groups):
        with within("autoregression", index), np.errstate(all="ignore"):
            built.append(_build_group(group, measures, period, order, given))
    coefficients, constant, noise, scale, initial = (
        np.stack([built[index][part] for index in sites.values()], axis=-1) for part in range(5)
    )
    with within("correlation"):
        measures.require_count(len(matrices), "matrices")
        roots = []
        for index, matrix in enumerate(matrices):
            with within(*[index] * (len(matrices) > 1)):
                roots.append(_correlation_root(matrix, len(sites))[list(map(listed.index, sites))])
    default = bool(given.nonnegative or given.lognormal)
    flags = (groups[index].nonnegative for index in sites.values())
    cut_off = np.array([default if flag is None else flag for flag in flags])
    if given.multiplicative:  # a cut that can never act would only void the proof of a bound
        cut_off &= np.vstack([*coefficients, constant, initial]).min(axis=0) < 0
    return InflowProcess(
        sites=tuple(sites),
        coefficients=coefficients,
        constant=constant,
        factor=noise[:, :, None] * np.array(roots)[np.arange(period) % len(roots)],
        initial_lags=initial.ravel(),
        nonnegative=cut_off,
        shift=np.zeros_like(scale) if given.lognormal else None,
        scale=scale if given.lognormal else None,
        multiplicative=bool(given.multiplicative),
    )


def common_period(schedules: list[Schedule], measures: Measures, sites: int) -> int:
    """One cycle of seasons, or enough of them to hold a schedule that is given by stage.

    Whole cycles keep the seasons before stage 1 right, which the first lags refer to.
    """
    by_stage = any(len(s.amounts) == measures.stages > 1 and not s.by_month for s in schedules)
    by_stage |= measures.period > measures.seasons
    period = measures.seasons * (math.ceil(measures.stages / measures.seasons) if by_stage else 1)
    if period * sites**2 > limits.COVARIANCES:
        raise InputError(f"seasons × sites² passes the limit of {limits.COVARIANCES:,}")
    return period


def repeated(value: Seasonal, period: int) -> Floats:
    return np.resize(each(value), period)


def latest_inflows(amounts: tuple[Amount, ...], order: int, measures: Measures) -> Floats:
    """The volumes of the stages before the first, the latest first. One value serves for all."""
    if len(amounts) not in (1, order) or not order:
        raise InputError(f"{len(amounts)} inflows are given for {order} lags of coefficients")
    return np.array([measures.flow_in(-lag, amounts[lag % len(amounts)]) for lag in range(order)])


def _build_group(
    group: schema.SiteGroup, measures: Measures, period: int, order: int, kind: schema.Inflows
) -> _Group:
    lognormal = kind.lognormal
    by_moments = bool(group.mean or group.std or lognormal)
    keys = ("mean", "std") if by_moments else ("constant", "noise")
    if by_moments and (group.constant or group.noise):
        raise InputError("give constant and noise, or mean and std; lognormal needs the latter")

    def flows(key: str) -> Floats:
        with within(key):
            if (schedule := getattr(group, key)) is None:
                raise InputError(f"a value is missing; the group needs {' and '.join(keys)}")
            is_share = kind.multiplicative and key == "noise"
            read = measures.seasonal(schedule, _share) if is_share else measures.flow(schedule)
            return repeated(read, period)

    centre, spread = map(flows, keys)
    coefficients = np.zeros((period, order))
    for lag, schedule in enumerate(group.coefficients):
        with within("coefficients", lag):
            coefficients[:, lag] = repeated(measures.seasonal(schedule, _unitless), period)
    with within("coefficients"):
        growth = np.exp(spread**2 / 2) if kind.multiplicative and not by_moments else 1.0
        _require_stable((coefficients.T * growth).T, measures.stages)
    earlier = (np.arange(period)[:, None] - 1 - np.arange(order)) % period
    initial = centre[earlier[0]] if by_moments else np.zeros(order)
    own_order = len(group.coefficients)
    with within("initial"):
        if group.initial is not None:
            initial[:own_order] = latest_inflows(group.initial, own_order, measures)
        elif own_order and not by_moments:
            raise InputError("a value is missing; give the inflows before stage 1, latest first")

    scale = _LOG_SCALE * centre
    if (lognormal or (kind.multiplicative and by_moments)) and centre.min() <= 0:
        word = "lognormal" if lognormal else "multiplicative"
        raise SettingError(f"a {word} inflow needs a mean above 0", "mean")
    if lognormal:
        spread = np.sqrt(np.log1p((spread / centre) ** 2))
        centre = np.log(2 / _LOG_SCALE) - spread**2 / 2
    elif kind.multiplicative and by_moments:
        # They relate shares of the mean. Otherwise a dry season after a wet one would be negative.
        coefficients *= centre[:, None] / centre[earlier]
    else:
        # Coefficients that relate rates must relate the volumes of months of unequal length.
        one = Amount(1.0, getattr(group, keys[0]).amounts[0].unit)
        carried = np.array([measures.flow_in(stage, one) for stage in range(1 - order, period + 1)])
        for lag in range(order):
            coefficients[:, lag] *= carried[order:] / carried[order - 1 - lag :][:period]
    if by_moments:
        squares = centre**2 + spread**2
        centre = centre - (coefficients * centre[earlier]).sum(axis=1)
        with within("coefficients"):
            spread = _noise_for(spread, coefficients, measures)
        if kind.multiplicative:  # a factor with the mean 1 that adds as much variance
            spread = np.sqrt(np.log(squares / (squares - spread**2)))
            median = np.exp(-(spread**2) / 2)
            centre, coefficients = centre * median, coefficients * median[:, None]
    return _Group(coefficients, centre, spread, scale, initial)


def _unitless(amount: Amount) -> float:
    if amount.unit:
        raise InputError(f"a coefficient has no unit, but this one is {amount}")
    return amount.number


def _share(amount: Amount) -> float:
    share = amount.number / (100 if amount.unit == "%" else 1)
    if amount.unit not in ("", "%") or share > 3:
        raise InputError(f"here it is the spread of a logarithm, such as 0.3, not {amount}")
    return share


def _companion(coefficients: Floats) -> Floats:
    return np.vstack([coefficients, np.eye(len(coefficients))[:-1]])


def _require_stable(coefficients: Floats, stages: int) -> None:
    period, order = coefficients.shape
    if not order:
        return
    growth = np.eye(order)
    for stage in range(max(stages, 10 * period, 120)):
        growth = _companion(coefficients[stage % period]) @ growth
        if abs(growth).max() > 1e6:
            raise InputError(
                "with these coefficients the inflows grow without bound; each entry is one lag, "
                "so a lag's values by season need brackets of their own: [[0.6, 0.7, ...]]"
            )


def _noise_for(std: Floats, coefficients: Floats, measures: Measures) -> Floats:
    """The noise that leaves each season's variance at std², once the lags have settled."""
    period, order = coefficients.shape
    if not order:
        return std
    variance = np.zeros(period)
    covariance = np.diag(std[(-1 - np.arange(order)) % period] ** 2)
    for stage in range(2 * period + 40 * order):
        season = stage % period
        step = _companion(coefficients[season])
        covariance = step @ covariance @ step.T
        variance[season] = std[season] ** 2 - covariance[0, 0]
        covariance[0, 0] = std[season] ** 2
    if not (feasible := variance >= -1e-12 * std**2).all():
        when = measures.calendar.when(int(feasible.argmin()) + 1)
        raise InputError(f"in {when} the lags alone vary by more than std")
    return np.sqrt(np.maximum(variance, 0.0))


def _correlation_root(rows: tuple[tuple[float, ...], ...] | None, sites: int) -> Floats:
    """R with R Rᵀ equal to the correlation matrix."""
    if rows is None:
        return np.eye(sites)
    if [len(row) for row in rows] == [1]:
        matrix = np.where(np.eye(sites), 1.0, rows[0][0])
    elif [len(row) for row in rows] == [sites] * sites:
        matrix = np.array(rows)
    else:
        raise InputError(f"give one number, or {sites} rows of {sites}, in the order of the sites")
    if abs(matrix).max() > 1 or (matrix != matrix.T).any() or (matrix.diagonal() != 1).any():
        raise InputError("correlations lie in [-1, 1], and are symmetric with 1 on the diagonal")
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -1e-9:
        raise InputError("no inflows can have these correlations: the matrix is not positive")
    if values[0] > 1e-9:
        return np.linalg.cholesky(matrix)
    return vectors * np.sqrt(np.maximum(values, 0.0))
