"""How well a policy's value functions fit, where it was trained and where it goes.

In many dimensions every point of a design is far from the middle of its box, where a good policy
keeps the state. The error on the design's points then says little of the error there.
"""

import numpy as np

from reservoir_sdp.arrays import rms
from reservoir_sdp.evaluate.columns import Columns
from reservoir_sdp.methods.policy import Policy
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.moves import moves
from reservoir_sdp.seeds import stream

_PATHS = 40
_OF_EVERY_FIT = ("stage", "hidden_nodes", "train_rmse", "holdout_rmse")
_OF_AN_OUTSIDE_FIT = ("regressor_train_rmse", "regressor_holdout_rmse", "copy_rmse")


def fit_table(problem: Problem, policy: Policy, seed: int) -> Columns:
    """A row for each stage. An error is the fitted value less the solved one."""
    fits = policy.details["fits"]
    shape = (_PATHS if problem.is_random else 1, problem.stages, problem.noise_size)
    inflows = problem.paths(stream(seed, "visited states").standard_normal(shape))
    errors = {}
    for move in moves(problem, policy, inflows):
        states, counts = np.unique(move.states, axis=0, return_counts=True)
        solved = policy.stage(move.stage).solve(states).values
        errors[move.stage] = np.repeat(policy.value(move.stage, states) - solved, counts)
    visited = [errors[fit["stage"]] for fit in fits]

    def stated(keys: tuple[str, ...]) -> Columns:
        return {key: np.array([fit[key] for fit in fits]) for key in keys if key in fits[0]}

    measured = {
        "visited_rmse": np.array([rms(own) for own in visited]),
        "visited_bias": np.array([own.mean() for own in visited]),
    }
    return stated(_OF_EVERY_FIT) | measured | stated(_OF_AN_OUTSIDE_FIT)
