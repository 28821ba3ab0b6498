"""What a policy does in one situation, and what is expected to come of it."""

from dataclasses import replace
from typing import Any

import numpy as np

from reservoir_sdp.answers.arguments import ByName
from reservoir_sdp.answers.dispatch import dispatch
from reservoir_sdp.answers.doubts import doubts
from reservoir_sdp.answers.final_values import with_final_values
from reservoir_sdp.answers.forecasts import forecast_entries, with_forecast
from reservoir_sdp.answers.named_policy import NamedPolicy
from reservoir_sdp.answers.situation import TodaysInputs
from reservoir_sdp.answers.today import read_today
from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.forecast_plan import plan_for
from reservoir_sdp.methods.policy import Policy
from reservoir_sdp.methods.rules.intakes import intakes
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.step import step
from reservoir_sdp.model.situation import Situation, futures
from reservoir_sdp.quantities.seasonal import at_stage
from reservoir_sdp.report.advice import END_RANGE
from reservoir_sdp.report.quantities import ROUNDING
from reservoir_sdp.seeds import stream

_DRAWS = 4000


def advise(named: NamedPolicy, given: TodaysInputs, final_value: ByName = None) -> dict[str, Any]:
    problem, now, given, log, warnings = read_today(named, given)
    is_long = problem is not named.problem
    named = with_final_values(named, final_value).at_prices(now)
    named = named.in_leap_year() if is_long else named
    return _advice(named, with_forecast(named, now, given, warnings), warnings) | {"log": log}


def _advice(named: NamedPolicy, situation: Situation, warnings: list[str]) -> dict[str, Any]:
    """JSON data. Volumes are for the whole stage, and rates are null without a flow unit."""
    problem, policy, stage = named.problem, named.policy, situation.stage
    labels, states = problem.labels, situation.state[None]
    seen = None if situation.inflow is None else situation.inflow[None]
    inflows = _possible_inflows(problem, situation) if seen is None else seen
    decisions = policy.decide(stage, states, seen)
    usual = None
    worth = policy.water_values(stage, states)[0] if isinstance(policy, Policy) else None
    if situation.forecast and isinstance(policy, Policy):
        usual = _advice(named, situation._replace(forecast=None), [])
        plan = plan_for(policy, situation)
        decisions, worth = plan.decision(situation), plan.water_values(situation)
    outcome = step(
        replace(problem, cost_term=None, cost_function=None),
        stage,
        np.repeat(states, len(inflows), axis=0),
        np.repeat(decisions, len(inflows), axis=0),
        inflows,
    )
    totals = problem.over_blocks(outcome.flows.mean(axis=0))
    flows = dict(zip((arc[:2] for arc in problem.stage_arcs), totals, strict=True))

    def flow(
        key: str, volume: float, when: int = stage, place: str = ""
    ) -> dict[str, float | None]:
        rate = volume / at_stage(labels.volume_per_flow, when)
        has_rate = labels.flow and place not in problem.model.buses
        return {key: float(volume), f"{key}_rate": float(rate) if has_rate else None}

    reservoirs = {}
    for index, node in enumerate(problem.reservoirs):
        ledger = outcome.ledger[:, problem.node_index[node.name]]
        low, high = np.percentile(ledger["storage_end"], END_RANGE).tolist()
        reservoirs[node.name] = {
            "storage": float(situation.state[index]),
            **flow("release", flows["release", node.name]),
            **flow("bypass", flows.get(("bypass", node.name), 0.0)),
            "spill": float(ledger["spill"].mean()),
            "storage_end": float(ledger["storage_end"].mean()),
            "storage_end_low": low,
            "storage_end_high": high,
            "water_value": None if worth is None else float(worth[index]),
        }
    demands = {}
    for demand in problem.demands:
        amount, delivery = at_stage(demand.amount, stage), flows["delivery", demand.name]
        demands[demand.name] = {
            "amount": float(amount),
            **flow("delivery", delivery, place=demand.at),
            "shortage": float(amount - delivery) if delivery < (1 - ROUNDING) * amount else 0.0,
        }
    supplies = {
        arc.name: flow("flow", flows[arc[:2]], place=problem.nodes[arc.node].name)
        for arc in problem.supplies
    }
    given: dict[str, list[dict[str, Any]]] = {}
    for when, volumes in _given_inflows(problem, situation):
        for site, volume in zip(problem.inflows.sites, volumes, strict=True):
            given.setdefault(site, []).append(
                {
                    "stage": problem.season(when) if problem.repeating else when,
                    "month": problem.calendar.name(when) if labels.seasons else None,
                    **flow("inflow", volume, when),
                }
            )
    return {
        "policy": named.name,
        "stage": stage,
        "month": problem.calendar.name(stage) if labels.seasons else None,
        "units": {key: getattr(labels, key) or None for key in ("volume", "flow", "money")},
        "inflows": given,
        "reservoirs": reservoirs,
        "demands": demands,
        "flows": supplies,
        "at_buses": sorted({arc.name for arc in problem.arcs if problem.nodes[arc.node].is_bus}),
        "intakes": sorted({problem.arcs[at].name for at in intakes(problem)}),
        "curtailed": float(outcome.ledger["curtailed"].sum(axis=1).mean()),
        "volume_per_flow": at_stage(labels.volume_per_flow, stage),
        **dispatch(problem, policy, situation, inflows, outcome),
        "forecast": forecast_entries(problem, situation),
        "without_forecast": usual and {k: usual[k] for k in ("reservoirs", "demands", "flows")},
        "compared_with": [*named.compared_with],
        "warnings": [*warnings, *doubts(named, situation)],
    }


def _given_inflows(problem: Problem, situation: Situation) -> list[tuple[int, Floats]]:
    """Stages with their inflows by site, newest first."""
    process, stage = problem.inflows, situation.stage
    lags = problem.state.lags(situation.state)[: process.order * len(process.sites)]
    lags = lags.reshape(process.order, len(process.sites))
    own = [] if situation.inflow is None else [(stage, situation.inflow)]
    return own + [(stage - age, volumes) for age, volumes in enumerate(lags, 1)]


def _possible_inflows(problem: Problem, situation: Situation) -> Floats:
    process, rng = problem.inflows, stream(0, "advice")
    if situation.forecast:
        return futures(problem, situation, 1, _DRAWS, rng)[:, 0]
    noise = rng.standard_normal((_DRAWS // 2, len(process.sites)))
    lags = problem.state.lags(situation.state)
    return process.inflow(situation.stage, lags, np.vstack([noise, -noise]))
