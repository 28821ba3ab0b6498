import math

import pytest

from reservoir_sdp.report.quantities import fixed, listed, quantity


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (1_250_000, "$", "$1.25 million"),
        (-3.2e9, "€", "−€3.2 billion"),
        (12_345.6, "acre-feet", "12,346 acre-feet"),
        (100, "hm3", "100 hm³"),
        (0.01234, "m3/s", "0.0123 m³/s"),
        (12, "10^5 m3", "12 × 10⁵ m³"),
        (-1e-13, "k$", "$0"),
        (-1_112_000, "k$", "−$1.11 billion"),
        (12.3456, "kEUR", "12,300 EUR"),
        (5, "MXN", "5 MXN"),
        (7.0, "", "7"),
    ],
)
def test_quantity(value, unit, text):
    assert quantity(value, unit) == text


def test_no_minus_zero_and_no_nan():
    assert [fixed(value, 1) for value in (-0.01, math.nan, math.inf)] == ["0.0", "–", "–"]


def test_long_lists_are_cut_short():
    assert listed(["a"]) == "a"
    assert listed(list("abc")) == "a, b and c"
    assert listed(list("abcdefg")) == "a, b, c, d and 3 more"
