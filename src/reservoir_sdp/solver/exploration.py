"""Following a policy under training, to find its cost and the states that it visits."""

from dataclasses import replace
from typing import Any

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.step import final_cost, step
from reservoir_sdp.solver.policy import Policy
from reservoir_sdp.solver.stage import LOCAL, minimize

_MOST_YEARS = 20
_TILTS = 100  # different ones in a stage


def follow(
    problem: Problem,
    policy: Policy | None,
    count: int,
    rng: np.random.Generator,
    tilt: float = 0.0,
) -> tuple[Floats, Floats]:
    """`count` visited states a stage, [stages, count, d], and each path's cost.

    Without a policy, the storages stay as they start. With a `tilt`, each water value is off by up
    to about that much, so that the paths also try what is almost as good as the policy's choice.
    """
    years = min(_MOST_YEARS, max(count // 8, 1)) if problem.repeating else 1
    paths = -(-count // years) if problem.inflows.is_random or tilt else 1
    shape = (paths, years * problem.stages, len(problem.inflows.sites))
    inflows = problem.inflows.paths(rng.standard_normal(shape))
    states, cost = np.tile(problem.initial_state, (paths, 1)), np.zeros(paths)
    visited = []
    for stage, inflow in enumerate(inflows.swapaxes(0, 1), 1):
        visited.append(states)
        if policy is None:
            storages, lags = problem.split(states)
            states = np.hstack([storages, problem.inflows.advance(lags, inflow)])
            continue
        season = problem.season(stage)
        decisions = _decide(policy, season, states, inflow, tilt, rng)
        outcome = step(problem, season, states, decisions, inflow, policy.cost_term)
        states, cost = outcome.states, cost + problem.discount ** (stage - 1) * outcome.cost
    cost += problem.discount ** shape[1] * final_cost(problem, states)
    by_year = np.reshape(visited, (years, problem.stages, paths, -1))
    by_stage = by_year.transpose(1, 2, 0, 3).reshape(problem.stages, years * paths, -1)
    return by_stage[:, np.arange(count) % (years * paths)], cost


def _decide(
    policy: Policy,
    stage: int,
    states: Floats,
    inflow: Floats,
    tilt: float,
    rng: np.random.Generator,
) -> Floats:
    problem = policy.problem
    following: Any = policy._next_value(stage)
    scenarios = inflow[:, None]
    if not problem.inflow_seen:
        lags = problem.split(states)[1]
        scenarios = problem.inflows.inflow(stage, lags[:, None], policy.noise(stage))
    options: dict[str, Any] = {"cost_term": policy.cost_term, "threads": policy.threads}
    if not (tilt and following):
        return minimize(problem, stage, states, scenarios, following, search=LOCAL, **options)[1]

    decisions = np.empty((len(states), len(problem.arcs)))
    for rows in np.array_split(rng.permutation(len(states)), min(_TILTS, len(states))):
        linear = following.network.linear.copy()
        problem.split(linear)[0][:] += rng.normal(0, tilt * rng.random(), len(problem.reservoirs))
        tilted = replace(following, network=replace(following.network, linear=linear))
        case = (problem, stage, states[rows], scenarios[rows], tilted)
        decisions[rows] = minimize(*case, search=LOCAL, **options).decisions
    return decisions
