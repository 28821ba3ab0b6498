"""The last few rows are slots for cuts. A violated cut takes the slot of one that does not bind."""

from math import inf
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.model.compiled import compiled, inlined, spliced, vectorized
from reservoir_sdp.stage.linear.simplex.basis import NONBASIC, Simplex

EMPTY = -1
_VIOLATION, _SHARE = 1e-8, 1e-13  # absolute, and of the future
_LAST_BITS = 2**24 - 1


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
    cut = _most_violated(slots, s.x) if len(slots.heights) else EMPTY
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


@vectorized
def _most_violated(slots: Slots, x: Floats) -> int:
    """Positive numbers sort as their bits do. With each cut's number in the last bits, the search
    is a maximum of integers, which unlike that of floats compiles to vector instructions."""
    heights, future, top = slots.heights, x[slots.watched[0]], 0
    allowed = future + _VIOLATION + _SHARE * abs(future)
    for term in range(0, len(slots.watched), 3):  # the memory is slow, so several in one sweep
        (a, first), (b, second) = _term(slots, x, term), _term(slots, x, term + 1)
        (c, third), top = _term(slots, x, term + 2), 0
        for at in range(len(heights)):
            height = a * first[at] + b * second[at] + c * third[at]
            heights[at] = height = height + (heights[at] if term else -allowed)
            bits: int = np.float64(height).view(np.int64)  # type: ignore[assignment]
            top = max(top, (bits | _LAST_BITS) - at)
    return _LAST_BITS - (top & _LAST_BITS) if top > _LAST_BITS else EMPTY


@inlined
def _term(slots: Slots, x: Floats, term: int) -> tuple[float, Floats]:
    """Its factor, and its coefficient in each cut. One beyond the last adds nothing."""
    if term >= len(slots.watched):
        return 0.0, slots.cuts[-1]
    return x[slots.watched[term]] if term else 1.0, slots.cuts[term]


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
