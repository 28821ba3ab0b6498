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
_FAR = 12  # stages


def ridge_directions(problem: Problem, stage: int, typical_lags: Floats) -> Floats:
    """[state size, ridges]: each part's storage, plus its inflow in the next stage or the year."""
    members = np.zeros((len(parts := _parts(problem)), len(problem.nodes)))
    for row, part in zip(members, parts, strict=True):
        row[list(part)] = 1.0
    fed = members @ problem.node_inflows(np.eye(len(problem.inflows.sites))).T
    storages = members[:, problem.reservoir_nodes]
    directions = [
        np.hstack([storages, np.tile(fed, problem.inflows.order) * promise])
        for promise in _promises(problem, stage, typical_lags)
    ]
    parts_water = np.vstack(directions)[np.tile(storages.any(axis=1), 2)]
    # A head and a lake's area follow the storage alone.
    has_level = [bool(node.hydropower or node.evaporation) for node in problem.reservoirs]
    levels = np.eye(len(has_level), problem.state_size)[has_level]
    return np.unique(np.vstack([parts_water, levels]).round(9), axis=0).T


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
    """What one more unit of each lag adds to its site's inflow: in this stage, and in all ahead."""
    process = problem.inflows
    sites = len(process.sites)
    ahead = _FAR if problem.repeating else min(problem.stages - stage + 1, _FAR)
    nudge = 1e-4 * (np.abs(typical_lags).max(initial=0.0) or 1.0)
    lags = typical_lags + nudge * np.repeat(np.eye(process.order + 1, process.order), sites, axis=1)
    flows = process.paths(np.zeros((len(lags), ahead, sites)), stage, lags)
    response = (flows[:-1] - flows[-1]) / nudge
    return response[:, 0].ravel(), response.sum(axis=1).ravel()
