"""Least squares under many sparse inequalities. SciPy's active-set solvers take minutes on
thousands of them, where this takes some twenty Cholesky factorizations."""

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from reservoir_sdp.arrays import Floats

_MOST_STEPS = 60
_CENTRING = 0.1
_TOLERANCE = 1e-8  # on the mean of s z; the problem is scaled so that θ is about 1


def minimize_in_cone(gram: Floats, right: Floats, rows: sparse.csr_array) -> Floats:
    """Minimize ½ θᵀ gram θ - rightᵀ θ with s = rows θ ≥ 0, whose multipliers are z ≥ 0."""
    theta, slack, pressure = np.zeros(len(right)), np.ones(rows.shape[0]), np.ones(rows.shape[0])
    unmet = 1.0  # the share of the first residuals that is left
    for _ in range(_MOST_STEPS):
        gap = slack @ pressure / len(slack)
        if max(gap, unmet) < _TOLERANCE:
            break
        stiffness, miss = pressure / slack, rows @ theta - slack
        aim = _CENTRING * gap / slack - stiffness * miss
        try:
            factor = cho_factor(gram + rows.T @ sparse.diags_array(stiffness) @ rows, lower=True)
        except LinAlgError:  # rounding, once the active rows are very stiff
            break
        move = cho_solve(factor, right - gram @ theta + rows.T @ aim)
        slack_move = rows @ move + miss
        pressure_move = aim - pressure - stiffness * (rows @ move)
        shrink = max(-(slack_move / slack).min(), -(pressure_move / pressure).min())
        length = 1.0 if shrink <= 0.995 else 0.995 / shrink
        theta, slack = theta + length * move, slack + length * slack_move
        pressure, unmet = pressure + length * pressure_move, unmet * (1 - length)
    return theta
