"""Losses that rise with the flow, as those of a line do."""

from reservoir_sdp.model.components.measured import Flow, Shares
from reservoir_sdp.model.components.part import Part, Show
from reservoir_sdp.quantities.keys import REQUIRED, key
from reservoir_sdp.quantities.seasonal import times


class RisingLoss(Part):
    """A tranche of a link's flow that loses more than the flow below it."""

    above: Flow = key("The flow at which the tranche begins.", REQUIRED)
    loss: Shares = key("The share of each unit in it that does not arrive.", REQUIRED)

    def describe(self, show: Show) -> str:
        return f"loss {show(times(self.loss, 100))}% above {show(self.above)}"
