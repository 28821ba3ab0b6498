"""What a tolerance is a share of, where the cost itself is near zero."""

import numpy as np

from reservoir_sdp.model.problem import Problem


def least_scale(problem: Problem, without_demands: float = 0.0) -> float:
    """The cost of a thousandth of every demand at its lowest penalty, over the whole horizon.

    `without_demands` stands in for a stage's demands where they are worth nothing.
    """
    stages = 1 / (1 - problem.discount) if problem.repeating else problem.stages
    worth = sum(np.mean(d.amount) * np.mean(d.first_penalty) for d in problem.demands)
    return 1e-3 * stages * float(worth or without_demands)
