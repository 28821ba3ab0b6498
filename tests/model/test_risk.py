import numpy as np
import pytest

from reservoir_sdp.model.risk import Risk


@pytest.mark.parametrize("tail", [0.01, 0.25, 0.6, 1.0])
@pytest.mark.parametrize("weight", [0.0, 0.3, 1.0])
def test_the_weights_give_the_formula_of_rockafellar_and_uryasev(weight, tail):
    rng = np.random.default_rng(1)
    for _ in range(20):
        costs, chances = rng.integers(-4, 5, 9).astype(float), rng.dirichlet(np.ones(9))
        worst = min(level + chances @ np.maximum(costs - level, 0) / tail for level in costs)
        weights = Risk(weight, tail).weights(costs, chances)
        assert weights @ costs == pytest.approx((1 - weight) * chances @ costs + weight * worst)
        assert weights.sum() == pytest.approx(1)
        assert weights.min() >= 0


def test_the_tail_mean_splits_the_cost_on_its_edge():
    assert Risk(tail=0.3).tail_mean(np.array([1.0, 10, 2, 4, 3])) == pytest.approx(8)
