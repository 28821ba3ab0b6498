"""The last few rows are slots for cuts. A violated cut takes the slot of one that does not bind."""

from math import inf
from typing import NamedTuple

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.model.compiled import compiled, spliced
from reservoir_sdp.stage.linear.simplex.basis import NONBASIC, Simplex, add

EMPTY = -1
_VIOLATION, _SHARE = 1e-8, 1e-13  # absolute, and of the future


class Slots(NamedTuple):
    """A slot's row has the entries of the `watched` columns in their order, and then its own."""

    watched: Ints  # the future, and then the outgoing columns
    cuts: Floats  # [watched, cuts]: the constants, and then the slopes
    heights: Floats  # of each cut
    held: Ints  # the cut in each slot


@spliced
def empty_slots(s: Simplex, slots: Slots) -> None:
    """Their rows stay, without a bound, so that the basis does too."""
    for slot in range(len(slots.held)):
        slots.held[slot] = EMPTY
        s.lower[len(s.x) - len(slots.held) + slot] = -inf


@compiled
def hold_violated_cut(s: Simplex, slots: Slots) -> bool:
    """The highest one, if there is any."""
    heights, cut = slots.heights, EMPTY
    if not len(heights):
        return False
    for at in range(len(heights)):
        heights[at] = slots.cuts[0, at]
    for term in range(1, len(slots.watched)):
        add(heights, s.x[slots.watched[term]], slots.cuts[term])
    future = s.x[slots.watched[0]]
    highest = future + _VIOLATION + _SHARE * abs(future)
    for at in range(len(heights)):
        if heights[at] > highest:
            cut, highest = at, heights[at]
    if cut == EMPTY:
        return False

    first, loosest, slack = len(s.x) - len(slots.held), 0, -inf
    for slot in range(len(slots.held)):
        if slots.held[slot] == cut:  # within the tolerance of its row
            return False
        own = s.x[first + slot] - s.lower[first + slot]
        if s.position[first + slot] != NONBASIC and own > slack:
            loosest, slack = slot, own
    _hold(s, slots, loosest, cut)
    return True


@spliced
def _hold(s: Simplex, slots: Slots, slot: int, cut: int) -> None:
    """The slot's logical column is basic, so only its own part of the inverse changes."""
    row, logical = len(s.basic) - len(slots.held) + slot, len(s.x) - len(slots.held) + slot
    scale, own = 1.0, s.position[logical]
    for term in range(1, len(slots.watched)):
        scale = max(scale, abs(slots.cuts[term, cut]))
    slots.held[slot], s.lower[logical] = cut, slots.cuts[0, cut] / scale
    s.x[logical] = s.duals[row] = s.reduced[logical] = 0.0
    for other in range(len(s.basic)):
        s.inverse[other, own] = 0.0
    for term in range(len(slots.watched)):
        column, entry = slots.watched[term], (-slots.cuts[term, cut] if term else 1.0) / scale
        s.entries[s.row_starts[row] + term] = entry
        s.x[logical] += entry * s.x[column]
        position = s.position[column]
        if position != NONBASIC:
            for other in range(len(s.basic)):
                s.inverse[other, own] += entry * s.inverse[other, position]
    s.inverse[row, own] = -1.0
