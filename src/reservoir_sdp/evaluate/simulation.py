"""Run a policy through given inflow sequences."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from reservoir_sdp.arrays import Bools, Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.evaluate.paths import batch_size, horizon, kept_stream
from reservoir_sdp.model.balance import LEDGER
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.step import CostTerm, Step, final_cost, step
from reservoir_sdp.model.tables import Records


class Decider(Protocol):
    """A policy or a rule. It is told the stage's inflow only where the problem says it is seen."""

    def decide(self, stage: int, states: Floats, inflow: Floats | None = None) -> Floats: ...


class Move(NamedTuple):
    """One stage of every path."""

    stage: int
    states: Floats  # before the stage
    decisions: Floats  # as requested
    result: Step


@dataclass(frozen=True)
class Simulation:
    problem: Problem
    states: Floats  # [paths, stages + 1, state size]
    flows: Floats  # [paths, stages, arcs], after curtailment
    ledger: Records  # [paths, stages, nodes]
    outside: Bools  # [paths, stages]: the policy was not trained on such a state
    cost: Floats  # [paths], discounted, with the final cost
    # A batch is part of a larger simulation. If its paths go on, `cost` is their cost so far.
    first_path: int = 0
    first_stage: int = 1
    goes_on: bool = False

    @property
    def stages(self) -> range:
        return range(self.first_stage, self.first_stage + self.outside.shape[1])


def simulate(
    problem: Problem,
    policy: Decider,
    inflows: Floats,
    *,
    start: Floats | None = None,
    cost_term: CostTerm | None = None,
) -> Simulation:
    """Follow `policy` through `inflows` [paths, stages, sites], which begin in stage 1.

    `start` is one state, or one a path, in place of the problem's initial state.
    """
    inflows = _checked(problem, inflows)
    return _record(problem, policy, inflows, start, cost_term, inflows.shape[1])


def simulate_in_batches(
    problem: Problem,
    policy: Decider,
    seed: int,
    paths: int,
    years: int,
    cost_term: CostTerm | None = None,
) -> Iterator[Simulation]:
    """`simulate` on `sample_inflows`, some paths at a time, or some years of a very long one."""
    rng, stages, sites = kept_stream(seed), horizon(problem, years), len(problem.inflows.sites)
    a_year = problem.stages * record_size(problem)
    size = batch_size(stages * record_size(problem))
    span = stages if size > 1 else problem.stages * batch_size(a_year)
    for first_path in range(0, paths, size):
        count = min(size, paths - first_path)
        start, spent = problem.initial_state, np.zeros(count)
        for done in range(0, stages, span):
            noise = rng.standard_normal((count, min(span, stages - done), sites))
            inflows = problem.inflows.paths(noise, done + 1, problem.split(start)[1])
            inflows = _checked(problem, inflows)
            batch = _record(problem, policy, inflows, start, cost_term, stages, done + 1, spent)
            start, spent = batch.states[:, -1], batch.cost
            yield replace(batch, first_path=first_path, goes_on=done + span < stages)


def _record(
    problem: Problem,
    policy: Decider,
    inflows: Floats,
    start: Floats | None,
    cost_term: CostTerm | None,
    last_stage: int,
    first_stage: int = 1,
    spent: Floats | float = 0.0,
) -> Simulation:
    paths, stages = inflows.shape[:2]
    states = np.empty((paths, stages + 1, problem.state_size))
    flows = np.empty((paths, stages, len(problem.arcs)))
    ledger = np.empty((paths, stages, len(problem.nodes)), dtype=LEDGER)
    outside = np.empty((paths, stages), dtype=bool)
    cost = np.zeros(paths) + spent
    for column, move in enumerate(moves(problem, policy, inflows, start, cost_term, first_stage)):
        states[:, column], states[:, column + 1] = move.states, move.result.states
        flows[:, column], ledger[:, column] = move.result.flows, move.result.ledger
        outside[:, column] = is_outside(policy, move)
        cost += present_cost(problem, move.stage, move.result, last_stage)
    return Simulation(problem, states, flows, ledger, outside, cost, first_stage=first_stage)


def record_size(problem: Problem) -> int:
    """About how many numbers it takes to record one stage of one path."""
    return 30 * len(problem.nodes) + 8 * len(problem.arcs) + problem.state_size


def path_costs(
    problem: Problem, policy: Decider, inflows: Floats, cost_term: CostTerm | None = None
) -> Floats:
    """The `cost` of `simulate`, without the memory for the rest."""
    cost = np.zeros(len(inflows))
    for move in moves(problem, policy, inflows, None, cost_term):
        cost += present_cost(problem, move.stage, move.result, inflows.shape[1])
    return cost


def moves(
    problem: Problem,
    policy: Decider,
    inflows: Floats,
    start: Floats | None,
    cost_term: CostTerm | None,
    first_stage: int = 1,
) -> Iterator[Move]:
    if problem.cost_term is not None and cost_term is None:
        raise InputError(f"the problem has the cost term {problem.cost_term}: pass it as cost_term")
    start = problem.initial_state if start is None else start
    states = np.array(np.broadcast_to(start, (len(inflows), problem.state_size)), dtype=float)
    for stage, inflow in enumerate(inflows.swapaxes(0, 1), first_stage):
        decisions = policy.decide(stage, states, inflow if problem.inflow_seen else None)
        result = step(problem, problem.season(stage), states, decisions, inflow, cost_term)
        yield Move(stage, states, decisions, result)
        states = result.states


def present_cost(problem: Problem, stage: int, result: Step, last_stage: int) -> Floats:
    """What a stage adds to its path's cost. The last one also settles the final storage."""
    cost = result.cost
    if stage == last_stage:
        cost = cost + problem.discount * final_cost(problem, result.states)
    return problem.discount ** (stage - 1) * cost


def is_outside(policy: Decider, move: Move) -> Bools:
    """Which states lie outside the policy's training region. A rule has no such region."""
    if not hasattr(policy, "outside"):
        return np.zeros(len(move.states), dtype=bool)
    return policy.outside(move.stage, move.states).any(axis=1)


def _checked(problem: Problem, inflows: Floats) -> Floats:
    inflows = np.asarray(inflows, dtype=float)
    sites = len(problem.inflows.sites)
    if inflows.ndim != 3 or inflows.shape[2] != sites or 0 in inflows.shape[:2]:
        raise InputError(f"inflows must be [paths, stages, {sites} sites], not {inflows.shape}")
    if not problem.repeating and inflows.shape[1] != problem.stages:
        raise InputError(
            f"the inflows cover {inflows.shape[1]} stages, but the problem has {problem.stages}"
        )
    if not np.isfinite(inflows).all():
        path, stage, site = np.argwhere(~np.isfinite(inflows))[0]
        name = problem.inflows.sites[site]
        raise InputError(f"the inflow of {name} is missing in stage {stage + 1} of path {path}")
    return inflows
