"""Sums of splines along fixed directions."""

from dataclasses import dataclass, field

import numpy as np

from reservoir_sdp.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Ridges:
    """f(x) = Σ_r φ_r(extended(x) @ weights[:, r] + biases[r]).

    φ_r is a quadratic B-spline with the G coefficients `splines[r]` and knots at 0, 1, … G - 2,
    continued as a straight line on both sides.
    """

    weights: Floats  # [d + L, R]
    biases: Floats  # [R]
    splines: Floats  # [R, G]
    warps: Floats = field(default_factory=lambda: np.zeros((2, 0)))  # [2, L]; see `extended`

    def basis(self, states: Floats) -> tuple[Ints, Floats]:
        """The three coefficients that each ridge uses at each state, as indices into the
        flattened `splines`, and their factors. Both are [M, R, 3]."""
        first, inside, beyond = self._locate(states)
        values = np.stack([(1 - inside) ** 2 / 2, 0.5 + inside * (1 - inside), inside**2 / 2], -1)
        return first[..., None] + np.arange(3), values + beyond[..., None] * _slope_factors(inside)

    def predict(self, states: Floats) -> Floats:
        first, inside, beyond = self._locate(states)
        low, rise, slope = self._pieces(first, inside)
        return (low + 0.5 * (rise + inside * (rise + slope)) + slope * beyond).sum(axis=1)

    def gradient(self, states: Floats) -> Floats:
        slopes = self._pieces(*self._locate(states)[:2])[2]
        gradient, warped = np.split(slopes @ self.weights.T, [states.shape[1]], axis=1)
        (centre, width), first = self.warps, states.shape[1] - self.warps.shape[1]
        gradient[:, first:] += warped / np.hypot(states[:, first:] - centre, width)
        return gradient

    def _locate(self, states: Floats) -> tuple[Ints, Floats, Floats]:
        count, size = self.splines.shape
        position = extended(states, self.warps) @ self.weights + self.biases
        clipped = np.clip(position, 0, size - 2)
        piece = np.minimum(clipped.astype(np.int64), size - 3)
        return piece + size * np.arange(count), clipped - piece, position - clipped

    def _pieces(self, first: Ints, inside: Floats) -> tuple[Floats, Floats, Floats]:
        """Each piece's first coefficient, and its slopes at its start and `inside` it."""
        low, middle, high = (self.splines.ravel()[shift:].take(first) for shift in range(3))
        rise = middle - low
        return low, rise, rise + (high - middle - rise) * inside


def extended(states: Floats, warps: Floats) -> Floats:
    """`states`, and then asinh((x - centre) / width) of their last L entries, which acts as a
    logarithm. `warps` holds the L centres and widths."""
    last = states[..., states.shape[-1] - warps.shape[1] :]
    return np.concatenate([states, np.arcsinh((last - warps[0]) / warps[1])], axis=-1)


def _slope_factors(inside: Floats) -> Floats:
    return np.stack([inside - 1, 1 - 2 * inside, inside], axis=-1)
