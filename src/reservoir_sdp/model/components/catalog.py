"""The kinds of component, in the order in which a problem holds and declares them."""

from collections.abc import Iterable, Iterator

from reservoir_sdp.model.components.bus import Bus
from reservoir_sdp.model.components.demand import Demand
from reservoir_sdp.model.components.group import Group
from reservoir_sdp.model.components.junction import Junction
from reservoir_sdp.model.components.link import Link
from reservoir_sdp.model.components.part import Component, Part, holding_parts
from reservoir_sdp.model.components.reservoir import Reservoir
from reservoir_sdp.model.components.source import Source

KINDS: tuple[type[Component], ...] = (Reservoir, Junction, Bus, Demand, Link, Source, Group)
Node = Reservoir | Junction | Bus


def all_kinds(kinds: Iterable[type[Part]] = KINDS) -> Iterator[type[Part]]:
    """With the parts that they can hold."""
    for kind in kinds:
        yield kind
        yield from all_kinds(holding_parts(kind).values())
