"""The tanh network as a least-squares problem in one vector of parameters.

With x̃ = (x, 1) and h = tanh(W x̃), the residual of a point is r = v·h + c + l·x - y, and
θ = (W row by row, v, c, l). The linear term l may be absent. The derivatives are

    ∂r/∂W_q = v_q (1 - h_q²) x̃      ∂r/∂v = h      ∂r/∂c = 1      ∂r/∂l = x
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas

from reservoir_sdp.arrays import Floats


class Layers(NamedTuple):
    """Views into θ."""

    hidden: Floats  # W, [hidden nodes, inputs + 1]
    output: Floats  # v
    direct: Floats  # c, then l if there is one


class TanhFit:
    def __init__(self, points: Floats, targets: Floats, hidden_nodes: int, linear: bool) -> None:
        rows, inputs = points.shape
        self.targets = targets
        self.hidden_nodes = hidden_nodes
        # One column a point, so that every product below runs along contiguous memory.
        self.inputs = np.vstack([points.T, np.ones(rows)]).copy(order="C")
        self.direct = np.roll(self.inputs, 1, axis=0)[: 1 + inputs * linear]
        self.size = hidden_nodes * (inputs + 2) + len(self.direct)
        self._jacobian: Floats | None = None

    def layers(self, parameters: Floats) -> Layers:
        edge = self.hidden_nodes * len(self.inputs)
        hidden, output, direct = np.split(parameters, [edge, edge + self.hidden_nodes])
        return Layers(hidden.reshape(self.hidden_nodes, len(self.inputs)), output, direct)

    def residuals(self, parameters: Floats) -> Floats:
        hidden, output, direct = self.layers(parameters)
        return output @ np.tanh(hidden @ self.inputs) + direct @ self.direct - self.targets

    def jacobian(self, parameters: Floats) -> Floats:
        """∂r/∂θ as [points, parameters], in a buffer that the next call overwrites."""
        hidden, output, _ = self.layers(parameters)
        if self._jacobian is None:
            self._jacobian = np.empty((self.size, len(self.targets)))
            self._jacobian[-len(self.direct) :] = self.direct
        units = np.tanh(hidden @ self.inputs)
        slopes = output[:, None] * (1 - units**2)
        by_unit = self._jacobian[: hidden.size].reshape(self.hidden_nodes, *self.inputs.shape)
        np.multiply(slopes[:, None], self.inputs, out=by_unit)
        self._jacobian[hidden.size : hidden.size + self.hidden_nodes] = units
        return self._jacobian.T

    def normal_equations(self, parameters: Floats, residuals: Floats) -> tuple[Floats, Floats]:
        jacobian = self.jacobian(parameters)
        return blas.dsyrk(1.0, jacobian, trans=True, lower=True), residuals @ jacobian
