"""Fit ridges and a linear term to a function's slopes and values, by penalized least squares.

A policy feels differences of its value function, not its level. So the residuals are
`contrast @ (f - y)`, where a row of the sparse `contrast` is one weighted value, or a weighted
difference between two nearby states.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.linalg import cho_solve, cholesky

from reservoir_sdp.approx.interior_point import minimize_in_cone
from reservoir_sdp.approx.network import Network
from reservoir_sdp.approx.ridges import Ridges
from reservoir_sdp.approx.value_function import ValueFunction
from reservoir_sdp.arrays import Bools, Floats, Ints, rms

_TABLE = 258  # coefficients of a stored spline, whose even knots the kernel finds without a search
_MOST_KNOTS, _FEWEST_KNOTS, _SPLINE_BUDGET = 28, 8, 2400
_WEIGHINGS = 3
_TYPICAL = 0.85  # the quantile of the errors beyond which they count linearly, as in Huber's loss
_MOST_TRUST = 50.0  # the weight of a kind of row that fits far better than the others


@dataclass(frozen=True)
class Observations:
    states: Floats  # [M, d]
    values: Floats  # [M]
    contrast: sparse.csr_array  # [rows, M]
    kinds: Ints  # [rows]; rows of one kind have errors of one size, and kind 0 holds the values
    held_out: Bools  # [rows]
    centre: Floats  # [d]
    spread: Floats  # [d]; inputs are scaled by these two


class Rows(NamedTuple):
    contrast: sparse.csr_array
    design: sparse.csr_array  # the contrasts of the basis functions
    target: Floats


class RidgeFit:
    """The linear least-squares problem, in units where inputs and contrasts are about 1.

    It has one spline along each of `directions` [d, R]. A change of slope at a knot weighs as much
    as the share `smoothing` of one slope's error.
    """

    def __init__(self, data: Observations, directions: Floats, smoothing: float) -> None:
        self.data = data
        scaled = (data.states - data.centre) / data.spread
        self.inputs = np.column_stack([scaled, np.ones(len(scaled))])
        self.level = float(data.values.mean())
        self.height = rms(data.contrast @ (data.values - self.level)) or 1.0
        # With the outputs in these units, a tanh of the scaled inputs has a slope near 1.
        self.reach = 1.0 / (rms(data.contrast @ scaled) * np.sqrt(scaled.shape[1]) or 1.0)
        self.ridges, self.to_table, bends = _lay_out_ridges(data.states, directions)
        plain = sparse.eye_array(self.inputs.shape[1])
        self.bends = sparse.block_diag([bends, 0 * plain], format="csr")[: bends.shape[0]]
        self.roughness = sparse.block_diag([np.sqrt(smoothing) * bends, 1e-3 * plain], format="csr")

        indices, factors = self.ridges.basis(data.states)
        starts = np.arange(len(scaled) + 1) * indices[0].size
        shape = (len(scaled), self.ridges.splines.size)
        basis = sparse.csr_array((factors.ravel(), indices.ravel(), starts), shape=shape)
        design = data.contrast @ sparse.hstack([basis, self.reach * self.inputs], format="csr")
        design.data[np.abs(design.data) < 1e-12 * np.abs(design.data).max()] = 0.0
        design.eliminate_zeros()
        design = design @ sparse.block_diag([self.to_table, plain], format="csr")
        rows = Rows(data.contrast, design, data.contrast @ (data.values - self.level) / self.height)

        # Moving water between two reservoirs may be worth a hundredth of the water itself, and
        # still decides a release. So each kind of row is weighted by how well it can be fitted.
        self._weigh(rows, np.ones(len(rows.target)))
        for _ in range(_WEIGHINGS):
            misfit = design @ self.solve(self.kept.target) - rows.target
            self._weigh(rows, _trust(np.abs(misfit), data.kinds))

    def _weigh(self, rows: Rows, weights: Floats) -> None:
        weighted = [sparse.diags_array(weights) @ part for part in rows]
        self.kept, self.held = (
            Rows(*(part[np.flatnonzero(chosen)] for part in weighted))
            for chosen in (~self.data.held_out, self.data.held_out)
        )
        design = self.kept.design
        self.gram = (design.T @ design).toarray() + (self.roughness.T @ self.roughness).toarray()
        # Ridges overlap, and each holds a constant.
        self.gram[np.diag_indices_from(self.gram)] += 1e-9 * self.gram.diagonal().mean()
        self.factor = cholesky(self.gram, lower=True)

    def solve(self, target: Floats) -> Floats:
        """The coefficients that come closest to `target` on the rows that are kept."""
        return cho_solve((self.factor, True), self.kept.design.T @ target)

    def solve_convex(self) -> Floats:
        """The best coefficients under which no spline's slope falls."""
        return minimize_in_cone(self.gram, self.kept.design.T @ self.kept.target, self.bends)

    def value_function(self, coefficients: Floats, units: Floats) -> ValueFunction:
        """In the data's units. A row of `units` is a tanh unit's weights, bias and output."""
        splines, plain = np.split(self.height * coefficients, [self.to_table.shape[1]])
        centre, spread = self.data.centre, self.data.spread
        weights = np.ascontiguousarray((units[:, :-2] / spread).T)
        linear = self.reach * plain[:-1] / spread
        network = Network(
            weights,
            units[:, -2] - centre @ weights,
            self.height * self.reach * units[:, -1],
            linear,
            float(self.level + self.reach * plain[-1] - centre @ linear),
        )
        tables = (self.to_table @ splines).reshape(self.ridges.splines.shape)
        return ValueFunction(network, replace(self.ridges, splines=tables))


def _trust(errors: Floats, kinds: Ints) -> Floats:
    """Each row's weight: the inverse of its kind's typical error, and less for an outlier."""
    errors = errors / (rms(errors[kinds > 0]) or 1.0)
    sizes = np.ones(len(errors))  # the caller has set the most that values may count
    for kind in np.unique(kinds):
        least = 1 / _MOST_TRUST if kind else 1.0
        sizes[kinds == kind] = max(np.quantile(errors[kinds == kind], _TYPICAL), least)
    return 1 / np.sqrt(sizes * np.maximum(sizes, errors))


def _lay_out_ridges(
    states: Floats, directions: Floats
) -> tuple[Ridges, sparse.csr_array, sparse.csr_array]:
    """Empty ridges that span the states, the map from a few coefficients to their tables, and the
    changes of slope of those coefficients. Knots lie at quantiles: close where the states are."""
    positions = states @ directions
    low = positions.min(axis=0)
    cell = np.maximum(np.ptp(positions, axis=0), 1e-9) / (_TABLE - 2)
    ridges = Ridges(directions / cell, -low / cell, np.zeros((len(cell), _TABLE)))
    count = min(_SPLINE_BUDGET, len(states) // 4) // len(cell)
    shares = np.linspace(0, 1, int(np.clip(count, _FEWEST_KNOTS, _MOST_KNOTS)))
    maps, bends = [], []
    for column, width in zip(((positions - low) / cell).T, cell, strict=True):
        spaced = 0.85 * np.quantile(column, shares) + 0.15 * shares * (_TABLE - 2)
        inner = np.unique(np.round(spaced[1:-1]).clip(1, _TABLE - 3))
        knots = np.concatenate([[-1.0] * 3, inner, [_TABLE - 1.0] * 3])
        # A quadratic's coefficient is its blossom: the mean of two tangents where they meet.
        spline = BSpline(knots, np.eye(len(knots) - 3), 2)
        middles = np.arange(_TABLE) - 0.5
        scale = width * (_TABLE - 2) / len(shares)  # so that a coefficient of 1 is a slope near 1
        maps.append(sparse.csr_array(scale * (spline(middles) - spline(middles, nu=2) / 8)))
        bends.append(np.diff(scale / width * spline(knots[2:-2], nu=1), axis=0))
    return ridges, sparse.block_diag(maps, format="csr"), sparse.block_diag(bends, format="csr")
