"""A weighted sum of storages."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator

from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.model.blocks import Unfolding
from reservoir_sdp.model.components.measured import Firm, Measured, OneStorage
from reservoir_sdp.model.components.part import Component, Host, Part, Show, joined
from reservoir_sdp.model.components.pool import Pool
from reservoir_sdp.model.components.reservoir import Reservoir
from reservoir_sdp.model.components.scope import Scope
from reservoir_sdp.model.components.zone import Zone
from reservoir_sdp.model.energy_content import energy_content
from reservoir_sdp.model.stage_model import StageModel
from reservoir_sdp.model.terms import Account, Penalty, Segment, Terms
from reservoir_sdp.quantities import limits
from reservoir_sdp.quantities.amounts import Amount, Schedule
from reservoir_sdp.quantities.energy import Energy
from reservoir_sdp.quantities.faults import SettingError, quoted, suggestion, within
from reservoir_sdp.quantities.keys import REQUIRED, Reads, derived, key
from reservoir_sdp.quantities.seasonal import times
from reservoir_sdp.quantities.values import at_most, parse_size

Sum = Literal["volume", "energy", ""]  # what a group's sum is, as far as that is known


def _members(value: Any) -> dict[str, Any] | tuple[str, ...]:
    value = [value] if isinstance(value, str) else value
    if not value or not all(isinstance(name, str) for name in value):
        raise InputError(f"expected reservoirs, as a list or with weights, not {quoted(value)}")
    if not isinstance(value, dict):
        return tuple(value)
    weights = {}
    for name, weight in value.items():
        with within(name):
            weights[name] = parse_size(weight).plain()
    return weights


def _value(scope: Scope, price: Amount) -> float:
    return float(np.max(scope.carried.prices(Schedule((price,)))))


class Tranche(Part):
    """A part of a group's sum, after those before it."""

    short_for = "value"
    up_to: OneStorage | None = key("Where it ends.", shown="no end")
    value: Annotated[float, Measured(parse_size, "price", _value)] = key(
        "What each unit in it earns.", REQUIRED
    )


@dataclass(frozen=True)
class SumPool(Pool):
    kind: Sum = ""

    def storage(self, amount: Amount) -> float:
        if amount.unit == "%" or self.kind == "volume":
            return super().storage(amount)
        if self.kind == "energy":
            return Energy(self.measures).amount(amount)
        if amount.unit:
            raise InputError(f"the weights state no unit, so their sum has none, and not {amount}")
        return amount.number


class Group(Component):
    """A weighted sum of storages, such as a country's stored energy. Its costs are shown at its
    first reservoir.

    Examples
    --------
    >>> rs.Group("National", reservoirs={"Lake": 360, "Upper": 720}, final_value=90)
    Group('National', reservoirs={'Lake': 360.0, 'Upper': 720.0}, final_value=[90.0])
    """

    section = "groups"
    reservoirs: Annotated[tuple[str, ...], Reads(_members, "names, or weights by name")] = key(
        "A list is weighted by the energy that a unit of each can make on its best way out, at the "
        "mean heads. Where none of them can make any, it is their plain volume. Weights such as "
        "`{Lake: 360 MWh/hm3}` make the sum an energy, and bare ones leave it without a unit.",
        REQUIRED,
    )
    zones: Annotated[tuple[Zone, ...], at_most(limits.PARTS)] = key("Sums to avoid.", ())
    final_value: Annotated[
        tuple[Tranche, ...],
        BeforeValidator(lambda value: value if isinstance(value, list) else [value]),
        at_most(limits.PARTS),
    ] = key(
        "What the sum earns at the end, as tranches whose values fall, or as one value. What lies "
        "beyond the last earns nothing. It adds to the `final_value` of each reservoir.",
        (),
    )
    weights: tuple[float, ...] = derived(())
    kind: Sum = derived("")
    dead_storage: float = derived(0.0)
    capacity: float = derived(0.0)

    def checked(self, scope: Scope) -> Self:
        lakes = {own.name: own for own in scope.so_far if isinstance(own, Reservoir)}
        with within("reservoirs"):
            for at, name in enumerate(names := [*self.reservoirs]):
                if name not in lakes:
                    raise InputError(f"there is no reservoir {name}; {suggestion(name, lakes)}")
                if names.index(name) < at:
                    raise InputError(f"{name} is listed twice")
            weights, kind = self._weights(scope)
        dead, full = (
            float(np.dot(weights, [size(getattr(lakes[name], end)) for name in names]))
            for size, end in ((np.min, "dead_storage"), (np.max, "capacity"))
        )
        pools: dict[str, Pool] = {self.name: SumPool(scope.measures, None, full, kind)}
        buses = dict.fromkeys([self.name] * (kind == "energy"))
        summed = self.replace(
            reservoirs=tuple(names), weights=weights, kind=kind, dead_storage=dead, capacity=full
        )
        group = Component.checked(summed, replace(scope, place=self.name, pools=pools, buses=buses))
        for at, (lower, upper) in enumerate(pairwise(group.final_value), 1):
            if lower.up_to is None or (upper.up_to or np.inf) <= lower.up_to:
                raise SettingError(
                    "must be above that of the one before", "final_value", at, "up_to"
                )
            if upper.value > lower.value:
                cause = f"{upper.value:.8g} is above the {lower.value:.8g} of the one before"
                raise SettingError(f"{cause}; the values must fall", "final_value", at, "value")
        firm = Firm()
        firm.factor = 1 / min(weights)
        return group.mapped(lambda value: firm if isinstance(value, Firm) else value)

    def _weights(self, scope: Scope) -> tuple[tuple[float, ...], Sum]:
        given: Any = self.reservoirs
        if not isinstance(given, dict):
            content = energy_content(scope.so_far)
            idle = [name for name in given if not content[name]]
            if len(idle) == len(given):
                return (1.0,) * len(given), "volume"
            if idle:
                raise InputError(f"no plant lies below {idle[0]}; leave it out, or give weights")
            return tuple(float(content[name]) for name in given), "energy"
        amounts = {name: parse_size(weight) for name, weight in given.items()}
        if not all(amount.number for amount in amounts.values()):
            raise InputError("a weight must be above 0")
        if not any(amount.unit for amount in amounts.values()):
            weights = tuple(amount.number for amount in amounts.values())
            return weights, "volume" if {*weights} == {1} else ""
        rates = []
        for name, amount in amounts.items():
            with within(name):
                rates.append(Energy(scope.measures).rate(amount))
        return tuple(rates), "energy"

    def unfolded(self, blocks: Sequence[Unfolding]) -> Iterator[Component]:
        yield self

    def declare(self, model: StageModel) -> None:
        # The program gets the sum as a volume of the weightiest lake, which suits its tolerances.
        scale, first = max(self.weights), self.reservoirs[0]
        lakes = zip(self.reservoirs, self.weights, strict=True)
        stored: Terms = [(model.roles["storage"][name], weight / scale) for name, weight in lakes]
        model.groups += [self.name] * bool(self.zones or self.final_value)
        for zone in self.zones:
            limit = {zone.side: times(zone.storage, 1 / scale)}
            scaled = zone.replace(penalty=times(zone.penalty, scale), **limit)
            scaled.attach(model, Host("group", self.name, first, [], stored))
        if not self.final_value:
            return
        # The first value for all, less what each later tranche lacks of it.
        account, best = Account(first, None), scale * self.final_value[0].value
        for storage, weight in stored:
            model.charge(account, storage, -best * model.by_stage(weight))
        ends = [own.up_to / scale for own in self.final_value if own.up_to is not None]
        values = [*(scale * own.value for own in self.final_value[1:]), 0.0]
        widths = np.diff([*ends, np.inf]).tolist()
        if steps := [Segment(best - v, width) for v, width in zip(values, widths, strict=False)]:
            model.penalize(Penalty("group value", self.name, account, stored, ends[0], (), steps))

    def final_worth(self, total: Floats) -> Floats:
        """Of these values of its sum."""
        worth, start = np.zeros(total.shape), 0.0
        for tranche in self.final_value:
            end = np.inf if tranche.up_to is None else tranche.up_to
            worth, start = worth + tranche.value * (total.clip(start, end) - start), end
        return worth

    def describe(self, show: Show) -> str:
        values = " then ".join(show(tranche.value) for tranche in self.final_value)
        return joined(super().describe(show), f"final value {values}" * bool(values))
