"""What a link needs to lift its water."""

from typing import Self

from reservoir_sdp.errors import InputError
from reservoir_sdp.model.components.measured import EnergyRate, Length
from reservoir_sdp.model.components.part import Host, Show
from reservoir_sdp.model.components.scope import Scope
from reservoir_sdp.model.components.trader import Trader
from reservoir_sdp.model.stage_model import StageModel
from reservoir_sdp.model.terms import Account
from reservoir_sdp.quantities.energy import MWH_PER_M3_AND_METRE
from reservoir_sdp.quantities.faults import SettingError, within
from reservoir_sdp.quantities.keys import key
from reservoir_sdp.quantities.values import Fraction

_EFFICIENCY = 0.85


class Pump(Trader):
    """Each unit that enters the link takes energy, which is bought or drawn from a bus."""

    columns = ("pumping", "supply_cost")
    energy: EnergyRate = key("What a unit of water takes.")
    head: Length | None = key("In place of `energy`: a unit takes ρ g × head / efficiency.")
    efficiency: Fraction | None = key("It goes with `head`.", shown=str(_EFFICIENCY))

    def checked(self, scope: Scope) -> Self:
        if (self.price is None) == (self.bus is None):
            raise InputError("give either the price that it buys its energy at, or its bus")
        has_energy = self.energy is not None
        if has_energy == (self.head is not None) or (has_energy and self.efficiency):
            raise InputError(
                "give either its energy for a unit of water, or its head and efficiency"
            )
        pump = super().checked(scope).priced(scope)
        if pump.head is None:
            return pump
        if self.efficiency == 0:
            raise SettingError("must be above 0", "efficiency")
        with within("head"):
            lifting = MWH_PER_M3_AND_METRE * scope.measures.cubic_metres * pump.head
        energy = lifting / (self.efficiency or _EFFICIENCY)
        return pump.replace(energy=energy, head=None, efficiency=None)

    def attach(self, model: StageModel, host: Host) -> None:
        flow, bill = host.flow[0][0], Account(host.place, "supply_cost")
        model.report(Account(host.place, "pumping"), flow, self.energy)
        self.trade(model, bill, flow, self.energy)
        if self.bus:
            model.drawn[self.bus].append((flow, model.by_stage(self.energy)))
            model.wires.append((self.bus, host.place))

    def describe(self, show: Show) -> str:
        supplier = f"from {self.bus}" if self.bus else f"at {show(self.price)}"
        return f"pumps with {show(self.energy)} MWh a unit {supplier}"
