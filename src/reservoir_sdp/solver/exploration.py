"""Following a policy under training, to find the states that it visits."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.step import step
from reservoir_sdp.solver.policy import Policy
from reservoir_sdp.solver.stage import LOCAL, Stage

_MOST_YEARS = 200
_FEWEST_PATHS = 16
_TILTS = 100  # different ones in a stage
# Factors on the noise: of the paths that explore, and behind the lags of the wide states.
_ROUGH, _WILD = 1.3, 1.6
_WILD_PATHS = 1000


class Visits(NamedTuple):
    """Whole horizons, or years. A year is drawn in proportion to its discount factor."""

    states: Floats  # [stages, count, d]
    inflows: Floats  # [stages, count, sites]


class Pool(NamedTuple):
    """What a pass draws its states from."""

    visited: Floats  # [stages, count, d]
    wild_lags: Floats  # [stages, paths, lags], from a river with more noise
    throughflow: Floats  # [reservoirs], the mean inflow above each; infinite where there is none

    @classmethod
    def around(cls, problem: Problem, visited: Floats, rng: np.random.Generator) -> "Pool":
        process = problem.inflows
        # From before the start, since a user may ask about other inflows than the initial ones.
        earlier = process.period * -(-process.order // process.period)
        shape = (_WILD_PATHS, earlier + problem.stages, len(process.sites))
        flows = process.paths(_WILD * rng.standard_normal(shape), 1 - earlier)
        lags = [flows[:, t - process.order : t][:, ::-1] for t in range(earlier, shape[1])]
        means = problem.node_inflows(np.median(np.abs(flows.mean(axis=1)), axis=0))
        above = (problem.catchments @ means)[problem.reservoir_nodes]
        wild = np.reshape(lags, (problem.stages, _WILD_PATHS, len(process.initial_lags)))
        return cls(visited, wild, np.where(above > 0, above, np.inf))


def follow(problem: Problem, policy: Policy | None, count: int, rng: np.random.Generator) -> Visits:
    """Without a policy, the storages stay as they start."""
    solvers = [policy.stage(stage + 1) if policy else None for stage in range(problem.stages)]
    return _walk(problem, solvers, count, rng)


def explore(policy: Policy, count: int, rng: np.random.Generator, tilt: float) -> Floats:
    """The states visited on a rougher river, by a quick search. With a `tilt`, each water value is
    off by up to about that much, so that the paths also try what is almost as good."""
    solvers = [replace(policy.stage(t + 1), search=LOCAL) for t in range(policy.problem.stages)]
    return _walk(policy.problem, solvers, count, rng, tilt, _ROUGH).states


def _walk(
    problem: Problem,
    solvers: Sequence[Stage | None],
    count: int,
    rng: np.random.Generator,
    tilt: float = 0.0,
    roughness: float = 1.0,
) -> Visits:
    process, lifetimes = problem.inflows, _lifetimes(problem, count)
    if not (process.is_random or tilt):  # all paths are the same
        copies, lifetimes = (
            (lifetimes[:, None] > np.arange(lifetimes[0])).sum(axis=0),
            lifetimes[:1],
        )
    else:
        copies = np.ones(lifetimes[0], dtype=int)
    states, years = np.tile(problem.initial_state, (len(lifetimes), 1)), []
    for year in range(lifetimes[0]):
        states, met = states[: (lifetimes > year).sum()], []
        for season, solver in enumerate(solvers, 1):
            storages, lags = problem.split(states)
            inflow = process.inflow(
                season, lags, roughness * rng.standard_normal((len(states), len(process.sites)))
            )
            met.append(np.hstack([states, inflow]))
            if solver:
                decisions = _decide(solver, states, inflow, tilt, rng)
                states = step(problem, season, states, decisions, inflow, solver.cost_term).states
            else:
                states = np.hstack([storages, process.advance(lags, inflow)])
        years.append(np.repeat(met, copies[year], axis=1))
    visits = np.hstack(years)
    chosen = rng.permutation(np.linspace(0, visits.shape[1], count, endpoint=False).astype(int))
    return Visits(*np.split(visits[:, chosen], [problem.state_size], axis=2))


def _lifetimes(problem: Problem, count: int) -> Ints:
    """How many years each path lasts, longest first. Paths end at the rate of the discount."""
    if not problem.repeating:
        return np.ones(count, dtype=int)
    survival = min(problem.discount**problem.stages, 1 - 1 / _MOST_YEARS)
    paths = max(int(2 * count * (1 - survival)), _FEWEST_PATHS)
    years = np.log((np.arange(paths) + 0.5) / paths) / np.log(survival)
    return np.ceil(years).clip(1, _MOST_YEARS).astype(int)


def _decide(
    solver: Stage, states: Floats, inflow: Floats, tilt: float, rng: np.random.Generator
) -> Floats:
    problem = solver.problem
    following: Any = solver.next_value
    if not (tilt and following):
        return solver.decide(states, inflow).decisions
    decisions = np.empty((len(states), len(problem.arcs)))
    for rows in np.array_split(rng.permutation(len(states)), min(_TILTS, len(states))):
        slopes = np.zeros(problem.state_size)
        problem.split(slopes)[0][:] = rng.normal(0, tilt * rng.random(), len(problem.reservoirs))
        tilted = replace(solver, next_value=following.tilted(slopes))
        decisions[rows] = tilted.decide(states[rows], inflow[rows]).decisions
    return decisions
