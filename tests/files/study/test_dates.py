"""Stages on real dates, and stages that differ in length."""

import numpy as np
import pandas as pd
import pytest

import reservoir_sdp as rs
from reservoir_sdp.errors import InputError
from reservoir_sdp.model.leap_year import in_leap_year, on_dates
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.quantities.seasonal import at_stage

WEEKS = {"start_week": 51, "start_year": 2008, "stages": 3}


def study(amount="1 hm3/day", **keys):
    problem = {
        "units": {"volume": "hm3"},
        "reservoirs": [{"name": "Lake", "capacity": 100, "initial_storage": 100}],
        "demands": [{"name": "Town", "at": "Lake", "amount": amount, "penalty": 1}],
        "inflows": {"series": {"Lake": "2 hm3/day"}},
    }
    return rs.load_study({"problem": problem | keys})


def needs(problem):
    return [at_stage(problem.demands[0].amount, t + 1) for t in range(problem.stages)]


def inflows(problem):
    return rs.sample_inflows(problem, seed=1, paths=4)[..., 0]


def days_of_months(first, count):
    return pd.period_range(first, periods=count, freq="M").days_in_month.to_numpy()


@pytest.mark.parametrize(
    "source",
    [
        {"series": {"Lake": "2 hm3/day"}},
        {"outcomes": {"Lake": "2 hm3/day"}},
        {"autoregression": [{"sites": "Lake", "coefficients": 0.5, "mean": "2 hm3/day", "std": 0}]},
    ],
)
def test_rates_flow_on_the_leap_day_of_the_one_year_that_has_it(source):
    problem = study(start_month="Nov", start_year=2006, stages=30, inflows=source).problem()
    days = days_of_months("2006-11", 30)
    assert needs(problem) == pytest.approx(days)
    assert inflows(problem)[0] == pytest.approx(2 * days)


def test_a_volume_stays_and_a_rate_by_month_fills_the_long_week():
    assert needs(study(5, **WEEKS).problem()) == [5, 5, 5]
    by_month = {month: f"{month} hm3/day" for month in range(1, 13)}
    assert needs(study(by_month, **WEEKS).problem()) == pytest.approx([84, 108, 7])


def test_the_leap_day_is_not_added_twice():
    problem = Problem.from_dict(study(**WEEKS).problem().to_dict())
    dates = ["2008-W51", "2008-W52", "2009-W01"]
    for own in (problem, in_leap_year(problem), on_dates(problem, dates)):
        assert needs(own) == pytest.approx([7, 9, 7])
        assert inflows(own)[0] == pytest.approx([14, 18, 14])
    assert problem.calendar.when(3) == "week 1 of 2009"


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    """Each year flows at its own rate, from 1 hm³ a day in 2001."""
    file = tmp_path_factory.mktemp("record") / "flows.csv"
    rows = (f"{y},{w},{y - 2000}\n" for y in range(2001, 2011) for w in range(1, 53))
    file.write_text("Year,Week,Lake\n" + "".join(rows))
    return {"record": str(file), "units": "hm3/day"}


@pytest.mark.parametrize(
    ("start_year", "known_from", "expected"),
    [(2008, 2008, [56, 72, 63]), (2008, 2002, [14, 18, 21]), (None, 2008, [56, 64, 63])],
)
def test_known_inflows_are_the_rates_of_a_recorded_year(record, start_year, known_from, expected):
    frame = WEEKS | {"start_year": start_year}
    problem = study(**frame, inflows=record | {"known_from": known_from}).problem()
    assert inflows(problem)[0] == pytest.approx(expected)


def test_known_inflows_must_be_in_the_record(record):
    with pytest.raises(InputError, match="must cover 2010-W51 to 2011-W01"):
        study(**WEEKS, inflows=record | {"known_from": 2010}).problem()


def test_resampled_and_replayed_years_fill_the_stages_of_the_study(record):
    given = record | {"resample": True, "fit_years": [2002, 2010], "replay_years": [2003, 2003]}
    problem = (read := study(**WEEKS, inflows=given)).problem()
    assert problem.inflows.values[1][:, 0] == pytest.approx(9 * np.arange(1, 10))
    assert read.record.replay(problem).inflows[:, 0] == pytest.approx([14, 18, 21])


@pytest.mark.parametrize("distribution", ["multiplicative", "lognormal"])
def test_a_fitted_model_flows_at_the_same_rates_with_leap_days(distribution):
    months = pd.period_range("1990-01", periods=240, freq="M").astype(str)
    flows = pd.DataFrame({"Month": months, "Lake": np.random.default_rng(1).gamma(9, size=240)})
    given = {"record": flows, "units": "m3/s", "order": 1, "distribution": distribution}
    frame = {"start_month": "March", "stages": 24, "inflows": given | {"slow_state": "none"}}
    common, dated = (inflows(study(**frame, start_year=y).problem()) for y in (None, 2006))
    assert dated == pytest.approx(common * np.r_[np.ones(23), 29 / 28])


def test_stages_may_differ_in_length_and_are_discounted_by_their_mean():
    problem = study(stage_days=[7, 7, 9], seasons=3, stages=5, discount_rate="10%").problem()
    problem = Problem.from_dict(problem.to_dict())
    assert needs(problem) == pytest.approx([7, 7, 9, 7, 7])
    assert inflows(problem)[0] == pytest.approx([14, 14, 18, 14, 14])
    assert problem.discount == pytest.approx(1.1 ** (-23 / 3 / 365))


def test_a_licence_is_renewed_only_where_uneven_stages_make_a_year():
    well = [{"name": "Well", "at": "Lake", "max": 1, "annual_limit": 50}]
    problem = study(sources=well, stage_days=[100, 265, 200, 165]).problem()
    assert problem.sources[0].annual_limit.stages_a_year == 2
    with pytest.raises(InputError, match="it is renewed after 365 days"):
        study(sources=well, stage_days=[100, 100, 265, 265])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"stages": 3, "start_year": 2008}, "start_year: real dates need start_month"),
        (WEEKS | {"repeating": True}, "start_year: .*not repeating"),
        ({"stages": 4, "stage_days": [7, 9]}, "stage_days: 2 lengths are given; expected 4"),
        ({"stage_days": [7, 0]}, "stage_days: must be above 0"),
    ],
)
def test_a_calendar_that_cannot_be_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        study(**keys)
