"""Uncertain prices: a typed chain, or one made from an autoregression or a record."""

from collections.abc import Callable, Mapping, Sequence
from math import prod
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError, listed
from reservoir_sdp.files.study.autoregression import common_period, repeated
from reservoir_sdp.files.study.inflow_schema import Price
from reservoir_sdp.files.study.outcomes import checked_chances
from reservoir_sdp.files.study.price_shapes import (
    RecordedPrices,
    build_shape,
    check_block_keys,
    recorded_prices,
)
from reservoir_sdp.inflows.chains import Chain, rouwenhorst
from reservoir_sdp.inflows.fitting.seasons import moments
from reservoir_sdp.model.blocks import Block
from reservoir_sdp.quantities import limits
from reservoir_sdp.quantities.energy import Energy
from reservoir_sdp.quantities.faults import SettingError, within
from reservoir_sdp.quantities.keys import read_key
from reservoir_sdp.quantities.measures import Measures
from reservoir_sdp.quantities.reading import READING
from reservoir_sdp.quantities.units import Unit, parse_unit

_STATES = 5
_COMPANIONS = {
    "values": {"transitions"},
    "mean": {"std", "coefficient", "lognormal", "states"},
    "record": {"column", "duration_curve", "units", "lognormal", "states", *READING},
}


class Moments(NamedTuple):
    mean: Floats  # of each season
    std: Floats
    correlation: float  # of one stage with the next
    floor: float = -np.inf  # which a price should not pass


def build_prices(
    given: dict[str, Price],
    measures: Measures,
    find: Callable[[str], Path],
    blocks: Sequence[Block] = (),
) -> tuple[Chain, ...]:
    sizes = (
        max(map(len, price.values)) if price.values else price.states or _STATES
        for price in given.values()
    )
    if prod(sizes) > limits.PRICE_STATES:
        raise InputError(f"the product of their states passes the limit of {limits.PRICE_STATES}")
    chains = []
    for name, price in given.items():
        with within(name):
            if not name[0].isalpha():
                raise InputError("start its name with a letter, or it is taken for a number")
            _check_keys(price)
            check_block_keys(price, blocks)
            record = _read(price, measures, find, blocks) if price.record is not None else None
            shape = build_shape(name, price, record, blocks, measures)
            chains.append(Chain(name, *_chain(price, record, measures), shape))
    return tuple(chains)


def _check_keys(price: Price) -> None:
    kind = next((key for key in _COMPANIONS if key in price.model_fields_set), None)
    if kind is None:
        raise InputError("give values and transitions, or mean and std, or a record")
    for key in sorted(price.model_fields_set - {kind, "initial", "shape", *_COMPANIONS[kind]}):
        raise SettingError(f"this key does not go with {kind}", key)


def _chain(
    price: Price, record: RecordedPrices | None, measures: Measures
) -> tuple[Floats, Floats, int]:
    if is_typed := price.values is not None:
        values, transitions = _typed(price, measures)
        first = values[0, : len((price.values or ())[0])]
    else:
        given = _recorded(record.years) if record else _stated(price, measures)
        values, transitions = _discretized(price, given)
        first = values[0]
    if (stated := read_key(price, "initial", Energy(measures).price)) is None:
        return values, transitions, int(np.argsort(first, kind="stable")[(len(first) - 1) // 2])
    nearest = int(np.abs(first - stated).argmin())
    if is_typed and not np.isclose(first[nearest], stated):
        raise SettingError(f"{price.initial} is none of the first stage's values", "initial")
    if not (is_typed or measures.repeating):  # where it repeats, that would hold every year
        values = np.resize(values, (measures.stages, values.shape[1]))
        values[0, nearest] = stated
    return values, transitions, nearest


def _typed(price: Price, measures: Measures) -> tuple[Floats, Floats]:
    """A stage with fewer values than another repeats its last, which nothing then leads to."""
    with within("values"):
        rows = [[*map(Energy(measures).price, row)] for row in price.values or ()]
        if not (rows and all(rows)):
            raise InputError("a list is empty")
        measures.require_count(len(rows), "lists")
    # The last stage of a finite horizon leads nowhere.
    moves, matrices = measures.stages - (not measures.repeating), price.transitions or ()
    if len(matrices) not in (1, measures.seasons, measures.stages, moves):
        found = f"{len(matrices)} matrices are given" if matrices else "a value is missing"
        cause = f"{found}; give one matrix, or one from each stage or season to the next"
        raise SettingError(cause, "transitions")
    sizes = [*map(len, rows)]
    counts = {max(len(matrices), 1), len(rows) if len(set(sizes)) > 1 else 1}
    period = max(counts) if counts <= {1, measures.seasons} else measures.stages
    if period * (size := max(sizes)) ** 2 > limits.COVARIANCES:
        raise InputError(f"stages × states² passes the limit of {limits.COVARIANCES:,}")
    transitions = np.tile(np.eye(size), (period, 1, 1))
    for stage in range(min(period, moves)):
        here, there = (sizes[at % len(sizes)] for at in (stage, stage + 1))
        index = stage % len(matrices)
        with within("transitions", *[index] * (len(matrices) > 1)):
            if len(matrices[index]) != here:
                raise InputError(f"{len(matrices[index])} rows are given for {here} values")
            transitions[stage] = 0.0
            for position, row in enumerate(matrices[index]):
                with within(position):
                    transitions[stage, position:, :there] = checked_chances(row, there)
    return np.array([row + row[-1:] * (size - len(row)) for row in rows]), transitions


def _stated(price: Price, measures: Measures) -> Moments:
    if price.mean is None or price.std is None:
        raise SettingError("a value is missing; a mean needs its std", "std")
    if not abs(coefficient := price.coefficient or 0.0) < 1:
        raise SettingError("must lie between -1 and 1", "coefficient")
    period = common_period([price.mean, price.std], measures, 1)
    mean, std = (read_key(price, key, Energy(measures).prices) or 0.0 for key in ("mean", "std"))
    return Moments(repeated(mean, period), repeated(std, period), coefficient)


def _read(
    price: Price, measures: Measures, find: Callable[[str], Path], blocks: Sequence[Block]
) -> RecordedPrices:
    from reservoir_sdp.files.records.column_units import Expected
    from reservoir_sdp.files.records.prices import read_prices

    given = read_key(price, "units", lambda text: parse_unit(text, "price"))
    with within("record"):
        if not measures.start:
            raise InputError("a record of prices needs the problem's start_month or start_week")
        if not price.record:
            raise InputError("no file is listed")
        money, energy = measures.stated.money or "", measures.energy_unit
        energy = energy if energy.kind == "energy" else parse_unit("MWh")
        usual = Unit(f"{money}/{energy.name}", "price", 1 / energy.size, money=money)
        files, step = [*map(find, price.record)], measures.calendar.step
        expected = Expected(("price",), given, usual, "units: %s")
        column = price.column
        columns = [column[own.name] for own in blocks] if isinstance(column, Mapping) else [column]
        record, hours = read_prices(files, columns, expected, price.reading(), step)
        prices = recorded_prices(price, record, hours, blocks, measures.start)
        if (~np.isnan(prices.years)).sum(axis=0).min() < 3:
            raise InputError(f"it needs at least three years of every {step}")
    source = listed(price.record, 3)
    measures.notes += [f"{source}: {note}" for note in (*record.notes, *record.gaps())]
    if blocks and len(hours) and prices.by_block is None and not price.shape:
        remedy = "to share its hours among them, list them under `duration_curve`"
        measures.notes.append(f"{source}: every block has the stage's mean price; {remedy}")
    return prices


def _recorded(years: Floats) -> Moments:
    mean, std = (part[:, 0] for part in moments(years[..., None]))
    scores = ((years - mean) / np.where(std > 0, std, np.inf)).ravel()
    persistence = np.nanmean(scores[1:] * scores[:-1]) / (np.nanmean(scores**2) or 1.0)
    return Moments(mean, std, float(np.clip(persistence, -0.99, 0.99)), min(np.nanmin(years), 0.0))


def _discretized(price: Price, given: Moments) -> tuple[Floats, Floats]:
    """Unless the study chooses, a price is normal where that keeps it above its floor."""
    mean, std, correlation, floor = given
    scores, transitions = rouwenhorst(price.states or _STATES, correlation)
    normal = mean[:, None] + np.outer(std, scores)
    if price.lognormal is False or (not price.lognormal and normal.min() >= floor):
        return normal, transitions[None]
    if price.lognormal and mean.min() <= 0:
        raise SettingError("a lognormal price needs a mean above 0", "lognormal")
    floor = 0.0 if price.lognormal else floor
    # Each of the chain's coins multiplies the height above the floor by 1 ± step, which gives both
    # moments exactly.
    coins, heads, height = len(scores) - 1, np.arange(len(scores)), mean - floor
    step = np.sqrt(np.expm1(np.log1p((std / np.where(std, height, 1)) ** 2) / coins))[:, None]
    if step.max() >= 1:
        raise SettingError("so few states cannot give a positive price this spread", "states")
    factors = (1 + step) ** heads * (1 - step) ** heads[::-1]
    return floor + height[:, None] * factors, transitions[None]
