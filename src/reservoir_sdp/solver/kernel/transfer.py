"""One transfer: its path, the search along it, and carrying it out."""

import math
from typing import NamedTuple

from reservoir_sdp.model.compiled import compiled
from reservoir_sdp.model.tables import Records, StageTables
from reservoir_sdp.solver.kernel.elements import curved_cost, curved_slope, refresh_node
from reservoir_sdp.solver.kernel.future import (
    accept,
    next_edge,
    probe,
    smooth_span,
    stage_move,
    storage_slopes,
)
from reservoir_sdp.solver.kernel.workspace import Future, Graph, Outlook

_MOST_SPANS, _MOST_LOCAL_SPANS = 8.0, 64.0  # of one line, however sharp the value function is
_FAR = 0.01  # of the typical volume
_HOPELESS = 1.2  # a climb this many times the typical price turns down again only at a spill


class Found(NamedTuple):
    length: float  # to the local minimum, or 0 where there is none
    stage_change: float  # exact
    total_change: float  # with the value function's change estimated
    far_length: float  # to the point that is cheapest for its distance
    steepness: float  # that point's change over its squared length


@compiled
def trace(graph: Graph, source: int, sink: int) -> tuple[int, float]:
    """Write the path into `graph.path`. Return its length and how much it can carry."""
    elements, places, path = graph.elements, graph.places, graph.path
    path[0].element, path[0].sign = source, -1.0
    path[1].element, path[1].sign = sink, 1.0
    reach = math.inf
    legs, above, below = 2, elements[source].node, elements[sink].node
    while above != below:
        if places[above].depth >= places[below].depth:
            path[legs].element, path[legs].sign = above, 1.0
            if above == elements[source].store:  # drawing a reservoir down ends its spill
                reach = elements[above].ceiling - elements[above].value
            above = places[above].downstream
        else:
            path[legs].element, path[legs].sign = below, -1.0
            below = places[below].downstream
        legs += 1
    for leg in path[:legs]:
        element = elements[leg.element]
        room = element.high - element.value if leg.sign > 0 else element.value - element.low
        reach = min(reach, room)
    return legs, reach


@compiled
def _curved_slope(elements: Records, path: Records, length: float) -> float:
    slope = 0.0
    for leg in path:
        element = elements[leg.element]
        if element.weight != 0.0 or element.is_demand:
            slope += leg.sign * curved_slope(element, element.value + leg.sign * length)
    return slope


@compiled
def _curved_change(elements: Records, path: Records, length: float) -> float:
    change = 0.0
    for leg in path:
        element = elements[leg.element]
        if element.weight != 0.0 or element.is_demand:
            change += curved_cost(element, element.value + leg.sign * length)
            change -= curved_cost(element, element.value)
    return change


@compiled
def future_change(
    graph: Graph, future: Future, outlook: Outlook, length: float
) -> tuple[float, float]:
    """The value function's change and slope after the traced transfer."""
    source, sink = graph.elements[graph.path[0].element], graph.elements[graph.path[1].element]
    places, slack = graph.places, graph.volume_tolerance
    giver, taker = places[source.store], places[sink.store]
    is_even = stage_move(outlook, 0, source.store, giver, source.value, -length, slack)
    is_even &= stage_move(outlook, 2, sink.store, taker, sink.value, length, slack)
    return probe(future, outlook, source.store, sink.store, is_even)


@compiled
def search(
    graph: Graph, future: Future, outlook: Outlook, legs: int, reach: float, whole_line: bool
) -> Found:
    """Walk the traced transfer from kink to kink, to its first local minimum or its lowest.

    The value function is replaced by cubics through its exact values and slopes.
    """
    elements, places, slack = graph.elements, graph.places, graph.volume_tolerance
    path = graph.path[:legs]
    source, sink = elements[path[0].element], elements[path[1].element]
    giver, taker = places[source.store], places[sink.store]
    straight_slope = 0.0
    for leg in path:
        element = elements[leg.element]
        leg.piece = element.right if leg.sign > 0 else element.left
        straight_slope += leg.sign * graph.slopes[leg.element, leg.piece]
        leg.distance = -1.0
    span = smooth_span(future, source.store, sink.store)
    if whole_line:
        span = max(span, reach / _MOST_SPANS)
    else:
        span = max(0.75 * span, reach / _MOST_LOCAL_SPANS)
    span = reach / math.ceil(reach / span) if span < reach else reach

    best_length, best_stage, best_total = 0.0, 0.0, math.inf
    far_length, steepness = 0.0, math.inf
    length = straight = level = climbed = 0.0
    slope = taker.fill - giver.drain
    curved = _curved_slope(elements, path, 0.0)
    arriving = 0.0  # the total slope just before `length`
    while length < reach - slack:
        start = length
        edge = min(
            next_edge(outlook, source.store, giver, source.value - start, -1.0, slack),
            next_edge(outlook, sink.store, taker, sink.value + start, 1.0, slack),
        )
        width = min(span, edge, reach - start)
        next_level, next_slope = future_change(graph, future, outlook, start + width)
        secant = (next_level - level) / width
        if width < 1e4 * slack:  # the secant is mostly rounding
            square = cube = 0.0
        elif edge <= width + slack:  # the slope beyond an edge says nothing of this side
            square, cube = (secant - slope) / width, 0.0
        else:
            square = (3.0 * secant - 2.0 * slope - next_slope) / width
            cube = (slope + next_slope - 2.0 * secant) / (width * width)

        while length < start + width:
            end = start + width
            for leg in path:
                while leg.distance <= length + slack:
                    if leg.distance >= 0.0:
                        straight_slope -= leg.sign * graph.slopes[leg.element, leg.piece]
                        leg.piece += int(leg.sign)
                        straight_slope += leg.sign * graph.slopes[leg.element, leg.piece]
                    kink = leg.piece if leg.sign > 0 else leg.piece - 1
                    position = graph.kinks[leg.element, kink] if kink >= 0 else -math.inf
                    leg.distance = leg.sign * (position - elements[leg.element].value)
                end = min(end, leg.distance)
            offset = length - start
            leaving = straight_slope + curved + slope + offset * (2 * square + 3 * cube * offset)
            found = length if arriving < 0.0 <= leaving else -1.0
            curved = _curved_slope(elements, path, end)
            offset = end - start
            arriving = straight_slope + curved + slope + offset * (2 * square + 3 * cube * offset)
            if leaving < 0.0 <= arriving:
                low, high, low_slope, high_slope = length, end, leaving, arriving
                for _ in range(6):
                    found = low - low_slope * (high - low) / (high_slope - low_slope)
                    offset = found - start
                    here = straight_slope + _curved_slope(elements, path, found)
                    here += slope + offset * (2 * square + 3 * cube * offset)
                    if abs(here) <= -1e-3 * leaving:
                        break
                    if here < 0.0:
                        low, low_slope, high_slope = found, here, 0.5 * high_slope
                    else:
                        high, high_slope, low_slope = found, here, 0.5 * low_slope
            elif arriving < 0.0 and end >= reach - slack:
                found = end
            if found > 0.0:
                stage = straight + straight_slope * (found - length)
                stage += _curved_change(elements, path, found)
                offset = found - start
                total = stage + level + offset * (slope + offset * (square + offset * cube))
                if total < best_total:
                    best_length, best_stage, best_total = found, stage, total
                if not whole_line:
                    return Found(best_length, best_stage, best_total, 0.0, math.inf)
            climbed += 0.5 * (leaving + arriving) * (end - length)
            if climbed < steepness * end * end and end > _FAR * graph.volume:
                far_length, steepness = end, climbed / (end * end)
            if climbed > 0.0 and arriving > _HOPELESS * graph.price and edge > reach - start:
                return Found(best_length, best_stage, best_total, far_length, steepness)
            straight += straight_slope * (end - length)
            length = end
        level, slope = next_level, next_slope
    return Found(best_length, best_stage, best_total, far_length, steepness)


@compiled
def refresh_future(graph: Graph, future: Future, outlook: Outlook) -> None:
    count = len(graph.places) - 1
    for node in range(count):
        value = graph.elements[count + node].value
        storage_slopes(future, outlook, node, graph.places[node], value, graph.volume_tolerance)


@compiled
def carry_out(
    tables: StageTables, graph: Graph, future: Future, outlook: Outlook, legs: int, length: float
) -> None:
    """Make the traced transfer, which `future_change` was last asked about."""
    elements, path = graph.elements, graph.path[:legs]
    accept(future, outlook, elements[path[0].element].store, elements[path[1].element].store)
    for leg in path:
        elements[leg.element].value += leg.sign * length
    for leg in path:
        if elements[leg.element].node < len(tables.nodes):
            refresh_node(tables, graph, elements[leg.element].node)
    refresh_future(graph, future, outlook)
