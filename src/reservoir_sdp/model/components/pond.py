"""A junction with `pondage`, which balances over the stage. Only an unfolded network has these."""

from collections.abc import Sequence

from reservoir_sdp.model.blocks import Unfolding
from reservoir_sdp.model.components.junction import Junction
from reservoir_sdp.model.stage_model import StageModel, Variable
from reservoir_sdp.model.terms import Outflow, Terms, Way
from reservoir_sdp.quantities.keys import derived


class Pond(Junction):
    """The cell of each block gets what is kept for it, and its share of the rest."""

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
