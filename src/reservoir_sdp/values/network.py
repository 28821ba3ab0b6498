"""A network with one hidden layer of tanh units."""

from dataclasses import dataclass

import numpy as np

from reservoir_sdp.arrays import Floats


@dataclass(frozen=True, eq=False)
class Network:
    """f(x) = tanh(x·weights + biases)·output + x·linear + intercept, in the units of the data.

    The paper's network has no linear term. There may be no hidden units at all.
    """

    weights: Floats  # [inputs, hidden nodes]
    biases: Floats  # [hidden nodes]
    output: Floats  # [hidden nodes]
    linear: Floats  # [inputs]
    intercept: float

    def predict(self, points: Floats) -> Floats:
        """f at each row of `points`."""
        hidden = np.tanh(points @ self.weights + self.biases)
        return hidden @ self.output + points @ self.linear + self.intercept

    def gradient(self, points: Floats) -> Floats:
        """∇f at each row of `points`, as [rows, inputs]."""
        hidden = np.tanh(points @ self.weights + self.biases)
        return ((1 - hidden**2) * self.output) @ self.weights.T + self.linear
