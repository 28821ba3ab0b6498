"""The baseline that plans ahead for the expected inflows and applies the plan's first step."""

from typing import Any

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.forecast import expected_inflows
from reservoir_sdp.evaluate.planner import Plan, Planner
from reservoir_sdp.evaluate.reach import Window
from reservoir_sdp.evaluate.rules import arc_flows
from reservoir_sdp.model.problem import Problem

WINDOW = 12  # stages planned in a repeating problem
_BATCH = 64  # states whose programs are held at once


class Lookahead:
    """Plan to the end of the horizon, or, in a repeating problem, for `WINDOW` stages.

    There, `prices` [reservoirs] credit each unit of the storage that the window leaves.
    """

    def __init__(self, problem: Problem, prices: Floats | None = None) -> None:
        self.problem = problem
        self.prices = np.zeros(len(problem.reservoirs)) if prices is None else prices
        self.details: dict[str, Any] = {} if prices is None else {"prices": prices.tolist()}
        self._planners: dict[int, Planner] = {}

    def decide(self, stage: int, states: Floats, inflow: Floats | None = None) -> Floats:
        season = self.problem.season(stage)
        known = states if inflow is None else np.hstack([states, inflow])
        _, distinct, copies = np.unique(known, axis=0, return_index=True, return_inverse=True)
        flows: list[tuple[Floats, Floats]] = []
        for rows in np.split(distinct, range(_BATCH, len(distinct), _BATCH)):
            plans = self.plans(season, states[rows], None if inflow is None else inflow[rows])
            flows += map(self._planner(season).first_flows, plans)
        outflows, deliveries = map(np.array, zip(*flows, strict=True))
        return arc_flows(self.problem, season, outflows, deliveries)[copies.ravel()]

    def plans(self, season: int, states: Floats, inflow: Floats | None = None) -> list[Plan]:
        planner = self._planner(season)
        storages, lags = self.problem.split(states)
        stages = len(planner.window.weights)
        return planner.plans(
            storages, expected_inflows(self.problem.inflows, season, lags, stages, inflow)
        )

    def _planner(self, season: int) -> Planner:
        if season not in self._planners:
            problem = self.problem
            stages = WINDOW if problem.repeating else problem.stages - season + 1
            storages, lags = problem.split(problem.initial_state)
            means = expected_inflows(problem.inflows, 1, lags[None], season - 1 + stages)
            window = Window(problem, season, stages, settles=not problem.repeating)
            self._planners[season] = Planner(window, self.prices, storages, means[0, season - 1 :])
        return self._planners[season]
