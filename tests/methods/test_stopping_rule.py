import numpy as np
import pytest

from reservoir_sdp.methods.sddp.stopping_rule import StoppingRule


def stops(gaps, is_sampled, passes=100):
    rule, found = StoppingRule(0.01, is_sampled), []
    for gap in gaps:
        rule.measure(np.full(10, 50 * gap), scale=50)
        found.append(rule.is_met(passes))
    return found


def test_one_lucky_batch_does_not_stop_a_sampled_training():
    assert stops([0.005, 0.05, 0.005, 0.005], is_sampled=True) == [False, False, False, True]


def test_the_first_passes_stop_only_a_training_that_samples_nothing():
    assert stops([0, 0], is_sampled=True, passes=3) == [False, False]
    assert stops([0.05, 0], is_sampled=False, passes=3) == [False, True]


def test_the_gap_has_two_standard_errors():
    (rule := StoppingRule(0.01, True)).measure(np.array([1.0, 3.0]), scale=100)
    assert rule.gap == pytest.approx((2 + 2 * 1) / 100)
