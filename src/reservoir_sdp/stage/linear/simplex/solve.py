"""A batch of solves in one call. Each is checked against the program itself, not the inverse."""

from math import inf, isinf, nan
from typing import NamedTuple

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.model.compiled import compiled, entry, spliced
from reservoir_sdp.stage.linear.simplex.basis import (
    NONBASIC,
    PRIMAL_TOLERANCE,
    Simplex,
    invert,
    price,
    refine_basics,
    refine_duals,
    renew_column,
)
from reservoir_sdp.stage.linear.simplex.pivot import leaving_position, pivot
from reservoir_sdp.stage.linear.simplex.slots import Slots, empty_slots, hold_violated_cut

_ROUNDS = 10  # of pivoting and checking
_STEPS_A_ROW = 30  # in one round; more are taken for a cycle
_MOST_UPDATES = 500
_FAR, _FURTHER = 1e3, 1e2  # the first artificial bound, and its growth


class Batch(NamedTuple):
    """Each solve writes its row of `changes` to these `places` of the `memory`."""

    memory: Floats  # of which the simplex's lasting arrays are views
    start: Floats  # the memory that every solve begins with, or none to go on from the last
    places: Ints
    changes: Floats
    tolerance: float  # of a reduced cost


class Solutions(NamedTuple):
    """A row for each solve."""

    costs: Floats
    bounds: Floats  # under the cost, from the duals alone; NaN where the solve failed
    numbers: Floats  # the columns, their reduced costs, and the duals of all rows
    held: Ints  # the cut in each slot
    weights: Floats  # of those cuts


@entry
def solve_each(s: Simplex, slots: Slots, batch: Batch, found: Solutions) -> None:
    size, first_slot = len(s.x) - len(s.basic), len(s.basic) - len(slots.held)
    empty_slots(s, slots)
    for number in range(len(batch.changes)):
        for at in range(len(batch.start)):
            batch.memory[at] = batch.start[at]
        for at in range(len(batch.places)):
            batch.memory[batch.places[at]] = batch.changes[number, at]
        for at in range(len(batch.places)):
            if batch.places[at] < len(s.entries):  # they come first in the memory
                renew_column(s, s.position[s.columns[batch.places[at]]])
        found.bounds[number] = nan
        if _solve(s, slots, batch.tolerance):
            found.bounds[number] = _dual_bound(s, batch.tolerance)
        else:
            _forget(s)
        found.costs[number] = 0.0
        for column in range(size):
            found.costs[number] += s.cost[column] * s.x[column]
            found.numbers[number, column] = min(max(s.x[column], s.lower[column]), s.upper[column])
        for column in range(len(s.x)):
            found.numbers[number, size + column] = s.reduced[column]
        for slot in range(len(slots.held)):
            row = first_slot + slot
            found.held[number, slot] = slots.held[slot]
            found.weights[number, slot] = s.duals[row] * s.entries[s.row_starts[row]]


@spliced
def _solve(s: Simplex, slots: Slots, least_tolerance: float) -> bool:
    """It has ended once a round finds nothing to mend."""
    far = _FAR
    for _ in range(_ROUNDS):
        if s.updates[0] > _MOST_UPDATES:
            invert(s)
        rounding = refine_duals(s)
        tolerance = least_tolerance + rounding
        is_optimal = _place_nonbasics(s, tolerance, far)
        if not is_optimal:
            far *= _FURTHER
        is_sound, steps = refine_basics(s) and rounding > 0, _STEPS_A_ROW * len(s.basic)
        while is_sound:
            position = leaving_position(s)
            if position != NONBASIC:
                is_sound = pivot(s, position, tolerance)
            elif not hold_violated_cut(s, slots):
                break
            is_optimal, is_sound, steps = False, is_sound and steps > 0, steps - 1
        if not is_sound:
            s.updates[0] = inf
        elif is_optimal:
            return True
    return False


@compiled
def _place_nonbasics(s: Simplex, tolerance: float, far: float) -> bool:
    """Each on the bound that its reduced cost asks for, which makes any basis dual feasible. Where
    there is no such bound it goes `far` in that direction, and the result is False."""
    is_bounded = True
    for column in range(len(s.x)):
        if s.position[column] == NONBASIC:
            x, lower, upper = s.x[column], s.lower[column], s.upper[column]
            if abs(s.reduced[column]) > tolerance:
                end = lower if s.reduced[column] > 0 else upper
                if isinf(end):
                    end, is_bounded = min(max(x, lower), upper) + (far if end > 0 else -far), False
            else:
                end = lower if x - lower <= upper - x else upper
            s.x[column] = 0.0 if isinf(end) else end
    return is_bounded


@compiled
def _dual_bound(s: Simplex, tolerance: float) -> float:
    """The Lagrangian's minimum over the bounds, which is below the cost whatever the duals are.

    Only a column without a bound is taken on trust, and only within the tolerance.
    """
    first_logical, total = len(s.x) - len(s.basic), 0.0
    for row in range(len(s.basic)):
        if isinf((s.lower if s.duals[row] > 0 else s.upper)[first_logical + row]):
            s.duals[row] = 0.0
    tolerance = 10 * (tolerance + price(s))
    for column in range(len(s.x)):
        end = s.lower[column] if s.reduced[column] > 0 else s.upper[column]
        if isinf(end):
            end = s.x[column] if abs(s.reduced[column]) <= tolerance else nan
        if s.lower[column] > s.upper[column] + PRIMAL_TOLERANCE:  # there is no solution
            return nan
        total += s.reduced[column] * end
    return total


@spliced
def _forget(s: Simplex) -> None:
    """So that the next solve inherits nothing from a failure."""
    for column in range(len(s.x)):
        s.x[column], s.position[column] = 0.0, NONBASIC
    for row in range(len(s.basic)):
        s.duals[row] = 0.0
    s.updates[0] = inf
