"""What a plant and a pump share: their energy goes to or comes from a market or a bus."""

from typing import Annotated, Any, Self

from reservoir_sdp.model.blocks import Unfolding
from reservoir_sdp.model.components.measured import Measured
from reservoir_sdp.model.components.part import Part
from reservoir_sdp.model.components.scope import Scope
from reservoir_sdp.model.stage_model import StageModel
from reservoir_sdp.model.terms import Account, Number
from reservoir_sdp.quantities.amounts import Schedule, parse_schedule
from reservoir_sdp.quantities.energy import Energy
from reservoir_sdp.quantities.faults import SettingError, quoted, suggestion
from reservoir_sdp.quantities.keys import derived, key
from reservoir_sdp.quantities.seasonal import Seasonal, collapse
from reservoir_sdp.quantities.values import Name


class _Market(str):
    def plain(self) -> str:
        return str(self)


def _parse(price: Any) -> Schedule | _Market:
    is_name = isinstance(price, str) and price[:1].isalpha()
    return _Market(price) if is_name else parse_schedule(price)


def _convert(scope: Scope, price: Schedule | _Market) -> Seasonal | _Market:
    return price if isinstance(price, _Market) else Energy(scope.measures).prices(price)


_PRICE = Measured(_parse, "seasonal price of energy", _convert, takes_blocks=True)


class Trader(Part):
    price: Annotated[Seasonal, _PRICE] = key(
        "The price of its energy, or the name of an uncertain one under `prices`."
    )
    bus: Name | None = key("The bus that it is connected to, in place of a `price`.")
    market: str | None = derived()  # an uncertain price, of which `price` is then the mean
    shape: Seasonal = derived(1.0)  # a block's price on that market, over the stage's

    def priced(self, scope: Scope) -> Self:
        """Once it is checked, find its bus or its market."""
        if self.bus:
            scope.require_bus(self.bus, "bus")
            return self.replace(price=0.0)
        if not isinstance(self.price, _Market):
            return self
        if (name := str(self.price)) not in (chains := scope.chains):
            hint = suggestion(name, chains) if chains else "an uncertain one goes under `prices`"
            cause = f"expected a number or the name of a price, not {quoted(name)}; {hint}"
            raise SettingError(cause, "price")
        means = chains[name].means(1, scope.measures.stages)[chains[name].initial]
        return self.replace(price=collapse(means.tolist()), market=name, shape=chains[name].shape)

    def in_block(self, block: Unfolding) -> Self:
        return super().in_block(block).replace(bus=self.bus and block.cell(self.bus))

    def trade(self, model: StageModel, account: Account, variable: int, energy: Number) -> None:
        """Each unit of `variable` buys so much `energy`."""
        weighted = model.by_stage(energy) * model.by_stage(self.shape)
        model.trade(account, variable, weighted, self.price, self.market)
