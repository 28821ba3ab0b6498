"""The problem that a convex value function is trained on."""

from dataclasses import replace

import numpy as np

from reservoir_sdp.model.components.node import Node
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.seasonal import Curve


def without_cliffs(problem: Problem) -> Problem:
    """Give each plant the concave envelope of its energy curve.

    Below a minimum pool the true curve is flat, so slopes show no reason to refill, and a rare twin
    across the step is only noise. The envelope spreads the step over the storages below it.
    """
    return replace(problem, nodes=tuple(map(_smoothed, problem.nodes)))


def _smoothed(node: Node) -> Node:
    if node.hydropower is None:
        return node
    curve = node.hydropower.energy_per_volume
    storages = np.union1d([0.0], curve.storage)
    hull: list[tuple[float, float]] = []
    for x, y in zip(storages, np.interp(storages, curve.storage, curve.value), strict=True):
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) > (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((float(x), float(y)))
    envelope = Curve(*zip(*hull, strict=True))
    return replace(node, hydropower=replace(node.hydropower, energy_per_volume=envelope))
