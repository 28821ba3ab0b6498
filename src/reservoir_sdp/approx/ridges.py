"""Sums of splines along fixed directions."""

from dataclasses import dataclass

import numpy as np

from reservoir_sdp.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Ridges:
    """f(x) = Σ_r φ_r(x @ weights[:, r] + biases[r]).

    φ_r is a quadratic B-spline with the G coefficients `splines[r]` and knots at 0, 1, … G - 2,
    continued as a straight line on both sides.
    """

    weights: Floats  # [d, R]
    biases: Floats  # [R]
    splines: Floats  # [R, G]

    def basis(self, states: Floats) -> tuple[Ints, Floats]:
        """The three coefficients that each ridge uses at each state, as indices into the
        flattened `splines`, and their factors. Both are [M, R, 3]."""
        indices, inside, beyond = self._locate(states)
        values = np.stack([(1 - inside) ** 2 / 2, 0.5 + inside * (1 - inside), inside**2 / 2], -1)
        return indices, values + beyond[..., None] * _slope_factors(inside)

    def predict(self, states: Floats) -> Floats:
        indices, factors = self.basis(states)
        return (self.splines.ravel()[indices] * factors).sum(axis=(1, 2))

    def gradient(self, states: Floats) -> Floats:
        indices, inside, _ = self._locate(states)
        slopes = (self.splines.ravel()[indices] * _slope_factors(inside)).sum(axis=2)
        return slopes @ self.weights.T

    def _locate(self, states: Floats) -> tuple[Ints, Floats, Floats]:
        count, size = self.splines.shape
        position = states @ self.weights + self.biases
        clipped = np.clip(position, 0, size - 2)
        piece = np.minimum(clipped.astype(np.int64), size - 3)
        first = piece + size * np.arange(count)
        return first[..., None] + np.arange(3), clipped - piece, position - clipped


def _slope_factors(inside: Floats) -> Floats:
    return np.stack([inside - 1, 1 - 2 * inside, inside], axis=-1)
