"""A policy against the closed-form rule of a problem of the paper's kind, on the same paths."""

from types import SimpleNamespace

import numpy as np
from problems import optimal_releases

from reservoir_sdp.model.simulator.moves import path_costs
from reservoir_sdp.model.simulator.paths import evaluation_noise


def excess_over_the_optimal_rule(policy, paths):
    """What `policy` costs more, and the standard error of that, from fresh antithetic pairs."""
    problem = policy.problem
    rule = SimpleNamespace(decide=lambda stage, states, _: optimal_releases(problem, stage, states))
    inflows = problem.inflows.paths(evaluation_noise(problem, 1, paths, 1))
    excess = path_costs(problem, policy, inflows) - path_costs(problem, rule, inflows)
    pairs = excess.reshape(-1, 2).mean(axis=1)
    return pairs.mean(), pairs.std(ddof=1) / np.sqrt(len(pairs))
