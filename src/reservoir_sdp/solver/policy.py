"""A policy: value functions that are turned into decisions by solving the stage problem again."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from reservoir_sdp.approx.value_function import Regressor, ValueFunction
from reservoir_sdp.arrays import Bools, Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.step import CostTerm
from reservoir_sdp.solver.sampling import Box
from reservoir_sdp.solver.stage import checked_rows, minimize, solve_stage


@dataclass(eq=False)
class Policy:
    """The tuples have one entry a stage. A state is a row of storages, then the latest inflows,
    then the ones before. Stages count from 1, and go on for ever where the problem repeats."""

    problem: Problem
    name: str
    value_functions: tuple[Regressor, ...]
    noises: tuple[Floats, ...]
    boxes: tuple[Box, ...]  # where each value function was trained
    cost_term: CostTerm | None = None
    details: dict[str, Any] = field(default_factory=dict)
    threads: int = 1

    def decide(self, stage: int, states: Floats, inflow: Floats | None = None) -> Floats:
        """The flow on each of `problem.arcs`, [M, arcs].

        `inflow` [M, sites] is the stage's own, which is needed where it is seen first and ignored
        elsewhere.
        """
        stage = self._position(stage) + 1  # a cost term is told the stage within the year
        problem, states, noise = self.problem, self._checked(states), self.noise(stage)
        following = self._next_value(stage)
        options: dict[str, Any] = {"cost_term": self.cost_term, "threads": self.threads}
        if not problem.inflow_seen:
            return solve_stage(problem, stage, states, noise, following, **options).decisions
        if inflow is None:
            if problem.inflows.is_random:
                raise InputError("this policy decides after the inflow is seen; pass it as inflow")
            inflow = problem.inflows.inflow(stage, problem.split(states)[1], noise[0])
        inflow = checked_rows("inflow", inflow, noise.shape[1])
        if len(inflow) != len(states):
            raise InputError(f"inflow has {len(inflow)} rows, but states has {len(states)}")
        return minimize(problem, stage, states, inflow[:, None], following, **options).decisions

    def releases(self, stage: int, states: Floats, inflow: Floats | None = None) -> Floats:
        """The releases among the decisions, [M, reservoirs]."""
        return self.decide(stage, states, inflow)[:, : len(self.problem.reservoirs)]

    def value(self, stage: int, states: Floats) -> Floats:
        """The fitted expected cost from the start of `stage` on, [M]."""
        return self.value_functions[self._position(stage)].predict(self._checked(states))

    def noise(self, stage: int) -> Floats:
        """The standard normal draws that the stage averages over, [K, sites]."""
        return self.noises[self._position(stage)]

    def water_values(self, stage: int, states: Floats) -> Floats:
        """The future cost that one more unit in store saves, [M, reservoirs]."""
        value, states = self.value_functions[self._position(stage)], self._checked(states)
        if isinstance(value, ValueFunction):
            return -self.problem.split(value.gradient(states))[0]
        steps = 1e-3 * self.problem.capacity_before(stage)
        shifts = np.eye(len(steps), states.shape[1]) * steps[:, None]
        saved = [value.predict(states - shift) - value.predict(states + shift) for shift in shifts]
        return np.column_stack(saved) / (2 * steps)

    def outside(self, stage: int, states: Floats) -> Bools:
        """Which entries of `states` lie outside the region that the stage was trained on."""
        return self.boxes[self._position(stage)].outside(self._checked(states))

    def _next_value(self, stage: int) -> Regressor | None:
        if stage == self.problem.stages and not self.problem.repeating:
            return None
        return self.value_functions[self._position(stage + 1)]

    def _position(self, stage: int) -> int:
        stages, repeating = self.problem.stages, self.problem.repeating
        most = np.inf if repeating else stages
        if not (isinstance(stage, int | np.integer) and 1 <= stage <= most):
            last = "up" if repeating else f"to {stages}"
            raise InputError(f"stage must be a whole number from 1 {last}, not {stage!r}")
        return self.problem.season(stage) - 1

    def _checked(self, states: Floats) -> Floats:
        return checked_rows("states", states, self.problem.state_size)
