"""The basis, its inverse, and the primal and the dual solution that belong to it."""

from math import inf
from typing import NamedTuple

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.model.compiled import compiled, inlined, spliced

NONBASIC = -1
PRIMAL_TOLERANCE = 1e-9
ROUNDING = 1e-14  # of the largest term in a sum
SMALLEST_PIVOT = 1e-9
_REFINEMENTS = 3
_MOST_CHANGE = 1e3  # of the determinant, where the inverse follows a change of entries


class Simplex(NamedTuple):
    """Minimize `cost @ x` within the bounds, where the matrix times x is 0.

    The last columns are the rows' logical ones. Each has the entry -1, and so is its row's sum.
    """

    row_starts: Ints  # in `columns` and `entries`
    columns: Ints
    column_starts: Ints  # in `rows` and `places`
    rows: Ints
    places: Ints  # in `entries`
    entries: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    x: Floats
    duals: Floats
    inverse: Floats  # transposed: [rows, positions]
    basic: Ints  # the column at each position
    position: Ints  # of each column in the basis
    updates: Floats  # one number, since the inverse was last made anew
    # These last only for one solve.
    reduced: Floats  # costs
    pivot_row: Floats
    pivot_column: Floats
    ratios: Floats
    candidates: Ints


@inlined
def add(total: Floats, factor: float, terms: Floats) -> None:
    for at in range(len(total)):
        total[at] += factor * terms[at]


@inlined
def clear(numbers: Floats) -> None:
    for at in range(len(numbers)):
        numbers[at] = 0.0


@inlined
def add_row(s: Simplex, total: Floats, factor: float, row: int) -> None:
    for at in range(s.row_starts[row], s.row_starts[row + 1]):
        total[s.columns[at]] += factor * s.entries[at]


@inlined
def add_column(s: Simplex, factor: float, column: int) -> None:
    """To the pivot column, in terms of the basis."""
    for at in range(s.column_starts[column], s.column_starts[column + 1]):
        add(s.pivot_column, factor * s.entries[s.places[at]], s.inverse[s.rows[at]])


@inlined
def move_basics(s: Simplex, step: float) -> None:
    """Against the pivot column."""
    for position in range(len(s.basic)):
        s.x[s.basic[position]] -= step * s.pivot_column[position]


@compiled
def exchange(s: Simplex, position: int, entering: int) -> None:
    """The pivot column must be that of `entering`."""
    for row in range(len(s.basic)):
        factor = 0.0
        if abs(s.inverse[row, position]) > ROUNDING:  # noise would fill the inverse
            factor = s.inverse[row, position] / s.pivot_column[position]
            add(s.inverse[row], -factor, s.pivot_column)
        s.inverse[row, position] = factor
    s.position[s.basic[position]] = NONBASIC
    s.position[entering], s.basic[position] = position, entering
    s.updates[0] += 1


@spliced
def renew_column(s: Simplex, position: int) -> None:
    """After its entries have changed, a basic column takes the place of its former self."""
    if position != NONBASIC:
        clear(s.pivot_column)
        add_column(s, 1.0, s.basic[position])
        if 1 / _MOST_CHANGE < abs(s.pivot_column[position]) < _MOST_CHANGE:
            exchange(s, position, s.basic[position])
        else:
            s.updates[0] = inf


@compiled
def invert(s: Simplex) -> None:
    """Anew, by bringing each basic column into the logical basis. A dependent one stays out."""
    size, was_at = len(s.basic), s.candidates
    first_logical = len(s.x) - size
    for column in range(len(s.x)):
        was_at[column], s.position[column] = s.position[column], NONBASIC
    for row in range(size):
        clear(s.inverse[row])
        s.inverse[row, row] = -1.0
        s.basic[row], s.position[first_logical + row] = first_logical + row, row
    for column in range(first_logical):
        if was_at[column] != NONBASIC:
            clear(s.pivot_column)
            add_column(s, 1.0, column)
            best, largest = NONBASIC, SMALLEST_PIVOT
            for position in range(size):
                pivot = abs(s.pivot_column[position])
                if pivot > largest and was_at[s.basic[position]] == NONBASIC:
                    best, largest = position, pivot
            if best != NONBASIC:
                exchange(s, best, column)
    s.updates[0] = 0


@compiled
def price(s: Simplex) -> float:
    """Make the reduced costs from the duals, and return how much of one may be rounding."""
    largest = 1.0
    for column in range(len(s.x)):
        s.reduced[column] = s.cost[column]
    for row in range(len(s.duals)):
        if s.duals[row] != 0:
            add_row(s, s.reduced, -s.duals[row], row)
            largest = max(largest, abs(s.duals[row]))
    return ROUNDING * largest


@compiled
def refine_duals(s: Simplex) -> float:
    """Until the basic columns have no reduced cost. Returns the rounding, or -1 on failure."""
    for _ in range(_REFINEMENTS):
        rounding, is_exact = price(s), True
        for position in range(len(s.basic)):
            residual = s.reduced[s.basic[position]]
            if not abs(residual) <= rounding:
                is_exact = False
                for row in range(len(s.duals)):
                    s.duals[row] += residual * s.inverse[row, position]
        if is_exact:
            return rounding
    return -1.0


@compiled
def refine_basics(s: Simplex) -> bool:
    """Until the rows hold. Returns whether they do."""
    for _ in range(_REFINEMENTS):
        is_exact = True
        clear(s.pivot_column)
        for row in range(len(s.basic)):
            residual, size = 0.0, 100.0
            for at in range(s.row_starts[row], s.row_starts[row + 1]):
                term = s.entries[at] * s.x[s.columns[at]]
                residual, size = residual + term, size + abs(term)
            if not abs(residual) <= ROUNDING * size:
                is_exact = False
                add(s.pivot_column, residual, s.inverse[row])
        if is_exact:
            return True
        move_basics(s, 1.0)
    return False
