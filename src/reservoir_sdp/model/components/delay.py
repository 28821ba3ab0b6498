"""Water that takes whole stages to arrive."""

from typing import Annotated, Self

from reservoir_sdp.model.blocks import Unfolding
from reservoir_sdp.model.components.part import Component, Show, joined
from reservoir_sdp.model.components.scope import Scope
from reservoir_sdp.model.stage_model import StageModel, Variable
from reservoir_sdp.model.terms import Terms
from reservoir_sdp.quantities import limits
from reservoir_sdp.quantities.amounts import parse_amount
from reservoir_sdp.quantities.faults import SettingError, within
from reservoir_sdp.quantities.keys import Reads, key
from reservoir_sdp.quantities.values import Many, integer, parse_size

_Arrival = Annotated[float, Reads(lambda flow: parse_size(flow).plain(), "flow")]


class Delayed(Component):
    delay: Annotated[int, integer(0, limits.DELAY)] = key(
        "The stages until its water, with any spill, arrives.", 0
    )
    in_transit: Many[_Arrival] = key(
        "With a delay, the flows that arrive in the first stages. What is in transit at the end "
        "has no value.",
        (),
    )

    def with_transit(self, scope: Scope, target: str | None) -> Self:
        if self.in_transit and len(self.in_transit) != self.delay:
            cause = f"{len(self.in_transit)} values are given for a delay of {self.delay}"
            raise SettingError(
                f"{cause}; give what arrives in each of the first stages", "in_transit"
            )
        if self.delay and target is None:
            raise SettingError("the water goes nowhere, so it has no delay", "delay")
        with within("in_transit"):
            flows = enumerate(map(parse_amount, self.in_transit), 1)
            arriving = tuple(scope.measures.flow_in(stage, flow) for stage, flow in flows)
        return self.replace(in_transit=arriving or (0.0,) * self.delay)

    def arriving(self, model: StageModel, kind: str, entering: Terms) -> Terms:
        """What arrives in this stage. The state has an entry for each stage of the delay."""
        model.sent[kind, self.name] = entering
        for wait, initial in reversed([*enumerate(self.in_transit, 1)]):
            before, after, _ = model.carry(f"{kind} transit {wait}", self.name, initial, Variable())
            model.define(after, entering)
            entering = [(before, 1.0)]
        return entering

    def in_block(self, block: Unfolding) -> Self:
        """Its delay is that of the stage's total."""
        return super().in_block(block).replace(delay=0, in_transit=())

    def describe(self, show: Show) -> str:
        return joined(super().describe(show), f"delay {self.delay}" * bool(self.delay))
