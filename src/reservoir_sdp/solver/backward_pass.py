"""One pass of `refined`: solve and fit each stage around the visited states, last stage first."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from reservoir_sdp.approx.ridge_fit import Observations
from reservoir_sdp.approx.slope_fit import SlopeFit, fit_convex, fit_free
from reservoir_sdp.approx.value_function import ValueFunction
from reservoir_sdp.arrays import Bools, Floats, rms
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.step import CostTerm
from reservoir_sdp.seeds import stream
from reservoir_sdp.solver.directions import ridge_directions
from reservoir_sdp.solver.envelope import without_cliffs
from reservoir_sdp.solver.policy import Policy
from reservoir_sdp.solver.recipe import Recipe
from reservoir_sdp.solver.sampling import Box
from reservoir_sdp.solver.scatter import Sample, scatter, stratified_noise
from reservoir_sdp.solver.stage import LOCAL, solve_over_noise

_HELD_OUT = 6  # one state in this many, with its twins


@dataclass
class BackwardPass:
    problem: Problem
    recipe: Recipe
    seed: int
    threads: int
    cost_term: CostTerm | None

    def __post_init__(self) -> None:
        stages = range(1, self.problem.stages + 1)
        self.noises = tuple(stratified_noise(self.problem, stage, self.seed) for stage in stages)
        self.solved = without_cliffs(self.problem) if self.recipe.is_convex else self.problem

    def run(self, previous: Policy | None, visited: Floats, cycle: int, may_grow: bool) -> Policy:
        problem, recipe = self.problem, self.recipe
        if previous is None and recipe.starts_wide:
            recipe = recipe._replace(wide_share=1.0)
        earlier: Any = previous.value_functions if previous else [None] * problem.stages
        following = earlier[0] if problem.repeating else None
        solved = []
        for stage in range(problem.stages, 0, -1):
            # The same draws every year, or the water values could never settle.
            rng = stream(self.seed, "refined", stage, 0 if problem.repeating else cycle)
            sample = scatter(problem, stage, visited[stage - 1], recipe, rng)
            data = self._observe(stage, sample, following)
            lags = problem.split(sample.states)[1]
            directions = ridge_directions(problem, stage, np.median(lags, axis=0))
            if recipe.is_convex:
                fit = fit_convex(data, directions)
            else:
                start = earlier[stage - 1] and earlier[stage - 1].network
                fit = fit_free(data, directions, rng, start, may_grow)
            following, box = fit.value, Box(sample.states.min(axis=0), sample.states.max(axis=0))
            solved.append((fit.value, box, _fit_record(stage, fit, data, sample)))
        values, boxes, fits = zip(*reversed(solved), strict=True)
        details = {"fits": list(fits)}
        return Policy(
            problem, "refined", values, self.noises, boxes, self.cost_term, details, self.threads
        )

    def _observe(self, stage: int, sample: Sample, following: ValueFunction | None) -> Observations:
        """Solve the stage at the states, then at their twins from the states' own decisions."""
        problem, twins, each = self.solved, sample.twins(), self.recipe.twins
        rest = (self.noises[stage - 1], following, self.cost_term, self.threads, LOCAL)
        base = solve_over_noise(problem, stage, sample.states, *rest)
        near = solve_over_noise(problem, stage, twins, *rest, base.decisions.repeat(each, axis=0))

        count, capacity = len(sample.states), problem.capacity_before(stage)
        owner = np.concatenate([np.arange(count), np.arange(len(twins)) // each])
        steps = np.where(sample.steps == 0.0, np.inf, sample.steps).ravel()
        value_length = self.recipe.value_length * np.linalg.norm(capacity) or 1.0
        lengths = np.concatenate([np.full(count, value_length), steps])
        rows = np.arange(count, len(owner))
        minus_owner = sparse.csr_array(
            (np.ones(len(rows)), (rows, owner[rows])), shape=(len(owner),) * 2
        )
        contrast = sparse.diags_array(sample.weights[owner] / lengths) @ (
            sparse.eye_array(len(owner)) - minus_owner
        )
        twin_kinds = np.where(sample.donors < 0, 1, 2 + sample.reservoirs).ravel()
        lags = problem.split(sample.states)[1]
        spread = np.concatenate([0.3 * capacity, 2.0 * lags.std(axis=0)])
        return Observations(
            states=np.vstack([sample.states, twins]),
            values=np.concatenate([base.values, near.values]),
            contrast=sparse.csr_array(contrast),
            kinds=np.concatenate([np.zeros(count, dtype=np.int64), twin_kinds]),
            held_out=self._held_out(count)[owner],
            centre=sample.states.mean(axis=0),
            spread=np.where(spread > 1e-9 * spread.max(), spread, spread.max() or 1.0),
        )

    def _held_out(self, count: int) -> Bools:
        """At random, since the twins of neighbouring states take the reservoirs in turn."""
        return stream(self.seed, "refined held out").permutation(count) % _HELD_OUT == 0


def _fit_record(stage: int, fit: SlopeFit, data: Observations, sample: Sample) -> dict[str, float]:
    count = len(sample.states)
    errors = fit.value.predict(sample.states) - data.values[:count]
    held_out = data.held_out[:count]
    return {
        "stage": stage,
        "hidden_nodes": len(fit.value.network.output),
        "train_rmse": rms(errors[~held_out]),
        "holdout_rmse": rms(errors[held_out]),
        "slope_error": fit.error,
    }
