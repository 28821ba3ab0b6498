"""Each block's price as a multiple of the stage's: as typed, or from a record."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError, listed
from reservoir_sdp.files.study.inflow_schema import Price
from reservoir_sdp.inflows.fitting.seasons import smooth
from reservoir_sdp.inflows.record import Record
from reservoir_sdp.model.blocks import Block
from reservoir_sdp.quantities.amounts import parse_share
from reservoir_sdp.quantities.dated_stages import STAGES_A_YEAR, opening_day
from reservoir_sdp.quantities.faults import SettingError, suggestion, within
from reservoir_sdp.quantities.measures import Measures
from reservoir_sdp.quantities.seasonal import ByBlock, Seasonal, collapse

_ROUNDING = 0.01  # of the mean of a typed shape
_NEAR_ZERO = 0.5  # a mean price, over the mean size of the blocks' prices


class RecordedPrices(NamedTuple):
    years: Floats  # [years, seasons], from the season of stage 1
    by_block: Floats | None  # [years, seasons, blocks]


def check_block_keys(price: Price, blocks: Sequence[Block]) -> None:
    names, columns = [block.name for block in blocks], price.column
    given = {
        "column": columns if isinstance(columns, Mapping) else None,
        "duration_curve": price.duration_curve,
        "shape": price.shape,
    }
    stated = [(key, [*own]) for key, own in given.items() if own is not None]
    if stated[1:]:
        raise SettingError(f"`{stated[0][0]}` gives the blocks' prices already", stated[1][0])
    for key, own in stated:
        with within(key):
            if not names:
                raise InputError("this is by block, and the problem has no `blocks`")
            for at, name in enumerate(own):
                if name not in names:
                    raise InputError(f"there is no block {name}; {suggestion(name, names)}")
                if name in own[:at]:
                    raise InputError(f"{name} is listed twice")
            if len(missing := [name for name in names if name not in own]) > (key == "shape"):
                raise InputError(f"these blocks are missing: {listed(missing, 6)}")


def recorded_prices(
    price: Price, record: Record, hours: Floats, blocks: Sequence[Block], start: int
) -> RecordedPrices:
    """`record` and `hours` are as `read_prices` gives them."""
    years, shares = record.by_year(start), _shares(blocks, STAGES_A_YEAR[record.step])
    if isinstance(price.column, Mapping):
        means = (years * shares).sum(axis=2)
        return RecordedPrices(means, np.where(np.isnan(means)[..., None], np.nan, years))
    if not price.duration_curve:
        return RecordedPrices(years[..., 0], None)
    names = [block.name for block in blocks]
    order = [*map(names.index, price.duration_curve)]
    values = np.full((len(record.values), len(blocks)), np.nan)
    for at in np.flatnonzero(~np.isnan(record.values[:, 0])).tolist():
        stage = record.first + at
        _, prices, days = hours[hours[:, 0] == stage].T
        first, end = (opening_day(own, record.step) for own in (stage, stage + 1))
        if round(days.sum()) == end - first:  # or some of its days have only one price
            own = shares[(stage - start + 1) % len(shares), order]
            values[at, order] = _along_duration_curve(prices, days / days.sum(), own)
    by_block = replace(record, sites=tuple(names), values=values).by_year(start)
    if np.isnan(by_block).all(axis=0).any():
        raise InputError(
            f"`duration_curve` needs hours or other parts of a day, for a whole year's "
            f"{record.step}s; without them, give a `column` for each block, or a `shape`"
        )
    return RecordedPrices(years[..., 0], by_block)


def _along_duration_curve(prices: Floats, lengths: Floats, shares: Floats) -> Floats:
    """The mean price in each share of the time, from the dearest on. An hour may be divided."""
    order = np.argsort(-prices)
    parts = lengths[order], (prices * lengths)[order], shares
    time, paid, ends = (np.append(0.0, part.cumsum()) for part in parts)
    return np.diff(np.interp(ends, time, paid)) / shares


def build_shape(
    name: str,
    price: Price,
    record: RecordedPrices | None,
    blocks: Sequence[Block],
    measures: Measures,
) -> Seasonal:
    """Its mean by the blocks' lengths is 1 in every stage."""
    if price.shape:
        with within("shape"):
            factors = _typed(price, blocks, measures)
    elif record and record.by_block is not None:
        factors = _fitted(name, record.by_block, blocks, measures)
    else:
        return 1.0
    factors /= (factors * _shares(blocks, measures.stages)).sum(axis=1, keepdims=True)
    return ByBlock.of([*map(collapse, factors.T.tolist())], [block.share for block in blocks])


def _typed(price: Price, blocks: Sequence[Block], measures: Measures) -> Floats:
    names, shares = [block.name for block in blocks], _shares(blocks, measures.stages)
    factors, is_left = np.zeros(shares.shape), np.ones(len(names), dtype=bool)
    for name, schedule in (price.shape or {}).items():
        with within(name):
            own = measures.seasonal(schedule, lambda amount: parse_share(str(amount.plain())))
        factors[:, names.index(name)] = np.resize(own, measures.stages)
        is_left[names.index(name)] = False
    lacking = 1 - (factors * shares).sum(axis=1, keepdims=True)
    factors[:, is_left] = lacking.clip(0) / shares[:, is_left]
    means = (factors * shares).sum(axis=1)
    for at in np.flatnonzero(abs(means - 1) > _ROUNDING + 1e-12).tolist():
        found = f"{100 * means[at]:.6g}% in {measures.calendar.when(at + 1)}"
        remedy = "; you may leave one out, which then gets the rest" * (not is_left.any())
        raise InputError(f"the blocks' mean by their lengths is {found}, not 100%{remedy}")
    return factors


def _fitted(name: str, by_block: Floats, blocks: Sequence[Block], measures: Measures) -> Floats:
    """Each block's mean price over the season's.

    A multiple scales the whole chain. Near a mean of zero it would be vast, and of either sign, so
    there it fades to 1. It is never negative, since plants stop by the sign of the stage's price.
    """
    shares = _shares(blocks, measures.stages)
    seasonal = (smooth(np.nanmean(own, axis=0)) for own in (by_block, abs(by_block)))
    prices, sizes = (np.resize(own, shares.shape) for own in seasonal)
    mean, size = ((own * shares).sum(axis=1, keepdims=True) for own in (prices, sizes))
    divisor = np.maximum(abs(mean), _NEAR_ZERO * size) ** 2
    factors = 1 + (prices - mean) * mean / np.where(divisor, divisor, 1.0)
    if len(off := np.flatnonzero(~np.isclose(factors.clip(0) * mean, prices).all(axis=1))):
        seasons = listed(dict.fromkeys(measures.calendar.name(at + 1) for at in off.tolist()), 6)
        measures.notes.append(
            f"the blocks of {name} lie closer together than in its record in {seasons}, where "
            "their prices differ in sign or have a mean near zero"
        )
    return factors.clip(0)


def _shares(blocks: Sequence[Block], stages: int) -> Floats:
    """[stages, blocks]"""
    return np.reshape([np.resize(block.share, stages) for block in blocks], (-1, stages)).T
