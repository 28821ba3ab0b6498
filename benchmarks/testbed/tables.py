"""Functions of the water in an upper and a lower lake, as tables, and one flow's best amount."""

from typing import NamedTuple

import numpy as np
from numba import njit

from reservoir_sdp.arrays import Floats, Ints

_SCAN, _GOLDEN_STEPS, _GOLDEN = 4, 22, 0.381966


class Table(NamedTuple):
    """Without an upper lake, `upper` is one point. Beyond its points a table is linear."""

    upper: Floats
    lower: Floats
    values: Floats  # [layers, upper, lower]
    upper_sag: Floats  # four times how far the middle of each cell lies below its chord
    lower_sag: Floats


def tabulate(upper: Floats, lower: Floats, values: Floats) -> Table:
    """Straight lines between the points would act like extra noise in every stage."""
    upper_sag = _sags(upper, values.swapaxes(1, 2)).swapaxes(1, 2).copy()
    return Table(upper, lower, values, upper_sag, _sags(lower, values))


def _sags(axis: Floats, values: Floats) -> Floats:
    """From the milder curvature at a cell's two ends, so that a kink spoils no neighbour."""
    sags, widths = np.zeros(values.shape), np.diff(axis)
    bends = np.diff(np.diff(values) / widths) / (widths[1:] + widths[:-1])
    left, right = bends[..., :-1], bends[..., 1:]
    milder = np.maximum(np.minimum(left, right), np.minimum(np.maximum(left, right), 0.0))
    sags[..., 1:-2] = milder * widths[1:-1] ** 2
    return sags


class Flow(NamedTuple):
    """A delivery, or all that leaves a lake by the river."""

    from_upper: bool
    to_lower: bool
    dead: float
    full: float  # what lies above it must leave
    limit: float
    wanted: float
    first_penalty: float
    last_penalty: float
    flood: float = np.inf
    flood_penalty: float = 0.0
    turbines: float = 0.0
    awaits_spill: bool = False  # whether an inflow not yet seen may add to it


@njit(cache=True, inline="always")
def _place(axis: Floats, x: float) -> tuple[int, int, float]:
    low, high = 0, len(axis) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        if axis[middle] <= x:
            low = middle
        else:
            high = middle
    return low, high, (x - axis[low]) / (axis[high] - axis[low]) if high else 0.0


@njit(cache=True, inline="always")
def _across(table: Table, layer: int, i: int, next_i: int, u: float, j: int) -> float:
    first, second = table.values[layer, i, j], table.values[layer, next_i, j]
    return first + u * (second - first - (1 - u) * table.upper_sag[layer, i, j])


@njit(cache=True, _nrt=False, error_model="numpy")
def _read(table: Table, layer: int, upper: float, lower: float) -> float:
    (i, next_i, u), (j, next_j, v) = _place(table.upper, upper), _place(table.lower, lower)
    left, right = (
        _across(table, layer, i, next_i, u, j),
        _across(table, layer, i, next_i, u, next_j),
    )
    sag = (1 - u) * table.lower_sag[layer, i, j] + u * table.lower_sag[layer, next_i, j]
    return left + v * (right - left - (1 - v) * sag)


@njit(cache=True)
def read(table: Table, layers: Ints, upper: Floats, lower: Floats) -> Floats:
    found = np.empty(len(layers))
    for row in range(len(found)):
        found[row] = _read(table, layers[row], upper[row], lower[row])
    return found


@njit(cache=True, _nrt=False, error_model="numpy")
def _cost(flow: Flow, spill: Table, case: tuple, amount: float) -> float:
    layer, price, upper, lower = case
    short, over = max(flow.wanted - amount, 0.0), max(amount - flow.flood, 0.0)
    if flow.awaits_spill:
        # The mean spill beyond some amount is that of a lake which holds so much less.
        layer, left = layer % len(spill.values), lower - amount
        if flow.flood_penalty:
            over += _read(spill, layer, upper, left - max(flow.flood - amount, 0.0))
        if short:
            short -= _read(spill, layer, upper, left) - _read(spill, layer, upper, left - short)
    rise = (flow.last_penalty - flow.first_penalty) * short / flow.wanted if short else 0.0
    earned = price * min(amount, flow.turbines, flow.limit)
    return short * (flow.first_penalty + rise / 2) + flow.flood_penalty * over - earned


@njit(cache=True)
def costs(
    flow: Flow, spill: Table, layers: Ints, prices: Floats, water: Floats, amounts: Floats
) -> Floats:
    found = np.empty(len(layers))
    for row in range(len(found)):
        case = (layers[row], prices[row], water[0, row], water[1, row])
        found[row] = _cost(flow, spill, case, amounts[row])
    return found


@njit(cache=True, _nrt=False, error_model="numpy")
def _total(flow: Flow, spill: Table, then: Table, case: tuple, amount: float) -> float:
    layer, _, upper, lower = case
    upper -= amount * flow.from_upper
    lower += amount * (flow.to_lower - (not flow.from_upper))
    return _cost(flow, spill, case, amount) + _read(then, layer % len(then.values), upper, lower)


@njit(cache=True)
def choose(
    flow: Flow, spill: Table, then: Table, layers: Ints, prices: Floats, water: Floats
) -> tuple[Floats, Floats]:
    """The least sum of the flow's cost and `then`, and its amount: a scan, then golden section."""
    least, amounts = np.full(len(layers), np.inf), np.empty(len(layers))
    for row in range(len(layers)):
        case = (layers[row], prices[row], water[0, row], water[1, row])
        own = case[2] if flow.from_upper else case[3]
        low = max(own - flow.full, 0.0)
        high = max(min(own - flow.dead, flow.limit), low)
        best, cell = low, (high - low) / _SCAN
        for point in range(_SCAN + 4 if cell else 1):
            kinks = (flow.wanted, flow.turbines, flow.flood)
            x = low + point * cell if point <= _SCAN else kinks[point - _SCAN - 1]
            if low <= x <= high + 1e-9 * cell:
                total = _total(flow, spill, then, case, x)
                if total < least[row]:
                    least[row], best = total, x
        low, high = max(best - cell, low), min(best + cell, high)
        # Most often the best is a kink or a bound, from which both sides rise.
        for x in (max(best - 1e-6 * cell, low), min(best + 1e-6 * cell, high)):
            if x != best and _total(flow, spill, then, case, x) < least[row]:
                low, high = (low, best) if x < best else (best, high)
                for _ in range(_GOLDEN_STEPS):
                    x = best + _GOLDEN * ((high if high - best > best - low else low) - best)
                    total = _total(flow, spill, then, case, x)
                    if total < least[row]:
                        low, high = (best, high) if x > best else (low, best)
                        least[row], best = total, x
                    else:
                        low, high = (low, x) if x > best else (x, high)
                break
        amounts[row] = best
    return least, amounts


@njit(cache=True, error_model="numpy")
def after_inflow(
    table: Table, layers: Ints, inflows: Floats, upper: Floats, lower: Floats, full: Floats
) -> Floats:
    """The table [outcomes, upper, lower] once `inflows` [outcomes, 2] have come and what lies
    above `full` has spilled. `lower` ascends."""
    found, axis = np.empty((len(layers), len(upper), len(lower))), table.lower
    line, sags = np.empty(len(axis)), np.empty(len(axis))
    for k in range(len(layers)):
        for i in range(len(upper)):
            water = upper[i] + inflows[k, 0]
            kept, cell = min(water, full[0]), 0
            first, second, u = _place(table.upper, kept)
            for j in range(len(axis)):
                line[j] = _across(table, layers[k], first, second, u, j)
                sags[j] = (1 - u) * table.lower_sag[layers[k], first, j]
                sags[j] += u * table.lower_sag[layers[k], second, j]
            for j in range(len(lower)):
                below = min(lower[j] + inflows[k, 1] + water - kept, full[1])
                while cell < len(axis) - 2 and axis[cell + 1] <= below:
                    cell += 1
                v = (below - axis[cell]) / (axis[cell + 1] - axis[cell])
                found[k, i, j] = line[cell] + v * (
                    line[cell + 1] - line[cell] - (1 - v) * sags[cell]
                )
    return found
