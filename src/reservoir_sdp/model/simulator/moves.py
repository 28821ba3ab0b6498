"""Following a policy through given inflows: the one loop behind every simulation."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.step import Step, final_cost, step


class Decider(Protocol):
    """A policy or a rule. It is told the stage's inflow only where the problem says it is seen."""

    def decide(self, stage: int, states: Floats, inflow: Floats | None = None) -> Floats: ...


class Move(NamedTuple):
    """One stage of every path."""

    stage: int
    states: Floats  # before the stage
    decisions: Floats  # as requested
    result: Step


def moves(
    problem: Problem,
    policy: Decider,
    inflows: Floats,
    start: Floats | None = None,
    first_stage: int = 1,
) -> Iterator[Move]:
    start = problem.initial_state if start is None else start
    states = np.array(np.broadcast_to(start, (len(inflows), problem.state_size)), dtype=float)
    for stage, inflow in enumerate(inflows.swapaxes(0, 1), first_stage):
        decisions = policy.decide(stage, states, inflow if problem.inflow_seen else None)
        result = step(problem, problem.season(stage), states, decisions, inflow)
        yield Move(stage, states, decisions, result)
        states = result.states


def path_costs(problem: Problem, policy: Decider, inflows: Floats) -> Floats:
    """The discounted cost of each sequence of `inflows` [paths, stages, sites]."""
    cost = np.zeros(len(inflows))
    for move in moves(problem, policy, inflows):
        cost += present_cost(problem, move.stage, move.result, inflows.shape[1])
    return cost


def present_cost(problem: Problem, stage: int, result: Step, last_stage: int) -> Floats:
    """What a stage adds to its path's cost. The last one also settles the final storage."""
    cost = result.cost
    if stage == last_stage:
        cost = cost + problem.discount * final_cost(problem, result.states)
    return problem.discount ** (stage - 1) * cost
