"""Where `refined` solves a stage, and the noise that it averages over."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from reservoir_sdp.arrays import Bools, Floats, Ints
from reservoir_sdp.model.network import at_stage
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.seeds import stream
from reservoir_sdp.solver.recipe import Recipe
from reservoir_sdp.solver.sampling import state_box

_LONGEST_STEP = 0.02  # to a twin, as a share of capacity
_SMALLEST_DONOR = 0.05  # as a share of the capacity above it; a weir has no room for a step


class Sample(NamedTuple):
    """States, each with twins. A twin has one step more in one reservoir, and as much less in the
    next one downstream, because it is such differences that decide a release."""

    states: Floats  # [N, d]
    weights: Floats  # [N]
    reservoirs: Ints  # [N, twins]
    donors: Ints  # [N, twins]; -1 where the step comes from outside
    steps: Floats  # [N, twins]

    def twins(self) -> Floats:
        twins = np.repeat(self.states, self.steps.shape[1], axis=0)
        rows, donors, steps = np.arange(len(twins)), self.donors.ravel(), self.steps.ravel()
        twins[rows, self.reservoirs.ravel()] += steps
        twins[rows, donors] -= steps * (donors >= 0)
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


def scatter(
    problem: Problem, stage: int, visited: Floats, recipe: Recipe, rng: np.random.Generator
) -> Sample:
    """Most states lie around the `visited` ones. The rest lie anywhere, so that the policy can
    recover from a drought."""
    capacity, states = problem.capacity_before(stage), visited.copy()
    storages, lags = problem.split(states)
    # Water below the dead storage is worth less, which would flatten a convex fit just above it.
    dead = [at_stage(node.dead_storage, stage - 1) for node in problem.reservoirs]
    floor = np.minimum(dead, storages)
    (count, _), (nearest, farthest) = storages.shape, recipe.scatter
    spread = nearest * (farthest / nearest) ** rng.random((count, 1))
    storages += spread * capacity * rng.standard_normal(storages.shape)

    wide = rng.random(count) < recipe.wide_share
    # Reservoirs tend to be low together, so half of the wide states share one level.
    shared = 1.1 * rng.random((count, 1)) - 0.05 + 0.15 * rng.standard_normal(storages.shape)
    apart = 1.1 * rng.random(storages.shape) - 0.05
    fill = np.where(rng.random((count, 1)) < 0.5, shared, apart)
    storages[wide] = (floor + fill * (capacity - floor))[wide]
    storages[:] = storages.clip(floor, capacity)
    if not problem.repeating:  # early lags are known, yet a user may ask about others
        box = state_box(problem, stage, 0.0)
        lags[wide] = problem.split(box.scale(rng.random(states.shape)))[1][wide]
    spread[wide] = farthest
    weights = np.where(wide, recipe.wide_weight, 1.0 / (1.0 + 2.0 * spread[:, 0] / farthest))

    reservoirs = (np.arange(count * recipe.twins) % len(capacity)).reshape(count, -1)
    donors = _reservoirs_below(problem)[reservoirs]
    donors[capacity[donors] < _SMALLEST_DONOR * capacity[reservoirs]] = -1
    size = np.append(capacity, np.inf)
    steps = np.minimum(0.5 * spread, _LONGEST_STEP) * np.minimum(size[reservoirs], size[donors])
    steps *= rng.choice([-1.0, 1.0], steps.shape)

    def leaves_its_range(which: Ints, change: Floats) -> Bools:
        moved = np.take_along_axis(storages, which, axis=1) + change
        too_low = moved < np.take_along_axis(floor, which, axis=1)
        return (which >= 0) & (too_low | (moved > capacity[which]))

    steps[leaves_its_range(donors, -steps)] *= -1.0
    steps[leaves_its_range(reservoirs, steps)] *= -1.0
    donors[leaves_its_range(donors, -steps)] = -1
    return Sample(states, weights, reservoirs, donors, steps)


def _reservoirs_below(problem: Problem) -> Ints:
    """The next reservoir down the river from each one, or -1."""
    first = np.full(len(problem.nodes) + 1, -1)
    first[problem.reservoir_nodes] = np.arange(len(problem.reservoirs))
    for node in problem.upstream_first[::-1]:
        if first[node] < 0:
            first[node] = first[problem.downstream[node]]
    return first[problem.downstream[problem.reservoir_nodes]]
