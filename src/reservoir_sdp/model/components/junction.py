"""A place on the river that stores nothing."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Self

from reservoir_sdp.model.blocks import Unfolding
from reservoir_sdp.model.components.measured import InflowShares
from reservoir_sdp.model.components.part import Component, Host, Show, joined
from reservoir_sdp.model.components.river_place import RiverPlace
from reservoir_sdp.model.components.scope import Scope
from reservoir_sdp.model.stage_model import StageModel, Variable
from reservoir_sdp.model.terms import Outflow, Terms, Way, negated, nothing
from reservoir_sdp.quantities.faults import SettingError
from reservoir_sdp.quantities.keys import derived, key
from reservoir_sdp.quantities.seasonal import each
from reservoir_sdp.quantities.values import Flag


class Junction(RiverPlace):
    """A place that stores nothing, such as a weir, an intake or a confluence. It passes on all
    that is not drawn from it.

    Examples
    --------
    >>> rs.Junction("Weir", downstream="Lower", min_flow="2 m3/s")
    Junction('Weir', downstream='Lower', min_flow='2 m3/s')
    """

    section = "junctions"
    inflow_shares: InflowShares = key(
        "With `blocks`: the share of the stage's inflow that comes in each.",
        1.0,
        shown="their lengths",
    )
    pondage: Flag = key(
        "With `blocks`: it may hold water back from one block for another, so it balances over the "
        "stage as a lake does. It adds no state, and needs `decide: after`.",
        False,
    )

    def checked(self, scope: Scope) -> Self:
        if self.inflow_shares != 1 and not isinstance(self.inflow_shares, dict):
            raise SettingError("give a share for each of the problem's blocks", "inflow_shares")
        if self.pondage and self.inflow_shares != 1:
            raise SettingError(
                "with `pondage`, they make no difference; remove one", "inflow_shares"
            )
        if self.pondage and scope.blocks and not scope.inflow_seen:
            cause = "what is held back follows the inflow, so this needs `decide: after`"
            raise SettingError(cause, "pondage")
        return super().checked(scope).replace(pondage=self.pondage and bool(scope.blocks))

    def merged(self, versions: Sequence[Self], scope: Scope) -> Self:
        junction = super().merged(versions, scope)
        for total in (own for own in each(junction.inflow_shares) if abs(own - 1) > 1e-9):
            raise SettingError(f"they add up to {100 * total:.9g}%, not 100%", "inflow_shares")
        return junction

    def shortened(self, share: float) -> Self:
        return super().shortened(share).replace(inflow_shares=self.inflow_shares)

    def _cells(self, blocks: Sequence[Unfolding]) -> Iterator[Component]:
        if self.pondage:
            first = blocks[0].copy(self.name)
            yield Pond.of(name=self.name, site=self.site, downstream=first, blocks=blocks)
        for cell in super()._cells(blocks):
            yield cell.replace(site=None, pondage=False) if self.pondage else cell

    def declare(self, model: StageModel) -> None:
        if self.pondage:  # which only the unfolded network can use
            model.decide("pondage", self.name, self.name, Variable(upper=0.0))
        outflow = model.add("outflow", self.name, Variable())
        firm = model.add("firm outflow", self.name, Variable())
        self._send_on(model, Host("flow", self.name, self.name, [(outflow, 1.0)]), firm)

    def close(self, model: StageModel) -> None:
        super().close(model)
        own, draws = partial(model.own, self.name), model.drawn[self.name]
        model.spare[self.name] = own("outflow")
        model.alternatives.append((nothing(own("missing")), nothing(own("outflow") + draws)))
        if not model.inflow_seen and self.downstream and not self.delay:
            # The draws are served first from what is known to come.
            passing = own("firm outflow")
            beyond = passing + draws + negated(self._firm(model))
            model.alternatives += [
                (nothing(passing), nothing(beyond)),
                (nothing(negated(beyond)), nothing(own("outflow") + negated(passing))),
            ]

    def describe(self, show: Show) -> str:
        return joined("junction", "pondage" * self.pondage, super().describe(show))


class Pond(Junction):
    """A junction with `pondage`, which only an unfolded network has. The cell of each block gets
    what is kept for it, and its share of the rest."""

    blocks: Sequence[Unfolding] = derived(())

    @property
    def cells(self) -> list[str]:
        return [block.copy(self.name) for block in self.blocks]

    def declare(self, model: StageModel) -> None:
        name = self.name
        outflow = model.add("outflow", name, Variable())
        kept = [model.decide("pondage", own, name, Variable(reluctance=0.1)) for own in self.cells]
        rest: Terms = [(outflow, 1.0), *((flow, -1.0) for flow in kept)]
        model.limit(rest, lower=0.0)
        model.origins |= dict.fromkeys((outflow, *kept), name)
        for cell, flow, block in zip(self.cells, kept, self.blocks, strict=True):
            share = model.by_stage(block.block.share)
            model.river[cell] += [(own, (own == flow) + sign * share) for own, sign in rest]
            model.ways.append(Way("river", cell, flow, name, cell))
            model.outlets[name].append(Outflow(cell, flow, block.block.share))
