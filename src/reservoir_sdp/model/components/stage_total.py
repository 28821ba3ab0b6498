"""What the blocks of one flow share. Only an unfolded network has these."""

from collections.abc import Sequence
from typing import Self

from reservoir_sdp.model.blocks import Unfolding
from reservoir_sdp.model.components.delay import Delayed
from reservoir_sdp.model.components.licence import Licence
from reservoir_sdp.model.components.part import Host
from reservoir_sdp.model.stage_model import StageModel
from reservoir_sdp.quantities.keys import derived


class StageTotal(Delayed):
    """A licence limits the sum over the blocks. A delay takes it, and spreads it evenly over the
    stage in which it arrives."""

    section = "totals"
    kind: str = derived()  # "river", "link" or "source"
    target: str | None = derived()
    annual_limit: Licence | None = derived()
    blocks: Sequence[Unfolding] = derived(())

    @classmethod
    def of_flow(cls, flow: object, kind: str, to: str | None, blocks: Sequence[Unfolding]) -> Self:
        shared = {"name", "delay", "in_transit", "annual_limit"} & vars(flow).keys()
        kept = {name: getattr(flow, name) for name in shared}
        return cls.of(kind=kind, target=to, blocks=blocks, **kept)

    def declare(self, model: StageModel) -> None:
        copies = [block.copy(self.name) for block in self.blocks]
        if self.delay and self.target:
            sent = [term for copy in copies for term in model.sent[self.kind, copy]]
            ((arriving, _),) = self.arriving(model, self.kind, sent)
            shares = {block.cell(self.target): block.block.share for block in self.blocks}
            for cell, share in shares.items():
                whole = 1.0 if cell == self.target else model.by_stage(share)
                model.brought[cell].append((arriving, whole))
        if self.annual_limit:
            flows = [term for copy in copies for term in model.own(copy, self.kind)]
            self.annual_limit.attach(model, Host(self.kind, self.name, "", flows))
