"""Plan ahead for the expected inflows, and apply the plan's first step."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.inflows.process import expected_inflows
from reservoir_sdp.methods.lookahead.planner import Planner
from reservoir_sdp.methods.rule import Rule
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.stage.linear.window import Window

WINDOW = 12  # stages planned in a repeating problem
_BATCH, _BATCH_COLUMNS = 64, 100_000  # the programs held at once: at least, and their columns


class Lookahead(Rule):
    """Plan for so many `stages`: by default to the end, or `WINDOW` in a repeating problem.

    `prices` [reservoirs] credit each unit of the storage that the plan leaves.
    """

    def __init__(self, problem: Problem, prices: Floats | None = None, stages: int = 0) -> None:
        self.problem = problem
        self.prices = np.zeros(len(problem.reservoirs)) if prices is None else prices
        self.details: dict[str, Any] = {} if prices is None else {"prices": prices.tolist()}
        # A shorter plan would spend a year's licence too soon.
        least = problem.stages if problem.model.roles["licence"] else 0
        self._stages = stages or (max(WINDOW, least) if problem.repeating else problem.stages)
        self._planners: dict[int, Planner] = {}

    def for_problem(self, problem: Problem) -> "Lookahead":
        return Lookahead(problem, self.prices, self._stages)

    def decide(self, stage: int, states: Floats, inflow: Floats | None = None) -> Floats:
        return self.steered(stage, states, inflow, np.zeros((len(states), 0)), None)

    def steered(
        self,
        stage: int,
        states: Floats,
        inflow: Floats | None,
        orders: Floats,
        steer: Callable[[Window, Floats, Floats, Floats], None] | None,
    ) -> Floats:
        """`steer(window, orders, bounds, cost)` fits each state's program to its row of orders."""
        problem, season = self.problem, self.problem.season(stage)
        if season not in self._planners:
            self._planners[season] = self._planner(season)
        planner = self._planners[season]
        # The first stage's columns have the numbers of the model's variables.
        arcs = planner.window.model.arcs
        known = np.hstack([states, orders] if inflow is None else [states, inflow, orders])
        _, distinct, copies = np.unique(known, axis=0, return_index=True, return_inverse=True)
        decisions, size = [], max(_BATCH, _BATCH_COLUMNS // planner.window.columns.size)
        for rows in np.split(distinct, range(size, len(distinct), size)):
            lags, seen = problem.state.lags(states[rows]), None if inflow is None else inflow[rows]
            means = expected_inflows(problem.inflows, season, lags, len(planner.window.rows), seen)
            own = partial(steer, planner.window, orders[rows]) if steer else None
            decisions += [plan.columns[arcs] for plan in planner.plans(states[rows], means, own)]
        return np.maximum(decisions, 0.0)[copies.ravel()]

    def _planner(self, season: int) -> Planner:
        problem = self.problem
        left = np.inf if problem.repeating else problem.stages - season + 1
        stages = int(min(self._stages, left))
        means = problem.inflows.means(1, problem.inflows.initial_lags[None], season - 1 + stages)
        window = Window(problem, season, stages, settles=stages == left)
        return Planner(window, self.prices, problem.initial_state, means[0, season - 1 :])
