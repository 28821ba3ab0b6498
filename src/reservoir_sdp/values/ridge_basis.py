"""The splines and the linear term among which a value function is sought."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline

from reservoir_sdp.arrays import Floats
from reservoir_sdp.values.network import Network
from reservoir_sdp.values.ridges import Ridges, extended
from reservoir_sdp.values.value_function import ValueFunction

# A stored spline has even knots, which the kernel finds without a search.
_TABLE_BUDGET, _FEWEST_CELLS, _MOST_CELLS = 16384, 256, 2048
_SPLINE_BUDGET, _FEWEST_KNOTS, _MOST_KNOTS = 900, 8, 80
_STATES_A_KNOT = 5


class RidgeBasis:
    """One spline along each of `directions` [d, R], and a linear term in inputs that are scaled by
    `spread`. Knots lie at quantiles of the `states`: close where those are.

    A spline's coefficient of 1 is a slope near 1.
    """

    def __init__(self, states: Floats, directions: Floats, warps: Floats, spread: Floats) -> None:
        self.directions, self.centre, self.spread = directions, states.mean(axis=0), spread
        positions, count = extended(states, warps) @ directions, directions.shape[1]
        cells = int(np.clip(_TABLE_BUDGET // count, _FEWEST_CELLS, _MOST_CELLS))
        low, widths = positions.min(axis=0), np.ptp(positions, axis=0)
        widths = np.maximum(widths, 1e-3 * spread @ np.abs(directions[: len(spread)])) / cells
        self.ridges = Ridges(
            directions / widths, -low / widths, np.zeros((count, cells + 2)), warps
        )
        most = min(_SPLINE_BUDGET, len(states) // _STATES_A_KNOT) // count
        shares = np.linspace(0, 1, int(np.clip(most, _FEWEST_KNOTS, _MOST_KNOTS)))
        spaced = 0.9 * np.quantile((positions - low) / widths, shares, axis=0).T
        spaced += 0.1 * shares * cells
        maps, self.slopes = [], []  # the latter give each spline's slopes at its knots
        for knots, width in zip(spaced, widths, strict=True):
            inner = np.unique(np.round(knots[1:-1]).clip(1, cells - 1))
            points = np.concatenate([[-1.0] * 3, inner, [cells + 1.0] * 3])
            spline = BSpline(points, np.eye(len(points) - 3), 2)
            middles, scale = np.arange(cells + 2) - 0.5, width * cells / len(shares)
            # A quadratic's coefficient is its blossom: the mean of two tangents where they meet.
            maps.append(sparse.coo_array(scale * (spline(middles) - spline(middles, nu=2) / 8)))
            self.slopes.append(scale / width * spline(points[2:-2], nu=1))
        self._to_table = sparse.block_diag(maps, format="csr")
        self.spline_size = self._to_table.shape[1]
        self.size = self.spline_size + len(spread) + 1

    def inputs(self, states: Floats) -> Floats:
        """The scaled states, and a column of ones."""
        return np.column_stack([(states - self.centre) / self.spread, np.ones(len(states))])

    def features(self, states: Floats, mix: sparse.csr_array) -> sparse.csr_array:
        """The basis functions at `states`, combined by `mix` [rows, M]."""
        indices, factors = self.ridges.basis(states)
        starts = np.arange(len(states) + 1) * indices[0].size
        shape = (len(states), self.ridges.splines.size)
        tables = mix @ sparse.csr_array((factors.ravel(), indices.ravel(), starts), shape=shape)
        # A ridge that a difference does not move leaves only rounding, which would fill the matrix.
        tables.data[np.abs(tables.data) < 1e-12 * np.abs(tables.data).max(initial=0.0)] = 0.0
        tables.eliminate_zeros()
        return sparse.hstack([tables @ self._to_table, mix @ self.inputs(states)], format="csr")

    def function(self, coefficients: Floats, units: Floats | None = None) -> ValueFunction:
        """A row of `units` is a tanh unit's weights on the `inputs`, and its output."""
        units = np.zeros((0, len(self.spread) + 2)) if units is None else units
        splines, plain = np.split(coefficients, [self.spline_size])
        weights = np.ascontiguousarray((units[:, :-2] / self.spread).T)
        biases, linear = units[:, -2] - self.centre @ weights, plain[:-1] / self.spread
        level = float(plain[-1] - self.centre @ linear)
        tables = (self._to_table @ splines).reshape(self.ridges.splines.shape)
        network = Network(weights, biases, units[:, -1].copy(), linear, level)
        return ValueFunction(network, replace(self.ridges, splines=tables))
