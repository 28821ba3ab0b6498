"""One stage problem: how fast, and how exact."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR

from benchmarks.cases import PAPER, Stage, paper_stage
from benchmarks.measure import Figure, cpu_seconds
from benchmarks.slsqp import Baseline, check_baseline, solve_with_slsqp
from reservoir_sdp.arrays import Floats


def stage(quick: bool) -> Iterator[Figure]:
    """one stage problem of the paper, Q = 15, one thread"""
    case = paper_stage(15, quick)
    check_baseline(case)
    states = case.random_states(10 if quick else 300)
    ours = cpu_seconds(lambda: case.solve(states), repeats=3) / len(states)
    yield Figure("compiled kernel", f"{1e3 * ours:.3f} ms")
    for name, analytic in (("finite differences", False), ("analytic gradients", True)):
        theirs = cpu_seconds(partial(solve_with_slsqp, case, states, analytic)) / len(states)
        value = f"{1e3 * theirs:.1f} ms; the kernel is {theirs / ours:.0f} times faster"
        yield Figure(f"SLSQP, {name}", value, "" if analytic else "300", theirs >= 300 * ours)
    excess = _excess(case, states, solve_with_slsqp(case, states))
    yield Figure("SLSQP's objective above the kernel's", excess)


def accuracy(quick: bool) -> Iterator[Figure]:
    """the kernel's objective against the best of 20 SLSQP starts and 50 starts of its own"""
    case = paper_stage(15, quick)
    check_baseline(case)
    boxes = (("default box", PAPER.settings.storage_box, 0.995), ("full range", np.inf, 0.98))
    for name, storage_box, wanted in boxes:
        states = case.random_states(4 if quick else 500, storage_box)
        with ProcessPoolExecutor() as pool:
            slsqp = np.array(list(pool.map(partial(_best_of_slsqp, case), states, chunksize=2)))
        restarted = case.cost(states, case.solve_from_many_starts(states, 50).decisions)
        ours, best = case.cost(states, case.solve(states).decisions), np.minimum(slsqp, restarted)
        share, worst = np.mean(ours - best <= 1e-3), max((ours - best).max(), 0.0)
        value = f"{share:.1%} of {len(states)} states"
        yield Figure(f"{name}: within 0.001", value, f"{wanted:.1%}", share >= wanted)
        yield Figure(f"{name}: worst", f"{worst:.4f}", "0.5", worst <= 0.5)
        share = np.mean(slsqp - np.minimum(best, ours) <= 1e-3)
        yield Figure(f"{name}: best of 20 SLSQP starts within 0.001", f"{share:.1%}")


def general(quick: bool) -> Iterator[Figure]:
    """the same stage problem on the general path"""
    case = paper_stage(15, quick)
    states = case.random_states(3 if quick else 100)
    kernel = cpu_seconds(lambda: case.solve(states), repeats=3) / len(states)
    yield Figure("compiled kernel", f"{1e3 * kernel:.3f} ms")

    def timed(what: str, seconds: float) -> Figure:
        return Figure(what, f"{1e3 * seconds:.1f} ms, {seconds / kernel:.0f} times slower")

    # A term that is zero leaves the problem the same, so the answers can be compared.
    with_term = partial(case.solve, cost_term=lambda stage, storage, *_: np.zeros(len(storage)))
    decisions = with_term(states).decisions
    yield timed("with a cost term", cpu_seconds(lambda: with_term(states)) / len(states))
    yield Figure("its objective above the kernel's", _excess(case, states, decisions))

    sample = case.sobol_states(50 if quick else 961)
    regressor = make_pipeline(StandardScaler(), SVR(C=1e3, epsilon=20))
    other = case._replace(next_value=regressor.fit(sample, case.next_value.predict(sample)))
    few = states[:10]
    yield timed("with scikit-learn's SVR", cpu_seconds(lambda: other.solve(few)) / len(few))


def _best_of_slsqp(case: Stage, state: Floats) -> float:
    baseline, rng = Baseline(case, state), np.random.default_rng(0)
    starts = [None, *(baseline.random_start(rng) for _ in range(19))]
    ends = np.array([baseline.solve(analytic=True, start=start) for start in starts])
    return case.cost(np.tile(state, (len(ends), 1)), ends).min()


def _excess(case: Stage, states: Floats, decisions: Floats) -> str:
    excess = case.cost(states, decisions) - case.cost(states, case.solve(states).decisions)
    return f"median {np.median(excess):.4f}, from {excess.min():.4f} to {excess.max():.4f}"
