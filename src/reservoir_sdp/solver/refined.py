"""`refined`: the paper's recursion and kernel, with samples and fits that tune themselves.

A pass solves and fits the stages backward around a pool of states, and then follows the new policy
forward to renew a part of the pool. A policy heads for wherever its fit is too hopeful, so the next
fit is corrected there, while the older states keep it from forgetting. A finite horizon takes
passes until the cost stops falling. In a repeating problem each pass adds one year, until the water
values settle.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from reservoir_sdp.arrays import Floats, rms
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.step import CostTerm
from reservoir_sdp.model.tables import stage_tables
from reservoir_sdp.seeds import stream
from reservoir_sdp.solver.backward_pass import BackwardPass
from reservoir_sdp.solver.exploration import follow
from reservoir_sdp.solver.kernel.workspace import typical_scales
from reservoir_sdp.solver.policy import Policy
from reservoir_sdp.solver.recipe import choose_recipe

_TRAINING_PATHS = 200  # on which the passes of a finite horizon are compared
_LEAST_RENEWAL = 0.3  # of the pool
_NEGLIGIBLE = 1e-4  # a water value, as a share of the typical price
_SETTLING_YEAR = 6  # from then on the pool and the networks' sizes stay, or nothing could settle


class Progress(NamedTuple):
    """All that is needed to go on after a pass."""

    policy: Policy  # the best so far
    pool: Floats  # [stages, states, d]
    news: str = ""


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
) -> Policy:
    """Solve `problem`. The policy's `details` say whether it `converged`, in how many `cycles`.

    A repeating problem has converged when a year changes the water values by less than the share
    `tolerance`; a finite one when passes no longer lower the cost by a fiftieth of that share.
    `effort` scales the number of states. `progress` receives a line after each pass.
    """
    for done in passes(problem, seed, tolerance, max_cycles, effort, threads, cost_term):
        if progress:
            progress(done.news)
    return done.policy


def passes(
    problem: Problem,
    seed: int,
    tolerance: float,
    max_cycles: int,
    effort: float,
    threads: int = 1,
    cost_term: CostTerm | None = None,
    resume: Progress | None = None,
) -> Iterator[Progress]:
    """Yield after each pass. From any `Progress`, `resume` goes on to the same result."""
    recipe = choose_recipe(problem, effort, cost_term is not None)
    backward = BackwardPass(problem, recipe, seed, threads, cost_term)

    def training_costs(policy: Policy) -> Floats:
        paths = min(_TRAINING_PATHS, recipe.states)
        return follow(problem, policy, paths, stream(seed, "training paths"))[1]

    def renewed(pool: Floats, policy: Policy, cycle: int) -> Floats:
        rng = stream(seed, "exploring paths", cycle)
        count = int(max(1 / cycle, _LEAST_RENEWAL) * recipe.states)
        fresh = follow(problem, policy, count, rng, recipe.tilt)[0]
        return np.hstack([fresh, pool[:, rng.permutation(recipe.states)[count:]]])

    policy, costs = None, None
    if resume:
        policy, pool = replace(resume.policy, threads=threads), resume.pool
    else:
        pool = follow(problem, None, recipe.states, stream(seed, "exploring paths", 0))[0]
    while not (policy and (policy.details["converged"] or policy.details["cycles"] >= max_cycles)):
        cycle = policy.details["cycles"] + 1 if policy else 1
        is_settling = problem.repeating and cycle >= _SETTLING_YEAR
        with threadpool_limits(1, user_api="blas"):
            candidate = backward.run(policy, pool, cycle, may_grow=cycle > 1 and not is_settling)
            if not is_settling:
                pool = renewed(pool, candidate, cycle)
            if problem.repeating:
                change = _water_value_change(policy, candidate, pool)
                status: dict[str, Any] = {"converged": change < tolerance}
                news = f"year {cycle}: the water values changed by {change:.2%}"
                policy = candidate
            else:
                its_costs, change, idle = training_costs(candidate), 1.0, 0
                if policy:
                    costs = training_costs(policy) if costs is None else costs
                    gain = (costs - its_costs).mean() / (np.abs(its_costs).mean() or 1.0)
                    change = max(float(gain), 0.0)
                    idle = policy.details["idle"] + 1 if change < tolerance / 50 else 0
                status = {"converged": idle >= recipe.patience, "idle": idle}
                news = f"pass {cycle}: the cost on the training paths is {its_costs.mean():.6g}"
                if policy is None or change > 0.0:
                    policy, costs = candidate, its_costs
        status |= {"cycles": cycle, "change": change, "tolerance": tolerance}
        policy = replace(policy, details=policy.details | status)
        yield Progress(policy, pool, news)


def _water_value_change(before: Policy | None, after: Policy, pool: Floats) -> float:
    """The root mean square change in the pool's states, as a share of that of the values."""
    if before is None:
        return 1.0
    old, new = (
        np.array([policy.water_values(stage, states) for stage, states in enumerate(pool, 1)])
        for policy in (before, after)
    )
    # Where water is never short its value is zero, and the fits differ only by rounding.
    least = _NEGLIGIBLE * typical_scales(stage_tables(after.problem, 1))[1]
    return rms(new - old) / max(rms(new), least)
