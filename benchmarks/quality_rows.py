"""How close the methods come to the optimum on problems that they were not developed on."""

import os
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

from benchmarks.measure import Figure
from benchmarks.testbed import linear
from benchmarks.testbed.generator import make_problem
from benchmarks.testbed.grid import Unsettled
from benchmarks.testbed.reference import Reference
from reservoir_sdp import refine, sddp
from reservoir_sdp.methods.sddp.convex import varying
from reservoir_sdp.methods.sddp.restriction import spill_may_pay

# Seeds below 5,000 are for development. Once a change has been made with these in view, report
# on others: FIRST_SEED=9000 make bench OPTIONS=optimality
FIRST_SEED, PROBLEMS = int(os.environ.get("FIRST_SEED", 5000)), 100
_NAMED = 5


class Trial(NamedTuple):
    seed: int
    title: str
    gap: float
    value_error: float  # of `Policy.value` at the start, against the policy's own expected cost
    converged: bool
    seconds: float


def trial(seed: int) -> Trial:
    problem = make_problem(seed)
    start = time.process_time()
    policy = refine(problem)
    seconds = time.process_time() - start
    reference = Reference(problem)
    gap = reference.gap(policy)
    error = (policy.value(1, problem.initial_state)[0] - reference.optimum) / reference.scale - gap
    print(f"    seed {seed}: gap {gap:.3%}, value {error:+.1%}, {seconds:.0f} s", file=sys.stderr)
    return Trial(seed, problem.labels.title, gap, error, policy.details["converged"], seconds)


def optimality(quick: bool) -> Iterator[Figure]:
    """`refined` on the test bed, above a fine grid or a linear program"""
    seeds = range(2) if quick else range(FIRST_SEED, FIRST_SEED + PROBLEMS)
    with ProcessPoolExecutor() as pool:
        trials = sorted(pool.map(trial, seeds), key=lambda done: -done.gap)
    _, _, gaps, errors, converged, seconds = map(np.array, zip(*trials, strict=True))
    yield Figure("problems", f"{len(trials)}, seeds {seeds[0]} to {seeds[-1]}")
    for what, share, limit in (("median", 0.5, 0.002), ("95%", 0.95, 0.01), ("worst", 1, 0.03)):
        gap = np.quantile(gaps, share)
        yield Figure(f"gap, {what}", f"{gap:.3%}", f"under {limit:.1%}", gap < limit)
    yield Figure("gap, lowest (the reference's own error)", f"{gaps.min():.3%}")
    for done in trials[:_NAMED]:
        yield Figure(f"seed {done.seed}", f"{done.gap:.2%}  {done.title}")
    median, high, worst = np.quantile(np.abs(errors), [0.5, 0.95, 1])
    value = f"median {median:.2%}, 95% {high:.2%}, worst {worst:.2%}"
    value += f" (seed {trials[np.abs(errors).argmax()].seed})"
    yield Figure("error of Policy.value", value, "5%", worst < 0.05)
    yield Figure("converged", f"{converged.sum()} of {len(trials)}")
    yield Figure("CPU time", f"median {np.median(seconds):.1f} s, longest {seconds.max():.0f} s")


def _cut_trial(seed: int) -> tuple[int, float, float, bool] | None:
    """The policy's gap, how far the bound lies above the reference, and whether it is proved."""
    problem = make_problem(seed)
    try:
        reference = Reference(problem)
    except Unsettled:
        return None
    policy = sddp(problem)
    gap, details = reference.gap(policy, 4000), policy.details
    # The bound is for ever, and the reference's program leaves out the last thousandth of that.
    optimum = reference.optimum if reference.grid else linear.least_cost(problem, 1e-6)
    above = (details["bound"] - optimum) / reference.scale
    print(f"    seed {seed}: gap {gap:.3%}, bound {above:+.3%}", file=sys.stderr)
    return seed, gap, above, not details["unproved"]


def cuts(quick: bool) -> Iterator[Figure]:
    """`sddp` on the convex problems of the test bed"""
    seeds = [
        seed
        for seed in (range(1) if quick else range(FIRST_SEED, FIRST_SEED + PROBLEMS))
        if (problem := make_problem(seed)).inflows.is_affine and not varying(problem.model)
    ]
    with ProcessPoolExecutor() as pool:
        trials = [*filter(None, pool.map(_cut_trial, seeds))]
    yield Figure("left out, since the reference did not settle", f"{len(seeds) - len(trials)}")
    _, gaps, above, is_proved = map(np.array, zip(*trials, strict=True))
    seeds = [trial[0] for trial in trials]
    yield Figure("problems", f"{len(seeds)}, of which {is_proved.sum()} have a proved bound")
    highest = above[is_proved].max()
    yield Figure("proved bound less the reference, highest", f"{highest:+.4%}", "0", highest < 1e-6)
    spills = np.array(
        [not p.inflow_seen and bool(spill_may_pay(p)) for p in map(make_problem, seeds)]
    )
    groups = {"all": spills | True, "a spill may pay": spills, "the others": ~spills}
    for name, own in ((name, own) for name, own in groups.items() if own.any()):
        share, worst = np.mean(gaps[own] < 0.005), np.where(own, gaps, -np.inf).argmax()
        spread = f"median {np.median(gaps[own]):.3%}, worst {gaps[worst]:.3%} (seed {seeds[worst]})"
        yield Figure(f"{name}: {own.sum()} gaps", spread)
        yield Figure(f"{name}: within 0.5%", f"{share:.0%}", "95%", share >= 0.95)
