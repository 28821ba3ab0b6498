"""A way for water beside the river, or a line between two buses."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Annotated, Self

import numpy as np

from reservoir_sdp.errors import InputError
from reservoir_sdp.model.blocks import Unfolding
from reservoir_sdp.model.components.delay import Delayed
from reservoir_sdp.model.components.flow_limit import Flood, MinFlow
from reservoir_sdp.model.components.hydropower import Hydropower
from reservoir_sdp.model.components.licence import Licence
from reservoir_sdp.model.components.measured import Flow, Shares, SignedPrice
from reservoir_sdp.model.components.part import Component, Host, Show, joined
from reservoir_sdp.model.components.pump import Pump
from reservoir_sdp.model.components.rising_loss import RisingLoss
from reservoir_sdp.model.components.scope import Scope
from reservoir_sdp.model.components.stage_total import StageTotal
from reservoir_sdp.model.stage_model import StageModel, Variable
from reservoir_sdp.model.terms import Account, Terms, Way, at_most, negated, nothing
from reservoir_sdp.quantities import limits, values
from reservoir_sdp.quantities.faults import SettingError, within
from reservoir_sdp.quantities.keys import REQUIRED, derived, key
from reservoir_sdp.quantities.seasonal import Seasonal, each, times
from reservoir_sdp.quantities.values import Name, Positive


class Link(Delayed):
    """A transfer, tunnel, canal or branch of a river, or a line between two buses. It goes one way.
    Its limits and its cost are for the flow that enters.

    Examples
    --------
    >>> rs.Link("Main", from_="Lake", to="City", max=9, loss="2%")
    Link('Main', from_='Lake', to='City', max=9.0, loss='2%')
    """

    section = "links"
    columns = ("supply_cost",)
    name: Name = key("It is unique among the links and sources.", REQUIRED)
    from_: Name = key("The place that it draws on, as a demand does.", REQUIRED)
    to: Name | None = key("The place where it arrives.", shown="the outside")
    max: Flow | None = key("The most that it carries.")
    min: MinFlow | None = key("The least that it should carry.")
    flood: Flood | None = key("The most that it should carry: a soft limit.", called="soft_max")
    cost: SignedPrice = key("The cost of each unit. A negative one is an earning.", 0.0)
    loss: Shares = key("The share that does not arrive.", 0.0)
    losses: Annotated[tuple[RisingLoss, ...], values.at_most(limits.PARTS)] = key(
        "Tranches with rising losses, in the order of their flows. `loss` holds below the first.",
        (),
    )
    annual_limit: Licence | None = key("A licence.")
    pump: Pump | None = key("A pump that lifts its water.")
    hydropower: Hydropower | None = key(
        "A power plant that the flow passes as it enters. Its head may follow the lake at `from`."
    )
    cycles: Positive = key(
        "Where it closes a loop without a delay, how many times a stage the water can go round.",
        1.0,
    )
    turnover: float = derived(1.0)  # the share of the water in a loop that may go round once

    @property
    def least(self) -> Seasonal:
        return self.min.flow if self.min else 0.0

    def checked(self, scope: Scope) -> Self:
        there = scope.at(self.from_, "from")
        if self.to == self.from_:
            raise SettingError("the link ends where it starts", "to")
        if self.to and scope.at(self.to, "to").is_at_bus != there.is_at_bus:
            cause = "a link joins two buses or two places of water; turbines and pumps join the two"
            raise SettingError(cause, "to")
        for name in ("pump", "delay") if there.is_at_bus else ():
            if getattr(self, name):
                raise SettingError(f"a line between buses has no {name}", name)
        link = super().checked(there).with_transit(scope, self.to)
        scope.measures.require_order("min", link.least, "the max", at_most(link.max))
        if link.min and link.flood:
            scope.measures.require_order("min", link.least, "the flood threshold", link.flood.flow)
        if link.pump and link.hydropower:
            raise SettingError("a pump and a plant go in opposite ways, on two links", "hydropower")
        if 1 in each(link.loss):
            raise SettingError("nothing would arrive; write 1% as 1% or 0.01", "loss")
        for at, (lower, upper) in enumerate(pairwise(link._tranches)):
            with within("losses", at):
                if not link.to or 1 in each(upper.loss):
                    raise InputError("nothing would arrive")
                for name in ("above", "loss"):
                    pair = (getattr(own, name) for own in (upper, lower))
                    if np.less(*(np.resize(own, scope.measures.stages) for own in pair)).any():
                        raise SettingError("must not be below that of the tranche before", name)
        return link

    @property
    def _tranches(self) -> tuple[RisingLoss, ...]:
        return RisingLoss.of(above=0.0, loss=self.loss), *self.losses

    def in_block(self, block: Unfolding) -> Self:
        to = None if self.delay else self.to and block.cell(self.to)
        ends = {"from_": block.cell(self.from_), "to": to}
        return super().in_block(block).replace(annual_limit=None, **ends)

    def shortened(self, share: float) -> Self:
        return super().shortened(share).replace(turnover=share)

    def unfolded(self, blocks: Sequence[Unfolding]) -> Iterator[Component]:
        yield from super().unfolded(blocks)
        if self.delay or self.annual_limit:
            yield StageTotal.of_flow(self, "link", self.to, blocks)

    def declare(self, model: StageModel) -> None:
        name, share = self.name, 1 - model.by_stage(self.loss)
        flow = model.decide(
            "link", name, self.from_, Variable(0.0, at_most(self.max), reluctance=1)
        )
        way = Way("link", name, flow, self.from_, self.to, share)
        if self.pump:
            way = way._replace(kind="pump", energy=-model.by_stage(self.pump.energy))
        elif self.hydropower:
            way = way._replace(energy=self.hydropower.best_rate)
        sent: Terms = [(flow, share)]
        for at, (lower, upper) in enumerate(pairwise(self._tranches)):
            excess = model.excess(f"loss tranche {at}", name, flow, upper.above)
            model.origins[excess] = self.from_
            sent.append((excess, model.by_stage(lower.loss) - model.by_stage(upper.loss)))
        model.move(way, self.arriving(model, "link", sent))
        model.charge(Account(self.from_, "supply_cost"), flow, self.cost)
        before = model.roles["storage before"].get(self.from_, -1)
        self.attach_parts(model, Host("link", name, self.from_, [(flow, 1.0)], [], before))

    def close(self, model: StageModel, loop: Sequence[str], beside: Sequence["Link"]) -> None:
        """Limit it to what the places of its `loop` held, and what enters them from outside. That
        water is shared by the links `beside` each other: this one, and those with the same ends.

        Where the decision comes first, a reservoir counts on none of the stage's inflow.
        """
        is_firm = not model.inflow_seen and self.from_ in model.roles["storage"]
        water: Terms = []
        for place in loop:
            river = (model.firm_river if is_firm else model.river)[place]
            entering = model.brought[place] + river
            water += [term for term in entering if model.origins.get(term[0]) not in loop]
            evaporation = [term for term in model.drawn[place] if term[0] not in model.origins]
            held = model.own(place, "storage before") + negated(model.own(place, "floor"))
            water += [(variable, self.turnover * model.by_stage(sign)) for variable, sign in held]
            water += model.own(place, *() if is_firm else ("inflow", "missing"))
            water += negated(evaporation)
        if not is_firm:  # for the model's user, where negative inflows leave less than nothing
            water.append((model.add("slack", self.name, Variable(upper=0.0)), 1.0))
        flows: Terms = [(model.roles["link"][link.name], 1 / link.cycles) for link in beside]
        row = model.cap(nothing(flows + negated(water)), [flow for flow, _ in flows])
        model.surplus_rows.add(row)
        if is_firm:
            model.firm_rows.add(row)

    def earning(self, of_energy: float) -> float:
        """The most that a unit earns or saves on it, if a MWh is worth up to `of_energy`."""
        worth = max(map(abs, each(self.cost)))
        if pump := self.pump:
            price = of_energy if pump.bus or pump.market else max(map(abs, each(pump.price)))
            worth += max(each(pump.energy)) * price
        return worth + (self.hydropower.earning(of_energy) if self.hydropower else 0.0)

    def describe(self, show: Show) -> str:
        loss = f"loss {show(times(self.loss, 100))}%" * bool(self.loss)
        return joined(loss, super().describe(show))
