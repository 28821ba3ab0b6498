"""Training the network."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import blas, lapack

from benchmarks.cases import paper_stage
from benchmarks.measure import Figure, cpu_seconds
from reservoir_sdp.values.tanh_fit import count_parameters
from reservoir_sdp.values.training import train


def epoch(quick: bool) -> Iterator[Figure]:
    """one Levenberg-Marquardt epoch, N = 1849, Q = 15"""
    case, rng = paper_stage(15, quick), np.random.default_rng(0)
    states = case.sobol_states(300 if quick else 1849)
    values = case.solve(states).values
    size = count_parameters(states.shape[1], 15, linear=False)
    jacobian = np.asfortranarray(rng.normal(size=(len(states), size)))

    def update_and_factorization() -> None:
        normal = blas.dsyrk(1.0, jacobian, trans=True, lower=True)
        normal[np.diag_indices(size)] += 1.0
        lapack.dpotrf(normal, lower=True, overwrite_a=True)

    baseline = cpu_seconds(update_and_factorization, repeats=30)
    yield Figure("dsyrk and Cholesky factorization", f"{1e3 * baseline:.1f} ms")

    def fit() -> int:
        return train(states, values, 15, np.random.default_rng(0)).epochs

    # Rejected steps and the estimates of the decay are charged to the epochs too.
    epochs, seconds = fit(), cpu_seconds(fit, repeats=3)
    yield Figure("a whole fit", f"{seconds:.2f} s, {epochs} epochs")
    ratio = seconds / epochs / baseline
    value = f"{1e3 * seconds / epochs:.1f} ms, {ratio:.2f} times the baseline"
    yield Figure("an epoch", value, "1.5", ratio <= 1.5)
