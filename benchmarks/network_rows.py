"""How close `sddp` comes to the optimum on networks that are not convex."""

import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import repeat
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks.measure import Figure
from benchmarks.quality_rows import FIRST_SEED
from benchmarks.testbed.networks import as_power_system, awkward_network, load
from benchmarks.testbed.reference import cost_scale
from benchmarks.testbed.tree import expected_cost, optimum
from reservoir_sdp import baseline, sample_inflows, sddp, simulate
from reservoir_sdp.methods.sddp import remedies

NETWORKS, POWER_SYSTEMS, LONG_NETWORKS = 120, 40, 16
_BASELINES = ("lookahead", "standard", "hedging", "hold-target")
_SECONDS = 60  # for a reference, after which its bound stands in for it


class Trial(NamedTuple):
    """Each is a share of the optimum."""

    gap: float
    above_baselines: float
    above_stated_gap: float
    bound_above: float  # -inf where it is not proved
    gap_with_coarse_lookahead: float


def trial(seed: int, is_power_system: bool) -> Trial:
    settings = awkward_network(seed)
    settings = as_power_system(settings, seed) if is_power_system else settings
    with TemporaryDirectory() as folder:
        problem = load(Path(folder), settings)
    best, start = optimum(settings, _SECONDS), time.process_time()
    policy, seconds = sddp(problem), time.process_time() - start
    cost = alone = expected_cost(settings, problem, policy)
    if policy.lookahead:  # as it would be on a tree that is too large for that
        with patch.object(remedies, "exact_stages", return_value=0):
            alone = expected_cost(settings, problem, sddp(problem))
    rules = min(expected_cost(settings, problem, baseline(problem, name)) for name in _BASELINES)
    bound, is_proved = policy.details["bound"], not policy.details["unproved"]
    stated = policy.details["gap"] * abs(bound) if is_proved else np.inf
    excesses = (
        cost - best,
        cost - rules,
        cost - best - stated,
        bound - best if is_proved else -np.inf,
    )
    done = Trial(*np.divide([*excesses, alone - best], max(abs(best), cost_scale(problem))))
    news = f"gap {done.gap:.3%}, with the coarse lookahead {done.gap_with_coarse_lookahead:.3%}"
    print(f"    seed {seed}: {news}, {seconds:.0f} s", file=sys.stderr)
    return done


def networks(quick: bool) -> Iterator[Figure]:
    """`sddp` on random networks, above the integer program of the whole scenario tree"""
    return _figures(range(2) if quick else range(FIRST_SEED, FIRST_SEED + NETWORKS), False)


def power_systems(quick: bool) -> Iterator[Figure]:
    """the same, with load blocks, run-of-river plants, rising losses and groups"""
    return _figures(range(1) if quick else range(FIRST_SEED, FIRST_SEED + POWER_SYSTEMS), True)


def long_networks(quick: bool) -> Iterator[Figure]:
    """such networks over 12 stages of 8 outcomes, whose optimum is not known, on 40 fresh paths"""
    seeds = range(1) if quick else range(FIRST_SEED, FIRST_SEED + LONG_NETWORKS)
    with ProcessPoolExecutor() as pool:
        trials = pool.map(_long_trial, seeds, repeat(2 if quick else 12))
        dearer, errors, saved, milliseconds = np.array([*trials]).T
    worst, clearly = dearer.argmax(), np.sum(dearer - 2 * errors > 0.01)
    yield Figure("clearly over 1% dearer than a baseline", f"{clearly}", "none", not clearly)
    spread = f"median {np.median(dearer):+.1%}, worst {dearer[worst]:+.1%} ± {errors[worst]:.1%}"
    yield Figure("above the best baseline", f"{spread} (seed {seeds[worst]})")
    for share, time_ in zip(saved[saved != 0], milliseconds[saved != 0], strict=True):
        yield Figure("a coarse lookahead that was kept", f"saves {share:.1%}, {time_:.0f} ms")


def _long_trial(seed: int, stages: int) -> tuple[float, ...]:
    with TemporaryDirectory() as folder:
        problem = load(Path(folder), awkward_network(seed, (stages, 8)))
    policy, inflows = sddp(problem), sample_inflows(problem, seed, 40)
    start, costs = time.process_time(), simulate(problem, policy, inflows).cost
    milliseconds = 1000 * (time.process_time() - start) / (40 * stages)
    rules = (simulate(problem, baseline(problem, name), inflows).cost for name in _BASELINES)
    excess, scale = costs - min(rules, key=np.mean), max(abs(costs.mean()), cost_scale(problem))
    plain = simulate(problem, replace(policy, lookahead=0), inflows).cost
    saved = (plain - costs).mean() * bool(policy.lookahead)
    shares = np.divide([excess.mean(), excess.std(ddof=1) / np.sqrt(40), saved], scale)
    print(f"    seed {seed}: {shares.round(3)}, {milliseconds:.0f} ms", file=sys.stderr)
    return *shares, milliseconds


def _figures(seeds: range, are_power_systems: bool) -> Iterator[Figure]:
    with ProcessPoolExecutor() as pool:
        trials = pool.map(trial, seeds, repeat(are_power_systems))
        gaps, dearer, understated, bounds, alone = np.array([*trials]).T
    yield Figure("networks", f"{len(seeds)}, of which {np.isfinite(bounds).sum()} have a proof")
    share = np.mean(gaps < 0.005)
    yield Figure("within 0.5%", f"{share:.1%}", "95%", share >= 0.95)
    for what, excesses, limit in (
        ("gap, worst", gaps, 0.03),
        ("above the best baseline, worst", dearer, 0.01),
        ("true gap less the stated one, worst", understated, 1e-4),
        ("proved bound less the optimum, worst", bounds, 1e-4),
    ):
        value = f"{excesses.max():+.4%} (seed {seeds[excesses.argmax()]})"
        yield Figure(what, value, f"{limit:.2%}", excesses.max() < limit)
    yield Figure("gap, lowest (the reference's own error)", f"{gaps.min():+.4%}")
    spread = ", ".join(
        f"{np.mean(alone < limit):.0%} within {limit:.1%}" for limit in (0.005, 0.03)
    )
    yield Figure("with the coarse lookahead at most", f"{spread}, worst {alone.max():.1%}")
