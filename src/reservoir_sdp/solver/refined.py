"""`refined`: the paper's recursion and kernel, with samples and fits that tune themselves.

A pass follows the current policy forward, and then solves and fits the stages backward around the
states that it met. A finite horizon takes passes until the cost stops falling. In a repeating
problem each pass adds one year, until the water values settle.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from reservoir_sdp.approx.slope_fit import Observations, fit_slopes
from reservoir_sdp.approx.value_function import ValueFunction
from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.step import CostTerm
from reservoir_sdp.seeds import stream
from reservoir_sdp.solver.directions import ridge_directions
from reservoir_sdp.solver.exploration import Sample, follow, scatter, stratified_noise
from reservoir_sdp.solver.kernel.solve import Search
from reservoir_sdp.solver.policy import Policy
from reservoir_sdp.solver.sampling import Box
from reservoir_sdp.solver.stage import solve_over_noise

_LOCAL = Search(starts=1, sweeps=False, kicks=0)
_GLOBAL = Search(starts=1, sweeps=True, kicks=4)
_HELD_OUT = 6  # one state in this many, with its twins
_GROWING_YEARS = (2, 4, 8, 14)  # in other years the networks keep their size, so that they settle


def refine(
    problem: Problem,
    seed: int = 1,
    *,
    tolerance: float = 0.01,
    max_cycles: int = 60,
    effort: float = 1.0,
    threads: int = 1,
    cost_term: CostTerm | None = None,
    progress: Callable[[str], None] | None = None,
    resume: Policy | None = None,
    checkpoint: Callable[[Policy], None] | None = None,
) -> Policy:
    """Solve `problem`. The policy's `details` say whether it `converged`, in how many `cycles`.

    A repeating problem has converged when a year changes the water values by less than the share
    `tolerance`; a finite one when passes no longer lower the cost by a fiftieth of that share.
    `effort` scales the number of states. `checkpoint` receives the policy after each pass, and
    `resume` goes on from such a policy to the same result.
    """
    run = _Run(problem, seed, effort, threads, cost_term)
    policy = resume and replace(resume, threads=threads)
    with threadpool_limits(1, user_api="blas"):
        visited, costs = follow(problem, policy, run.states, seed)
        while policy is None or not (
            policy.details["converged"] or policy.details["cycles"] >= max_cycles
        ):
            cycle = policy.details["cycles"] + 1 if policy else 1
            candidate = run.backward_pass(policy, visited, cycle)
            its_visits, its_costs = follow(problem, candidate, run.states, seed)
            if problem.repeating:
                change = _water_value_change(policy, candidate, its_visits)
                status: dict[str, Any] = {"converged": change < tolerance}
                line = f"year {cycle}: the water values changed by {change:.2%}"
            else:
                gain = (costs - its_costs).mean() / (np.abs(its_costs).mean() or 1.0)
                change = max(float(gain), 0.0) if policy else 1.0
                idle = policy.details["idle"] + 1 if policy and change < tolerance / 50 else 0
                status = {"converged": idle >= run.patience, "idle": idle}
                line = f"pass {cycle}: the cost on the training paths is {its_costs.mean():.6g}"
            if policy is None or problem.repeating or change > 0.0:
                policy, visited, costs = candidate, its_visits, its_costs
            status |= {"cycles": cycle, "change": change, "tolerance": tolerance}
            policy = replace(policy, details=policy.details | status)
            if checkpoint:
                checkpoint(policy)
            if progress:
                progress(line)
    return policy


@dataclass
class _Run:
    problem: Problem
    seed: int
    effort: float
    threads: int
    cost_term: CostTerm | None

    def __post_init__(self) -> None:
        problem = self.problem
        reservoirs = len(problem.reservoirs)
        self.twins = min(reservoirs, 32)
        full = min(200 * problem.state_size + 200, 800, 9600 // self.twins)
        self.states = max(int(self.effort * full), 48)
        # Passes over fixed inflows are cheap, and their cost is exact, so more of them are tried.
        self.patience = 1 if problem.inflows.is_random else 6
        is_concave = any(node.benefit or not node.spill_downstream for node in problem.reservoirs)
        self.search = _GLOBAL if is_concave else _LOCAL
        stages = range(1, problem.stages + 1)
        self.noises = tuple(stratified_noise(problem, stage, self.seed) for stage in stages)

    def backward_pass(self, previous: Policy | None, visited: Floats, cycle: int) -> Policy:
        problem = self.problem
        earlier: Any = previous.value_functions if previous else [None] * problem.stages
        following = earlier[0] if problem.repeating else None
        closeness = None if previous is None else 1.0 if problem.inflows.is_random else 4.0
        solved = []
        for stage in range(problem.stages, 0, -1):
            # The same draws every year, or the water values could never settle.
            rng = stream(self.seed, "refined", stage, 0 if problem.repeating else cycle)
            sample = scatter(
                problem, stage, visited[stage - 1], self.states, self.twins, closeness, rng
            )
            data = self._observe(stage, sample, following)
            typical_lags = np.median(problem.split(sample.states)[1], axis=0)
            may_grow = cycle in _GROWING_YEARS if problem.repeating else cycle > 1
            following, error = fit_slopes(
                data,
                ridge_directions(problem, stage, typical_lags),
                stream(self.seed, "refined weights", stage, cycle),
                earlier[stage - 1] and earlier[stage - 1].network,
                may_grow,
                epochs=12 if may_grow else 3,
            )
            box = self._box(stage, sample)
            solved.append((following, box, _fit_record(stage, following, data, sample, error)))
        values, boxes, fits = zip(*reversed(solved), strict=True)
        details = {"fits": list(fits)}
        return Policy(
            problem, "refined", values, self.noises, boxes, self.cost_term, details, self.threads
        )

    def _observe(self, stage: int, sample: Sample, following: ValueFunction | None) -> Observations:
        """Solve the stage at the states, then at their twins from the states' own decisions."""
        problem, twins = self.problem, sample.twins()
        rest = (self.noises[stage - 1], following, self.cost_term, self.threads)
        base = solve_over_noise(problem, stage, sample.states, *rest, self.search)
        start = np.repeat(base.decisions, self.twins, axis=0)
        near = solve_over_noise(problem, stage, twins, *rest, _LOCAL, start)

        count, capacity = len(sample.states), problem.capacity_before(stage)
        owner = np.concatenate([np.arange(count), np.arange(len(twins)) // self.twins])
        steps = np.where(sample.steps == 0.0, np.inf, sample.steps).ravel()
        lengths = np.concatenate([np.full(count, 0.5 * np.linalg.norm(capacity) or 1.0), steps])
        rows = np.arange(count, len(owner))
        minus_owner = sparse.csr_array(
            (np.ones(len(rows)), (rows, owner[rows])), shape=(len(owner),) * 2
        )
        contrast = sparse.diags_array(sample.weights[owner] / lengths) @ (
            sparse.eye_array(len(owner)) - minus_owner
        )
        lags = problem.split(sample.states)[1]
        spread = np.concatenate([0.3 * capacity, 2.0 * lags.std(axis=0)])
        return Observations(
            states=np.vstack([sample.states, twins]),
            values=np.concatenate([base.values, near.values]),
            contrast=sparse.csr_array(contrast),
            held_out=owner % _HELD_OUT == 0,
            centre=sample.states.mean(axis=0),
            spread=np.where(spread > 1e-9 * spread.max(), spread, spread.max() or 1.0),
        )

    def _box(self, stage: int, sample: Sample) -> Box:
        lags, capacity = self.problem.split(sample.states)[1], self.problem.capacity_before(stage)
        low = np.concatenate([np.zeros(len(capacity)), lags.min(axis=0)])
        return Box(low, np.concatenate([capacity, lags.max(axis=0)]))


def _fit_record(
    stage: int, value: ValueFunction, data: Observations, sample: Sample, slope_error: float
) -> dict[str, float]:
    count = len(sample.states)
    squares = (value.predict(sample.states) - data.values[:count]) ** 2
    held_out = data.held_out[:count]
    return {
        "stage": stage,
        "hidden_nodes": len(value.network.output),
        "train_rmse": float(np.sqrt(squares[~held_out].mean())),
        "holdout_rmse": float(np.sqrt(squares[held_out].mean())),
        "slope_error": slope_error,
    }


def _water_value_change(before: Policy | None, after: Policy, visited: Floats) -> float:
    """The root mean square change at the visited states, as a share of that of the values."""
    if before is None:
        return 1.0
    old, new = (
        np.array([policy.water_values(stage, states) for stage, states in enumerate(visited, 1)])
        for policy in (before, after)
    )
    return float(np.linalg.norm(new - old) / (np.linalg.norm(new) or 1.0))
