"""`refined`: the paper's recursion and kernel, with samples and fits that tune themselves.

A pass solves and fits the stages backward around a pool of states, and then follows the new policy
forward, to evaluate it and to renew half of the pool. A policy heads for wherever its fit is too
hopeful, so the next fit is corrected there, while the older states keep it from forgetting. The
first passes are small, and the sample grows until a pass no longer gains.
"""

from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import replace
from typing import cast

import numpy as np
from threadpoolctl import threadpool_limits

from reservoir_sdp.methods.obstacles import require
from reservoir_sdp.methods.policy import Policy
from reservoir_sdp.methods.refined.backward_pass import BackwardPass
from reservoir_sdp.methods.refined.checkpoint import PassCheckpoint
from reservoir_sdp.methods.refined.exploration import StatePool, explore, follow
from reservoir_sdp.methods.refined.policy_evaluation import Evaluation, evaluate, level_precisely
from reservoir_sdp.methods.refined.stopping import Schedule, Status, water_value_change
from reservoir_sdp.model.problem import CostTerm, Problem
from reservoir_sdp.model.spread import on_means
from reservoir_sdp.seeds import stream
from reservoir_sdp.values.value_function import ValueFunction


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
    """Solve a plain river by the refined method.

    Parameters
    ----------
    problem, seed
        Every random stream derives from the seed.
    tolerance
        It has converged when passes no longer lower the cost, and the last one changed the
        decisions by less than this share of it.
    max_cycles
        The most passes.
    effort
        Scales the number of states.
    threads
        They change no number.
    cost_term
        The function of the problem's cost term, if it has one.
    progress
        Receives a line of text after each pass.

    Returns
    -------
    Policy
        Its `details` say whether it `converged`, and in how many `cycles`.

    Examples
    --------
    >>> rs.refine(problem, effort=0.1, max_cycles=1).details["cycles"]
    1
    """
    schedule = Schedule(problem.with_cost_term(cost_term), effort, tolerance, max_cycles)
    for done in passes(schedule, seed, threads):
        if progress:
            progress(done.summary)
    return done.policy


def passes(
    schedule: Schedule, seed: int, threads: int = 1, resume: PassCheckpoint | None = None
) -> Iterator[PassCheckpoint]:
    """Yield after each pass. From any `PassCheckpoint`, `resume` goes on to the same result."""
    require("refined", schedule.problem)
    problem, recipe = on_means(schedule.problem), schedule.recipe
    backward = BackwardPass(problem, seed, threads)

    def one_pass(done: PassCheckpoint) -> PassCheckpoint:
        pool, best, cycle = done.pool, done.best, done.status.cycles + 1
        sized, rng = schedule.recipe_for(cycle), stream(seed, "exploring paths", cycle)
        if done.status.is_near and recipe.is_convex:
            sized = sized._replace(memory=0.5)  # what still differs is noise, which a mean halves
        around = StatePool.around(problem, pool, rng)
        candidate, year_end, damping = backward.run(done, around, sized)
        paths, same_draws = schedule.evaluated_paths(cycle), deepcopy(rng)
        visits = evaluated = follow(problem, candidate, paths, rng)
        found = evaluate(candidate, visits, best.policy if best else None)
        drift = water_value_change(problem, done.next_year, year_end, visits.states[0])
        if best and schedule.is_setback(found, best):
            # The earlier cost is from fewer years, so both are judged on the same ones.
            theirs = follow(problem, best.policy, paths, same_draws)
            again = evaluate(best.policy, theirs, None)
            if schedule.is_setback(found, again):
                found, damping = again._replace(regret=found.regret), done.damping.raised()
                year_end, evaluated = cast(ValueFunction, again.policy.value_functions[0]), theirs
        best, status = schedule.judge(best, done.status, found, drift)
        if status.is_last:
            best = level_precisely(best, evaluated, schedule.scale(found), rng)
            best = best._replace(policy=best.policy.for_problem(schedule.problem))
        else:
            more = sized.states - visits.states.shape[1]
            fresh = [explore(candidate, more, rng, recipe.price_noise)] if more else []
            pool = np.hstack([visits.states, *fresh, pool[:, : sized.states * (cycle > 1)]])
            pool = pool[:, rng.permutation(pool.shape[1])]
        summary = f"pass {cycle}: with {sized.states} states a stage, the expected cost is "
        summary += f"{found.cost:.6g} ± {found.error:.2g}"
        best = _reported(best, status, schedule.tolerance)
        return PassCheckpoint(pool, best, year_end, status, damping, summary)

    if resume and resume.best:
        policy = replace(resume.policy, threads=threads)
        done = resume._replace(best=resume.best._replace(policy=policy))
    else:
        rng = stream(seed, "exploring paths", 0)
        done = PassCheckpoint(follow(problem, None, recipe.states, rng).states)
    while not done.status.is_last:
        with threadpool_limits(1, user_api="blas"):
            done = one_pass(done)
        yield done


def _reported(best: Evaluation, status: Status, tolerance: float) -> Evaluation:
    details = best.policy.details | {"cost": best.cost, "error": best.error}
    details |= {"cycles": status.cycles, "change": status.change, "tolerance": tolerance}
    details |= {"converged": status.converged}
    return best._replace(policy=replace(best.policy, details=details))
