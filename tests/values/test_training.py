import numpy as np
import pytest

from reservoir_sdp.errors import InputError
from reservoir_sdp.values.training import train


def rmse(network, points, function):
    return np.sqrt(np.mean((network.predict(points) - function(points)) ** 2))


def fitted(points, values, hidden_nodes, **options):
    return train(points, values, hidden_nodes, np.random.default_rng(0), **options)


def test_a_small_network_is_recovered_whatever_the_units():
    rng = np.random.default_rng(1)
    units, weights = np.array([1e-4, 1.0, 1e7]), rng.normal(size=(3, 2))

    def function(points):
        return 1e9 + 1e6 * np.tanh((points / units - 5) @ weights) @ [1.0, -0.5]

    points, fresh = rng.uniform(4, 6, (2, 300, 3)) * units
    fit = fitted(points, function(points), 4)
    assert fit.trainer == "levenberg-marquardt"
    assert not fit.network.linear.any()
    assert fit.train_rmse == pytest.approx(rmse(fit.network, points, function))
    assert rmse(fit.network, fresh, function) < 0.002 * function(fresh).std()


def test_the_held_out_error_foretells_the_error_on_new_points():
    def function(points):
        return np.abs(points).sum(axis=1)

    points, fresh = np.random.default_rng(2).uniform(-1, 1, (2, 500, 16))
    # Holding out the first or the last rows would now test on one face of the cube.
    points = points[np.argsort(function(points))]
    fit = fitted(points, function(points), 8)
    error = rmse(fit.network, fresh, function)
    assert fit.train_rmse < 0.8 * error
    assert fit.holdout_rmse == pytest.approx(error, rel=0.25)


def test_the_decay_keeps_noise_out_of_a_network_that_could_fit_it():
    rng = np.random.default_rng(3)
    points, fresh = rng.uniform(-1, 1, (2, 200, 10))
    fit = fitted(points, points[:, 0] + rng.normal(0, 0.3, 200), 10)
    assert rmse(fit.network, fresh, lambda points: points[:, 0]) < 0.15


@pytest.mark.parametrize("inputs", [3, 400])
def test_a_constant_input_is_ignored_and_a_constant_value_is_exact(inputs):
    points = np.random.default_rng(4).random((60, inputs))
    points[:, 1:] = [0.1] * (inputs - 2) + [0.0]
    network = fitted(points, 2 * points[:, 0], 3).network
    assert not network.gradient(points)[:, 1:].any()
    assert rmse(network, points, lambda points: 2 * points[:, 0]) < 0.01
    assert (fitted(points, np.full(60, 7.0), 3).network.predict(points + 1) == 7).all()


@pytest.mark.parametrize("inputs", [2, 400])
@pytest.mark.parametrize("rows", [1, 2, 9])
def test_too_few_points_to_hold_any_out_still_fit(rows, inputs):
    points = np.random.default_rng(5).random((rows, inputs))
    fit = fitted(points, points[:, 0], 3)
    assert np.isnan(fit.holdout_rmse)
    assert fit.train_rmse <= points[:, 0].std() + 1e-9


def test_no_hidden_nodes_and_a_linear_term_are_linear_regression():
    points = np.random.default_rng(6).random((50, 3))
    network = fitted(points, points @ [1, -2, 3] + 4, 0, linear=True).network
    assert [*network.linear, network.intercept] == pytest.approx([1, -2, 3, 4], abs=1e-4)


@pytest.mark.parametrize("linear", [False, True])
@pytest.mark.parametrize(("bend", "share"), [("everywhere", 1.03), ("one way", 0.5)])
def test_a_large_network_is_no_worse_than_linear_regression(bend, share, linear):
    rng = np.random.default_rng(7)
    slopes, direction = rng.normal(size=(2, 110))

    def function(points):
        if bend == "everywhere":
            return points @ slopes + np.maximum(points, 0.5).sum(axis=1)
        return points @ slopes + np.abs(points @ direction)

    points, fresh = rng.uniform(-1, 1, (2, 2000, 110))
    fit = fitted(points, function(points), 10, linear=linear)
    assert fit.trainer == "l-bfgs"
    assert fit.network.weights.shape == (110, 10)
    assert fit.network.linear.any() == linear
    plane = np.linalg.lstsq(np.c_[points, np.ones(2000)], function(points))[0]
    error = rmse(fit.network, fresh, function)
    assert error < share * np.std(fresh @ plane[:-1] - function(fresh))
    assert error / 1.5 < fit.holdout_rmse < 1.5 * error  # 200 points, with heavy-tailed errors


@pytest.mark.parametrize(
    ("points", "values", "hidden_nodes", "message"),
    [
        (np.ones((3, 2)), np.ones(4), 2, r"not \[3, 2\] and \[4\]"),
        (np.ones((0, 2)), np.ones(0), 2, "at least 1"),
        (np.ones((2, 2)), np.array([1, np.nan]), 2, "finite"),
        (np.ones((2, 2)), np.ones(2), -1, "hidden_nodes"),
    ],
)
def test_bad_data_is_refused(points, values, hidden_nodes, message):
    with pytest.raises(InputError, match=message):
        fitted(points, values, hidden_nodes)
