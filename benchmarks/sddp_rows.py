"""`sddp` beside other programs, which are run in place from ../shared/baselines."""

import os
import re
import resource
import subprocess
import sys
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import plants
from benchmarks.measure import Figure
from benchmarks.national import four_regions
from reservoir_sdp import compare, load_study, refine, sddp
from reservoir_sdp.methods.sddp.options import Options
from reservoir_sdp.methods.sddp.policy_evaluation import PolicyEvaluation
from reservoir_sdp.methods.sddp.processes import local_processes
from reservoir_sdp.methods.sddp.solve import begin_training, finish_training
from reservoir_sdp.model.problem import Problem

_ROOT = Path(__file__).parents[1]
_DATA, _BASELINES = (_ROOT.parent / "shared" / name for name in ("data/brazil", "baselines"))
_SEEDS = (101, 102, 103)
_PROGRESS = re.compile(r"\s*([\d.]+) (?:CPU )?s, .* bound ([\d,.]+)")


def brazil_year(quick: bool) -> Iterator[Figure]:
    """CPU time to a bound of 20.52 million on 12 months of Brazil, on one thread"""
    if not _DATA.is_dir():
        yield Figure("skipped", "../shared/data/brazil is absent")
        return
    problem, goal = four_regions(_DATA.parent, 12), 19e6 if quick else 20.52e6
    rivals = {"the trial": [sys.executable, _BASELINES / "brazil_shared.py", "12", "1e9", "3"]}
    if python := os.environ.get("COBRE_PYTHON"):
        rivals["Cobre"] = [python, _BASELINES / "brazil_cobre.py", "12", "100000", "dynamic"]
    # Side by side, so that whatever disturbs the machine disturbs both.
    with ThreadPoolExecutor(1) as pool:
        theirs = pool.map(lambda command: _rivals_seconds(command, goal), rivals.values())
        own = [_own_seconds(problem, seed, goal) for seed in _SEEDS]
        yield Figure("sddp, three seeds", ", ".join(f"{seconds:.1f} s" for seconds in own))
        for name, seconds in zip(rivals, theirs, strict=True):
            ratio = seconds / np.mean(own)
            target = "10 times" * (name == "Cobre")
            yield Figure(name, f"{seconds:.0f} s, {ratio:.1f} times", target, ratio >= 10)


def brazil_decade(quick: bool) -> Iterator[Figure]:
    """The example `brazil` on two threads"""
    problem = load_study(_ROOT / "examples" / "brazil").problem()
    options: dict[str, Any] = {"iterations": 8} if quick else {"iterations": 2500, "draws": 400}
    start = time.perf_counter()
    policy = sddp(problem, _SEEDS[0], threads=2, **options)
    minutes, bound = (time.perf_counter() - start) / 60, policy.details["bound"]
    memory = _gigabytes()
    spent = f"{minutes:.1f} min, {memory:.2f} GB, {policy.details['iterations']} iterations"
    yield Figure("training", spent, "10 min, 2 GB", minutes < 10 and memory < 2)
    gaps = compare(problem, {"sddp": policy}, _SEEDS[1], 20 if quick else 16000, bound_paths=0).gaps
    gap, error = gaps.mean_cost[0] / bound - 1, 1.96 * gaps.std_error[0] / bound
    yield Figure("bound", f"{bound:.5g}")
    yield Figure("gap, with 95%", f"{gap:.1%} ± {error:.1%}", "under 10%", gap + error < 0.1)


def two_threads(quick: bool) -> Iterator[Figure]:
    """What a second thread gains in the training of the example `brazil`"""
    problem = load_study(_ROOT / "examples" / "brazil").problem()
    wall = partial(_wall_seconds, problem, 8 if quick else 284)
    # Cores that share a cache or a host slow each other, whatever the program does.
    with ProcessPoolExecutor(2) as pool:
        rounds = [
            [wall(1), wall(2), np.mean([*pool.map(wall, (1, 1))])] for _ in range(1 if quick else 3)
        ]
    alone, threaded, paired = np.mean(rounds, axis=0)
    gain, most = alone / threaded, 2 * alone / paired
    yield Figure("two separate runs at once, against one", f"{most:.2f} times")
    share = f"{gain:.2f} times, {gain / most:.0%} of that"
    yield Figure("two threads against one", share, "90%", gain >= 0.9 * most)


def plants_bound(quick: bool) -> Iterator[Figure]:
    """CPU time to the bound of Cobre's 230 iterations on Brazil's 155 plants, on one thread"""
    if not plants.DATA.is_dir():
        yield Figure("skipped", "../shared/data/brazil-plants is absent")
        return
    for blocks, goal in {1: 1.0}.items() if quick else {1: 28.1e9, 3: 28.3e9}.items():
        problem = plants.plants_problem(2 if quick else 24, blocks)
        own = [_own_seconds(problem, seed, goal) for seed in _SEEDS]
        yield Figure(f"sddp, {blocks} blocks, three seeds", ", ".join(f"{s:.1f} s" for s in own))
        if (python := os.environ.get("COBRE_PYTHON")) and not quick:
            command = [python, _BASELINES / "plants_cobre.py", "24", "999", str(blocks), "dynamic"]
            ratio = (seconds := _rivals_seconds(command, goal)) / np.mean(own)
            yield Figure("Cobre", f"{seconds:.0f} s, {ratio:.1f} times", "5 times", ratio >= 5)


def plants_gap(quick: bool) -> Iterator[Figure]:
    """The policy on those plants in three blocks, after 1,300 iterations on two threads"""
    if not plants.DATA.is_dir():
        yield Figure("skipped", "../shared/data/brazil-plants is absent")
        return
    problem, start = plants.plants_problem(2 if quick else 24, 3), time.perf_counter()
    with local_processes(1) as others:
        training = begin_training(problem, _SEEDS[0], Options(8 if quick else 1300), others)
        policy = finish_training(
            training, lambda done: print(f"    {done.summary}", file=sys.stderr)
        )
    bound = policy.bound.value
    minutes, memory = (time.perf_counter() - start) / 60, _gigabytes()
    spent = f"{minutes:.1f} min, {memory:.2f} GB"
    yield Figure("training", spent, "30 min, 4 GB", minutes < 30 and memory < 4)
    evaluation = PolicyEvaluation(training.policy(), training.pools, training.graph.branches)
    cost = evaluation.cost(policy, 20 if quick else 400, np.random.default_rng(_SEEDS[1]))
    gap, error = cost.mean / bound - 1, 1.96 * cost.error / bound
    yield Figure("bound", f"{bound:.5g}")
    yield Figure("gap, with 95%", f"{gap:.1%} ± {error:.1%}", "under 10%", gap + error < 0.1)


def plants_lags(quick: bool) -> Iterator[Figure]:
    """A year of those plants with a lag at each of the 155 sites, for 40 iterations"""
    if not plants.DATA.is_dir():
        yield Figure("skipped", "../shared/data/brazil-plants is absent")
        return
    problem = plants.plants_problem(2 if quick else 12, has_lags=True)
    training = begin_training(problem, _SEEDS[0], Options(iterations=8 if quick else 40))
    history = [*training.batches()][-1].history
    for iteration, seconds, bound, _ in history[[0, -1]]:
        yield Figure(f"iteration {iteration:.0f}", f"{seconds:.0f} CPU s, bound {bound:.4g}")
    yield Figure("memory", f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB")


def new_zealand(quick: bool) -> Iterator[Figure]:
    """The example `new-zealand` to its tolerance, on one thread"""
    changes = {"problem": {"stages": 2}} if quick else {}
    problem = load_study(_ROOT / "examples" / "new-zealand", changes).problem()
    start = time.process_time()
    said = sddp(problem, _SEEDS[0], tolerance=0.02, iterations=4 if quick else 2000).details
    seconds = time.process_time() - start
    spent = f"{seconds:.0f} CPU s, {said['iterations']} iterations"
    yield Figure("training and simulation", spent, "3 min", seconds < 180)
    yield Figure("bound", f"{said['bound']:.5g}, {said['unproved'] or 'proved'}")
    yield Figure("gap, upper limit", f"{said['gap']:.2%}", "under 2%", said["gap"] < 0.02)


def drought(quick: bool) -> Iterator[Figure]:
    """`sddp` beside `refined` and the textbook on `drought-linear`"""
    problem = load_study(_ROOT / "tests" / "cases" / "drought-linear").problem()
    counts = (4, 8) if quick else (300, 2000)
    yield from _beside_refined(problem, counts, 20 if quick else 2000, [1], quick)
    if (textbook := _BASELINES / "drought.py").exists():
        start = time.process_time()
        bound = sddp(problem, _SEEDS[0], iterations=counts[0]).details["bound"]
        seconds = round((time.process_time() - start) * (1 if quick else 10))
        yield Figure(f"sddp {counts[0]}, bound", f"{bound:.2f}")
        said = subprocess.check_output([sys.executable, textbook, str(seconds), "4"], text=True)
        yield Figure(f"the textbook in ten times as long, {seconds} s", said.splitlines()[0])


def colorado(quick: bool) -> Iterator[Figure]:
    """`sddp` beside `refined` on the example `colorado`, over its 30 years and over 80"""
    problem = load_study(_ROOT / "examples" / "colorado").problem()
    sizes = ([4], 4, [1]) if quick else ([2000], 60, [30, 80])
    yield from _beside_refined(problem, *sizes, quick)


def _beside_refined(
    problem: Problem, iterations: Sequence[int], paths: int, spans: list[int], quick: bool
) -> Iterator[Figure]:
    methods = {"refined": partial(refine, problem, max_cycles=1 if quick else 60)}
    methods |= {f"sddp {n}": partial(sddp, problem, _SEEDS[0], iterations=n) for n in iterations}
    policies = {}
    for name, method in methods.items():
        start = time.process_time()
        policies[name] = method()
        yield Figure(name, f"{time.process_time() - start:.0f} CPU s")
    # The longest training first, since the first cuts give the bound.
    policies = dict(reversed(policies.items()))
    for years in spans:
        gaps, differences = compare(problem, policies, _SEEDS[1], paths, years=years, bound_paths=8)
        yield Figure(
            f"{gaps.stages[0]} stages, bound", f"{gaps.bound[0]:.6g}, {gaps.bound_kind[0]}"
        )
        for row in gaps.itertuples():
            yield Figure(f"  {row.policy}", f"{row.mean_cost:.6g} ± {row.std_error:.2g}")
        for row in differences.itertuples():
            yield Figure(f"  {row.policy} less {row.other}", f"{row.low:.3g} to {row.high:.3g}")


def _wall_seconds(problem: Problem, iterations: int, threads: int) -> float:
    """Of the passes alone, once the workers have started."""
    with local_processes(threads - 1) as others:
        training = begin_training(problem, _SEEDS[0], Options(iterations), others)
        training.train(1)
        start = time.perf_counter()
        deque(training.batches(), 0)
        return time.perf_counter() - start


def _gigabytes() -> float:
    """The peaks of this process and of its largest child."""
    whose = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    return sum(resource.getrusage(who).ru_maxrss for who in whose) / 1e6


def _own_seconds(problem: Problem, seed: int, goal: float) -> float:
    start = time.process_time()
    training = begin_training(problem, seed, Options(iterations=100_000, tolerance=0.0))
    history = next(done.history for done in training.batches() if done.history[-1, 2] >= goal)
    beyond = history[-1, 1] - np.interp(goal, history[:, 2], history[:, 1])
    return float(time.process_time() - start - beyond)


def _rivals_seconds(command: list[str | Path], goal: float) -> float:
    """Between two lines of its progress, the bound is taken as linear in the time's logarithm."""
    seen = []
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as rival:
        for found in filter(None, map(_PROGRESS.match, rival.stdout or ())):
            seen.append((float(found[2].replace(",", "")), np.log(max(float(found[1]), 0.05))))
            if seen[-1][0] >= goal:
                rival.kill()
                return float(np.exp(np.interp(goal, *np.array(seen).T)))
    raise RuntimeError(f"{command[1]} ended before it reached the bound")
