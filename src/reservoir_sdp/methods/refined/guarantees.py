"""What a problem guarantees of its value function."""

import numpy as np

from reservoir_sdp.arrays import Bools, Floats
from reservoir_sdp.model.components.node import Node
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.values.ridge_fit import Shape


def value_shape(problem: Problem, directions: Floats) -> Shape:
    """Convex along the ridges that hold water, and falling where water is harmless."""
    falling = np.zeros(problem.state_size, dtype=bool)
    problem.state.storages(falling)[:] = harmless(problem)
    return Shape(np.count_nonzero(problem.state.storages(directions.T), axis=1) > 0, falling)


def harmless(problem: Problem) -> Bools:
    """The reservoirs in which more water never costs more: it can be kept until it spills, and
    nothing charges for it there or on its way down."""
    charges = np.array([_charges_for_water(node) for node in problem.nodes])
    return ~(charges @ problem.catchments)[problem.reservoir_nodes]


def _charges_for_water(node: Node) -> bool:
    aims = filter(None, [node.target, node.final_target])
    return bool(
        node.flood or node.spill_penalty or node.final_value < 0 or any(aim.above for aim in aims)
    )
