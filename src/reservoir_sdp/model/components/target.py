"""A storage to aim for."""

from reservoir_sdp.model.components.measured import FirmStagePenalty, StagePrice, Storage
from reservoir_sdp.model.components.part import Host, Part, Show
from reservoir_sdp.model.stage_model import StageModel
from reservoir_sdp.model.terms import Account, Penalty, Segment
from reservoir_sdp.quantities.keys import REQUIRED, key


class Target(Part):
    """A storage wanted at the end of each stage. It must be at least the dead storage, or 0."""

    short_for = "storage"
    columns = ("level_cost",)
    storage: Storage = key("The storage.", REQUIRED, called="volume")
    below: StagePrice = key("The cost of each unit below it.", 1.0)
    above: StagePrice = key("The cost of each unit above it.", 1.0)

    def attach(self, model: StageModel, host: Host) -> None:
        self._penalize(model, host, "target", Account(host.place, "level_cost"))

    def _penalize(self, model: StageModel, host: Host, role: str, account: Account) -> None:
        steps = [Segment(self.below)], [Segment(self.above)]
        model.penalize(Penalty(role, host.name, account, host.stored, self.storage, *steps))

    def describe(self, show: Show) -> str:
        return f"target {show(self.storage)}"


class FinalTarget(Target):
    """A storage wanted at the end of the horizon."""

    below: FirmStagePenalty = key("The cost of each unit below it.", shown="firm")
    above: FirmStagePenalty = key("The cost of each unit above it.", shown="firm")

    def attach(self, model: StageModel, host: Host) -> None:
        self._penalize(model, host, "final target", Account(host.place, None))

    def describe(self, show: Show) -> str:
        return f"final target {show(self.storage)} (penalty {show(self.below)})"
