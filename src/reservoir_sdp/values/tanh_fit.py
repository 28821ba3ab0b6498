"""The tanh network as a least-squares problem in one vector of parameters.

With x̃ = (x, 1) and h = tanh(W x̃), the residual of a point is r = v·h + c + l·x - y, and
θ = (W row by row, v, c, l). The linear term l may be absent. The derivatives are

    ∂r/∂W_q = v_q (1 - h_q²) x̃      ∂r/∂v = h      ∂r/∂c = 1      ∂r/∂l = x
"""

from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas

from reservoir_sdp.arrays import Floats

BLOCK = 2048  # points whose rows of the Jacobian exist at one time
EVERY_POINT = slice(None)


class Layers(NamedTuple):
    """Views into θ."""

    hidden: Floats  # W, [hidden nodes, inputs + 1]
    output: Floats  # v
    direct: Floats  # c, then l if there is one


@dataclass
class _Point:
    """What is known at one θ. Training asks for much of it several times."""

    parameters: Floats
    units: Floats  # h, [hidden nodes, points]
    slopes: Floats | None = None  # v (1 - h²)
    normal: NDArray[Any] | None = None  # JᵀJ


def count_parameters(inputs: int, hidden_nodes: int, linear: bool) -> int:
    return hidden_nodes * (inputs + 2) + 1 + inputs * linear


class TanhFit:
    def __init__(self, points: Floats, targets: Floats, hidden_nodes: int, linear: bool) -> None:
        rows, inputs = points.shape
        self.targets = targets
        self.hidden_nodes = hidden_nodes
        # One column a point, so that every product below runs along contiguous memory.
        padded = np.ones((inputs + 2, rows))
        padded[1:-1] = points.T
        self.inputs = padded[1:]
        self.direct = padded[: 1 + inputs * linear]
        self.size = count_parameters(inputs, hidden_nodes, linear)
        self._single_inputs = self.inputs.astype(np.float32)
        self._latest = _Point(np.empty(0), np.empty(0))

    def layers(self, parameters: Floats) -> Layers:
        edge = self.hidden_nodes * len(self.inputs)
        return Layers(
            parameters[:edge].reshape(self.hidden_nodes, len(self.inputs)),
            parameters[edge : edge + self.hidden_nodes],
            parameters[edge + self.hidden_nodes :],
        )

    def initial_parameters(self, rng: np.random.Generator, spread: float) -> Floats:
        """Random weights under which a unit's input has about this `spread` on standard points."""
        parameters = np.zeros(self.size)
        hidden, output, _ = self.layers(parameters)
        hidden[:] = rng.normal(0, spread / np.sqrt(len(self.inputs)), hidden.shape)
        hidden[:, -1] = rng.normal(0, spread, self.hidden_nodes)
        output[:] = rng.normal(0, 0.1, self.hidden_nodes)
        return parameters

    def residuals(self, parameters: Floats) -> Floats:
        _, output, direct = self.layers(parameters)
        return output @ self._at(parameters).units + direct @ self.direct - self.targets

    def gradient(self, parameters: Floats, residuals: Floats) -> Floats:
        """Jᵀr, without forming J."""
        units, slopes = self._activations(parameters, EVERY_POINT)
        hidden = (slopes * residuals) @ self.inputs.T
        return np.concatenate([hidden.ravel(), units @ residuals, self.direct @ residuals])

    def jacobian(self, parameters: Floats, rows: slice = EVERY_POINT) -> NDArray[np.float32]:
        """J = ∂r/∂θ, [points, parameters]."""
        units, slopes = self._activations(parameters, rows)
        inputs = self._single_inputs[:, rows]
        transposed = np.empty((self.size, inputs.shape[1]), dtype=np.float32)
        edge = self.hidden_nodes * len(inputs)
        by_unit = transposed[:edge].reshape(self.hidden_nodes, *inputs.shape)
        np.multiply(slopes[:, None].astype(np.float32), inputs, out=by_unit)
        transposed[edge : edge + self.hidden_nodes] = units
        transposed[edge + self.hidden_nodes :] = self.direct[:, rows]
        return transposed.T

    def normal_equations(self, parameters: Floats, residuals: Floats) -> tuple[Floats, Floats]:
        """JᵀJ only steers the step, so single precision, at twice the speed, is enough for it.
        Jᵀr, which decides where the steps end, is exact."""
        point = self._at(parameters)
        if point.normal is None:
            rows = (slice(first, first + BLOCK) for first in range(0, len(residuals), BLOCK))
            blocks = (self.jacobian(parameters, block) for block in rows)
            parts = (blas.ssyrk(1.0, block, trans=True, lower=True) for block in blocks)
            point.normal = reduce(partial(np.add, dtype=np.float64), parts)
        return point.normal, self.gradient(parameters, residuals)

    def _at(self, parameters: Floats) -> _Point:
        if not np.array_equal(parameters, self._latest.parameters):
            units = np.tanh(self.layers(parameters).hidden @ self.inputs)
            self._latest = _Point(parameters.copy(), units)
        return self._latest

    def _activations(self, parameters: Floats, rows: slice) -> tuple[Floats, Floats]:
        point = self._at(parameters)
        if point.slopes is None:
            point.slopes = self.layers(parameters).output[:, None] * (1 - point.units**2)
        return point.units[:, rows], point.slopes[:, rows]
