"""A policy's expected cost on fresh paths, with little variance and no bias.

Paths come in antithetic pairs, which cancels whatever is linear in the noise. Each stage is charged
an estimate of its expected cost, given the state, in place of its realized cost.
"""

import numpy as np

from reservoir_sdp.evaluate.columns import Columns
from reservoir_sdp.evaluate.cost_kinds import KINDS
from reservoir_sdp.evaluate.expected_cost.stage_cost import DRAWS, StageCosts
from reservoir_sdp.evaluate.training_region import strays
from reservoir_sdp.evaluate.trajectories.record import record_size
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.moves import Decider, for_blocks, moves, present_cost
from reservoir_sdp.model.simulator.paths import (
    YEARS,
    batch_size,
    evaluation_batches,
    horizon,
    whole_pairs,
)
from reservoir_sdp.model.spread import in_blocks


def estimate(
    problem: Problem, policy: Decider, seed: int, paths: int, years: int = YEARS
) -> Columns:
    """For each path, a cost whose mean is the policy's expected cost, its kinds, the realized
    cost, and the share of its stages that lay outside the policy's training region.
    """
    paths, stages = whole_pairs(paths), horizon(problem, years)
    rule, problem = for_blocks(problem, policy), in_blocks(problem)
    stage_costs = StageCosts(problem, rule, seed, stages)
    a_path = 2 * stages * len(problem.inflows.sites) + 2 * DRAWS * record_size(problem)
    distinct = paths if problem.is_random else 1
    cost, (realized, outside) = np.zeros((distinct, 1 + len(KINDS))), np.zeros((2, distinct))
    sites = len(problem.inflows.sites)
    for first, noise in evaluation_batches(problem, seed, distinct, years, batch_size(a_path)):
        batch = slice(first, first + len(noise))
        for move in moves(problem, rule, problem.paths(noise)):
            outside[batch] += strays(policy, move.stage, move.states).any(axis=1)
            cost[batch] += stage_costs.expected(move, noise[:, move.stage - 1, :sites], first)
            realized[batch] += present_cost(problem, move.stage, move.result, stages)
    return {
        "path": np.arange(paths),
        **{key: np.resize(own, paths) for key, own in zip(("cost", *KINDS), cost.T, strict=True)},
        "realized": np.resize(realized, paths),
        "outside": np.resize(outside / stages, paths),
    }
