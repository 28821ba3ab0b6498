"""What `refined` samples: its noise, the states that a policy visits, and states around those."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.step import final_cost, step
from reservoir_sdp.seeds import stream
from reservoir_sdp.solver.policy import Policy
from reservoir_sdp.solver.sampling import state_box

_WIDE_SHARE, _WIDE_WEIGHT = 0.25, 0.2
_NEAR, _FAR = 0.01, 0.15  # the range of scatter around a visited state, as shares of capacity
_MOST_YEARS = 20


class Sample(NamedTuple):
    """States, each with twins that differ from it in one storage."""

    states: Floats  # [N, d]
    weights: Floats  # [N]
    reservoirs: Ints  # [N, twins]
    steps: Floats  # [N, twins]

    def twins(self) -> Floats:
        twins = np.repeat(self.states, self.steps.shape[1], axis=0)
        twins[np.arange(len(twins)), self.reservoirs.ravel()] += self.steps.ravel()
        return twins


def stratified_noise(problem: Problem, stage: int, seed: int) -> Floats:
    """[K, sites]. Each site takes the mean of each of K equally likely slices of the normal law,
    scaled to unit variance, in an order that leaves the sites almost uncorrelated."""
    sites = len(problem.inflows.sites)
    if not problem.inflows.is_random:
        return np.zeros((1, sites))
    count = 16 if problem.inflow_seen and sites > 2 else 32
    levels = -np.diff(np.exp(-0.5 * ndtri(np.linspace(0, 1, count + 1)) ** 2))
    levels /= levels.std()
    noise = stream(seed, "stratified noise", stage).standard_normal((count, sites))
    for _ in range(10):
        left, _, right = np.linalg.svd(noise - noise.mean(axis=0), full_matrices=False)
        noise = levels[(left @ right).argsort(axis=0).argsort(axis=0)]
    return noise


def follow(problem: Problem, policy: Policy | None, count: int, seed: int) -> tuple[Floats, Floats]:
    """At least `count` visited states a stage, [stages, N, d], and each path's cost.

    The paths are the same in every pass. Without a policy, the storages stay as they start.
    """
    years = min(_MOST_YEARS, max(count // 8, 1)) if problem.repeating else 1
    paths = -(-count // years) if problem.inflows.is_random else 1
    shape = (paths, years * problem.stages, len(problem.inflows.sites))
    inflows = problem.inflows.paths(stream(seed, "training paths").standard_normal(shape))
    states, cost = np.tile(problem.initial_state, (paths, 1)), np.zeros(paths)
    visited = []
    for stage, inflow in enumerate(inflows.swapaxes(0, 1), 1):
        visited.append(states)
        if policy is None:
            storages, lags = problem.split(states)
            states = np.hstack([storages, problem.inflows.advance(lags, inflow)])
            continue
        decisions = policy.decide(stage, states, inflow)
        outcome = step(problem, stage, states, decisions, inflow, policy.cost_term)
        states, cost = outcome.states, cost + problem.discount ** (stage - 1) * outcome.cost
    cost += problem.discount ** shape[1] * final_cost(problem, states)
    by_year = np.reshape(visited, (years, problem.stages, paths, -1))
    return by_year.transpose(1, 2, 0, 3).reshape(problem.stages, years * paths, -1), cost


def scatter(
    problem: Problem,
    stage: int,
    visited: Floats,
    count: int,
    twins: int,
    closeness: float | None,
    rng: np.random.Generator,
) -> Sample:
    """Most states lie around the visited ones, the nearer the greater `closeness`. The rest, or all
    of them without a `closeness`, lie anywhere, so that the policy can recover from a drought."""
    capacity = problem.capacity_before(stage)
    states = visited[np.arange(count) % len(visited)].copy()
    storages, lags = problem.split(states)
    shape = storages.shape
    nearest = _NEAR / (closeness or 1.0)
    spread = nearest * (_FAR / nearest) ** rng.random((count, 1))
    storages += spread * capacity * rng.standard_normal(shape)

    wide = (rng.random(count) < _WIDE_SHARE) | (closeness is None)
    # Reservoirs tend to be low together, so half of the wide states share one level.
    shared = 1.1 * rng.random((count, 1)) - 0.05 + 0.15 * rng.standard_normal(shape)
    anywhere = np.where(rng.random((count, 1)) < 0.5, shared, 1.1 * rng.random(shape) - 0.05)
    storages[wide] = (anywhere * capacity)[wide]
    storages[:] = storages.clip(0.0, capacity)
    if not problem.repeating:  # early lags are known, yet a user may ask about others
        box = state_box(problem, stage, 0.0)
        lags[wide] = problem.split(box.scale(rng.random(states.shape)))[1][wide]
    spread[wide] = _FAR

    reservoirs = (np.arange(count * twins) % shape[1]).reshape(count, twins)
    steps = np.minimum(0.5 * spread, 0.02) * capacity[reservoirs]
    steps *= rng.choice([-1.0, 1.0], steps.shape)
    moved = np.take_along_axis(storages, reservoirs, axis=1) + steps
    steps[(moved < 0) | (moved > capacity[reservoirs])] *= -1.0
    weights = np.where(wide, _WIDE_WEIGHT, 1.0 / (1.0 + 2.0 * spread[:, 0] / _FAR))
    return Sample(states, weights, reservoirs, steps)
