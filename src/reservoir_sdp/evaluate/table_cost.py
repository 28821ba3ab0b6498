"""What it costs to follow a printed table in place of the policy that it was made from."""

from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.sizes import discounted_years
from reservoir_sdp.evaluate.statistics.comparison import interval
from reservoir_sdp.methods.costs_ahead import costs_ahead
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.moves import Decider
from reservoir_sdp.model.simulator.paths import antithetic_noise
from reservoir_sdp.seeds import stream

YEARS = 10


class TableCost(NamedTuple):
    """Each cost is for a year of a repeating problem, and else for the whole horizon."""

    policy_cost: float
    extra_cost: float
    low: float  # of the extra cost's paired 95% interval
    high: float
    paths: int


class Trial:
    """Rules beside a policy, on paths that nothing was tuned on. Where the policy has a value
    function, that prices what each leaves in store."""

    def __init__(self, problem: Problem, policy: Decider, paths: int, seed: int = 1) -> None:
        noise = antithetic_noise(problem, stream(seed, "table cost"), paths, YEARS)
        self._problem, self._policy, self._inflows = problem, policy, problem.paths(noise)
        self._spent, left = self._ahead(policy)
        self.policy_costs = self._spent + left

    def costs(self, rule: Decider) -> Floats:
        """Of each path."""
        return np.add(*self._ahead(rule))

    def extra(self, costs: Floats) -> TableCost:
        pairs = (costs - self.policy_costs).reshape(-1, 2).mean(axis=1)
        low, high = map(float, interval(pairs))
        own = self._spent if self._problem.repeating else self.policy_costs
        return TableCost(float(own.mean()), float(pairs.mean()), low, high, len(own))

    def _ahead(self, rule: Decider) -> Floats:
        problem, inflows = self._problem, self._inflows
        both = costs_ahead(problem, rule, self._policy, inflows, problem.initial_state, 1)
        return np.array(both) / discounted_years(problem, inflows.shape[1])
