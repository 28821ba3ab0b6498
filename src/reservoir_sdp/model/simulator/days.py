"""A stage carried out day by day.

A day is a stage of the problem `a_day`, whose flows and limits are those of one day. What belongs
to the stage as a whole is settled at its end: the costs of its storages, a benefit or a cost term,
the renewal of a licence, and the next lags. Water in transit arrives evenly over the days.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Bools, Floats
from reservoir_sdp.model.components.benefit import benefit
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.ledger import LEDGER
from reservoir_sdp.model.simulator.step import Step, step
from reservoir_sdp.model.spread import on_means
from reservoir_sdp.model.terms import in_stage
from reservoir_sdp.quantities.seasonal import at_stage, collapse


class Day(NamedTuple):
    """All that is known on the morning of a day, with a row for each case."""

    problem: Problem  # `a_day`
    number: int  # from 1
    days: int  # of the stage
    states: Floats  # as that problem takes them
    aside: Floats  # what the stage's state has beyond its outgoing one: sent so far, or reserved
    inflow: Floats
    capacity: Floats  # of each reservoir, tonight

    @property
    def done(self) -> float:
        """The share of the stage that will have passed by tonight."""
        return self.number / self.days


class Daily(NamedTuple):
    """Each is [M, days, nodes]."""

    storage: Floats  # in the morning
    outflow: Floats  # down the river, with any spill that goes there
    spill: Floats


@lru_cache(maxsize=32)
def a_day(problem: Problem, days: int) -> Problem:
    """For its stages of so many `days`. A lake has the higher of a stage's two capacities."""
    stages = range(1, problem.stages + 1)
    ends = [(problem.capacity_before(stage), _capacity(problem, stage)) for stage in stages]
    capacities = zip(problem.reservoirs, np.max(ends, axis=1).T.tolist(), strict=True)
    lakes = (lake.replace(capacity=collapse(own), benefit=None) for lake, own in capacities)
    parts = (own.shortened(1 / days) for own in problem.with_components(lakes).components)
    problem = replace(on_means(problem), cost_term=None, cost_function=None)
    return replace(problem, components=tuple(parts), inflow_seen=True)


def in_transit(problem: Problem) -> Bools:
    """Which columns of the state are water on its way."""
    return np.array(["transit" in role for role, _ in problem.state.names])


def renewed(problem: Problem, season: int) -> Bools:
    """Which are licences that begin anew after this stage."""
    years = {k.name: k.annual_limit for k in problem.links}
    years |= {k.name: k.annual_limit for k in problem.sources}
    licences = (years[name] if role == "licence" else None for role, name in problem.state.names)
    return np.array([bool(own and season % own.stages_a_year == 0) for own in licences])


def through_days(
    problem: Problem,
    season: int,
    states: Floats,
    inflows: Floats,
    decide: Callable[[Day], Floats],
    capacities: Floats | None = None,
) -> tuple[Step, Daily]:
    """Under `inflows` [M, days, sites]. The lags and the prices of the next states are not set.

    Unless they are given, the `capacities` [days, reservoirs] run straight to those of the stage.
    """
    (rows, days, _), state = inflows.shape, problem.state
    short, is_sent = a_day(problem, days), in_transit(problem)
    is_kept = np.array([role in ("storage", "licence") for role, _ in state.names])
    if capacities is None:
        first, last = problem.capacity_before(season), _capacity(problem, season)
        if season == 1 and not problem.repeating:  # which no stage precedes
            first = np.maximum(last, state.storages(states).max(axis=0))
        capacities = np.linspace(first, last, days + 1)[1:]
    owed, is_renewed = _owed(problem, season), renewed(problem, season)
    owed_after = _owed(problem, season + 1) * ~is_renewed * (season < problem.stages)
    running, steps = np.where(is_sent, 0.0, states), []
    for number, capacity in enumerate(capacities, 1):
        reserved = owed_after + (owed - owed_after) * (1 - number / days)
        morning = np.where(is_sent, states / days, running - reserved)
        aside, inflow = np.where(is_sent, running, reserved), inflows[:, number - 1]
        decisions = decide(Day(short, number, days, morning, aside, inflow, capacity))
        steps.append(today := step(short, season, morning, decisions, inflow, capacity))
        running = np.where(is_sent | is_kept, today.states + aside, states)
    running[:, is_renewed] = problem.initial_state[is_renewed]
    ledgers = np.stack([own.ledger for own in steps], axis=1)
    totals = (np.sum(part, axis=0) for part in [*zip(*steps, strict=True)][3:])
    summed = ledgers.view(float).reshape(rows, days, len(problem.nodes), -1).sum(axis=1)
    ledger, flows = summed.view(LEDGER)[..., 0], np.sum([own.flows for own in steps], axis=0)
    result = Step(running, flows, ledger, *totals)
    _settle(problem, season, result, ledgers, inflows.sum(axis=1))
    spills = [getattr(node, "spill_downstream", False) for node in problem.nodes]
    outflow = ledgers["release"] + ledgers["bypass"] + ledgers["spill"] * spills
    return result, Daily(ledgers["storage"], outflow, ledgers["spill"])


def _settle(problem: Problem, season: int, result: Step, days: np.ndarray, inflow: Floats) -> None:
    """Put right in the sums of the `days` what holds only once a stage."""
    ledger, cost, lakes = result.ledger, result.cost, problem.reservoir_nodes
    cost -= days["level_cost"][:, :-1].sum(axis=(1, 2))
    for column, day in (("storage", 0), ("storage_end", -1), ("level_cost", -1)):
        ledger[column] = days[column][:, day]
    for at, lake in enumerate(problem.reservoirs):
        if own := lake.benefit:
            earned = own.weight * benefit((ledger["release"] + ledger["bypass"])[:, at], own.delta)
            ledger["release_cost"][:, at] -= earned
            cost -= earned
    if term := problem.required_cost_function():
        before, after = ledger["storage"][:, lakes], ledger["storage_end"][:, lakes]
        cost += term(season, before, result.flows, inflow, after)


def _capacity(problem: Problem, season: int) -> Floats:
    return np.array([at_stage(lake.capacity, season) for lake in problem.reservoirs])


def _owed(problem: Problem, stage: int) -> Floats:
    """What each licence must have left when the stage begins, for the flows that must be taken."""
    model, owed = problem.model, np.zeros(problem.state_size)
    for name, before in model.roles["licence before"].items():
        owed[problem.state.column("licence", name)] = in_stage(model.variables[before].lower, stage)
    return owed
