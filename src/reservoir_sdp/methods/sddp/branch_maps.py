"""From incoming states to their programs in each branch, and from planes back to cuts.

Both are compiled, since NumPy is slow along axes as short as these.
"""

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.methods.sddp.subproblem import Subproblem
from reservoir_sdp.model.compiled import entry


def incoming_at(subproblem: Subproblem, states: Floats, branches: Ints | None = None) -> Floats:
    """[states × branches, incoming], in all branches or in these [states, …] of each state."""
    if branches is None:
        branches = np.arange(len(subproblem.branches.chances))[None]
    incoming = np.empty((len(states) * branches.shape[1], len(subproblem.incoming)))
    _fill(incoming, *_maps(subproblem), np.ascontiguousarray(states), branches)
    return incoming


def add_expectation(
    cuts: Floats, subproblem: Subproblem, planes: Floats, rows: Ints, weights: Floats
) -> None:
    """`rows` [cuts, branches] are those of the `planes`. `weights` are [cuts or 1, branches]."""
    _add(cuts, *_maps(subproblem), planes, rows, weights)


def _maps(subproblem: Subproblem) -> tuple[Ints, Ints, Floats, Floats]:
    copied, lags = (np.ascontiguousarray(k, np.int64) for k in (subproblem.copied, subproblem.lags))
    intercepts, slopes = map(np.ascontiguousarray, subproblem.branches[2:])
    return copied, lags, intercepts, slopes


@entry
def _fill(
    incoming: Floats,
    copied: Ints,
    lags: Ints,
    intercepts: Floats,
    slopes: Floats,
    states: Floats,
    branches: Ints,
) -> None:
    for number in range(len(states)):
        own = branches[min(number, len(branches) - 1)]
        points = incoming[number * len(own) :]
        for column in range(len(copied)):
            for at in range(len(own)):
                points[at, column] = states[number, copied[column]]
        for site in range(intercepts.shape[1]):
            column = len(copied) + site
            for at in range(len(own)):
                points[at, column] = intercepts[own[at], site]
            for term in range(len(lags)):
                lag = states[number, lags[term, site]]
                for at in range(len(own)):
                    points[at, column] += slopes[own[at], term, site] * lag


@entry
def _add(
    cuts: Floats,
    copied: Ints,
    lags: Ints,
    intercepts: Floats,
    slopes: Floats,
    planes: Floats,
    rows: Ints,
    weights: Floats,
) -> None:
    first, sites = 1 + len(copied), intercepts.shape[1]
    for number in range(len(cuts)):
        cut, own, shares = cuts[number], rows[number], weights[min(number, len(weights) - 1)]
        for column in range(first):
            total = 0.0
            for branch in range(len(own)):
                total += shares[branch] * planes[np.uint32(own[branch]), column]
            cut[1 + copied[column - 1] if column else 0] += total
        for site in range(sites):
            for term in range(-1, len(lags)):
                factors, total = slopes[:, term, site] if term >= 0 else intercepts[:, site], 0.0
                for branch in range(len(own)):
                    slope = planes[np.uint32(own[branch]), np.uint32(first + site)]
                    total += shares[branch] * slope * factors[branch]
                cut[1 + lags[term, site] if term >= 0 else 0] += total
