"""The highest of many planes at many points, which is most of the work on a small stage."""

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.model.compiled import entry, inlined, spliced, vectorized
from reservoir_sdp.values.cuts import Highest, highest_planes

_MOST_TERMS = 16  # beyond which BLAS is as fast
_WIDTH = 1 + _MOST_TERMS
_GROUP, _BLOCK = 4, 256  # the planes, and the points, of one inner loop


def nearly_highest(planes: Floats, points: Floats) -> Highest:
    """It may take a plane that is lower by about 1e-7 of its rise among the points."""
    if points.shape[1] > _MOST_TERMS:
        return highest_planes(planes, points, is_rough=True)
    found = Highest(np.empty(len(points), np.int64), np.empty(len(points)))
    rough = np.zeros((len(planes) + _GROUP) * _WIDTH, np.float32)
    block = np.zeros(_MOST_TERMS * _BLOCK, np.float32)
    best = np.empty(_BLOCK, np.float32), np.empty(_BLOCK, np.int32)
    _search(np.ascontiguousarray(planes), np.ascontiguousarray(points), rough, block, best, found)
    return found


@entry
def _search(
    planes: Floats,
    points: Floats,
    rough: np.ndarray,
    block: np.ndarray,
    best: tuple[np.ndarray, np.ndarray],
    found: Highest,
) -> None:
    """Single precision, about the first point, finds the best group. Double precision ends it."""
    (tops, groups), size, level = best, points.shape[1], -np.inf
    for row in range(len(planes)):
        level = max(level, _height(planes, row, points, 0))
    for row in range(len(planes) + _GROUP):
        own = min(row, len(planes) - 1)
        rough[row * _WIDTH] = _height(planes, own, points, 0) - level
        for term in range(1, size + 1):
            rough[row * _WIDTH + term] = planes[own, term]
    for first in range(0, len(points), _BLOCK):
        count = min(_BLOCK, len(points) - first)
        for at in range(count):
            tops[at], groups[at] = -np.finfo(np.float32).max, 0
            for term in range(size):
                block[term * _BLOCK + at] = points[first + at, term] - points[0, term]
        # Whole vectors of points, whatever the spare ones hold.
        _best_groups(rough, len(planes), block, tops[: -(-count // 32) * 32], groups, size)
        for at in range(count):
            own, top = 0, -np.inf
            for row in range(groups[at], min(groups[at] + _GROUP, len(planes))):
                height = _height(planes, row, points, first + at)
                own, top = row if height > top else own, max(height, top)
            found.rows[first + at], found.heights[first + at] = own, top


@vectorized
def _best_groups(
    rough: Floats, planes: int, block: Floats, tops: Floats, groups: Ints, size: int
) -> None:
    """The loop over the terms unrolls where their number is a constant."""
    if size <= 4:
        _scan(rough, planes, block, tops, groups, 4)
    elif size <= 8:
        _scan(rough, planes, block, tops, groups, 8)
    else:
        _scan(rough, planes, block, tops, groups, _MOST_TERMS)


@spliced
def _scan(rough: Floats, planes: int, block: Floats, tops: Floats, groups: Ints, size: int) -> None:
    for row in range(0, planes, _GROUP):
        own = rough[row * _WIDTH :]
        for at in range(len(tops)):
            a, b, c, d = own[0], own[_WIDTH], own[2 * _WIDTH], own[3 * _WIDTH]
            for term in range(size):
                x = block[np.uint64(term * _BLOCK + at)]
                a += own[1 + term] * x
                b += own[1 + term + _WIDTH] * x
                c += own[1 + term + 2 * _WIDTH] * x
                d += own[1 + term + 3 * _WIDTH] * x
            top = max(max(a, b), max(c, d))
            if top > tops[at]:
                tops[at], groups[at] = top, row


@inlined
def _height(planes: Floats, row: int, points: Floats, at: int) -> float:
    height: float = planes[row, 0]
    for term in range(points.shape[1]):
        height += planes[row, 1 + term] * points[at, term]
    return height
