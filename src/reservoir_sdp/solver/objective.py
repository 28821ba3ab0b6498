"""The stage problem's objective, straight from `step`."""

import numpy as np

from reservoir_sdp.approx.value_function import Regressor
from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.step import CostTerm, final_cost, step


def expected_cost(
    problem: Problem,
    stage: int,
    states: Floats,
    decisions: Floats,
    inflows: Floats,
    next_value: Regressor | None,
    cost_term: CostTerm | None = None,
    chances: Floats | None = None,
) -> Floats:
    """The stage's cost plus the discounted next value, averaged over `inflows` [M, K, sites]."""
    rows, scenarios, sites = inflows.shape
    outcome = step(
        problem,
        stage,
        np.repeat(states, scenarios, axis=0),
        np.repeat(decisions, scenarios, axis=0),
        inflows.reshape(rows * scenarios, sites),
        cost_term,
    )
    if next_value is None:
        future = final_cost(problem, outcome.states)
    else:
        future = next_value.predict(outcome.states)
    costs = (outcome.cost + problem.discount * future).reshape(rows, scenarios)
    return np.average(costs, axis=1, weights=chances)
