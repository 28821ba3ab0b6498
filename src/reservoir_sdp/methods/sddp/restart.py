"""A policy of `sddp` for a repeating problem that starts from other storages."""

from dataclasses import replace

import numpy as np

from reservoir_sdp.methods.policy import Policy
from reservoir_sdp.methods.sddp import proof
from reservoir_sdp.model.problem import Problem


def restarted(policy: Policy, problem: Problem) -> Policy:
    """The cuts bound the cost from any storage at which a year can end, if less closely."""
    start, details = problem.initial_state, dict(policy.details)
    if np.array_equal(policy.problem.initial_state, start):
        return policy
    is_above = (problem.state.storages(start) > problem.capacity_before(1 + problem.stages)).any()
    details["unproved"] = (
        details["unproved"]
        or proof.obstacle_to_proof(problem, is_restricted=False)
        or "they promise nothing from a spill" * ("restricted" in details)
        or "the new initial storage is above the seasonal capacity" * bool(is_above)
    )
    details["bound"] = float(policy.value(1, start)[0]) - proof.allowance(problem)
    if "span" in details:
        details["span"] = [details["bound"], details["span"][1]]
    return replace(policy, problem=problem, details=details)
