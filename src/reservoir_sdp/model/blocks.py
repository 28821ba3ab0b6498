"""Load blocks: the parts of a stage, which follow each other in no order.

A lake or a pond balances over the stage, and any other place in each block. So a system with blocks
unfolds into an ordinary network, with a *cell* for each block of a junction, a bus or a lake's
outlet, and a copy of every flow. The solvers and the simulator see only that network.
"""

from typing import NamedTuple

import numpy as np

from reservoir_sdp.quantities.seasonal import ByBlock, Seasonal, collapse

_JOINT = "\t"  # which no name can hold


class Block(NamedTuple):
    name: str
    share: Seasonal  # of the stage's length


class Unfolding(NamedTuple):
    """One block of a system, whose `pools` balance over the stage."""

    number: int
    block: Block
    pools: frozenset[str]
    stages: int

    def copy(self, name: str) -> str:
        """The name of a component in this block."""
        return f"{name}{_JOINT}{self.block.name}"

    def cell(self, place: str) -> str:
        """Where a flow to or from `place` is balanced in this block."""
        return place if place in self.pools else self.copy(place)

    def own(self, value: Seasonal) -> Seasonal:
        return value.blocks[self.number] if isinstance(value, ByBlock) else value

    def part(self, amount: Seasonal) -> Seasonal:
        """What the block has of an amount that adds up over time."""
        factors = self.own(amount), self.block.share
        if not any(isinstance(factor, tuple) for factor in factors):
            return float(np.prod(factors))
        own, share = (np.resize(factor, self.stages) for factor in factors)
        return collapse((own * share).tolist())


def whole_name(name: str) -> str:
    """That of the component which a cell or a copy was made from."""
    return name.partition(_JOINT)[0]
