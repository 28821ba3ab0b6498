"""A place that stores water."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Annotated, ClassVar, Self

import numpy as np

from reservoir_sdp.errors import InputError
from reservoir_sdp.model.blocks import Unfolding
from reservoir_sdp.model.components.benefit import Benefit
from reservoir_sdp.model.components.evaporation import Evaporation
from reservoir_sdp.model.components.flow_limit import MinFlow
from reservoir_sdp.model.components.level_table import LevelTable
from reservoir_sdp.model.components.measured import (
    Flow,
    OnePrice,
    OneStorage,
    SignedPrice,
    StagePrice,
    Storage,
)
from reservoir_sdp.model.components.outlet import Outlet
from reservoir_sdp.model.components.part import Component, Host, Show, joined
from reservoir_sdp.model.components.pool import Pool
from reservoir_sdp.model.components.river_place import RiverPlace
from reservoir_sdp.model.components.scope import Scope
from reservoir_sdp.model.components.target import FinalTarget, Target
from reservoir_sdp.model.components.zone import Zone
from reservoir_sdp.model.stage_model import StageModel, Variable
from reservoir_sdp.model.terms import Account, Row, Terms, at_most, negated, nothing
from reservoir_sdp.quantities import limits, values
from reservoir_sdp.quantities.amounts import parse_schedule
from reservoir_sdp.quantities.faults import SettingError, within
from reservoir_sdp.quantities.keys import REQUIRED, derived, key, read_key
from reservoir_sdp.quantities.measures import Measures
from reservoir_sdp.quantities.seasonal import Curve, collapse, each, times


class StatedZero(float):
    """A final value of 0 that was given. It changes no policy, so no file tells it from none."""


class Reservoir(RiverPlace):
    """A place that stores water. Its capacity, dead storage and release maximum are never broken.

    Examples
    --------
    >>> lake = rs.Reservoir("Lake", capacity=130, initial_storage="50%", release_max="20 m3/s")
    >>> lake.initial_storage
    '50%'
    """

    section = "reservoirs"
    columns = ("release_cost", "spill_cost")
    stores = True
    inflow_shares: ClassVar[float] = 1.0  # it balances over the whole stage
    pondage: ClassVar[bool] = True
    capacity: Storage = key(
        "It holds at the end of the stage, and water above it spills.",
        REQUIRED,
        called="max_storage storage_max",
    )
    initial_storage: OneStorage = key(
        "The storage at the start of stage 1.", REQUIRED, called="initial storage"
    )
    dead_storage: Storage = key(
        "No outflow draws the storage below it.", 0.0, called="min_storage storage_min"
    )
    release_max: Flow | None = key(
        "The most for the turbines and the bypass together. It does not limit a demand that draws "
        "on the reservoir itself.",
        called="max_release",
    )
    release_min: MinFlow | None = key("Another name for `min_flow`.", called="min_release")
    spill: Annotated[str, values.one_of("downstream", "lost")] = key(
        "Whether a spill goes `downstream` or is `lost`.", "downstream"
    )
    spill_penalty: StagePrice = key("The cost of each unit spilled.", 0.0)
    price: SignedPrice = key("What each unit released earns. It may be negative.", 0.0)
    final_value: OnePrice = key(
        "What each unit in store at the end earns. Where a finite study can sell its water, "
        "`decide`, `outlook` and `table` ask for this value, and 0 is an answer. In a repeating "
        "problem it only settles the account when a simulation ends.",
        0.0,
    )
    level_table: LevelTable | None = key("Its levels and areas.", called="level_volume")
    evaporation: Evaporation | None = key("What it loses from its surface.")
    target: Target | None = key("A storage to aim for in every stage.")
    final_target: FinalTarget | None = key("A storage to end with.", called="final_storage")
    zones: Annotated[tuple[Zone, ...], values.at_most(limits.PARTS)] = key("Storages to avoid.", ())
    benefit: Benefit | None = key("The paper's benefit of a release.")
    levels: Curve | None = derived()  # in metres; only to read and to show a storage
    has_outlets: bool = derived(False)  # one for each block, in an unfolded network

    @property
    def spill_downstream(self) -> bool:
        return self.spill == "downstream"

    @property
    def fullest(self) -> float:
        return max(float(np.max(self.capacity)), self.initial_storage)

    def checked(self, scope: Scope) -> Self:
        if self.release_min and self.min_flow:
            raise SettingError("release_min and min_flow are one setting; give one", "release_min")
        pool = scope.pools[self.name] = self._pool(scope)
        lake = super().checked(scope)
        lake._check_limits(scope.measures)
        if "final_value" in self.model_fields_set and not lake.final_value:
            lake = lake.replace(final_value=StatedZero())
        levels = pool.basin.level_curve() if pool.basin else None
        least = lake.min_flow or lake.release_min
        return lake.replace(min_flow=least, release_min=None, level_table=None, levels=levels)

    def _pool(self, scope: Scope) -> Pool:
        measures = scope.measures
        basin = read_key(self, "level_table", lambda own: own.basin(measures, scope.read_columns))
        with within("capacity"):
            full = max(each(Pool(measures, basin).seasonal(parse_schedule(self.capacity))))
            if full == 0:
                raise InputError("must be above 0; a place that stores nothing is a junction")
        if basin and not 0.9 * full <= (top := basin.storage[-1]) <= 100 * full:
            cause = f"it ends at a storage of {top:.8g}, but the capacity is {full:.8g}"
            raise SettingError(f"{cause}; are rows missing, or the units mixed up?", "level_table")
        return Pool(measures, basin, full)

    def _check_limits(self, measures: Measures) -> None:
        require, capacity = measures.require_order, ("the capacity", self.capacity)
        full = max(each(self.capacity))
        require("dead_storage", self.dead_storage, *capacity)
        require("initial_storage", self.initial_storage, "the capacity", full)
        if self.target:
            require("target", self.target.storage, *capacity)
            aims = [aim or full for aim in each(self.target.storage)]  # 0 asks for nothing
            require("dead_storage", self.dead_storage, "the target", collapse(aims))
        if self.final_target:
            require("final_target", self.final_target.storage, *capacity, measures.stages)
        for name, least in (("min_flow", self.min_flow), ("release_min", self.release_min)):
            if least and self.release_max is not None:
                require(name, least.flow, "release_max", self.release_max)
            if least and self.flood:
                require(name, least.flow, "the flood threshold", self.flood.flow)

    def declare(self, model: StageModel) -> None:
        name, kept = self.name, Variable(upper=self.capacity)
        before, after, _ = model.carry("storage", name, self.initial_storage, kept)
        spill = model.add("spill", name, Variable(reluctance=0.5))
        let_out = Variable(upper=at_most(self.release_max), reluctance=1)
        outflow = model.add("outflow", name, let_out)
        if not (self.hydropower or self.has_outlets):  # which would divide it
            model.roles["release"][name], model.decisions["release"][name] = outflow, name
        model.charge(Account(name, "release_cost"), outflow, -model.by_stage(self.price))
        model.charge(Account(name, "spill_cost"), spill, self.spill_penalty)
        model.charge(Account(name, None), after, -self.final_value)
        if self.evaporation or np.ptp(self.dead_storage):
            # For a user of the model that cannot let the storage lie below the dead one.
            model.brought[name].append((model.add("owed", name, Variable(upper=0.0)), 1.0))
        sent: Terms = [(flow, 1.0) for flow in (outflow, *[spill] * self.spill_downstream)]
        host = Host("flow", name, name, sent, [(after, 1.0)], before, self.fullest)
        if self.has_outlets:
            self.attach_parts(model, host)
            model.origins |= dict.fromkeys((outflow, spill), name)
        else:
            self._send_on(model, host, outflow)

    def _cells(self, blocks: Sequence[Unfolding]) -> Iterator[Component]:
        moved = ("hydropower", "min_flow", "flood")
        first = {"downstream": blocks[0].copy(self.name), "delay": 0, "in_transit": ()}
        yield self.replace(has_outlets=True, **first, **dict.fromkeys(moved))
        for block in blocks:
            own, prices = self.in_block(block), (block.own(self.price), self.price)
            premium = np.subtract(*(np.resize(price, block.stages) for price in prices))
            yield Outlet.of(
                name=block.copy(self.name),
                lake=self.name,
                spill_share=times(block.block.share, self.spill_downstream),
                premium=collapse(premium.tolist()),
                **{name: getattr(own, name) for name in (*moved, "downstream", "release_max")},
            )

    def close(self, model: StageModel) -> None:
        """The user of the model limits `floor`, the storage that cannot be drawn on."""
        super().close(model)
        name, own = self.name, partial(model.own, self.name)
        draws = own("outflow") + [term for term in model.drawn[name] if term[0] in model.origins]
        model.add("floor", name, Variable())
        if parts := [(outlet.variable, -1.0) for outlet in model.outlets.get(name, ())]:
            model.limit(own("outflow") + parts, 0.0, 0.0)
        if model.inflow_seen:
            model.spare[name] = own("storage") + negated(own("floor"))
            dry = own("storage") + draws
        else:
            taken = own("outflow") + model.drawn[name] + own("floor")
            model.spare[name], dry = self._firm(model) + negated(taken), own("storage")
            model.firm_rows.add(model.limit(negated(model.spare[name]), upper=0.0))
        model.alternatives += [
            (nothing(own("spill")), Row(own("storage"), lower=self.capacity)),
            (nothing(draws), Row(own("floor"), lower=self.dead_storage)),
            (nothing(own("missing")), nothing(dry + own("spill"))),
        ]

    def earning(self, of_energy: float) -> float:
        worth = max(map(abs, each(self.price))) + (self.benefit.weight if self.benefit else 0.0)
        return worth + super().earning(of_energy)

    def describe(self, show: Show) -> str:
        prices = (("final value", self.final_value), ("price", self.price))
        own = (f"{name} {show(price)}" for name, price in prices if price)
        return joined(super().describe(show), *own)
