"""What a policy under training costs, and how much it differs from the one before.

For any function V, a policy's expected cost is V at the start plus the discounted means of its
Bellman residuals: the stage's expected cost and next value, less V. With the policy's own V these
are small, and they see the tails, so few paths give a precise cost.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.policy import Policy
from reservoir_sdp.methods.refined.exploration import Visits, follow

_PRECISION = 0.005  # of the final level, as a share of the cost
_MOST_PATHS = (400, 1600)


class Appraisal(NamedTuple):
    policy: Policy  # with each stage's values moved to the level of its expected cost
    cost: float
    error: float  # standard
    regret: float  # what the other policy's decisions would add, by this one's values


def appraise(policy: Policy, visits: Visits, other: Policy | None) -> Appraisal:
    problem = policy.problem
    residuals, regrets = np.zeros((2, *visits.states.shape[:2]))
    for stage, (states, inflow) in enumerate(zip(*visits, strict=True), 1):
        solver = policy.stage(stage)
        solved = solver.solve(states)
        residuals[stage - 1] = solved.values - policy.value(stage, states)
        if other:
            least = (solver.decide(states, inflow) if problem.inflow_seen else solved).values
            theirs = other.stage(stage).decide(states, inflow).decisions
            regrets[stage - 1] = solver.cost(states, theirs, inflow) - least

    totals = _to_go(policy, residuals)
    functions: Any = policy.value_functions
    levelled = (
        f.plus_linear(0.0, level) for f, level in zip(functions, totals.mean(axis=1), strict=True)
    )
    policy = replace(policy, value_functions=tuple(levelled))
    cost = policy.value(1, problem.initial_state)[0]
    error = totals[0].std() / np.sqrt(totals.shape[1])
    return Appraisal(policy, float(cost), float(error), float(_to_go(policy, regrets)[0].mean()))


def level_precisely(policy: Policy, scale: float, rng: np.random.Generator) -> Policy:
    """Appraise it again on more paths, if its cost is not yet known well enough."""
    for paths in _MOST_PATHS:
        if policy.details["error"] > _PRECISION * scale:
            found = appraise(policy, follow(policy.problem, policy, paths, rng), None)
            details = policy.details | {"cost": found.cost, "error": found.error}
            policy = replace(found.policy, details=details)
    return policy


def _to_go(policy: Policy, by_stage: Floats) -> Floats:
    """Discounted sums from each stage on, for ever where the year repeats."""
    problem = policy.problem
    later, sums = np.zeros(by_stage.shape[1]), np.empty(by_stage.shape)
    if problem.repeating:
        year = problem.discount ** np.arange(problem.stages) @ by_stage
        later = year / (1 - problem.discount**problem.stages)
    for stage in reversed(range(problem.stages)):
        later = sums[stage] = by_stage[stage] + problem.discount * later
    return sums
