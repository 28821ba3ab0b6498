from itertools import islice

import numpy as np
import pytest

from reservoir_sdp.values.levenberg import levenberg_marquardt


class Dense:
    def __init__(self, residuals, jacobian):
        self.residuals, self.jacobian = residuals, jacobian

    def normal_equations(self, parameters, residuals):
        jacobian = self.jacobian(parameters)
        return np.tril(jacobian.T @ jacobian), residuals @ jacobian


def test_it_descends_rosenbrocks_valley_and_stops_at_its_end():
    valley = Dense(
        lambda p: np.array([10 * (p[1] - p[0] ** 2), 1 - p[0]]),
        lambda p: np.array([[-20 * p[0], 10], [-1, 0]]),
    )
    epochs = list(islice(levenberg_marquardt(valley, np.array([-1.2, 1.0])), 200))
    assert len(epochs) < 60
    assert epochs[-1].parameters == pytest.approx([1, 1])
    assert (np.diff([epoch.loss for epoch in epochs]) < 0).all()


def test_with_decay_a_linear_problem_gives_ridge_regression():
    rng = np.random.default_rng(0)
    matrix, right, decay = rng.normal(size=(5, 8)), rng.normal(size=5), rng.uniform(0.5, 2, 8)
    problem = Dense(lambda p: matrix @ p - right, lambda p: matrix)
    *_, last = islice(levenberg_marquardt(problem, np.zeros(8), decay), 100)
    expected = np.linalg.solve(matrix.T @ matrix + np.diag(decay), right @ matrix)
    assert last.parameters == pytest.approx(expected, abs=1e-6)
