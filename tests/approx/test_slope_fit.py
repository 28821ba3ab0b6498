import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import nnls

from reservoir_sdp.approx.interior_point import minimize_in_cone
from reservoir_sdp.approx.ridge_fit import Observations
from reservoir_sdp.approx.slope_fit import fit_convex, fit_free

DIRECTIONS = np.array([[1.0, 0.0, 1.0], [0.0, 1.0, 1.0]])


def observed(function, count=600):
    """Each state's value, and its slope along one axis."""
    states = np.random.default_rng(0).random((count, 2))
    states = np.vstack([states, states + 0.01 * np.eye(2)[np.arange(count) % 2]])
    one = sparse.eye_array(count)
    contrast = sparse.block_array([[one, None], [-100 * one, 100 * one]], format="csr")
    kinds, held_out = np.repeat([0, 1], count), np.tile(np.arange(count) % 7 == 0, 2)
    return Observations(
        states, function(*states.T), contrast, kinds, held_out, np.full(2, 0.5), np.full(2, 0.3)
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_interior_point_agrees_with_scipys_nonnegative_least_squares(seed):
    rng = np.random.default_rng(seed)
    design, target = rng.normal(size=(60, 25)), rng.normal(size=60)
    found = minimize_in_cone(design.T @ design, design.T @ target, sparse.eye_array(25).tocsr())
    assert found == pytest.approx(nnls(design, target)[0], abs=1e-5)


def test_convex_ridges_are_recovered():
    value = fit_convex(observed(lambda x, y: x**2 + np.exp(x + y)), DIRECTIONS).value
    points = np.random.default_rng(1).uniform(0.1, 0.9, (50, 2))
    x, y = points.T
    assert value.predict(points) == pytest.approx(x**2 + np.exp(x + y), abs=0.01)
    assert value.gradient(points)[:, 0] == pytest.approx(2 * x + np.exp(x + y), abs=0.05)


def test_a_convex_fit_to_a_wave_has_no_falling_slope():
    value = fit_convex(observed(lambda x, y: np.sin(9 * x) + y**2), DIRECTIONS).value
    line = np.column_stack([np.linspace(0, 1, 200), np.full(200, 0.5)])
    assert np.diff(value.gradient(line)[:, 0]).min() > -1e-6


def test_tanh_units_are_added_only_for_what_the_ridges_cannot_hold():
    rng = np.random.default_rng(0)
    along = fit_free(observed(lambda x, y: np.sin(2 * x) + y), DIRECTIONS, rng, None, True)
    assert len(along.value.network.output) == 0
    across = observed(lambda x, y: np.tanh(4 * (x - y)))
    without, grown = (fit_free(across, DIRECTIONS, rng, None, may) for may in (False, True))
    assert len(grown.value.network.output) > 0
    assert grown.error < 0.5 * without.error
