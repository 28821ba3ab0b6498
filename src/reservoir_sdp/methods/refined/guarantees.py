"""What a problem guarantees of its value function."""

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.worth import harmless
from reservoir_sdp.values.ridge_fit import Shape


def value_shape(problem: Problem, directions: Floats) -> Shape:
    """Convex along the ridges that hold water, and falling where water is harmless."""
    falling = np.zeros(problem.state_size, dtype=bool)
    problem.state.storages(falling)[:] = harmless(problem)
    return Shape(np.count_nonzero(problem.state.storages(directions.T), axis=1) > 0, falling)
