"""The directions in the state space along which a river's value function bends.

It bends where the water in one reservoir, or in a connected part of the river, becomes too little
or too much. That water includes the inflow which the latest inflows promise.
"""

from itertools import product
from math import prod

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.problem import Problem

_FEW_PARTS = 16
# A part's ridges: how much they count of the inflow that is promised for this stage and for the
# year, and how much of that follows the warped lags. A state of many entries gets the first two.
_FAN = (
    (1, 0, 0.3),
    (0, 1, 0.6),
    (0, 0, 0),
    (0.4, 0, 0.3),
    (0.5, 0.5, 0.5),
    (0, 2.2, 0.7),
    (0, 0.5, 1),
)
_FEW_ENTRIES, _FEW_LAGS = 3, 12
_FAR = 12  # stages


def ridge_directions(problem: Problem, stage: int, typical_lags: Floats) -> tuple[Floats, Floats]:
    """The directions [state size + warped lags, ridges], and the warps of `ridges.extended`."""
    members = np.zeros((len(parts := _parts(problem)), len(problem.nodes)))
    for row, part in zip(members, parts, strict=True):
        row[list(part)] = 1.0
    members = members[members[:, problem.reservoir_nodes].any(axis=1)]
    fed = members @ problem.node_inflows(np.eye(len(problem.inflows.sites))).T
    storages = members[:, problem.reservoir_nodes]
    warps = problem.inflows.lag_warps(stage)
    # What one unit of a warped lag is in water, near the typical one.
    stretch = np.hypot(typical_lags - warps[0], warps[1]) if warps.size else None
    near, far = _promises(problem, stage, typical_lags)
    directions = []
    for near_share, far_share, warped in _FAN[: None if problem.state_size <= _FEW_ENTRIES else 2]:
        promise = fed @ (near_share * near + far_share * far)
        lags = (
            [promise] if stretch is None else [(1 - warped) * promise, warped * stretch * promise]
        )
        directions.append(np.hstack([storages, *lags]))
    # A head and a lake's area follow the storage alone. So does much of the cost, the lags alone.
    alone = [bool(node.hydropower or node.evaporation) for node in problem.reservoirs]
    alone += [problem.state_size <= _FEW_LAGS] * len(typical_lags)
    directions.append(np.eye(len(alone), directions[0].shape[1])[alone])
    return np.unique(np.vstack(directions), axis=0).T, warps


def _parts(problem: Problem) -> list[frozenset[int]]:
    """Every connected set of nodes where there are few; else each node, and each with all above."""
    children: list[list[int]] = [[] for _ in range(len(problem.nodes) + 1)]
    catchments: dict[int, frozenset[int]] = {}
    connected: dict[int, list[frozenset[int]]] | None = {}
    for index in problem.upstream_first.tolist():
        own = frozenset([index])
        children[problem.downstream[index]].append(index)
        catchments[index] = own.union(*(catchments[child] for child in children[index]))
        if connected is not None:
            choices = [[frozenset[int](), *connected[child]] for child in children[index]]
            if sum(map(len, connected.values())) + prod(map(len, choices)) > _FEW_PARTS:
                connected = None
            else:
                connected[index] = [own.union(*chosen) for chosen in product(*choices)]
    if connected is not None:
        return [part for rooted in connected.values() for part in rooted]
    return [*(frozenset([index]) for index in problem.reservoir_nodes), *catchments.values()]


def _promises(problem: Problem, stage: int, typical_lags: Floats) -> tuple[Floats, Floats]:
    """What one more unit of each lag adds to each inflow, [sites, lags]: now, and in all ahead."""
    process = problem.inflows
    sites = len(process.sites)
    ahead = _FAR if problem.repeating else min(problem.stages - stage + 1, _FAR)
    nudge = 1e-4 * (np.abs(typical_lags).max(initial=0.0) or 1.0)
    lags = typical_lags + nudge * np.eye(len(typical_lags) + 1, len(typical_lags))
    flows = process.paths(np.zeros((len(lags), ahead, sites)), stage, lags)
    response = (flows[:-1] - flows[-1]) / nudge
    return response[:, 0].T, response.sum(axis=1).T
