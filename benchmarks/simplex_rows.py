"""The compiled simplex beside HiGHS, on the same work."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.measure import Figure, cpu_seconds
from benchmarks.testbed.networks import load, uncertain_network
from reservoir_sdp import baseline, load_study, sample_inflows, sddp
from reservoir_sdp.methods.sddp.options import Options
from reservoir_sdp.methods.sddp.solve import begin_training
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.moves import path_costs
from reservoir_sdp.stage.linear import program

_CITY = Path(__file__).parents[1] / "examples" / "city"
_SEED = 211


def simplex_decisions(quick: bool) -> Iterator[Figure]:
    """A simulated decision on the example `city`, in 200 paths"""
    problem = load_study(_CITY).problem()
    policy = sddp(problem, _SEED, iterations=4 if quick else 100)
    makers = {
        "sddp": partial(policy.for_problem, problem),
        "standard": partial(baseline, problem, "standard"),
        "lookahead": partial(baseline, problem, "lookahead", tuned={"prices": [100.0]}),
    }
    inflows = sample_inflows(problem, _SEED, 2 if quick else 200, years=1)

    def seconds(make: Callable) -> float:
        path_costs(problem, rule := make(), inflows[:1])  # which sets up its programs
        spent = cpu_seconds(partial(path_costs, problem, rule, inflows), repeats=3)
        return spent / inflows[..., 0].size

    for name, make in makers.items():
        own, highs = _both(partial(seconds, make))
        value = f"{1e6 * own:.0f} µs, {highs / own:.1f} times as fast as on HiGHS"
        yield Figure(name, value, "10 times" * (name != "lookahead"), highs >= 10 * own)


def simplex_sizes(quick: bool) -> Iterator[Figure]:
    """Where HiGHS overtakes it, on random networks of four stages"""

    def training(problem: Problem) -> float:
        run = begin_training(problem, _SEED, Options(iterations=4 if quick else 24, tolerance=-1.0))
        return next(run.batches()).history[-1, 1]

    def planning(problem: Problem) -> float:
        rule, inflows = baseline(problem, "lookahead"), sample_inflows(problem, _SEED, 32)[:, 0]
        states = problem.initial_state * np.random.default_rng(_SEED).random((len(inflows), 1))
        rule.decide(1, states[:1], inflows[:1])
        return cpu_seconds(partial(rule.decide, 1, states, inflows))

    for work, sizes in (training, (3, 12, 50, 80)), (planning, (3, 6, 12, 24)):
        for places in sizes[: 1 if quick else None]:
            with tempfile.TemporaryDirectory() as folder:
                problem = load(Path(folder), uncertain_network(_SEED, 4, 5, places=places))
            if places == sizes[0]:
                work(problem)  # loads the compiled code
            rows = len(problem.model.rows)
            rows = rows + problem.state_size if work is training else rows * problem.stages
            own, highs = _both(partial(work, problem))
            yield Figure(f"{work.__name__}, {rows} rows", f"{highs / own:.1f} times as fast")


def _both(seconds: Callable[[], float]) -> Iterator[float]:
    """With every program taken as small, and then with none."""
    for rows in (10**9, 0):
        with patch.object(program, "MOST_DENSE_ROWS", rows):
            spent = seconds()
        yield spent
