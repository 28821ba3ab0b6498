"""The stage problem's objective, straight from `step`."""

from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.step import final_cost, step
from reservoir_sdp.values.value_function import Regressor


class Objective(NamedTuple):
    problem: Problem
    stage: int
    next_value: Regressor | None
    chances: Floats | None = None  # of the scenarios; equal without

    def costs(self, states: Floats, decisions: Floats, inflows: Floats) -> Floats:
        """The mean of the `scenario_costs`."""
        costs = self.scenario_costs(states, decisions, inflows)
        return np.average(costs, axis=1, weights=self.chances)

    def scenario_costs(self, states: Floats, decisions: Floats, inflows: Floats) -> Floats:
        """The stage's cost plus the discounted next value, under `inflows` [M, K, sites]."""
        problem, (rows, scenarios, sites) = self.problem, inflows.shape
        cases = states.repeat(scenarios, axis=0), decisions.repeat(scenarios, axis=0)
        outcome = step(problem, self.stage, *cases, inflows.reshape(-1, sites))
        if self.next_value is None:
            future = final_cost(problem, outcome.states)
        else:
            future = self.next_value.predict(outcome.states)
        return (outcome.cost + problem.discount * future).reshape(rows, scenarios)
