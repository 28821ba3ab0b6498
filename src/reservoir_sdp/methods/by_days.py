"""How each kind of policy acts on a day. It sees that day's inflow, and no later one."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.policy import Policy
from reservoir_sdp.methods.rule import OverBlocks, Rule
from reservoir_sdp.methods.rules.curves import RuleCurves
from reservoir_sdp.methods.rules.networks import NetworkRule
from reservoir_sdp.methods.water_value_rule import Plan, WaterValueRule
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.days import Day, in_transit
from reservoir_sdp.model.simulator.moves import Decider, decisions_of
from reservoir_sdp.model.simulator.step import step
from reservoir_sdp.model.simulator.uneven import at_present_rates
from reservoir_sdp.model.spread import on_means

# Given a stage and the states in which it begins, what decides on each of its days.
ByDays = Callable[[int, Floats], Callable[[Day], Floats]]


def by_days(problem: Problem, policy: Decider) -> ByDays:
    problem, own = on_means(problem), policy.in_blocks if isinstance(policy, OverBlocks) else policy
    if isinstance(own, Policy) and own.follows_water_values:
        return partial(_on_water_values, own, cache(partial(WaterValueRule, own)))
    if isinstance(own, Policy) and own.is_built_in:
        return partial(_planned_again, problem, own)
    if not isinstance(own, Rule):
        return partial(_asked, problem, own)
    problem = replace(problem, inflow_seen=True)
    if type(own) not in (RuleCurves, NetworkRule):
        return partial(_planned_again, problem, own.for_problem(problem))
    if in_transit(problem).any():  # so that it must look whole stages ahead
        return partial(_asked, problem, own.for_problem(problem))
    return partial(_on_the_chart, own, cache(own.for_problem))


def _on_water_values(
    policy: Policy, rule_for: Callable[[Problem], WaterValueRule], stage: int, states: Floats
) -> Callable[[Day], Floats]:
    plan = Plan(policy, stage, states, policy.problem.expected_inflow(stage, states))
    return lambda day: rule_for(day.problem).on_day(stage, plan, day)


def _on_the_chart(
    rule: Any, rule_for: Callable[[Problem], Any], stage: int, states: Floats
) -> Callable[[Day], Floats]:
    """A rule curve, like a capacity, runs straight from one stage's end to the next. A
    storage that starts above it is drawn down over the first stage."""
    season, curves = rule.problem.season(stage) - 1, len(rule.chart.curves)
    first, last = rule.chart.lines[0, :curves, [season - 1, season]]
    if stage == 1:
        stored = rule.problem.state.storages(states)[0, rule.chart.lakes]
        first = np.maximum(first if rule.problem.repeating else last, stored)

    def decide(day: Day) -> Floats:
        today = rule_for(day.problem)
        today.chart.lines[0, :curves, season] = first + day.done * (last - first)
        today.chart.full[:, season] = day.capacity
        return today.decide(stage, day.states, day.inflow)

    return decide


def _asked(problem: Problem, rule: Decider, stage: int, states: Floats) -> Callable[[Day], Floats]:
    """It is asked about a stage that begins today, and its flows are taken as rates."""
    is_sent, expected = in_transit(problem), problem.expected_inflow(stage, states)

    def decide(day: Day) -> Floats:
        ask = partial(
            decisions_of, problem, rule, stage, np.where(is_sent, states, day.states + day.aside)
        )
        if not problem.inflow_seen:
            return ask(None) / _days(problem, stage, day)
        return _for_today(problem, stage, ask, expected, day)

    return decide


def _planned_again(
    problem: Problem, rule: Decider, stage: int, states: Floats
) -> Callable[[Day], Floats]:
    """It aims at the stage's end. So it plans the stage again, from the storages that would have
    led to today's along its first plan."""
    expected, storages = problem.expected_inflow(stage, states), problem.state.storages
    season, plan = problem.season(stage), rule.decide(stage, states, expected)
    rise = storages(step(problem, season, states, plan, expected).states - states)

    def decide(day: Day) -> Floats:
        start, stored = states.copy(), storages(day.states)
        floor = np.minimum(storages(states), problem.dead_storages(season))
        storages(start)[:] = np.maximum(stored - (day.number - 1) / day.days * rise, floor)
        return _for_today(problem, stage, partial(rule.decide, stage, start), expected, day)

    return decide


def _for_today(
    problem: Problem, stage: int, ask: Callable[[Floats], Floats], expected: Floats, day: Day
) -> Floats:
    days = _days(problem, stage, day)
    ahead = expected * (1 - 1 / days) + day.inflow
    return at_present_rates(problem, ask, ahead, days * day.inflow) / days


def _days(problem: Problem, stage: int, day: Day) -> float:
    """Those that the policy takes the stage to have. Without real dates, it knows no leap day."""
    return day.days if problem.calendar.start_year else problem.calendar.days(stage) or 1.0
