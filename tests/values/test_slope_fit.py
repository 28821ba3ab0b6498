import numpy as np
import pytest
from scipy import sparse

from reservoir_sdp.values.ridge_basis import RidgeBasis
from reservoir_sdp.values.ridge_fit import Observations, RidgeFit, Shape
from reservoir_sdp.values.ridges import Ridges
from reservoir_sdp.values.slope_fit import fit_free, fit_shaped

DIRECTIONS = np.array([[1.0, 0.0, 1.0], [0.0, 1.0, 1.0]])


def observed(function, count=600):
    """Each state's value, and its slope along one axis."""
    states = np.random.default_rng(0).random((count, 2))
    states = np.vstack([states, states + 0.01 * np.eye(2)[np.arange(count) % 2]])
    one = sparse.eye_array(count)
    contrast = sparse.block_array([[one, None], [-100 * one, 100 * one]], format="csr")
    kinds, held_out = np.repeat([0, 1], count), np.tile(np.arange(count) % 7 == 0, 2)
    basis = RidgeBasis(states, DIRECTIONS, np.zeros((2, 0)), np.full(2, 0.3))
    return Observations(states, function(*states.T), contrast, kinds, held_out), basis


def shape(falling=(False, False)):
    return Shape(np.ones(3, dtype=bool), np.array(falling))


LINE = np.column_stack([np.linspace(0, 1, 200), np.full(200, 0.5)])


def test_convex_ridges_are_recovered():
    value = fit_shaped(*observed(lambda x, y: x**2 + np.exp(x + y)), shape()).value
    points = np.random.default_rng(1).uniform(0.1, 0.9, (50, 2))
    x, y = points.T
    assert value.predict(points) == pytest.approx(x**2 + np.exp(x + y), abs=0.01)
    assert value.gradient(points)[:, 0] == pytest.approx(2 * x + np.exp(x + y), abs=0.05)


def test_a_convex_fit_to_a_wave_has_no_falling_slope():
    fit = RidgeFit(*observed(lambda x, y: np.sin(9 * x) + y**2), is_exact=True)
    value = fit.value_function(fit.solve_shaped(shape()), np.zeros((0, 4)))
    assert np.diff(value.gradient(LINE)[:, 0]).min() > -1e-9


def test_data_that_are_clearly_not_convex_are_followed():
    value = fit_shaped(*observed(lambda x, y: np.sin(9 * x) + y**2), shape()).value
    assert value.gradient(LINE)[:, 0] == pytest.approx(9 * np.cos(9 * LINE[:, 0]), abs=0.2)


def test_a_falling_function_never_rises_where_it_is_flat():
    def function(x, y):  # its kink lies along no ridge
        return np.maximum(0.6 - x - 0.3 * y, 0) ** 2

    fit, none = RidgeFit(*observed(function), is_exact=True), np.zeros((0, 4))
    states, far = fit.data.states, np.random.default_rng(1).uniform(-2, 3, (2000, 2))

    def steepest_rise(coefficients, points):
        return fit.value_function(coefficients, none).gradient(points).max()

    assert steepest_rise(fit.solve(fit.kept.target), states) > 1e-2
    assert steepest_rise(fit.solve_shaped(shape((True, True))), far) < 1e-12
    assert steepest_rise(fit.solve_falling(np.array([True, True])), states) < 1e-3


def test_tanh_units_are_added_only_for_what_the_ridges_cannot_hold():
    def fits(function):
        first = fit_free(*observed(function), np.random.default_rng(0), None)
        return first, fit_free(*observed(function), np.random.default_rng(0), first.value.network)

    assert len(fits(lambda x, y: np.sin(2 * x) + y)[1].value.network.output) == 0
    without, grown = fits(lambda x, y: np.tanh(4 * (x - y)))
    assert len(grown.value.network.output) > 0
    assert grown.error < 0.5 * without.error


def test_the_gradient_follows_the_warped_inputs():
    rng = np.random.default_rng(0)
    warps = np.array([[0.1], [0.3]])
    ridges = Ridges(rng.normal(size=(3, 4)), np.full(4, 4.0), rng.normal(size=(4, 10)), warps)
    points, steps = rng.random((20, 2)), 1e-6 * np.eye(2)
    slopes = [(ridges.predict(points + h) - ridges.predict(points - h)) / 2e-6 for h in steps]
    assert ridges.gradient(points) == pytest.approx(np.transpose(slopes), abs=1e-4)
