"""A power plant at a reservoir's outlet, on the river or on a link."""

from dataclasses import replace
from typing import Annotated, Self

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.model.components.measured import (
    EnergyRate,
    Flow,
    Length,
    Level,
    Measured,
    StorageOrLevel,
)
from reservoir_sdp.model.components.part import Host, Part, Show
from reservoir_sdp.model.components.pool import Pool
from reservoir_sdp.model.components.scope import Scope
from reservoir_sdp.model.components.trader import Trader
from reservoir_sdp.model.stage_model import StageModel, Variable
from reservoir_sdp.model.terms import Account, Product, Terms, at_most
from reservoir_sdp.quantities import limits, values
from reservoir_sdp.quantities.amounts import Amount, Schedule, parse_amount
from reservoir_sdp.quantities.energy import MWH_PER_M3_AND_METRE, Energy
from reservoir_sdp.quantities.faults import SettingError, within
from reservoir_sdp.quantities.keys import derived, key
from reservoir_sdp.quantities.seasonal import Curve, Seasonal, at_stage, collapse, each


def _energy_of_a_stage(scope: Scope, power: Schedule) -> Seasonal:
    amounts = tuple(Amount(scope.measures.megawatts(own), "MW") for own in power.amounts)
    return Energy(scope.measures).flow(replace(power, amounts=amounts))


_Capacity = Annotated[
    Seasonal, Measured(values.parse_sizes, "seasonal power", _energy_of_a_stage, adds_up=True)
]


_KEPT = ("price", "bus", "market", "shape", "plant_capacity")


class Turbine(Part):
    """One of several turbines. The best fills first, so together they give a concave curve."""

    max: Flow | None = key("The most that it takes.")
    energy: EnergyRate | None = key("What a unit of water makes. It then needs no head.")
    efficiency: values.Fraction | None = key("In place of `energy`.", shown="the plant's")
    # A unit makes share × rate(storage at the start of the stage) MWh.
    rate: Curve = derived()
    share: Seasonal = derived(1.0)  # below 1 only where the rate is constant

    def checked(self, scope: Scope) -> Self:
        if self.energy is not None and self.efficiency is not None:
            raise InputError("give either its energy or its efficiency")
        turbine = super().checked(scope)
        if turbine.efficiency == 0 or turbine.energy == 0:
            raise InputError("it would make no energy")
        return turbine


class Hydropower(Trader):
    """A release makes efficiency × ρ g × head of energy, with the head at the start of the stage.
    What the turbines cannot take leaves by a bypass, as does all water while the price is negative.
    A plant on a junction or a link runs on whatever passes, and adds no decision and no state.
    """

    columns = ("energy", "energy_cost")
    turbines: Annotated[tuple[Turbine, ...], values.at_most(limits.PARTS)] = key(
        "Several turbines, in place of `turbine_max`.", (), shown="one"
    )
    efficiency: values.Fraction = key("Of the turbines and the generator together.", 0.9)
    tailwater: Level | None = key("The head is the level in the table above this one.")
    head: Length | None = key("A fixed head, in place of `tailwater`.")
    min_pool: StorageOrLevel | None = key(
        "The storage below which no energy is made. For a level, state the unit: `3490 ft`."
    )
    turbine_max: Flow | None = key("The most that a single turbine takes.")
    # Once it is checked, this is the most energy of a stage.
    plant_capacity: _Capacity | None = key("In MW, unless kW or GW is stated.")

    @property
    def best_rate(self) -> float:
        return max(max(turbine.rate.value) for turbine in self.turbines)

    def most_flow(self, stage: int) -> float:
        return sum(at_stage(at_most(turbine.max), stage) for turbine in self.turbines)

    def earning(self, of_energy: float) -> float:
        """The most that a unit earns, if a MWh at a bus or a market is worth up to `of_energy`."""
        return self.best_rate * (
            of_energy if self.bus or self.market else max(0, *each(self.price))
        )

    def checked(self, scope: Scope) -> Self:
        if scope.is_at_bus:
            raise InputError("a line between buses has no hydropower")
        if self.min_pool is not None and not scope.pool.full:
            raise SettingError(f"{scope.place} stores nothing, so it has no pool", "min_pool")
        if (self.price is None) == (self.bus is None):
            cause = "give either the price that the energy is sold at, or its bus"
            raise SettingError(cause, "price")
        if self.turbines and self.turbine_max is not None:
            raise SettingError("with `turbines`, give each its own max", "turbine_max")
        plant = super().checked(scope).priced(scope)
        if self.min_pool is not None:
            with within("min_pool"):
                _check_min_pool(parse_amount(self.min_pool), scope.pool)
        turbines = plant.turbines or (Turbine.of(max=plant.turbine_max),)
        kept = {name: getattr(plant, name) for name in _KEPT}
        return self.of(turbines=tuple(plant._rated(one, scope.pool) for one in turbines), **kept)

    def _rated(self, turbine: Turbine, pool: Pool) -> Turbine:
        if turbine.energy:
            best = max(each(turbine.energy))
            storage, energy = np.array([0.0, pool.full or 1.0]), np.full(2, best)
            share = collapse([rate / best for rate in each(turbine.energy)])
        else:
            if not (efficiency := turbine.efficiency or self.efficiency):
                raise SettingError("must be above 0", "efficiency")
            (storage, head), share = self._heads(pool), 1.0
            energy = efficiency * MWH_PER_M3_AND_METRE * pool.measures.cubic_metres * head
        if lowest := self.min_pool:
            if share != 1:
                cause = "this needs turbines whose energy is the same in every season"
                raise SettingError(cause, "min_pool")
            above = storage > lowest
            energy = np.array([0.0, np.interp(lowest, storage, energy), *energy[above]])
            storage = np.array([lowest * (1 - 1e-6), lowest, *storage[above]])
        return Turbine.of(max=turbine.max, rate=Curve.through(storage, energy), share=share)

    def _heads(self, pool: Pool) -> tuple[Floats, Floats]:
        """Some storages, and the head at each."""
        if self.head is not None and self.tailwater is None:
            return np.array([0.0, pool.full or 1.0]), np.full(2, self.head)
        if self.head is not None or self.tailwater is None:
            raise InputError(
                "give either the tailwater level or a fixed head, or each turbine's energy"
            )
        with within("tailwater"):
            if pool.basin is None:
                raise InputError("a head that depends on the storage needs a level_table")
            rows = pool.basin.outline()
            head = pool.basin.level[rows] - self.tailwater
            if head[-1] <= 0:
                raise InputError(f"{self.tailwater:.8g} m is above the whole level_table")
        return pool.basin.storage[rows], np.maximum(head, 0.0)

    def attach(self, model: StageModel, host: Host) -> None:
        name, most = host.name, [at_most(turbine.max) for turbine in self.turbines]
        through, passing = Variable(upper=sum(map(model.by_stage, most))), host.flow[0][0]
        if host.kind == "flow" and host.storage_before >= 0:  # at a dam
            prefix, feed = "", model.decide("release", name, host.place, through)
            release, bypass = feed, model.decide("bypass", name, host.place, Variable(reluctance=1))
        else:
            prefix, feed = f"{host.kind} ", passing
            release = model.add(f"{prefix}turbined", name, through)
            bypass = model.add(f"{prefix}passed", name, Variable())
        model.limit([(passing, 1.0), (release, -1.0), (bypass, -1.0)], 0.0, 0.0)
        flows, energies = [release], Terms()
        if most[1:]:
            roles = (f"{prefix}turbine {number}" for number in range(len(most)))
            flows = [model.add(r, name, Variable(0.0, m)) for r, m in zip(roles, most, strict=True)]
            model.limit([(release, -1.0), *((flow, 1.0) for flow in flows)], 0.0, 0.0)
        for number, (turbine, flow) in enumerate(zip(self.turbines, flows, strict=True)):
            made = Variable(upper=at_most(self.plant_capacity), is_energy=True)
            energies.append((energy := model.add(f"{prefix}energy {number}", name, made), 1.0))
            rate = max(turbine.rate.value) * model.by_stage(turbine.share)
            row = model.limit([(energy, 1.0), (flow, -rate)], 0.0, 0.0)
            curve = host.storage_before, turbine.rate, host.place, turbine.share
            model.products.append(Product(row, energy, flow, *curve, feed))
            model.report(Account(host.place, "energy"), energy)
            self.trade(model, Account(host.place, "energy_cost"), energy, -1.0)
        if energies[1:] and self.plant_capacity is not None:
            model.limit([*energies], upper=self.plant_capacity)
        if self.bus:
            model.brought[self.bus] += energies
            model.wires.append((host.place, self.bus))

    def describe(self, show: Show) -> str:
        turbines = f", {len(self.turbines)} turbines" * bool(self.turbines[1:])
        return "hydropower" + f" for {self.bus}" * bool(self.bus) + turbines


def _check_min_pool(written: Amount, pool: Pool) -> None:
    assert pool.full
    if pool.storage(written) > pool.full:
        raise InputError(f"{written} is above the capacity; a level needs its unit")
    if written.unit or not (pool.basin and pool.measures.level_unit):
        return
    levels = pool.basin.level
    is_in_table = 0 < levels[0] < pool.measures.metres(written) <= levels[-1]
    if is_in_table and written.number < 0.05 * pool.full:  # and next to nothing as a storage
        raise InputError(f"{written} may be a level or a storage; state its unit")
