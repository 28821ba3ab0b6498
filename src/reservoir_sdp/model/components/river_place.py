"""What reservoirs and junctions share: an inflow, and the river below them."""

from collections.abc import Iterator, Sequence
from typing import Self

from reservoir_sdp.model.blocks import Unfolding
from reservoir_sdp.model.components.delay import Delayed
from reservoir_sdp.model.components.flow_limit import Flood, MinFlow
from reservoir_sdp.model.components.hydropower import Hydropower
from reservoir_sdp.model.components.part import Component, Host
from reservoir_sdp.model.components.place import Place
from reservoir_sdp.model.components.scope import Scope
from reservoir_sdp.model.components.stage_total import StageTotal
from reservoir_sdp.model.stage_model import StageModel
from reservoir_sdp.model.terms import Way
from reservoir_sdp.quantities.faults import SettingError, suggestion
from reservoir_sdp.quantities.keys import REQUIRED, key
from reservoir_sdp.quantities.values import Name


class RiverPlace(Place, Delayed):
    name: Name = key("It is unique among the reservoirs, junctions and buses.", REQUIRED)
    downstream: Name | None = key(
        "The reservoir or junction that the water goes to. The rivers form a tree or a forest, and "
        "any other way is a link.",
        shown="the outlet",
        called="to flows_to",
    )
    site: Name | None = key(
        "The inflow site that feeds it. With no site of its name, it has no inflow of its own.",
        shown="its `name`",
    )
    min_flow: MinFlow | None = key("The least that it should send downstream, with any spill.")
    flood: Flood | None = key(
        "The most that it should send downstream.", called="flood_threshold max_flow"
    )
    hydropower: Hydropower | None = key("A power plant that its outflow passes.")

    @property
    def spill_downstream(self) -> bool:
        return True

    def checked(self, scope: Scope) -> Self:
        if self.site and self.site not in scope.sites:
            cause = f"the inflows have no site {self.site}; {suggestion(self.site, scope.sites)}"
            raise SettingError(cause, "site")
        place = super().checked(scope.at(self.name)).with_transit(scope, self.downstream)
        if place.min_flow and place.flood:
            flows = place.min_flow.flow, "the flood threshold", place.flood.flow
            scope.measures.require_order("min_flow", *flows)
        return place.replace(site=self.site or (self.name if self.name in scope.sites else None))

    def earning(self, of_energy: float) -> float:
        """The most that a unit earns as it leaves, if a MWh at a bus is worth up to `of_energy`."""
        return self.hydropower.earning(of_energy) if self.hydropower else 0.0

    def in_block(self, block: Unfolding) -> Self:
        below = None if self.delay else self.downstream and block.cell(self.downstream)
        return super().in_block(block).replace(downstream=below)

    def unfolded(self, blocks: Sequence[Unfolding]) -> Iterator[Component]:
        yield from self._cells(blocks)
        if self.delay:
            yield StageTotal.of_flow(self, "river", self.downstream, blocks)

    def _cells(self, blocks: Sequence[Unfolding]) -> Iterator[Component]:
        return super().unfolded(blocks)

    def _send_on(self, model: StageModel, host: Host, firm: int) -> None:
        """`firm` is what is known to pass before the inflow is seen."""
        self.attach_parts(model, host)
        name, flow = self.name, host.flow
        energy = self.hydropower.best_rate if self.hydropower else 0.0
        model.origins |= dict.fromkeys([*(variable for variable, _ in flow), firm], name)
        model.ways.append(Way("river", name, flow[0][0], name, self.downstream, energy=energy))
        arriving = self.arriving(model, "river", flow)
        if self.downstream and self.delay:
            model.brought[self.downstream] += arriving
        elif self.downstream:
            model.river[self.downstream] += flow
            model.firm_river[self.downstream].append((firm, 1.0))
