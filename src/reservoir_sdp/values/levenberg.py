"""Levenberg-Marquardt on the normal equations, for any least-squares problem.

To minimize |r(θ)|² + Σ λᵢ θᵢ², an epoch forms JᵀJ and Jᵀr once, with J = ∂r/∂θ, and solves

    (JᵀJ + Λ + μ I) δ = -(Jᵀr + Λ θ)

by Cholesky factorization, raising the damping μ until the step δ lowers the loss.
"""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg import lapack

from reservoir_sdp.arrays import Floats

MAX_REJECTIONS = 12


class LeastSquares(Protocol):
    def residuals(self, parameters: Floats) -> Floats:
        """r(θ)."""

    def normal_equations(self, parameters: Floats, residuals: Floats) -> tuple[Floats, Floats]:
        """JᵀJ, of which only the lower triangle is read, and Jᵀr."""


class Epoch(NamedTuple):
    parameters: Floats
    loss: float
    damping: float  # with which to go on


def levenberg_marquardt(
    problem: LeastSquares, start: Floats, decay: Floats | float = 0.0, damping: float = 1.0
) -> Iterator[Epoch]:
    """Yield after each epoch until no step helps. `decay` is λ; the caller decides when to stop."""
    parameters = start
    residuals = problem.residuals(parameters)
    loss = residuals @ residuals + (decay * parameters) @ parameters
    while True:
        normal, gradient = problem.normal_equations(parameters, residuals)
        gradient = gradient + decay * parameters
        for rejections in range(MAX_REJECTIONS):
            step = _solve(normal, decay + damping, -gradient)
            if step is not None:
                trial = parameters + step
                trial_residuals = problem.residuals(trial)
                trial_loss = trial_residuals @ trial_residuals + (decay * trial) @ trial
                if trial_loss < loss:
                    break
            damping *= 4 * 2**rejections
        else:
            return
        # Nielsen's rule: damp less, the better the linear model foretold the gain.
        gain = float((loss - trial_loss) / (step @ (damping * step - gradient)))
        damping *= max(1 / 3, 1 - (2 * min(gain, 1.0) - 1) ** 3)
        parameters, residuals, loss = trial, trial_residuals, trial_loss
        yield Epoch(parameters, float(loss), float(damping))


def _solve(matrix: Floats, diagonal: Floats | float, right: Floats) -> Floats | None:
    """Solve with `diagonal` added, or give None if rounding has left the matrix indefinite."""
    damped = np.array(matrix, dtype=np.float64, order="F")
    damped[np.diag_indices_from(damped)] += diagonal
    _, solution, failed = lapack.dposv(damped, right, lower=True, overwrite_a=True)
    return None if failed else solution
