import numpy as np
import pytest

from reservoir_sdp.values.network import Network
from reservoir_sdp.values.tanh_fit import BLOCK, TanhFit


def central_differences(function, at):
    steps = 1e-6 * np.eye(at.shape[-1])
    return np.column_stack([(function(at + step) - function(at - step)) / 2e-6 for step in steps])


@pytest.mark.parametrize(("hidden_nodes", "linear"), [(3, False), (3, True), (0, True)])
def test_the_jacobian_and_the_normal_equations_match_finite_differences(hidden_nodes, linear):
    rng = np.random.default_rng(0)
    rows = BLOCK + 50
    fit = TanhFit(rng.normal(size=(rows, 4)), rng.normal(size=rows), hidden_nodes, linear)
    parameters = rng.normal(size=fit.size)
    jacobian = central_differences(fit.residuals, parameters)
    assert np.allclose(fit.jacobian(parameters), jacobian, rtol=0, atol=1e-5)

    residuals = fit.residuals(parameters)
    normal, gradient = fit.normal_equations(parameters, residuals)
    assert np.allclose(np.tril(normal), np.tril(jacobian.T @ jacobian), rtol=0, atol=1e-5 * rows)
    assert np.allclose(gradient, residuals @ jacobian, rtol=0, atol=1e-5)


def test_the_networks_gradient_matches_finite_differences():
    rng = np.random.default_rng(1)
    network = Network(*(rng.normal(size=shape) for shape in [(4, 3), 3, 3, 4]), 2.0)
    points = rng.normal(size=(20, 4))
    assert np.allclose(network.gradient(points), central_differences(network.predict, points))
