"""Water or energy that is used, and the cost of going without."""

from itertools import pairwise
from typing import Annotated, Self

from reservoir_sdp.errors import InputError
from reservoir_sdp.model.blocks import Unfolding
from reservoir_sdp.model.components.measured import Flow, Price, Shares
from reservoir_sdp.model.components.part import Component, Part, Show
from reservoir_sdp.model.components.scope import Scope
from reservoir_sdp.model.stage_model import StageModel, Variable
from reservoir_sdp.model.terms import Account, Penalty, Segment, Way
from reservoir_sdp.quantities import limits
from reservoir_sdp.quantities.faults import SettingError, within
from reservoir_sdp.quantities.keys import REQUIRED, key
from reservoir_sdp.quantities.measures import Measures
from reservoir_sdp.quantities.seasonal import Seasonal, at_stage, times
from reservoir_sdp.quantities.values import Name, at_most

_CALLED = "shortage_penalty shortage_cost"


class Tier(Part):
    """A restriction, which cuts a share of the demand after the tiers before it."""

    share: Shares = key("Its share of the demand. Those of all tiers add up to 100%.", REQUIRED)
    penalty: Price = key("The cost of each unit that it cuts.", REQUIRED, called=_CALLED)

    def describe(self, show: Show) -> str:
        return f"{show(times(self.share, 100))}% at {show(self.penalty)}"


class Returns(Part):
    """The part of a delivery that comes back, in the same stage."""

    to: Name = key("The reservoir or junction that it comes back to.", REQUIRED)
    share: Shares = key("Its share of the delivery.", REQUIRED)

    def checked(self, scope: Scope) -> Self:
        if scope.is_at_bus:
            raise InputError("energy does not come back")
        scope.require_water(self.to, "to")
        return super().checked(scope)

    def in_block(self, block: Unfolding) -> Self:
        return super().in_block(block).replace(to=block.cell(self.to))

    def describe(self, show: Show) -> str:
        return f"returns {show(times(self.share, 100))}% to {self.to}"


class Demand(Component):
    """A use of water, or a load at a bus. Delivered water leaves the system, unless some returns.
    The penalties decide who is served first. The order of the demands does so only where a place
    has less water than was planned for.

    Examples
    --------
    >>> rs.Demand("Town", at="Lake", amount=np.array([4, 5, 9]), penalty=20)
    Demand('Town', at='Lake', amount=[4.0, 5.0, 9.0], penalty=20.0)
    """

    section = "demands"
    columns = ("shortage", "shortage_cost")
    at: Name = key(
        "The reservoir, junction or bus that it draws on. A city with several supplies is a "
        "junction with links.",
        REQUIRED,
        called="reservoir node source",
    )
    amount: Flow = key("What it wants.", REQUIRED, called="demand")
    penalty: Price | None = key(
        "The cost of the first unit of shortage.", shown="required", called=_CALLED
    )
    max_penalty: Price | None = key(
        "The cost of the last unit, when nothing is delivered. The marginal cost rises linearly "
        "between the two, so a shortage costs a quadratic.",
        shown="`penalty`",
    )
    tiers: Annotated[tuple[Tier, ...], at_most(limits.PARTS)] = key(
        "Restrictions, mildest first, in place of both penalties.", ()
    )
    returns: Returns | None = key("A return flow.")

    @property
    def first_penalty(self) -> Seasonal:
        return self.tiers[0].penalty if self.tiers else self.penalty or 0.0

    @property
    def last_penalty(self) -> Seasonal:
        return self.tiers[-1].penalty if self.tiers else self.max_penalty or self.first_penalty

    def scaled(self, factor: float) -> Self:
        return self.replace(amount=times(self.amount, factor))

    def checked(self, scope: Scope) -> Self:
        there = scope.at(self.at, "at")
        if self.tiers and (self.penalty, self.max_penalty) != (None, None):
            raise SettingError("tiers stand in place of penalty and max_penalty; give one", "tiers")
        if not self.tiers and self.penalty is None:
            cause = "a value is missing; give the cost of a shortage, or tiers"
            raise SettingError(cause, "penalty")
        demand = super().checked(there)
        if (last := demand.max_penalty) is not None:
            scope.measures.require_order("penalty", demand.first_penalty, "max_penalty", last)
        if demand.tiers:
            with within("tiers"):
                _check_tiers(demand.tiers, scope.measures)
        return demand

    def in_block(self, block: Unfolding) -> Self:
        return super().in_block(block).replace(at=block.cell(self.at))

    def declare(self, model: StageModel) -> None:
        name, amount = self.name, model.by_stage(self.amount)
        delivery = model.decide("delivery", name, self.at, Variable(upper=self.amount))
        way = Way("delivery", name, delivery, self.at, None)
        if back := self.returns:
            way = way._replace(target=back.to, share=model.by_stage(back.share))
        model.move(way)
        steps = [Segment(tier.penalty, amount * model.by_stage(tier.share)) for tier in self.tiers]
        steps = steps or [Segment(self.first_penalty, amount, self.last_penalty)]
        account, delivered = Account(self.at, "shortage_cost"), (delivery, 1.0)
        model.penalize(
            Penalty("delivery", name, account, [delivered], amount, steps, (), "shortage")
        )


def _check_tiers(tiers: tuple[Tier, ...], measures: Measures) -> None:
    for index, (milder, harsher) in enumerate(pairwise(tiers)):
        with within(index):
            limit = "the next tier's penalty"
            measures.require_order("penalty", milder.penalty, limit, harsher.penalty)
    for stage in range(1, measures.stages + 1):
        if abs((total := sum(at_stage(tier.share, stage) for tier in tiers)) - 1) > 1e-9:
            cause = f"the shares add up to {100 * total:.9g}%, and must cover the whole demand"
            raise InputError(cause)
