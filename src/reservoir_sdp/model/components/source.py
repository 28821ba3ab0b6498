"""Water or energy that can be bought."""

from collections.abc import Iterator, Sequence
from typing import Self

from reservoir_sdp.model.blocks import Unfolding
from reservoir_sdp.model.components.licence import Licence
from reservoir_sdp.model.components.measured import Flow, SignedPrice
from reservoir_sdp.model.components.part import Component, Host
from reservoir_sdp.model.components.scope import Scope
from reservoir_sdp.model.components.stage_total import StageTotal
from reservoir_sdp.model.stage_model import StageModel, Variable
from reservoir_sdp.model.terms import Account, Way, at_most
from reservoir_sdp.quantities.keys import REQUIRED, key
from reservoir_sdp.quantities.seasonal import Seasonal
from reservoir_sdp.quantities.values import Name


class Source(Component):
    """A well, a desalination plant or an import, or a thermal plant at a bus.

    Examples
    --------
    >>> rs.Source("Wells", at="City", max=3, cost=40, annual_limit=20)
    Source('Wells', at='City', max=3.0, cost=40.0, annual_limit=20.0)
    """

    section = "sources"
    columns = ("supply_cost",)
    name: Name = key("It is unique among the links and sources.", REQUIRED)
    at: Name = key(
        "The reservoir, junction or bus that it supplies.", REQUIRED, called="reservoir node source"
    )
    min: Flow = key("What is always taken and paid for.", 0.0)
    max: Flow | None = key("The most that it gives.")
    cost: SignedPrice = key("The cost of each unit. A negative one is an earning.", 0.0)
    annual_limit: Licence | None = key("A licence.")

    @property
    def least(self) -> Seasonal:
        return self.min

    def checked(self, scope: Scope) -> Self:
        source = super().checked(scope.at(self.at, "at"))
        scope.measures.require_order("min", source.min, "the max", at_most(source.max))
        return source

    def in_block(self, block: Unfolding) -> Self:
        return super().in_block(block).replace(at=block.cell(self.at), annual_limit=None)

    def unfolded(self, blocks: Sequence[Unfolding]) -> Iterator[Component]:
        yield from super().unfolded(blocks)
        if self.annual_limit:
            yield StageTotal.of_flow(self, "source", self.at, blocks)

    def declare(self, model: StageModel) -> None:
        taken = Variable(self.min, at_most(self.max), reluctance=1)
        flow = model.decide("source", self.name, self.at, taken)
        model.move(Way("source", self.name, flow, None, self.at))
        model.charge(Account(self.at, "supply_cost"), flow, self.cost)
        self.attach_parts(model, Host("source", self.name, self.at, [(flow, 1.0)]))
