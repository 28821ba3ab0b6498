"""Fit ridges, a linear term and tanh units together, to a function's slopes more than its values.

A policy feels only the slopes of its value function. So the residuals are `contrast @ (f - y)`,
where a row of the sparse `contrast` is a weighted difference between two nearby states, or a
lightly weighted value.
"""

from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.linalg import blas, cho_factor, cho_solve

from reservoir_sdp.approx.levenberg import levenberg_marquardt
from reservoir_sdp.approx.network import Network
from reservoir_sdp.approx.ridges import Ridges
from reservoir_sdp.approx.value_function import ValueFunction
from reservoir_sdp.arrays import Bools, Floats

_TABLE = 258  # coefficients of a stored spline, whose even knots the kernel finds without a search
_MOST_KNOTS, _FEWEST_KNOTS, _SPLINE_BUDGET = 28, 8, 2400
_SMOOTHING = 0.05  # a change of slope at a knot weighs as much as this share of one slope's error
_DECAY = 1e-3
_GROWTH, _MOST_UNITS, _TANH_BUDGET = 8, 32, 600
_WORTHWHILE = 0.93  # more units must bring the held-out error below this share
_GOOD_ENOUGH = 0.01  # of the typical slope


@dataclass(frozen=True)
class Observations:
    states: Floats  # [M, d]
    values: Floats  # [M]
    contrast: sparse.csr_array  # [rows, M]
    held_out: Bools  # [rows]
    centre: Floats  # [d]
    spread: Floats  # [d]; inputs are scaled by these two


class SlopeFit(NamedTuple):
    value: ValueFunction
    error: float  # held-out, as a share of the typical contrast


class _Trial(NamedTuple):
    parameters: Floats  # the linear coefficients, then one row of (weights, bias, output) a unit
    error: float


def fit_slopes(
    data: Observations,
    directions: Floats,
    rng: np.random.Generator,
    start: Network | None = None,
    may_grow: bool = True,
    epochs: int = 12,
) -> SlopeFit:
    """Fit one spline along each of `directions` [d, R]. Tanh units begin as those of `start`, and
    are added for as long as the held-out error falls."""
    model = _Model(data, directions)
    best = model.train(np.zeros((0, model.inputs.shape[1] + 1)), 0)
    if start is not None and len(start.output):
        warm = model.train(model.units_of(start), epochs)
        best = warm if warm.error < best.error or not may_grow else best
    while may_grow and best.error > _GOOD_ENOUGH:
        units = model.split(best.parameters)[1]
        count = len(units) + _GROWTH
        if count > _MOST_UNITS or count * units.shape[1] > min(_TANH_BUDGET, len(model.target) / 5):
            break
        trial = model.train(np.vstack([units, model.new_units(directions, rng)]), epochs)
        if trial.error > _WORTHWHILE * best.error:
            break
        best = trial
    return SlopeFit(model.value_function(best.parameters), best.error)


class _Model:
    """The least-squares problem, in units where inputs and contrasts are about 1."""

    def __init__(self, data: Observations, directions: Floats) -> None:
        self.data = data
        scaled = (data.states - data.centre) / data.spread
        self.inputs = np.column_stack([scaled, np.ones(len(scaled))])
        self.level = float(data.values.mean())
        self.height = _rms(data.contrast @ (data.values - self.level)) or 1.0
        # With the outputs in these units, a tanh of the scaled inputs has a slope near 1.
        self.reach = 1.0 / (_rms(data.contrast @ scaled) * np.sqrt(scaled.shape[1]) or 1.0)
        self.ridges, self.to_table, roughness = _lay_out_ridges(data.states, directions)

        indices, factors = self.ridges.basis(data.states)
        rows = np.arange(len(scaled) + 1) * indices[0].size
        shape = (len(scaled), self.ridges.splines.size)
        basis = sparse.csr_array((factors.ravel(), indices.ravel(), rows), shape=shape)
        design = data.contrast @ sparse.hstack([basis, self.reach * self.inputs], format="csr")
        design.data[np.abs(design.data) < 1e-12 * np.abs(design.data).max()] = 0.0
        design.eliminate_zeros()
        plain = sparse.eye_array(self.inputs.shape[1])
        design = design @ sparse.block_diag([self.to_table, plain], format="csr")
        target = data.contrast @ (data.values - self.level) / self.height

        kept, held = np.flatnonzero(~data.held_out), np.flatnonzero(data.held_out)
        self.contrast, self.design, self.target = data.contrast[kept], design[kept], target[kept]
        self.held = data.contrast[held], design[held], target[held]
        self.roughness = sparse.block_diag([roughness, 1e-3 * plain], format="csr")
        self.gram = (self.design.T @ self.design + self.roughness.T @ self.roughness).toarray()
        # Ridges overlap, and each holds a constant.
        self.gram[np.diag_indices_from(self.gram)] += 1e-9 * self.gram.diagonal().mean()
        self.factor = cho_factor(self.gram, lower=True)

    def split(self, parameters: Floats) -> tuple[Floats, Floats]:
        linear, units = np.split(parameters, [len(self.gram)])
        return linear, units.reshape(-1, self.inputs.shape[1] + 1)

    def _tanh_part(self, units: Floats) -> Floats:
        return self.reach * (np.tanh(self.inputs @ units[:, :-1].T) @ units[:, -1])

    def residuals(self, parameters: Floats) -> Floats:
        linear, units = self.split(parameters)
        misfit = self.design @ linear + self.contrast @ self._tanh_part(units) - self.target
        return np.concatenate([misfit, self.roughness @ linear])

    def normal_equations(self, parameters: Floats, residuals: Floats) -> tuple[Floats, Floats]:
        units, size = self.split(parameters)[1], len(self.gram)
        misfit, rough = np.split(residuals, [len(self.target)])
        hidden = np.tanh(self.inputs @ units[:, :-1].T)
        by_state = np.empty((len(hidden), *units.shape))
        slopes = self.reach * (1 - hidden**2) * units[:, -1]
        np.multiply(slopes[:, :, None], self.inputs[:, None], out=by_state[:, :, :-1])
        by_state[:, :, -1] = self.reach * hidden
        jacobian = self.contrast @ by_state.reshape(len(hidden), -1)
        normal = np.zeros((len(parameters), len(parameters)))
        normal[:size, :size] = self.gram
        normal[size:, :size] = (self.design.T @ jacobian).T
        normal[size:, size:] = blas.dsyrk(1.0, jacobian.T, lower=True)
        linear_gradient = self.design.T @ misfit + self.roughness.T @ rough
        return normal, np.concatenate([linear_gradient, misfit @ jacobian])

    def train(self, units: Floats, epochs: int) -> _Trial:
        left = self.target - self.contrast @ self._tanh_part(units)
        start = np.concatenate([cho_solve(self.factor, self.design.T @ left), units.ravel()])
        best = _Trial(start, self._held_out_error(start))
        decay = np.repeat([0.0, _DECAY], [len(self.gram), units.size])
        stale = 0
        for epoch in islice(levenberg_marquardt(self, start, decay), epochs):
            error = self._held_out_error(epoch.parameters)
            stale = 0 if error < 0.995 * best.error else stale + 1
            if error < best.error:
                best = _Trial(epoch.parameters, error)
            if stale == 3:
                break
        return best

    def _held_out_error(self, parameters: Floats) -> float:
        (linear, units), (contrast, design, target) = self.split(parameters), self.held
        return _rms(design @ linear + contrast @ self._tanh_part(units) - target)

    def new_units(self, directions: Floats, rng: np.random.Generator) -> Floats:
        """Units that bend among the states, along random blends of the ridges' directions."""
        along = directions * self.data.spread[:, None]
        along = along / np.linalg.norm(along, axis=0)
        blend = rng.standard_normal((along.shape[1], _GROWTH)) ** 3
        weights = along @ blend
        positions = self.inputs[:, :-1] @ weights
        scale = 1.0 / np.maximum(positions.std(axis=0), 1e-9)
        through = positions[rng.integers(len(positions), size=_GROWTH), np.arange(_GROWTH)]
        return np.column_stack([(weights * scale).T, -through * scale, np.zeros(_GROWTH)])

    def units_of(self, network: Network) -> Floats:
        weights = network.weights.T * self.data.spread
        biases = network.biases + self.data.centre @ network.weights
        return np.column_stack([weights, biases, network.output / (self.height * self.reach)])

    def value_function(self, parameters: Floats) -> ValueFunction:
        coefficients, units = self.split(parameters)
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
    maps, roughness = [], []
    for column, width in zip(((positions - low) / cell).T, cell, strict=True):
        spaced = 0.85 * np.quantile(column, shares) + 0.15 * shares * (_TABLE - 2)
        inner = np.unique(np.round(spaced[1:-1]).clip(1, _TABLE - 3))
        knots = np.concatenate([[-1.0] * 3, inner, [_TABLE - 1.0] * 3])
        # A quadratic's coefficient is its blossom: the mean of two tangents where they meet.
        spline = BSpline(knots, np.eye(len(knots) - 3), 2)
        middles = np.arange(_TABLE) - 0.5
        scale = width * (_TABLE - 2) / len(shares)  # so that a coefficient of 1 is a slope near 1
        maps.append(sparse.csr_array(scale * (spline(middles) - spline(middles, nu=2) / 8)))
        slopes = scale / width * spline(knots[2:-2], nu=1)
        roughness.append(np.sqrt(_SMOOTHING) * np.diff(slopes, axis=0))
    return ridges, sparse.block_diag(maps, format="csr"), sparse.block_diag(roughness, format="csr")


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
