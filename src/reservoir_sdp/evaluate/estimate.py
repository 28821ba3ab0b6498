"""A policy's expected cost on fresh paths, with little variance and no bias.

Paths come in antithetic pairs, which cancels whatever is linear in the noise. Where flows are
decided before the inflow is seen, a stage is also charged E[cost | state, decisions] in place of
its realized cost. That has the same mean, and is estimated from a Latin hypercube of inflows,
which needs more steps of the water balance but no more decisions.
"""

import numpy as np
from scipy.special import ndtri

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.columns import Columns
from reservoir_sdp.evaluate.paths import YEARS, evaluation_noise
from reservoir_sdp.evaluate.simulation import Decider, Move, is_outside, moves, present_cost
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.step import CostTerm, step
from reservoir_sdp.seeds import stream

_BLOCK = 100  # paths simulated together
_DRAWS = 32  # inflows over which a stage's cost is averaged


def estimate(
    problem: Problem,
    policy: Decider,
    seed: int,
    paths: int,
    years: int = YEARS,
    *,
    cost_term: CostTerm | None = None,
) -> Columns:
    """For each path, a cost whose mean is the policy's expected cost, and the share of its stages
    that lay outside the policy's training region.
    """
    noise = evaluation_noise(problem, seed, paths, years)
    paths, stages = noise.shape[:2]
    if not problem.inflows.is_random:
        noise = noise[:1]
    is_averaged = problem.inflows.is_random and not problem.inflow_seen
    cost, outside = np.zeros(len(noise)), np.zeros(len(noise))
    for first in range(0, len(noise), _BLOCK):
        block = slice(first, first + _BLOCK)
        rng = stream(seed, "evaluation", "stage costs", first)
        for move in moves(problem, policy, problem.inflows.paths(noise[block]), None, cost_term):
            outside[block] += is_outside(policy, move)
            if is_averaged:
                cost[block] += _expected_cost(problem, move, stages, rng, cost_term)
            else:
                cost[block] += present_cost(problem, move.stage, move.result, stages)
    return {
        "path": np.arange(paths),
        "cost": np.resize(cost, paths),
        "outside": np.resize(outside / stages, paths),
    }


def _expected_cost(
    problem: Problem, move: Move, stages: int, rng: np.random.Generator, cost_term: CostTerm | None
) -> Floats:
    paths, sites = len(move.states), len(problem.inflows.sites)
    # A whole block is always drawn, so that a path's draws do not depend on the number of paths.
    shape = (_BLOCK, _DRAWS, sites)
    strata = rng.permuted(np.broadcast_to(np.arange(_DRAWS)[:, None], shape), axis=1)
    noise = ndtri((strata + rng.random(shape))[:paths] / _DRAWS)
    lags = problem.split(move.states)[1]
    inflow = problem.inflows.inflow(move.stage, lags[:, None], noise)
    result = step(
        problem,
        problem.season(move.stage),
        np.repeat(move.states, _DRAWS, axis=0),
        np.repeat(move.decisions, _DRAWS, axis=0),
        inflow.reshape(paths * _DRAWS, sites),
        cost_term,
    )
    return present_cost(problem, move.stage, result, stages).reshape(paths, _DRAWS).mean(axis=1)
