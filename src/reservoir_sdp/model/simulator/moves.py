"""Following a policy through given inflows: the one loop behind every simulation."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.step import Step, final_cost, step
from reservoir_sdp.model.simulator.uneven import at_present_rates
from reservoir_sdp.model.spread import in_blocks, inflow_to_plan_on, over_days
from reservoir_sdp.progress import counting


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
    if problem.spread:
        whole, rule = in_blocks(problem), for_blocks(problem, policy)
        for move in moves(whole, rule, inflows, start, first_stage):
            yield _in_totals(problem, move)
        return
    start = problem.initial_state if start is None else start
    states = np.array(np.broadcast_to(start, (len(inflows), problem.state_size)), dtype=float)
    for stage, inflow in enumerate(counting("stage", inflows.swapaxes(0, 1)), first_stage):
        seen = inflow[:, : len(problem.inflows.sites)] if problem.inflow_seen else None
        decisions = decisions_of(problem, policy, stage, states, seen)
        result = step(problem, problem.season(stage), states, decisions, inflow)
        yield Move(stage, states, decisions, result)
        states = result.states


def for_blocks(problem: Problem, policy: Decider) -> Decider:
    """The policy for the problem `in_blocks`. One that has no such form is asked in each block."""
    if not problem.spread:
        return policy
    own = getattr(policy, "in_blocks", None)
    return _AsFarAsSeen(own, problem) if own else _AskedInEachBlock(policy, problem)


class _AsFarAsSeen(NamedTuple):
    policy: Decider
    problem: Problem

    def decide(self, stage: int, states: Floats, inflow: Floats | None = None) -> Floats:
        seen = inflow_to_plan_on(self.problem, stage, states, inflow)
        return self.policy.decide(stage, states, seen)


class _AskedInEachBlock(NamedTuple):
    policy: Decider
    problem: Problem

    def decide(self, stage: int, states: Floats, inflow: Floats | None = None) -> Floats:
        problem, spread = self.problem, self.problem.spread
        assert spread
        ask = partial(decisions_of, problem, self.policy, stage, states)
        if inflow is None or not problem.inflow_seen:
            answers = [ask(None)] * len(spread.lengths)
        else:
            rates = spread.in_stage(problem.inflows.sites, stage)
            answers = [at_present_rates(problem, ask, inflow, inflow * own) for own in rates]
        return (np.stack(answers, axis=-1) * spread.lengths).reshape(len(states), -1)


def _in_totals(problem: Problem, move: Move) -> Move:
    result, nodes = move.result, len(problem.nodes) * bool(problem.blocks)
    result = result._replace(
        flows=over_days(problem, result.flows),
        energy=over_days(problem, result.energy),
        outflows=over_days(problem, result.outflows[:, :nodes]),
    )
    return move._replace(decisions=over_days(problem, move.decisions), result=result)


def decisions_of(
    problem: Problem, policy: Decider, stage: int, states: Floats, inflow: Floats | None
) -> Floats:
    """The policy may be anyone's, so it is given copies, and its answer is checked."""
    answer = policy.decide(stage, states.copy(), None if inflow is None else inflow.copy())
    try:
        decisions = np.array(answer, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"the decisions of stage {stage} must be numbers: {error}") from None
    if decisions.shape != (shape := (len(states), len(problem.arcs))):
        raise InputError(
            f"the decisions of stage {stage} must have the shape {shape}, a row for each state and "
            f"a column for each of problem.arcs, not {decisions.shape}"
        )
    # An infinite flow asks for all that there is.
    if np.isnan(decisions).any():
        row, column = np.argwhere(np.isnan(decisions))[0]
        arc, state = problem.arcs[column], np.array2string(states[row], precision=4, threshold=12)
        raise InputError(
            f"the {arc.kind} of {arc.name} is NaN in stage {stage}, at the state {state}"
        )
    return decisions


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
