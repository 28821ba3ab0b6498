"""The value functions of `refined`: convex ridges, or free ridges with tanh units beside them."""

from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas

from reservoir_sdp.arrays import Floats, rms
from reservoir_sdp.values.levenberg import levenberg_marquardt
from reservoir_sdp.values.network import Network
from reservoir_sdp.values.ridge_basis import RidgeBasis
from reservoir_sdp.values.ridge_fit import Observations, RidgeFit, Rows, Shape
from reservoir_sdp.values.value_function import ValueFunction

_REJECTING, _NEGLIGIBLE = 0.75, 0.001  # shares of an error, and of the typical slope
_DECAY = 1e-3
_GROWTH, _TANH_BUDGET = 16, 600  # units added at a time, and the most weights
_MOST_UNITS = 32
_EPOCHS = 8
_WORTHWHILE = 0.97  # more units must bring the held-out error below this share
_GOOD_ENOUGH = 0.01  # of the typical slope


class SlopeFit(NamedTuple):
    value: ValueFunction
    error: float  # held-out, as a share of the typical contrast
    linear: RidgeFit


class _Trial(NamedTuple):
    parameters: Floats  # the linear coefficients, then one row of (weights, bias, output) a unit
    error: float


def fit_shaped(data: Observations, basis: RidgeBasis, shape: Shape) -> SlopeFit:
    """Fit ridges of that `shape`, or without its convexity if held-out rows clearly reject that."""
    model = _Model(RidgeFit(data, basis, is_exact=True))
    linear = model.linear
    shaped, free = (
        _Trial(coefficients, model.typical_error(coefficients))
        for coefficients in (linear.solve_shaped(shape), linear.solve(linear.kept.target))
    )
    most = _REJECTING * shaped.error - _NEGLIGIBLE
    if free.error < most:
        coefficients = linear.solve_falling(shape.falling)
        free = _Trial(coefficients, model.typical_error(coefficients))
    return model.result(free if free.error < most else shaped)


def fit_free(
    data: Observations, basis: RidgeBasis, rng: np.random.Generator, start: Network | None
) -> SlopeFit:
    """Fit free ridges. With a `start`, tanh units begin as its own, and are added for as long as
    the held-out error falls."""
    model = _Model(RidgeFit(data, basis, is_exact=False))
    best = model.train(np.zeros((0, len(basis.centre) + 2)))
    if start is not None and len(start.output):
        warm = model.train(model.units_of(start))
        best = warm if warm.error < best.error else best
    while start is not None and best.error > _GOOD_ENOUGH:
        units = model.split(best.parameters)[1]
        count = len(units) + _GROWTH
        if count > _MOST_UNITS or count * units.shape[1] > min(_TANH_BUDGET, len(data.kinds) / 6):
            break
        trial = model.train(np.vstack([units, model.new_units(rng)]))
        if trial.error > _WORTHWHILE * best.error:
            break
        best = trial
    return model.result(best)


class _Model:
    """The least-squares problem of the `linear` part and the tanh units together."""

    def __init__(self, linear: RidgeFit) -> None:
        self.linear, self.inputs, self.reach = linear, linear.inputs, linear.reach

    def split(self, parameters: Floats) -> tuple[Floats, Floats]:
        coefficients, units = np.split(parameters, [len(self.linear.gram)])
        return coefficients, units.reshape(-1, self.inputs.shape[1] + 1)

    def _tanh_part(self, units: Floats) -> Floats:
        return self.reach * (np.tanh(self.inputs @ units[:, :-1].T) @ units[:, -1])

    def _misfit(self, parameters: Floats, rows: Rows) -> Floats:
        coefficients, units = self.split(parameters)
        return rows.design @ coefficients + rows.contrast @ self._tanh_part(units) - rows.target

    def held_out_error(self, parameters: Floats) -> float:
        return rms(self._misfit(parameters, self.linear.held))

    def typical_error(self, parameters: Floats) -> float:
        """Held out too, but a few far states do not decide it."""
        return float(np.abs(self._misfit(parameters, self.linear.held)).mean())

    def residuals(self, parameters: Floats) -> Floats:
        rough = self.linear.roughness @ self.split(parameters)[0]
        return np.concatenate([self._misfit(parameters, self.linear.kept), rough])

    def normal_equations(self, parameters: Floats, residuals: Floats) -> tuple[Floats, Floats]:
        units, size, rows = self.split(parameters)[1], len(self.linear.gram), self.linear.kept
        misfit, rough = np.split(residuals, [len(rows.target)])
        hidden = np.tanh(self.inputs @ units[:, :-1].T)
        by_state = np.empty((len(hidden), *units.shape))
        slopes = self.reach * (1 - hidden**2) * units[:, -1]
        np.multiply(slopes[:, :, None], self.inputs[:, None], out=by_state[:, :, :-1])
        by_state[:, :, -1] = self.reach * hidden
        jacobian = rows.contrast @ by_state.reshape(len(hidden), -1)
        normal = np.zeros((len(parameters), len(parameters)))
        normal[:size, :size] = self.linear.gram
        normal[size:, :size] = (rows.design.T @ jacobian).T
        normal[size:, size:] = blas.dsyrk(1.0, jacobian.T, lower=True)
        linear_gradient = rows.design.T @ misfit + self.linear.roughness.T @ rough
        return normal, np.concatenate([linear_gradient, misfit @ jacobian])

    def train(self, units: Floats) -> _Trial:
        rows = self.linear.kept
        coefficients = self.linear.solve(rows.target - rows.contrast @ self._tanh_part(units))
        start = np.concatenate([coefficients, units.ravel()])
        best = _Trial(start, self.held_out_error(start))
        decay = np.repeat([0.0, _DECAY], [len(coefficients), units.size])
        stale = 0
        for epoch in islice(levenberg_marquardt(self, start, decay), _EPOCHS if len(units) else 0):
            error = self.held_out_error(epoch.parameters)
            stale = 0 if error < 0.995 * best.error else stale + 1
            if error < best.error:
                best = _Trial(epoch.parameters, error)
            if stale == 3:
                break
        return best

    def new_units(self, rng: np.random.Generator) -> Floats:
        """Units that bend among the states, along random blends of the ridges' directions."""
        basis = self.linear.basis
        along = basis.directions[: len(basis.spread)] * basis.spread[:, None]
        along = along / np.linalg.norm(along, axis=0)
        blend = rng.standard_normal((along.shape[1], _GROWTH)) ** 3
        weights = along @ blend
        positions = self.inputs[:, :-1] @ weights
        scale = 1.0 / np.maximum(positions.std(axis=0), 1e-9)
        through = positions[rng.integers(len(positions), size=_GROWTH), np.arange(_GROWTH)]
        return np.column_stack([(weights * scale).T, -through * scale, np.zeros(_GROWTH)])

    def units_of(self, network: Network) -> Floats:
        basis = self.linear.basis
        biases = network.biases + basis.centre @ network.weights
        outputs = network.output / (self.linear.height * self.reach)
        return np.column_stack([network.weights.T * basis.spread, biases, outputs])

    def result(self, trial: _Trial) -> SlopeFit:
        return SlopeFit(
            self.linear.value_function(*self.split(trial.parameters)), trial.error, self.linear
        )
