"""The kinds of amount that components take, each with its conversion to the units of the model."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from reservoir_sdp.errors import InputError
from reservoir_sdp.model.components.scope import Scope
from reservoir_sdp.quantities.amounts import Schedule, is_schedule_key, parse_amount, parse_schedule
from reservoir_sdp.quantities.energy import Energy
from reservoir_sdp.quantities.faults import SettingError, suggestion, within
from reservoir_sdp.quantities.keys import Reads
from reservoir_sdp.quantities.measures import period_of
from reservoir_sdp.quantities.seasonal import Seasonal, collapse, each
from reservoir_sdp.quantities.units import MONTHS, find_month
from reservoir_sdp.quantities.values import parse_size, parse_sizes


class Firm(float):
    """The default penalty on a firm requirement. It is 0 until the whole system is known."""

    factor = 1.0  # where it is not for a unit of water


class BlockValues(dict[str, Any]):
    """As they were written, by the names of the blocks."""


@dataclass(frozen=True)
class Measured(Reads):
    convert: Callable[[Scope, Any], Any]
    unstated: float | None = None
    takes_blocks: bool = False
    adds_up: bool = False  # over time, so that a block has its share of it

    def read(self, value: Any) -> Any:
        is_named = isinstance(value, dict) and value and not any(map(is_schedule_key, value))
        if not (self.takes_blocks and is_named):
            return self.parse(value)
        blocks = BlockValues()
        for name, own in value.items():
            with within(name):
                blocks[name] = self.parse(own)
        return blocks

    def keep(self, value: Any) -> Any:
        """As it was written, but for its spelling."""
        if isinstance(read := self.read(value), BlockValues):
            return BlockValues({name: _plain(own) for name, own in read.items()})
        return _plain(read)

    def converted(self, value: Any, scope: Scope) -> Any:
        if not isinstance(value, BlockValues):
            return self.unstated if value is None else self.convert(scope, self.parse(value))
        names = [block.name for block in scope.blocks]
        for name in (name for name in value if name not in names):
            if not names:
                cause = "unknown key; give the twelve months, or `values` and `unit`"
                raise SettingError(f"{cause}, or name the problem's `blocks`", name)
            raise SettingError(f"there is no such block; {suggestion(name, names)}", name)
        if missing := [name for name in names if name not in value]:
            raise InputError(f"no value for the block {missing[0]}")
        assert scope.block
        with within(scope.block.name):
            own = self.convert(scope, written := self.parse(value[scope.block.name]))
        if not self.adds_up or (self.label == _FLOW.label and _is_a_rate(written, scope)):
            return own
        length = max(len(each(own)), len(each(scope.block.share)))  # it is the block's own volume
        return collapse((np.resize(own, length) / np.resize(scope.block.share, length)).tolist())


def _plain(value: Any) -> Any:
    return tuple(plain) if isinstance(plain := value.plain(), list) else plain


def _is_a_rate(written: Schedule, scope: Scope) -> bool:
    measures, stated = scope.measures, max(amount.unit for amount in written.amounts)
    bare = measures.energy_unit.name if scope.is_at_bus else measures.stated.flow
    return period_of(stated or bare or "") in ("rate", "month")


def _other_months_free(value: Any) -> Any:
    given = set(map(find_month, value)) - {None} if isinstance(value, dict) else set()
    others = {name: "0" for month, name in enumerate(MONTHS, 1) if month not in given}
    return others | value if given and "values" not in value else value


_FLOW = Measured(parse_sizes, "seasonal flow", lambda scope, flow: scope.carried.flow(flow))
_STORAGE = Measured(parse_sizes, "seasonal storage", lambda scope, size: scope.pool.seasonal(size))
_PRICE = Measured(parse_sizes, "seasonal price", lambda scope, price: scope.carried.prices(price))
_SHARE = Measured(parse_sizes, "seasonal share", lambda scope, share: scope.measures.shares(share))
_ENERGY_RATE = Measured(
    parse_sizes,
    "seasonal energy of water",
    lambda scope, rate: Energy(scope.measures).per_volume(rate),
)
_ONE_STORAGE = Measured(parse_size, "storage", lambda scope, size: scope.pool.storage(size))
_ONE_PRICE = Measured(parse_size, "price", lambda scope, price: scope.measures.price(price))
_ANNUAL = Measured(parse_size, "amount a year", lambda scope, a: scope.carried.annual_volume(a))
_LENGTH = Measured(parse_size, "length", lambda scope, length: scope.measures.metres(length))

_BLOCK_PRICE = replace(_PRICE, takes_blocks=True)

Flow = Annotated[Seasonal, replace(_FLOW, takes_blocks=True, adds_up=True)]
Storage = Annotated[Seasonal, _STORAGE]
Price = Annotated[Seasonal, _BLOCK_PRICE]
SignedPrice = Annotated[Seasonal, replace(_BLOCK_PRICE, parse=parse_schedule)]
FirmPenalty = Annotated[Seasonal, replace(_BLOCK_PRICE, unstated=Firm())]
# A storage and a spill belong to the whole stage, so their prices take no blocks.
StagePrice = Annotated[Seasonal, _PRICE]
FirmStagePenalty = Annotated[Seasonal, replace(_PRICE, unstated=Firm())]
MonthlyPenalty = Annotated[FirmStagePenalty, BeforeValidator(_other_months_free)]
Shares = Annotated[Seasonal, replace(_SHARE, takes_blocks=True)]
InflowShares = Annotated[Seasonal, replace(_SHARE, takes_blocks=True, adds_up=True)]
EnergyRate = Annotated[Seasonal, _ENERGY_RATE]
OneStorage = Annotated[float, _ONE_STORAGE]
StorageOrLevel = Annotated[float, replace(_ONE_STORAGE, parse=parse_amount)]
OnePrice = Annotated[float, _ONE_PRICE]
AnnualAmount = Annotated[float, _ANNUAL]
Length = Annotated[float, _LENGTH]
Level = Annotated[float, replace(_LENGTH, parse=parse_amount)]
