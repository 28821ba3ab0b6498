"""One iteration of the dual simplex: steepest edge, and a long step with Harris's tolerance."""

from math import inf

from reservoir_sdp.model.compiled import compiled, spliced
from reservoir_sdp.stage.linear.simplex.basis import (
    NONBASIC,
    PRIMAL_TOLERANCE,
    ROUNDING,
    SMALLEST_PIVOT,
    Simplex,
    add,
    add_column,
    add_row,
    clear,
    exchange,
    move_basics,
)

_AGREEMENT = 1e-6  # of the pivot, as its row and its column give it


@compiled
def leaving_position(s: Simplex) -> int:
    """Of the basic column that is furthest beyond a bound, along its edge. There may be none."""
    best, steepest = NONBASIC, 0.0
    for position in range(len(s.basic)):
        column = s.basic[position]
        excess = max(s.lower[column] - s.x[column], s.x[column] - s.upper[column])
        if excess > PRIMAL_TOLERANCE + ROUNDING * abs(s.x[column]):
            length = 0.0
            for row in range(len(s.basic)):
                length += s.inverse[row, position] * s.inverse[row, position]
            if excess * excess > steepest * length:
                best, steepest = position, excess * excess / length
    return best


@spliced
def pivot(s: Simplex, position: int, tolerance: float) -> bool:
    """Put the column at `position` on its bound. False where no other can safely take its place."""
    leaving = s.basic[position]
    bound = min(max(s.x[leaving], s.lower[leaving]), s.upper[leaving])
    clear(s.pivot_row)
    for row in range(len(s.basic)):
        if abs(s.inverse[row, position]) > ROUNDING:
            add_row(s, s.pivot_row, s.inverse[row, position], row)
    entering = _long_step(s, s.x[leaving] - bound, tolerance)
    if entering == NONBASIC:
        return False
    clear(s.pivot_column)
    add_column(s, 1.0, entering)
    element = s.pivot_row[entering]
    if not abs(s.pivot_column[position] - element) <= _AGREEMENT * abs(element):
        return False

    step = (s.x[leaving] - bound) / element
    move_basics(s, step)
    s.x[entering] += step
    s.x[leaving] = bound
    # A reduced cost of the wrong sign, within the tolerance, must not lead backwards.
    if s.reduced[entering] * step > 0:
        dual_step = s.reduced[entering] / element
        add(s.reduced, -dual_step, s.pivot_row)
        for row in range(len(s.basic)):
            s.duals[row] += dual_step * s.inverse[row, position]
    s.reduced[entering] = 0.0
    exchange(s, position, entering)
    return True


@compiled
def _long_step(s: Simplex, excess: float, tolerance: float) -> int:
    """The entering column. Cheaper ones, too narrow for the `excess`, go to their other bound."""
    sign, count = 1.0 if excess > 0 else -1.0, 0
    for column in range(len(s.x)):
        element = sign * s.pivot_row[column]
        if abs(element) > SMALLEST_PIVOT and s.position[column] == NONBASIC:
            loss = s.reduced[column] if element > 0 else -s.reduced[column]
            end = s.upper[column] if element > 0 else s.lower[column]
            # One that would gain by the move stands at an artificial bound.
            if end != s.x[column] and loss >= -tolerance:
                s.candidates[count], s.ratios[column] = column, max(loss, 0.0) / abs(element)
                count += 1

    left, entering = abs(excess), NONBASIC
    clear(s.pivot_column)
    while count:
        # Of those that tie within the tolerance, the largest pivot is the safest.
        limit = inf
        for at in range(count):
            column = s.candidates[at]
            if s.ratios[column] < limit:
                limit = min(limit, s.ratios[column] + 0.5 * tolerance / abs(s.pivot_row[column]))
        largest, others = 0.0, count
        for at in range(count - 1, -1, -1):
            column = s.candidates[at]
            if s.ratios[column] <= limit:
                element = sign * s.pivot_row[column]
                left -= element * ((s.upper if element > 0 else s.lower)[column] - s.x[column])
                if abs(element) > largest:
                    entering, largest = column, abs(element)
                others -= 1
                s.candidates[at], s.candidates[others] = s.candidates[others], column
        if not left > PRIMAL_TOLERANCE or others == 0 or others == count:
            break
        for at in range(others, count):
            column = s.candidates[at]
            end = s.upper[column] if sign * s.pivot_row[column] > 0 else s.lower[column]
            add_column(s, end - s.x[column], column)
            s.x[column] = end
        count = others
    move_basics(s, 1.0)
    return entering
