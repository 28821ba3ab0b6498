"""A policy followed day by day through a record.

One day of one path takes hardly less time than one day of fifty. So the same stage of many years is
run at once, each from the state that the year before is believed to end in, and a stage is run
again whenever its start turns out to be another. Lakes soon forget where they began, so a few
rounds settle all years, and the result is that of running them in order.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.training_region import strays
from reservoir_sdp.evaluate.trajectories.record import Simulation
from reservoir_sdp.inflows.replay import Replay
from reservoir_sdp.methods.by_days import by_days
from reservoir_sdp.methods.policy import Policy
from reservoir_sdp.methods.rule import Rule
from reservoir_sdp.model.leap_year import in_leap_year
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.days import Daily, through_days
from reservoir_sdp.model.simulator.moves import Decider, present_cost
from reservoir_sdp.model.simulator.step import Step
from reservoir_sdp.progress import counting

_VARIABLES_AT_ONCE = 2000  # past which the time goes to the cases, and not to the calls


class Ran(NamedTuple):
    """One stage, with one case."""

    start: Floats
    result: Step
    daily: Daily


def day_by_day(
    problem: Problem, policy: Decider, replay: Replay, inflows: Floats, start: Floats
) -> tuple[Simulation, Daily]:
    """`inflows` [stages, …] are the replay's, with the positions of any prices."""
    operate, days = by_days(problem, policy), np.split(replay.days, replay.day_counts.cumsum()[:-1])
    states = _without_decisions(problem, replay, inflows, start)
    carried = [problem.state.column(*name) for name in problem.model.carried]
    ran: dict[int, Ran] = {}

    def run(stages: list[int]) -> None:
        stage, starts = stages[0] + 1, states[stages]
        is_long = len(days[stages[0]]) > (problem.calendar.days(stage) or 0)
        own, flows = in_leap_year(problem) if is_long else problem, [days[at] for at in stages]
        decide = operate(stage, starts)
        result, daily = through_days(own, problem.season(stage), starts, np.array(flows), decide)
        for row, at in enumerate(stages):
            mine = Step(*(k[[row]] for k in result)), Daily(*(k[[row]] for k in daily))
            ran[at] = Ran(starts[row], *mine)
            states[at + 1, carried] = result.states[row, carried]

    def is_due(at: int) -> bool:
        return at not in ran or not np.array_equal(ran[at].start, states[at])

    cycle, span = problem.stages, problem.stages * _cycles_at_once(problem, policy)
    for first in counting("year", range(0, len(days), cycle)):
        if not any(map(is_due, range(first, min(first + cycle, len(days))))):
            continue
        for stage in range(first, first + cycle):
            alike = defaultdict(list)
            for at in filter(is_due, range(stage, min(first + span, len(days)), cycle)):
                alike[len(days[at]), at == 0].append(at)  # the first may start off its curves
            for stages in alike.values():
                run(stages)
    return in_order(problem, policy, replay.inflows, states, [ran[at] for at in range(len(days))])


def _cycles_at_once(problem: Problem, policy: Decider) -> int:
    """A user's own code is asked in the order of the stages, and by their own numbers."""
    is_ours = isinstance(policy, Rule) or (isinstance(policy, Policy) and policy.is_built_in)
    if problem.cost_term or not is_ours:
        return 1
    return max(_VARIABLES_AT_ONCE // len(problem.unfolded.model.variables), 1)


def _without_decisions(problem: Problem, replay: Replay, inflows: Floats, start: Floats) -> Floats:
    """[stages + 1, state size], with the lags and the prices that the stages begin with."""
    states, state, sites = (
        np.tile(start, (len(inflows) + 1, 1)),
        problem.state,
        replay.days.shape[1],
    )
    state.positions(states)[1:] = inflows[:, sites:]
    for at, (inflow, days) in enumerate(zip(inflows[:, :sites], replay.day_counts, strict=True)):
        if problem.inflows_are_rates:  # a policy reads its lags as the inflows of common stages
            inflow = inflow * problem.calendar.days(at + 1) / days
        state.lags(states)[at + 1] = problem.inflows.advance(state.lags(states)[at], inflow)
    return states


def in_order(
    problem: Problem, policy: Decider, inflows: Floats, states: Floats, stages: list[Ran]
) -> tuple[Simulation, Daily]:
    """The `stages` as one path. `states` has one more row, for the end."""
    _, steps, days = zip(*stages, strict=True)
    cost = sum(present_cost(problem, at, own, len(steps)) for at, own in enumerate(steps, 1))
    _, flows, ledger, _, energy, outflows = (np.stack(own, 1) for own in zip(*steps, strict=True))
    outside = [strays(policy, at, own[None]).any() for at, own in enumerate(states[:-1], 1)]
    parts = states[None], flows, ledger, np.array([outside]), np.array(cost), energy, outflows
    daily = Daily(*map(np.hstack, zip(*days, strict=True)))
    return Simulation(problem, *parts, policy, inflows[None]), daily
