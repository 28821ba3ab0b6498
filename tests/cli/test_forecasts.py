import numpy as np
import pytest
from scipy.stats import norm
from small_lake import STUDY, answer, cost, deliveries_of, follow, inflows
from studies import edited, read

from reservoir_sdp import load_policy
from reservoir_sdp.answers.forecasts import _total
from reservoir_sdp.answers.periods import ends, has_begun, period
from reservoir_sdp.inflows.forecast import Forecast, Total
from reservoir_sdp.methods.forecast_plan import plan_for
from reservoir_sdp.model.situation import Situation

TODAY = "--month April --storage Lake=20 --inflow Lake=6,6"
SCORES = norm.ppf([0.1, 0.5, 0.9])


@pytest.fixture
def decide(lake, capsys):
    def run(more="", use="sddp"):
        return answer(capsys, f"decide {lake} --use {use} {TODAY} {more} --json")

    return run


def delivery(advice):
    return advice["demands"]["=Town"]["delivery"]


@pytest.mark.parametrize("use", ["sddp", "refined"])
@pytest.mark.parametrize("total", [16, 24, 33])
def test_a_certain_forecast_spreads_the_shortage_evenly(decide, use, total):
    advice = decide(f"--forecast Lake=May-September:{total},{total},{total}", use)
    assert delivery(advice) == pytest.approx((20 + 6 + total) / 6, abs=0.3)
    assert delivery(advice["without_forecast"]) == pytest.approx(delivery(decide(use=use)))


@pytest.mark.slow
@pytest.mark.parametrize("total", [16, 24])
def test_the_water_value_follows_a_certain_forecast(decide, total):
    """The last unit saves the marginal penalty of a shortage that is spread over six months."""
    advice = decide(f"--forecast Lake=May-September:{total},{total},{total}")
    shortage = 10 - (20 + 6 + total) / 6
    assert advice["reservoirs"]["Lake"]["water_value"] == pytest.approx(10 * shortage, rel=0.08)
    usual = decide()["reservoirs"]["Lake"]
    assert advice["without_forecast"]["reservoirs"]["Lake"] == pytest.approx(usual)


@pytest.mark.slow
def test_among_many_reservoirs_the_water_value_follows_the_forecast_too(decide, monkeypatch):
    monkeypatch.setattr("reservoir_sdp.methods.forecast_plan._MOST_VARIED", 0)
    advice = decide("--forecast Lake=May-September:16,16,16")
    assert advice["reservoirs"]["Lake"]["water_value"] == pytest.approx(30, rel=0.1)


def test_a_forecast_that_repeats_the_model_changes_nothing(decide):
    totals = np.percentile(inflows(100_000, 3)[:, 1:].sum(axis=1), [10, 50, 90])
    advice = decide("--forecast Lake=May-July:{},{},{}".format(*totals))
    assert advice["forecast"][0]["model_quantiles"] == pytest.approx(totals, rel=0.015)
    assert delivery(advice) == pytest.approx(delivery(decide()), abs=0.05)
    told, usual = (own["reservoirs"]["Lake"]["water_value"] for own in (advice, decide()))
    assert told == pytest.approx(usual, rel=0.08)


@pytest.mark.slow
def test_a_skilful_forecast_lowers_the_cost_and_one_without_skill_does_no_harm(lake):
    policy, flows = load_policy(lake / "results/policies/refined.npz"), inflows(30, 6, seed=3)
    plain, errors = deliveries_of(policy), np.random.default_rng(4).standard_normal((6, 30))

    def forewarned(skill):
        def deliver(stage, storage, last, own):
            if stage > 3:
                return plain(stage, storage, last, own)
            # The total of the later months is normal, and so is the signal that tells of it.
            responses = 2 - 0.5 ** np.arange(6 - stage)
            mean = 6 * len(responses) + (own - 6) * responses[-1] / 2
            spread = 1.2 * np.linalg.norm(responses)
            score = (flows[:, stage + 1 :].sum(axis=1) - mean) / spread
            signal = skill * score + np.sqrt(1 - skill**2) * errors[stage]
            told = mean + spread * (skill * signal + np.sqrt(1 - skill**2) * SCORES[:, None])
            found = []
            for *state, inflow, totals in zip(storage, last, own, told.T, strict=True):
                forecast = Forecast((Total(0, range(1, 7 - stage), tuple(totals)),))
                now = Situation(stage, np.array(state), np.array([inflow]), forecast)
                found.append(plan_for(policy, now).decision(now)[0, 1])
            return np.array(found)

        return cost(follow(deliver, flows)[1])

    usual = cost(follow(plain, flows)[1])
    saved = usual - forewarned(0.95)
    assert saved.mean() > 2 * saved.std(ddof=1) / np.sqrt(len(saved))
    assert abs((usual - forewarned(0.0)).mean()) < 0.1 * saved.mean()


def test_traces_act_as_their_quantiles_do_in_any_unit(decide, tmp_path):
    totals = 18 + 1.5 * norm.ppf((np.arange(30) + 0.5) / 30)
    rows = ["Date;" + ";".join(f"member {number}" for number in range(30))]
    rows += [f"2031-0{m};" + ";".join(f"{200 * t:.1f}" for t in totals) for m in range(5, 10)]
    (tmp_path / "esp.csv").write_text("\n".join(rows))
    advice = decide(f"--traces {tmp_path}/esp.csv --trace-units ML")
    (entry,) = advice["forecast"]
    assert (entry["first"], entry["last"], entry["traces"]) == ("May", "September", 30)
    assert entry["quantiles"] == pytest.approx(18 + 1.5 * SCORES, abs=0.15)
    assert delivery(advice) == pytest.approx((26 + 18) / 6, abs=0.3)
    assert "check its unit" in decide(f"--traces Lake={tmp_path}/esp.csv")["warnings"][0]


def test_a_refusal_of_traces_leads_to_options_that_exist(decide, tmp_path):
    rows = "2031-05,3000,4000,9,8\n2031-06,3100,4200,9,8\n"
    (tmp_path / "esp.csv").write_text(f"Date,A (ML),A (ML),B (ML),B (ML)\n{rows}")
    traces = f"--traces {tmp_path}/esp.csv"
    assert "--column A" in decide(traces)
    assert "give --units ML" in decide(f"{traces} --column A --trace-units cfs")
    (entry,) = decide(f"{traces} --column Lake=A --units ML")["forecast"]
    assert (entry["traces"], entry["quantiles"][1]) == (2, pytest.approx(7.15))


def test_a_total_must_leave_room_for_the_inflow_that_was_seen(decide):
    assert "includes the 6 hm³" in decide("--forecast Lake=April-July:5,20,30")


def test_periods_come_next_and_may_cross_the_end_of_the_year(tmp_path):
    text = edited("stages: 6", "repeating: true\n  discount_rate: 5%", text=STUDY)
    problem, may = read(tmp_path, text).problem(), 2
    assert period(problem, may, "Nov to feb") == range(6, 10)
    assert period(problem, may, "stage 14") == range(12, 13)
    spans = ("April-July", "May-July", "June-April")
    assert [has_begun(problem, may, s) for s in spans] == [True, False, False]


def test_months_name_the_weeks_of_a_weekly_study(tmp_path):
    changes = (
        "stages: 6",
        "repeating: true\n  discount_rate: 5%",
        "start_month: April",
        "start_week: 1",
    )
    problem = read(tmp_path, edited(*changes, text=STUDY)).problem()
    assert period(problem, 10, "April-July") == range(4, 21)  # weeks 14 to 30
    assert ends(problem, 10, "July") == ends(problem, 10, "week 30") == range(20, 21)
    assert [has_begun(problem, week, "April-July") for week in (14, 15, 30, 31)] == [0, 1, 1, 0]
    assert not has_begun(problem, 15, "week 15-July")


def test_a_forecast_for_months_is_shared_with_the_weeks_by_days(tmp_path):
    """April's weeks run from the 2nd to the 29th, May's from 30 April to 3 June."""
    changes = "stages: 6", "stages: 30", "start_month: April", "start_week: 1"
    problem = read(tmp_path, edited(*changes, text=STUDY)).problem()
    now = Situation(10, problem.initial_state)
    for when, total, days in (("April", 30, 28), ("May", 31, 35), ("week 14-May", 60, 63)):
        found = _total(problem, now, "Lake", when, [total] * 3)
        assert found.quantiles == pytest.approx([days] * 3, rel=0.005)
