"""The problem that a convex value function is trained on."""

from dataclasses import replace

from reservoir_sdp.model.components.node import Node
from reservoir_sdp.model.problem import Problem


def without_cliffs(problem: Problem) -> Problem:
    """Give each plant the concave envelope of its energy curve.

    Below a minimum pool the true curve is flat, so slopes show no reason to refill, and a rare twin
    across the step is only noise. The envelope spreads the step over the storages below it.
    """
    return replace(problem, nodes=tuple(map(_smoothed, problem.nodes)))


def _smoothed(node: Node) -> Node:
    if (plant := node.hydropower) is None:
        return node
    turbines = tuple(replace(turbine, rate=turbine.rate.envelope()) for turbine in plant.turbines)
    return replace(node, hydropower=replace(plant, turbines=turbines))
