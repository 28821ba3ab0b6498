"""A policy's water values, followed within a stage: through its days, or in its blocks.

The policy plans the whole stage once, from the state x to x'. When the share f of the stage has
passed, to be off that plan by e costs

    (1 − f) V(x + e) + f U(x' + e),

where V is the stage's value function and U is the cost of ending in a state. Each entry of the
state is taken on its own. The cost is then piecewise linear, and a decision is a linear program.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.lookahead.rule import Lookahead
from reservoir_sdp.model.blocks import Unfolding
from reservoir_sdp.model.components.part import Component
from reservoir_sdp.model.components.stage_total import StageTotal
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.days import Day, in_transit, renewed
from reservoir_sdp.model.simulator.step import final_cost, level_cost, step
from reservoir_sdp.model.stage_model import StageModel, Variable
from reservoir_sdp.model.worth import greatest_worth
from reservoir_sdp.quantities.keys import derived
from reservoir_sdp.stage.linear.window import Window

_STEPS = np.geomspace(0.002, 1.0, 9)  # as shares of the most that an entry can be
_OFFSETS = np.concatenate([-_STEPS[::-1], [0.0], _STEPS])
_PIECES, _PLAN = len(_OFFSETS) - 1, len(_STEPS)


class Valuing(Protocol):
    problem: Problem

    def decide(self, stage: int, states: Floats, inflow: Floats | None = None) -> Floats: ...
    def value(self, stage: int, states: Floats) -> Floats: ...
    def as_deciding(self, problem: Problem) -> Problem: ...


class Plan:
    """Of a stage, for each of the `states`. Its arrays are [M, entries, …], for the `columns` of
    the state that decisions change."""

    def __init__(self, policy: Valuing, stage: int, states: Floats, inflow: Floats) -> None:
        problem, season = policy.problem, policy.problem.season(stage)
        decisions = policy.decide(stage, states, inflow if problem.inflow_seen else None)
        ends = step(problem, season, states, decisions, inflow).states
        self.columns = own = _carried(problem)
        lakes, is_sent = len(problem.reservoirs), in_transit(problem)[own]
        self.first, self.last = np.where(is_sent, 0.0, states[:, own]), ends[:, own]
        sizes = np.maximum(np.maximum(states, ends), problem.initial_state)[:, own]
        sizes[:, :lakes] = [lake.fullest for lake in problem.reservoirs]
        self.offsets = np.where(sizes > 0, sizes, sizes[:, :1])[..., None] * _OFFSETS

        def ending(there: Floats) -> Floats:
            goes_on = problem.repeating or stage < problem.stages
            later = policy.value(stage + 1, there) if goes_on else final_cost(problem, there)
            return level_cost(problem, season, there) + problem.discount * later

        before = self._slopes(problem, season, lambda there: policy.value(stage, there), states)
        after = self._slopes(problem, season + 1, ending, ends)
        # Where the plan runs a lake dry, only the stage's own value knows what less would cost.
        is_dry = self.last[..., None] + self.offsets[..., :-1] < self._range(problem, season)[0]
        after = np.where(is_dry, np.minimum(after, before), after)
        # What is sent now was in no earlier state, and what is left of a licence is lost.
        before = np.where(is_sent[:, None], after, before)
        self.before, self.after = np.array([before, after]) * ~renewed(problem, season)[own, None]

    def at(self, done: float) -> tuple[Floats, Floats]:
        """When that share of the stage has passed: where the cost bends, and its slopes."""
        path = self.first + done * (self.last - self.first)
        slopes = (1 - done) * self.before + done * self.after
        return path[..., None] + self.offsets[..., 1:-1], slopes

    def _range(self, problem: Problem, season: int) -> Floats:
        """[2, entries, 1]: the least that flows leave of each, and the most that it starts with."""
        ends, lakes = np.zeros((2, len(self.columns))), len(problem.reservoirs)
        ends[1] = np.where(in_transit(problem), np.inf, problem.initial_state)[self.columns]
        ends[:, :lakes] = problem.dead_storages(season), problem.capacity_before(season)
        return ends[..., None]

    def _slopes(
        self, problem: Problem, season: int, cost: Callable[[Floats], Floats], states: Floats
    ) -> Floats:
        """Between the `offsets`. They are made convex outwards from the plan, since a fitted value
        is least sure far from it."""
        (low, high), centre = self._range(problem, season), states[:, self.columns, None]
        tried = (centre + self.offsets).clip(np.minimum(low, centre), np.maximum(high, centre))
        there = np.broadcast_to(states[:, None, None], (*tried.shape, states.shape[1])).copy()
        for entry, column in enumerate(self.columns):
            there[:, entry, :, column] = tried[:, entry]
        costs = cost(there.reshape(-1, states.shape[1])).reshape(tried.shape)
        slopes = np.diff(costs) / np.diff(self.offsets)
        slopes[..., _PLAN:] = np.maximum.accumulate(slopes[..., _PLAN:], axis=-1)
        # No water is let go below the plan only to be rid of it: the plan has done that already.
        less = np.minimum.accumulate(slopes[..., _PLAN::-1], axis=-1)[..., :0:-1]
        slopes[..., :_PLAN] = np.minimum(less, 0.0)
        return slopes


class WaterValueRule:
    """It decides for a `problem` that is the policy's own in blocks, or one day of it."""

    def __init__(self, policy: Valuing, problem: Problem) -> None:
        self.policy, self.problem = policy, problem
        self._program = Lookahead(_with_pieces(policy.as_deciding(problem)), stages=1)

    def decide(self, stage: int, states: Floats, inflow: Floats | None = None) -> Floats:
        assert inflow is not None
        return self._cheapest(
            stage, states, inflow, *Plan(self.policy, stage, states, inflow).at(1)
        )

    def on_day(self, stage: int, plan: Plan, day: Day) -> Floats:
        bends, slopes = plan.at(day.done)
        bends, lakes = bends - day.aside[:, plan.columns, None], len(day.capacity)
        # The program's lakes have the stage's highest capacity, and what lies above today's spills.
        bends[:, :lakes] = np.minimum(bends[:, :lakes], day.capacity[:, None])
        slopes[:, :lakes, -1] = slopes[:, :lakes, -1].clip(min=0)
        return self._cheapest(stage, day.states, day.inflow, bends, slopes)

    def _cheapest(
        self, stage: int, states: Floats, inflow: Floats, bends: Floats, slopes: Floats
    ) -> Floats:
        widths = np.diff(bends.clip(min=0), prepend=0.0, append=np.inf)
        orders = np.stack([widths, slopes], axis=1).reshape(len(states), -1)
        return self._program.steered(stage, states, inflow, orders, _steer)


def _steer(window: Window, orders: Floats, bounds: Floats, cost: Floats) -> None:
    pieces = window.of("piece")[0]
    bounds[:, 1, pieces], cost[:, pieces] = np.split(orders, 2, axis=1)


def _carried(problem: Problem) -> list[int]:
    return sorted(problem.state.column(*name) for name in problem.model.carried)


class _Pieces(StageTotal):
    """Each entry of the outgoing state is the sum of some pieces, whose costs are set later."""

    entries: Sequence[tuple[str, str]] = derived(())
    dearest: float = derived(0.0)  # which tells the planner how large a cost may be

    def unfolded(self, blocks: Sequence[Unfolding]) -> Iterator[Component]:
        yield self

    def declare(self, model: StageModel) -> None:
        for name in self.entries:
            after = model.carried[name].after
            is_energy, terms = model.variables[after].is_energy, [(after, -1.0)]
            for number in range(_PIECES):
                piece = Variable(is_energy=is_energy, cost=self.dearest * (not number))
                terms.append((model.add("piece", f"{name} {number}", piece), 1.0))
            model.limit([*terms], 0.0, 0.0)


def _with_pieces(problem: Problem) -> Problem:
    """The pieces take the place of all costs of storages."""
    costs = {"target": None, "final_target": None, "zones": (), "final_value": 0.0}
    bare = problem.with_components(
        (lake.replace(**costs) for lake in problem.reservoirs),
        (group.replace(zones=(), final_value=()) for group in problem.groups),
    )
    entries = [problem.state.names[column] for column in _carried(problem)]
    pieces = _Pieces.of(name="pieces", entries=entries, dearest=greatest_worth(problem))
    return replace(bare, components=(*bare.components, pieces))
