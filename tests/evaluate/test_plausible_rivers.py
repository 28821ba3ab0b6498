"""The uncertainty of a fit, against textbook results and rivers that are known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import beta

from benchmarks.odds_rows import KnownRiver, intervals, quick_trial, truths
from reservoir_sdp.evaluate.chances import chance_and_interval
from reservoir_sdp.evaluate.held_out import contradiction
from reservoir_sdp.evaluate.plausible_rivers import PlausibleRivers
from reservoir_sdp.evaluate.yields import synthetic_trial
from reservoir_sdp.inflows.autoregression import InflowProcess
from reservoir_sdp.inflows.record import Record

SPREADS = np.outer(np.linspace(1, 4, 12), [1.0, 0.5])
# Two sites whose months are independent and normal.
PROCESS = InflowProcess(
    ("A", "B"),
    coefficients=np.zeros((12, 0, 2)),
    constant=np.full((12, 2), 20.0),
    factor=SPREADS[:, :, None] * np.eye(2),
    initial_lags=np.zeros(0),
    nonnegative=np.zeros(2, dtype=bool),
)


def record(years, seed=0):
    return 20 + SPREADS * np.random.default_rng(seed).standard_normal((years, 12, 2))


def plausible_flows(flows, rivers=200, years=200):
    rng = np.random.default_rng(1)
    noise = rng.standard_normal((rivers, 12 * years, 2))
    made = PlausibleRivers.of(PROCESS, flows).inflows(PROCESS, noise, rivers, rng)
    return made.reshape(rivers, years, 12, 2)


@pytest.mark.slow
def test_the_rivers_differ_by_the_standard_errors_of_the_record():
    flows = record(40)
    made, totals = plausible_flows(flows, years=600), flows.sum(axis=(1, 2))
    annual, error = made.sum(axis=(2, 3)), totals.std(ddof=1) / np.sqrt(40)
    assert annual.mean() == pytest.approx(totals.mean(), abs=0.3 * error)
    # The record cannot rule out some persistence, which makes its mean less certain.
    assert error < annual.mean(axis=1).std() < 1.7 * error
    assert np.log(annual.std(axis=1)).std() == pytest.approx(1 / np.sqrt(2 * 39), rel=0.3)
    assert made[:, :, 0, 1].mean(axis=1).std() == pytest.approx(0.5 / np.sqrt(40), rel=0.3)


@pytest.mark.slow
def test_the_rivers_have_the_persistence_that_the_model_lacks():
    flows = record(300)
    for year in range(1, 300):
        flows[year] = 20 + 0.6 * (flows[year - 1] - 20) + 0.8 * (flows[year] - 20)
    flows[50], flows[60, :2] = np.nan, np.nan
    annual = plausible_flows(flows, 20).sum(axis=(2, 3))
    carried = np.mean([np.corrcoef(own[1:], own[:-1])[0, 1] for own in annual])
    assert carried == pytest.approx(0.6, abs=0.1)


def test_luck_does_not_widen_the_interval_of_a_chance():
    rng, truth = np.random.default_rng(0), beta(8, 72)
    shares = rng.binomial(10, truth.rvs((2000, 1), random_state=rng), (2000, 4)) / 10
    expected = [truth.mean(), *truth.interval(0.95)]
    assert chance_and_interval(shares, 10) == pytest.approx(expected, rel=0.1)


@pytest.mark.slow
def test_the_intervals_hold_the_truth_of_a_river_that_is_simulated_by_hand():
    river = KnownRiver.drawn(1)
    true, fit = truths(river, 1, 300), river.fitted(30, 1)
    _, low, high = intervals(river, fit, true[1], 1, 2000)[:3].T
    assert (low < true).all() and (true < high).all()
    # The benchmark's own lake stands for the simulator.
    problem = river.problem(fit)
    ours, its = synthetic_trial(problem, ["Town"], 100, 1), quick_trial(river, problem, 100, 1)
    assert (ours.failures(1.2 * true[1]) == its.failures(1.2 * true[1])).all()
    assert ours.failures(1.2 * true[1]).any()


@pytest.mark.slow
@pytest.mark.parametrize("lowest", [0.0, -np.inf])
def test_a_river_that_dries_up_or_loses_water_keeps_to_its_kind(lowest):
    process = replace(PROCESS, constant=0 * SPREADS, nonnegative=np.full(2, lowest == 0))
    flows, rng = (record(15) - 20).clip(lowest), np.random.default_rng(0)
    flows[3] = 0.0
    made = PlausibleRivers.of(process, flows).inflows(
        process, rng.normal(size=(400, 7, 2)), 40, rng
    )
    assert made.shape == (400, 7, 2) and made.min() >= lowest
    assert made.mean() == pytest.approx(flows[:, :7].mean(), abs=0.3)


def verdict(flows):
    return contradiction(PROCESS, Record("", ("A", "B"), 12 * 2000 + 9, flows.reshape(-1, 2)), 10)


@pytest.mark.slow
def test_held_out_years_contradict_a_wrong_model_and_seldom_a_true_one():
    assert sum(bool(verdict(record(4, seed))) for seed in range(40)) <= 4
    flows = record(4)
    flows[1] -= 3
    assert "2001 to 2004, contradict the inflow model: 2002 was drier" in verdict(flows)
    assert "wetter on average" in verdict(record(4) + 1)
    flows[1, 0, 0] = np.nan
    assert not verdict(flows)
