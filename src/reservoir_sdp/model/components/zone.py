"""A soft limit on a storage."""

from typing import Any, Self

from reservoir_sdp.errors import InputError
from reservoir_sdp.model.components.measured import Firm, MonthlyPenalty, Storage
from reservoir_sdp.model.components.part import Host, Part, Show
from reservoir_sdp.model.components.scope import Scope
from reservoir_sdp.model.stage_model import StageModel
from reservoir_sdp.model.terms import Account, Penalty, Segment
from reservoir_sdp.quantities.keys import key
from reservoir_sdp.quantities.seasonal import Seasonal, at_stage, each


class Zone(Part):
    """A soft limit on the storage at the end of a stage, such as a flood pool or a carry-over
    target. Zones with penalties of their own may overlap, but some storage must satisfy all that
    are left firm."""

    columns = ("level_cost",)
    above: Storage | None = key("The storage above which the penalty applies.")
    below: Storage | None = key("The storage below which it applies, in place of `above`.")
    penalty: MonthlyPenalty = key(
        "The cost of each unit in the zone. By month, it is 0 in the months that are left out.",
        shown="firm",
    )

    @property
    def side(self) -> str:
        return "below" if self.above is None else "above"

    @property
    def storage(self) -> Seasonal:
        return getattr(self, self.side)

    def checked(self, scope: Scope) -> Self:
        if (self.above is None) == (self.below is None):
            raise InputError("give either `above` or `below`; a second limit is another zone")
        return super().checked(scope)

    def check_on(self, owner: Any, scope: Scope) -> None:
        measures = scope.measures
        measures.require_order(self.side, self.storage, "the capacity", max(each(owner.capacity)))
        if self.above is None or not isinstance(self.penalty, Firm):
            return
        floors = [z.below for z in owner.zones if z.below and isinstance(z.penalty, Firm)]
        for stage in range(1, measures.stages + 1):
            low = max(at_stage(floor, stage) for floor in (owner.dead_storage, *floors))
            if low > (high := at_stage(self.above, stage)) * (1 + 1e-12):
                raise InputError(
                    f"in {measures.calendar.when(stage)} the storage is penalized above {high:.8g}"
                    f", yet must stay above {low:.8g}; a zone names the storages to avoid"
                )

    def attach(self, model: StageModel, host: Host) -> None:
        account, role = (
            Account(host.place, "level_cost"),
            "group " * (host.kind == "group") + "zone",
        )
        steps: dict[str, Any] = {self.side: [Segment(self.penalty)]}
        model.penalize(Penalty(role, host.name, account, host.stored, self.storage, **steps))

    def describe(self, show: Show) -> str:
        return f"{self.side} {show(self.storage)} (penalty {show(self.penalty)})"
