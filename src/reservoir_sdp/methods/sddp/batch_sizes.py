"""How many paths `sddp` takes at a time, and how long it waits before it trusts its gap."""

from reservoir_sdp.model.problem import Problem

LEAST_BATCH, _MOST_BATCH = 40, 400
_AWAITED_SWEEPS = 8
# A sweep has this many times the root of all paths so far, and at least so many.
_GROWTH, _LEAST_SWEEP = 2.5, 8
_LEAST_WORK = 3000  # paths times entries of a program; below it, Python takes most of the time


def batch_size(done: int) -> int:
    """The iterations until the next test of the gap."""
    return min(max(done // 5, LEAST_BATCH), _MOST_BATCH)


def sweep_size(problem: Problem, done: int, workers: int) -> int:
    if not (problem.is_random or problem.repeating):  # all paths are the same
        return 2
    return workers * max(round(max(_GROWTH * done**0.5, _LEAST_SWEEP) / workers), 1)


def worker_count(lanes: int, paths: int, entries: int) -> int:
    """Of a sweep, where a subproblem has up to so many `entries`."""
    while lanes > 1 and paths * entries < lanes * _LEAST_WORK:
        lanes //= 2
    return min(lanes, paths)


def awaited_sweeps(problem: Problem) -> int:
    """The first paths have met no rare inflow."""
    return _AWAITED_SWEEPS * (problem.is_random or problem.repeating)
