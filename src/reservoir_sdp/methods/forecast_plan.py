"""How a policy acts on a forecast.

A policy expects the inflows of its own model. Water that the forecast promises beyond those is
much like water in store, so in each stage of the forecast the plan asks the policy what it would do
with the storage

    x + trust × (E_forecast[inflow still to come | inflow so far] − E_model[the same]).

The trust, and then today's shift on its own, are those with the least expected cost when the plan
is simulated through the forecast's sequences and ends on the policy's value function. No stage
sees a later inflow. A forecast that only repeats the model leaves next to no shift.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.costs_ahead import costs_ahead
from reservoir_sdp.methods.policy import Policy
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.moves import Decider
from reservoir_sdp.model.situation import Situation, futures
from reservoir_sdp.seeds import stream

_SAMPLE, _TRIED = 2000, 60  # sequences: for the regressions, and in the simulations
_VALUED, _MOST_VARIED = 200, 12  # sequences and reservoirs, for the water values
_NUDGE = 0.01  # of a capacity
_WIDER = 1.5  # how much further than equal chances those reach into the tails
_TRUSTS = np.array([0.0, 0.5, 1.0, 1.5])
# Ever smaller steps from the best shift so far, as shares of what the forecast changes.
_TODAY = ((-0.5, 0.5, -1.0, 1.0), (-0.25, 0.25), (-0.125, 0.125), (-0.06, 0.06))
_ALIKE = 0.003  # of the flows: decisions that differ by less are tried once


@dataclass(frozen=True, eq=False)
class ForecastPlan:
    policy: Policy
    stage: int
    lines: Floats  # [2, stages, sites]: the surplus to come is lines[0] + lines[1] × inflow so far
    trust: float = 0.0
    today: Floats | float = 0.0  # the shift of each reservoir

    def along(self, inflows: Floats) -> Decider:
        """It decides for these sequences, which begin today, and for no others."""
        return _Shifted(self.policy, self.stage, self.shifts(inflows))

    def decision(self, now: Situation) -> Floats:
        today = _Shifted(self.policy, self.stage, np.reshape(self.today, (1, 1, -1)))
        seen = None if now.inflow is None else now.inflow[None]
        return today.decide(now.stage, now.state[None], seen)

    def water_values(self, now: Situation) -> Floats:
        """The cost that one more unit in each reservoir saves, if the forecast is right.

        The plan is simulated from a little more and a little less. Where the reservoirs are too
        many for that, each has the policy's own value at the storage that the plan pretends.
        """
        policy, problem = self.policy, self.policy.problem
        if (count := len(problem.reservoirs)) > _MOST_VARIED:
            pretended = _shifted(problem, now.stage, now.state[None], self.today)
            return policy.water_values(now.stage, pretended)[0]
        told, sites = _sample(problem, now, self.lines.shape[1]), self.lines.shape[2]
        inflows, chances = _representatives(told, told[..., :sites].sum(axis=(1, 2)), _VALUED)
        stored, full = problem.state.storages(now.state), problem.capacity_before(now.stage)
        ends = (stored + _NUDGE * np.outer([-1, 1], full)).clip(0, np.maximum(full, stored))
        starts = np.tile(now.state, (2, count, 1))
        starts[:, range(count), range(count)] = ends
        starts = np.repeat(starts.reshape(2 * count, -1), len(inflows), axis=0)
        cases = np.tile(inflows, (2 * count, 1, 1))
        costs = np.add(*costs_ahead(problem, self.along(cases), policy, cases, starts, now.stage))
        risks = [problem.risk.weights(own, chances) @ own for own in costs.reshape(2 * count, -1)]
        less, more = np.reshape(risks, (2, count))
        return (less - more) / np.maximum(ends[1] - ends[0], 1e-300)

    def shifts(self, inflows: Floats) -> Floats:
        """[paths, stages, reservoirs]"""
        problem, (_, stages, sites) = self.policy.problem, self.lines.shape
        so_far = _so_far(problem, inflows[:, :stages, :sites])
        base, slope = self.lines[:, : so_far.shape[1]]
        shifts = self.trust * (base + slope * so_far) @ _shares(problem)
        shifts[:, 0] = self.today
        return shifts


def plan_for(policy: Policy, now: Situation) -> ForecastPlan:
    assert now.forecast
    problem, stages, sites = policy.problem, now.forecast.stages, len(policy.problem.inflows.sites)
    told, usual = (_sample(problem, own, stages) for own in (now, now._replace(forecast=None)))
    lines = _regression(problem, told[..., :sites]) - _regression(problem, usual[..., :sites])
    totals = np.array([told[..., :sites].sum(axis=1), usual[..., :sites].sum(axis=1)])
    surplus, narrowing = (own[0] - own[1] for own in (totals.mean(axis=1), totals.std(axis=1)))
    surplus, change = np.array([surplus, abs(surplus) + abs(narrowing)]) @ _shares(problem)
    inflows, chances = _representatives(told, totals[0].sum(axis=1), _TRIED)

    def best(plans: list[ForecastPlan]) -> tuple[float, ForecastPlan]:
        shifts = np.vstack([plan.shifts(inflows) for plan in plans])
        rule, cases = _Shifted(policy, now.stage, shifts), np.tile(inflows, (len(plans), 1, 1))
        costs = np.add(*costs_ahead(problem, rule, policy, cases, now.state, now.stage))
        risks = [problem.risk.weights(own, chances) @ own for own in costs.reshape(len(plans), -1)]
        return float(np.min(risks)), plans[int(np.argmin(risks))]

    cost, plan = best(
        [ForecastPlan(policy, now.stage, lines, trust, trust * surplus) for trust in _TRUSTS]
    )
    typical = now._replace(inflow=told[:, 0, :sites].mean(axis=0)) if problem.inflow_seen else now
    tried = [plan.decision(typical)]
    for steps in _TODAY:
        fresh = []
        for shift in (0 * change, *(plan.today + step * change for step in steps)):
            decision = (other := replace(plan, today=shift)).decision(typical)
            if abs(decision - tried).sum(axis=2).min() > _ALIKE * abs(decision).sum():
                tried.append(decision)
                fresh.append(other)
        if fresh and (found := best(fresh))[0] < cost:
            cost, plan = found
    return plan


@dataclass(frozen=True, eq=False)
class _Shifted:
    policy: Policy
    first_stage: int
    shifts: Floats

    @property
    def in_blocks(self) -> "_Shifted | None":
        own: Any = self.policy.in_blocks
        return own and replace(self, policy=own)

    def decide(self, stage: int, states: Floats, inflow: Floats | None = None) -> Floats:
        problem, offset = self.policy.problem, stage - self.first_stage
        if offset < self.shifts.shape[1]:
            states = _shifted(problem, stage, states, self.shifts[:, offset])
        return self.policy.decide(stage, states, inflow)


def _shifted(problem: Problem, stage: int, states: Floats, shifts: Floats | float) -> Floats:
    storages = problem.state.storages(states := states.copy())
    storages[:] = np.maximum(storages + shifts, np.minimum(storages, problem.dead_storages(stage)))
    return states


def _sample(problem: Problem, now: Situation, stages: int) -> Floats:
    return futures(problem, now, stages, _SAMPLE, stream(0, "forecast plan"))


def _so_far(problem: Problem, inflows: Floats) -> Floats:
    """The total that has been seen when each stage is decided."""
    return inflows.cumsum(axis=1) - inflows * (not problem.inflow_seen)


def _regression(problem: Problem, inflows: Floats) -> Floats:
    """Of what is still to come on what has been seen: constants and slopes, [2, stages, sites]."""
    so_far = _so_far(problem, inflows)
    to_come, apart = inflows.sum(axis=1, keepdims=True) - so_far, so_far - so_far.mean(axis=0)
    rounding = 1e-12 * (inflows**2).sum(axis=(0, 1)) + 1e-300
    slopes = (apart * to_come).sum(axis=0) / ((apart**2).sum(axis=0) + rounding)
    return np.array([(to_come - slopes * so_far).mean(axis=0), slopes])


def _shares(problem: Problem) -> Floats:
    """[sites, reservoirs]: a site's water counts for those above and below it, by their size."""
    on_river = (problem.catchments | problem.catchments.T)[:, problem.reservoir_nodes]
    on_river[~on_river.any(axis=1)] = True
    sizes = on_river * np.array([node.fullest for node in problem.reservoirs])
    fed = problem.node_inflows(np.eye(len(problem.inflows.sites)))
    return fed @ (sizes / sizes.sum(axis=1, keepdims=True))


def _representatives(inflows: Floats, totals: Floats, count: int) -> tuple[Floats, Floats]:
    """Some sequences from the driest to the wettest, with the chance that each stands for."""
    edges = ndtr(_WIDER * ndtri(np.linspace(0, 1, count + 1)))
    middles = (len(totals) * (edges[:-1] + edges[1:]) / 2).astype(int)
    chosen = inflows[np.argsort(totals, kind="stable")[middles]]
    distinct, copies = np.unique(chosen, axis=0, return_inverse=True)
    return distinct, np.bincount(copies.ravel(), np.diff(edges)).astype(float)
