import numpy as np
from sklearn.model_selection import cross_val_score
from sklearn.utils.estimator_checks import parametrize_with_checks

from reservoir_sdp.values.regressor import TanhRegressor


@parametrize_with_checks([TanhRegressor()])
def test_scikit_learns_estimator_checks(estimator, check):
    check(estimator)


def test_it_learns_a_curved_function_under_cross_validation():
    points = np.random.default_rng(0).uniform(-2, 2, (200, 2))
    values = np.sin(points[:, 0]) + points[:, 1] ** 2
    assert cross_val_score(TanhRegressor(6, random_state=0), points, values, cv=2).min() > 0.99
