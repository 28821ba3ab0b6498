"""The highest of many planes at many points, which is most of the work on a small stage."""

from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.compiled import entry, spliced, vectorized
from reservoir_sdp.values.cuts import Highest, highest_planes

_MOST_TERMS = 16  # beyond which BLAS is as fast
_GROUP, _BLOCK = 8, 256  # the planes, and the points, of one inner loop
_LEAST_RUN = 24  # a shorter one would not fill the vectors


class _Rough(NamedTuple):
    """In single precision, and about the first point of a run."""

    levels: np.ndarray  # of the planes
    slopes: np.ndarray  # [planes × _MOST_TERMS], in the entries that vary within a run
    block: np.ndarray  # [_MOST_TERMS × _BLOCK], those entries of some points
    tops: np.ndarray  # at each of these points
    groups: np.ndarray  # the first plane of the group that has the top


def nearly_highest(planes: Floats, points: Floats, run: int = 1, shared: int = 0) -> Highest:
    """It may take a plane that is lower by about 1e-7 of its rise among the points. It is faster
    where they come in runs of so many, within which the first `shared` entries stay the same."""
    if run < _LEAST_RUN:
        run, shared = max(len(points), 1), 0
    elif points.shape[1] == shared + 1 and (np.diff(points[:, -1].reshape(-1, run)) >= 0).all():
        return _highest_along_lines(planes, points, run)
    if points.shape[1] - shared > _MOST_TERMS:
        return highest_planes(planes, points, is_rough=True)
    planes = np.concatenate([planes, planes[[-1] * (-len(planes) % _GROUP)]])
    slopes = np.zeros((len(planes), _MOST_TERMS), np.float32)
    slopes[:, : points.shape[1] - shared] = planes[:, 1 + shared :]
    levels, block, tops = (
        np.zeros(n, np.float32) for n in (len(planes), _MOST_TERMS * _BLOCK, _BLOCK)
    )
    rough = _Rough(levels, slopes.ravel(), block, tops, np.empty(_BLOCK, np.int32))
    found = Highest(np.empty(len(points), np.int64), np.empty(len(points)))
    _search(
        planes.T.copy(),
        np.ascontiguousarray(points),
        run,
        shared,
        np.empty(len(planes)),
        rough,
        found,
    )
    return found


def _highest_along_lines(planes: Floats, points: Floats, run: int) -> Highest:
    """Where only the last entry varies within a run, and rises: the inflow of a single site."""
    order = planes[:, -1].argsort(kind="stable")
    found = Highest(np.empty(len(points), np.int64), np.empty(len(points)))
    terms, levels = planes[order].T.copy(), np.empty(len(planes))
    _bisect(terms, np.ascontiguousarray(points), run, levels, found)
    return found._replace(rows=order[found.rows])


@entry
def _bisect(terms: Floats, points: Floats, run: int, levels: Floats, found: Highest) -> None:
    """The planes are in the order of their last slopes. So a point's highest lies between those of
    any two points around it."""
    for start in range(0, len(points), run):
        _level(terms, points[start, :-1], levels)
        step = 1
        while 2 * step <= run:
            step *= 2
        while step:
            for at in range(start + step - 1, start + run, 2 * step):
                first = found.rows[at - step] if at - step >= start else 0
                last = found.rows[at + step] if at + step < start + run else len(levels) - 1
                own, top = first, -np.inf
                for row in range(np.uint64(first), np.uint64(last + 1)):
                    height = levels[row] + terms[-1, row] * points[at, -1]
                    own, top = np.int64(row) if height > top else own, max(height, top)
                found.rows[at], found.heights[at] = own, top
            step //= 2


@entry
def _search(
    terms: Floats,
    points: Floats,
    run: int,
    shared: int,
    levels: Floats,
    rough: _Rough,
    found: Highest,
) -> None:
    """Single precision finds the best group, and double precision its best plane. `terms` are the
    planes' columns."""
    size = points.shape[1] - shared
    for start in range(0, len(points), run):
        origin = points[start]
        _level(terms, origin, levels)
        _below_top(levels, rough.levels)
        for first in range(start, start + run, _BLOCK):
            count = min(_BLOCK, start + run - first)
            for at in range(count):
                rough.tops[at], rough.groups[at] = -np.finfo(np.float32).max, 0
                for term in range(size):
                    rough.block[term * _BLOCK + at] = (
                        points[first + at, shared + term] - origin[shared + term]
                    )
            _best_groups(rough, -(-count // 8) * 8, size)  # whatever the spare points hold
            for at in range(count):
                own, top = 0, -np.inf
                for row in range(rough.groups[at], rough.groups[at] + _GROUP):
                    height = levels[row]
                    for term in range(shared, points.shape[1]):
                        height += terms[1 + term, row] * (points[first + at, term] - origin[term])
                    own, top = row if height > top else own, max(height, top)
                found.rows[first + at], found.heights[first + at] = own, top


@vectorized
def _level(terms: Floats, point: Floats, levels: Floats) -> None:
    for row in range(len(levels)):
        levels[row] = terms[0, row]
    for term in range(len(point)):
        factor, own = point[term], terms[1 + term]
        for row in range(len(levels)):
            levels[row] += factor * own[row]


@vectorized
def _below_top(levels: Floats, rough: np.ndarray) -> None:
    a = b = c = d = levels[0]
    for row in range(0, len(levels), 4):
        a, b, c, d = (
            max(a, levels[row]),
            max(b, levels[row + 1]),
            max(c, levels[row + 2]),
            max(d, levels[row + 3]),
        )
    top = max(a, b, c, d)
    for row in range(len(levels)):
        rough[row] = levels[row] - top


@vectorized
def _best_groups(rough: _Rough, count: int, size: int) -> None:
    """The loop over the terms unrolls where their number is a constant."""
    if size <= 1:
        _scan(rough, count, 1)
    elif size <= 2:
        _scan(rough, count, 2)
    elif size <= 4:
        _scan(rough, count, 4)
    elif size <= 8:
        _scan(rough, count, 8)
    else:
        _scan(rough, count, _MOST_TERMS)


@spliced
def _scan(rough: _Rough, count: int, size: int) -> None:
    levels, slopes, block, tops, groups = rough
    for row in range(0, len(levels), _GROUP):
        for at in range(count):
            top = -np.finfo(np.float32).max
            for plane in range(_GROUP):
                height = levels[np.uint64(row + plane)]
                for term in range(size):
                    height += (
                        slopes[np.uint64((row + plane) * _MOST_TERMS + term)]
                        * block[np.uint64(term * _BLOCK + at)]
                    )
                top = max(top, height)
            if top > tops[at]:
                tops[at], groups[at] = top, row
