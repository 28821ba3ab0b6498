"""The cost of some stages, and of all that comes after them."""

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.policy import Policy
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.moves import Decider, moves
from reservoir_sdp.model.simulator.step import final_cost


def costs_ahead(
    problem: Problem, rule: Decider, judge: Decider, inflows: Floats, state: Floats, stage: int
) -> tuple[Floats, Floats]:
    """Of following `rule` through `inflows`, and of ending where it does, discounted to `stage`.

    The end is priced by the value function of `judge`, or without one by the final cost.
    """
    costs = np.zeros(len(inflows))
    for move in moves(problem, rule, inflows, state, stage):
        costs += problem.discount ** (move.stage - stage) * move.result.cost
    if isinstance(judge, Policy) and (problem.repeating or move.stage < problem.stages):
        later = judge.value(move.stage + 1, move.result.states)
    else:
        later = final_cost(problem, move.result.states)
    return costs, problem.discount ** inflows.shape[1] * later
