"""A policy: value functions that are turned into decisions by solving the stage problem again."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from reservoir_sdp.arrays import Bools, Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.model.problem import CostTerm, Problem
from reservoir_sdp.model.simulator.moves import Decider
from reservoir_sdp.model.spread import in_blocks
from reservoir_sdp.notebook import views
from reservoir_sdp.quantities.seasonal import times
from reservoir_sdp.stage.sampling import Box, Draws
from reservoir_sdp.stage.solve import LOCAL, THOROUGH, Stage, checked_rows
from reservoir_sdp.values.cuts import Cuts
from reservoir_sdp.values.value_function import Regressor, ValueFunction

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_REPEATS = 1000


@dataclass(eq=False, repr=False)
class Policy:
    """A value function for each stage, which gives decisions by solving the stage's problem.

    Stages count from 1, and go on for ever where the problem repeats. Its methods take `states`
    [M, state size], whose columns `problem.state.names` names. Flows are volumes per stage.

    Attributes
    ----------
    problem, name
        What it was solved for, and what it is called.
    details
        A report of how it was found, as plain data.

    Examples
    --------
    >>> policy.decide(1, [[90.0], [0.0]]).round(1)[:, 1]  # delivered
    array([8., 0.])
    >>> low, high = policy.water_values(1, [[5.0], [90.0]])[:, 0]
    >>> bool(low > high)
    True
    """

    problem: Problem
    name: str
    value_functions: tuple[Regressor, ...]  # the tuples have one entry a stage
    noises: tuple[Floats, ...]
    boxes: tuple[Box, ...]  # where each value function was trained
    cost_term: CostTerm | None = None
    details: dict[str, Any] = field(default_factory=dict)  # a report, which nothing acts on
    threads: int = 1
    chances: tuple[Floats, ...] | None = None  # of the noises, as in `Draws`; equal without
    local_search: bool = False  # whether a decision only descends, and tries no other valleys
    shortage_factor: float = 1.0  # by which a decision counts a shortage dearer, to break ties
    most_worth: float = np.inf  # of a unit of water, which a fit may overshoot beside a kink

    def __post_init__(self) -> None:
        self.problem = self.problem.with_cost_term(self.cost_term)
        self.cost_term = self.problem.cost_function

    def __repr__(self) -> str:
        return f"<Policy {self.name}: {self.problem.summary}>"

    def to_frame(self) -> "pd.DataFrame":
        """Its water values by reservoir, stage and storage, with the rest of the state typical."""
        return views().policy_frame(self)

    def plot(self) -> "Figure":
        """Those water values against the storage, with a curve for each stage."""
        return views().policy_figure(self)

    def decide(self, stage: int, states: Floats, inflow: Floats | None = None) -> Floats:
        """The flow on each of `problem.arcs`, [M, arcs].

        `inflow` [M, sites] is the stage's own, which is needed where it is seen first and ignored
        elsewhere.
        """
        problem, states = self.problem, self._checked(states)
        self._position(stage)
        if not problem.inflow_seen:
            return self._decisions(stage, states, None)
        if inflow is None:
            if problem.inflows.is_random:
                raise InputError("this policy decides after the inflow is seen; pass it as inflow")
            inflow = problem.expected_inflow(stage, states)
        inflow = checked_rows("inflow", inflow, len(problem.inflows.sites))
        if len(inflow) != len(states):
            raise InputError(f"inflow has {len(inflow)} rows, but states has {len(states)}")
        return self._decisions(stage, states, inflow)

    def _decisions(self, stage: int, states: Floats, inflow: Floats | None) -> Floats:
        solver = replace(self.stage(stage), problem=self._deciding_problem)
        if inflow is None and len(states) > 1 and (states == states[0]).all():  # as paths begin
            return solver.decide(states[:1], None).decisions.repeat(len(states), axis=0)
        return solver.decide(states, inflow).decisions

    def for_problem(self, problem: Problem) -> Self:
        """The same water values, with the needs, limits and prices of a problem of the same
        form."""
        return replace(self, problem=problem)

    def releases(self, stage: int, states: Floats, inflow: Floats | None = None) -> Floats:
        """The releases among the decisions, over all blocks, [M, reservoirs]."""
        return self.problem.over_blocks(self.decide(stage, states, inflow), "release")

    def value(self, stage: int, states: Floats) -> Floats:
        """The fitted expected cost from the start of `stage` on, [M]."""
        return self.value_functions[self._position(stage)].predict(self._checked(states))

    def noise(self, stage: int) -> Floats:
        """Equally likely standard normal draws that the stage averages over, [K, sites]. Weighted
        ones are repeated in proportion, which leaves out the rarest."""
        noise, chances = self.weighted_noise(stage)
        if np.ptp(chances) == 0:
            return noise
        return noise[np.searchsorted(chances.cumsum(), (np.arange(_REPEATS) + 0.5) / _REPEATS)]

    def weighted_noise(self, stage: int) -> tuple[Floats, Floats]:
        """The draws that the stage averages over, [K, sites], and their probabilities, [K]."""
        noise, chances = self._draws(stage)
        return noise, chances / len(chances)

    def water_values(self, stage: int, states: Floats) -> Floats:
        """The future cost that one more unit in store saves, [M, reservoirs]."""
        value, states = self.value_functions[self._position(stage)], self._checked(states)
        if isinstance(value, ValueFunction | Cuts):
            slopes = self.problem.state.storages(value.gradient(states))
            return -slopes.clip(-self.most_worth, self.most_worth)
        steps = 1e-3 * self.problem.capacity_before(stage)
        shifts = np.eye(len(steps), states.shape[1]) * steps[:, None]
        saved = [value.predict(states - shift) - value.predict(states + shift) for shift in shifts]
        return np.column_stack(saved) / (2 * steps)

    def outside(self, stage: int, states: Floats) -> Bools:
        """Which entries of `states` lie outside the region that the stage was trained on."""
        return self.boxes[self._position(stage)].outside(self._checked(states))

    def stage(self, stage: int) -> Stage:
        """The problem that a decision solves."""
        problem, season = self.problem, self._position(stage) + 1  # as a cost term is told it
        following = None
        if problem.repeating or season < problem.stages:
            following = self.value_functions[self._position(stage + 1)]
        search = LOCAL if self.local_search else THOROUGH
        draws = self._draws(stage)
        return Stage(problem, season, draws, following, self.threads, search)

    @property
    def is_built_in(self) -> bool:
        """Whether it decides by its value functions, and not by a user's code in their place."""
        return getattr(self.decide, "__func__", None) is Policy.decide

    @property
    def follows_water_values(self) -> bool:
        """Within a stage. A cost term or a benefit is one of the stage's totals, and bars that."""
        return self.is_built_in and not (self.problem.cost_term or self.problem.model.benefits)

    @cached_property
    def in_blocks(self) -> Decider | None:
        """Where its problem has a spread. It has planned on the means, and shares out the flows
        once it has seen the inflow."""
        from reservoir_sdp.methods.water_value_rule import WaterValueRule  # brings HiGHS with it

        problem = self.problem
        if problem.spread and self.follows_water_values:
            return WaterValueRule(self, in_blocks(problem))
        return None

    @cached_property
    def _deciding_problem(self) -> Problem:
        return self.as_deciding(self.problem)

    def as_deciding(self, problem: Problem) -> Problem:
        """With every shortage dearer by the `shortage_factor`."""
        if (factor := self.shortage_factor) == 1:
            return problem
        return problem.with_components(
            d.replace(
                penalty=times(d.first_penalty, factor), max_penalty=times(d.last_penalty, factor)
            )
            for d in problem.demands
        )

    def _draws(self, stage: int) -> Draws:
        noise = self.noises[position := self._position(stage)]
        return Draws(noise, self.chances[position]) if self.chances else Draws.equal(noise)

    def _position(self, stage: int) -> int:
        stages, repeating = self.problem.stages, self.problem.repeating
        most = np.inf if repeating else stages
        if not (isinstance(stage, int | np.integer) and 1 <= stage <= most):
            last = "up" if repeating else f"to {stages}"
            raise InputError(f"stage must be a whole number from 1 {last}, not {stage!r}")
        return self.problem.season(stage) - 1

    def _checked(self, states: Floats) -> Floats:
        states = checked_rows("states", states, self.problem.state_size)
        for chain, own in zip(
            self.problem.prices, self.problem.state.positions(states).T, strict=True
        ):
            if not np.isin(own, range(count := chain.values.shape[1])).all():
                raise InputError(
                    f"the position of {chain.name} is a whole number from 0 to {count - 1}"
                )
        return states
