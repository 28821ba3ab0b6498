"""Uncertain prices: a typed chain, or one made from an autoregression or a record."""

from collections.abc import Callable
from math import prod
from pathlib import Path

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.config import limits
from reservoir_sdp.config.amounts import Amount, Schedule
from reservoir_sdp.config.autoregression import common_period, repeated
from reservoir_sdp.config.energy import Energy
from reservoir_sdp.config.faults import SettingError, within
from reservoir_sdp.config.fields import read_key
from reservoir_sdp.config.measures import Measures
from reservoir_sdp.config.outcomes import checked_chances
from reservoir_sdp.config.problem_schema import Price
from reservoir_sdp.errors import InputError
from reservoir_sdp.processes.chains import Chain, rouwenhorst

_STATES = 5
_COMPANIONS = {
    "values": {"transitions"},
    "mean": {"std", "coefficient", "lognormal", "states"},
    "record": {"column", "lognormal", "states"},
}


def build_prices(
    given: dict[str, Price], measures: Measures, find: Callable[[str], Path]
) -> tuple[Chain, ...]:
    chains = []
    for name, price in given.items():
        with within(name):
            kind = next((key for key in _COMPANIONS if key in price.model_fields_set), None)
            if kind is None:
                raise InputError("give values and transitions, or mean and std, or a record")
            for key in sorted(price.model_fields_set - {kind, "initial", *_COMPANIONS[kind]}):
                raise SettingError(f"this key does not go with {kind}", key)
            if kind == "values":
                values, transitions = _typed(price, measures)
            else:
                moments = (
                    _recorded(price, measures, find) if price.record else _stated(price, measures)
                )
                values, transitions = _discretized(price, *moments)
            chains.append(Chain(name, values, transitions, _initial(price, values[0], measures)))
    if (states := prod(chain.values.shape[1] for chain in chains)) > limits.PRICE_STATES:
        raise InputError(f"{states:,} joint states pass the limit of {limits.PRICE_STATES}")
    return tuple(chains)


def _initial(price: Price, values: Floats, measures: Measures) -> int:
    """The position nearest to the stated price, or else to the middle one."""
    stated = read_key(price, "initial", Energy(measures).price)
    return int(np.abs(values - (np.median(values) if stated is None else stated)).argmin())


def _typed(price: Price, measures: Measures) -> tuple[Floats, Floats]:
    """A stage with fewer values than another repeats its last, which nothing then leads to."""
    with within("values"):
        rows = [[*map(Energy(measures).price, row)] for row in price.values or ()]
        if not (rows and all(rows)):
            raise InputError("a list is empty")
        measures.by_stage(Schedule((Amount(0.0),) * len(rows)))
    size, matrices = max(map(len, rows)), price.transitions or ()
    count = max(len(rows), len(matrices) + (len(matrices) == measures.stages - 1 > 1))
    # The last stage of a finite horizon leads nowhere.
    ends = len(matrices) == count - 1 == measures.stages - 1 and not measures.repeating
    if (
        count % len(rows)
        or count not in (1, measures.seasons, measures.stages)
        or not (ends or len(matrices) in (1, count))
    ):
        cause = f"{len(matrices)} matrices are given; give one, or one from each stage to the next"
        raise SettingError(cause, "transitions")
    transitions = np.tile(np.eye(size), (count, 1, 1))
    for stage in range(count - (ends or (count == measures.stages > 1 and not measures.repeating))):
        here, there = (len(rows[at % len(rows)]) for at in (stage, stage + 1))
        with within("transitions", stage % len(matrices)):
            if len(matrix := matrices[stage % len(matrices)]) != here:
                raise InputError(f"{len(matrix)} rows are given for {here} values")
            filled = [np.pad(checked_chances(row, there), (0, size - there)) for row in matrix]
        transitions[stage] = filled + filled[-1:] * (size - here)
    return np.array([row + row[-1:] * (size - len(row)) for row in rows]), transitions


def _stated(price: Price, measures: Measures) -> tuple[Floats, Floats, float]:
    if price.mean is None or price.std is None:
        raise SettingError("a value is missing; a mean needs its std", "std")
    if not abs(coefficient := price.coefficient or 0.0) < 1:
        raise SettingError("must lie between -1 and 1", "coefficient")
    period = common_period([price.mean, price.std], measures, 1)
    mean, std = (read_key(price, key, Energy(measures).prices) or 0.0 for key in ("mean", "std"))
    return repeated(mean, period), repeated(std, period), coefficient


def _recorded(
    price: Price, measures: Measures, find: Callable[[str], Path]
) -> tuple[Floats, Floats, float]:
    """Each month's mean and spread, and the correlation of one month with the next."""
    from reservoir_sdp.records.reader import read_record

    with within("record"):
        if not measures.start_month:
            raise InputError("a record of prices needs the problem's start_month")
        record = read_record(
            find(price.record or ""), {"price": price.column} if price.column else {}
        )
        if len(record.sites) > 1:
            raise InputError(f"name its `column`: one of {', '.join(record.sites)}")
        years = record.by_year(measures.start_month)[..., 0] * Energy(measures).price(Amount(1.0))
        if (~np.isnan(years)).sum(axis=0).min() < 3:
            raise InputError("it needs at least three years of every month")
    mean, std = np.nanmean(years, axis=0), np.nanstd(years, axis=0, ddof=1)
    scores = ((years - mean) / np.where(std > 0, std, np.inf)).ravel()
    persistence = np.nanmean(scores[1:] * scores[:-1]) / (np.nanmean(scores**2) or 1.0)
    return mean, std, float(np.clip(persistence, -0.99, 0.99))


def _discretized(
    price: Price, mean: Floats, std: Floats, coefficient: float
) -> tuple[Floats, Floats]:
    scores, transitions = rouwenhorst(price.states or _STATES, coefficient)
    if not price.lognormal:
        return mean[:, None] + np.outer(std, scores), transitions[None]
    if mean.min() <= 0:
        raise SettingError("a lognormal price needs a mean above 0", "lognormal")
    factors = np.exp(np.outer(np.sqrt(np.log1p((std / mean) ** 2)), scores))
    settled = rouwenhorst(len(scores), 0.0)[1][0]
    return factors * (mean / (factors @ settled))[:, None], transitions[None]
