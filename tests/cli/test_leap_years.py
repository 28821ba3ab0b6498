"""On real dates a rate flows on the leap day too. A river of 10 m³/s just meets a need of 10."""

import json

import numpy as np
import pandas as pd
import pytest
from small_lake import answer
from studies import ROOT, edited, read

from reservoir_sdp import baseline, load_policy, outlook, save_policy, sddp
from reservoir_sdp.evaluate.observed import score_record
from reservoir_sdp.evaluate.trajectories.replay import replayed
from reservoir_sdp.files.records.sequences import read_sequences
from reservoir_sdp.model.leap_year import in_leap_year, on_dates
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.quantities.reading import ReadOptions

STUDY = """\
problem:
  units: {volume: hm3, flow: m3/s}
  start_month: January
  stages: 3
  decide: after
  reservoirs: [{name: Lake, capacity: 0.01, initial_storage: 0}]
  demands: [{name: Town, at: Lake, amount: 10, penalty: 2}]
  inflows: {series: {Lake: 10}}
"""
A_DAY = 0.864  # hm³
MONTHS = ["2004-01", "2004-02", "2004-03"]
WEEKS = "start_month: January", "start_week: 51"


def ledger_of(folder, rows, *changes, units=None, rule="standard"):
    problem = read(folder, edited(*changes, text=STUDY)).problem()
    problem = Problem.from_dict(json.loads(json.dumps(problem.to_dict())))
    (folder / "own.csv").write_text("\n".join(["Date,Lake", *rows]))
    (sequence,) = read_sequences([folder / "own.csv"], units, ReadOptions(), problem)[0].values()
    policy = baseline(problem, rule) if isinstance(rule, str) else rule
    return replayed(problem, policy, sequence)[1]


class Own:
    """A user's rule, which passes the river to the town."""

    def decide(self, stage, states, inflow):
        return np.hstack([0 * inflow, np.minimum(inflow, A_DAY * [31, 28, 31][stage - 1])])


@pytest.mark.parametrize("rule", ["standard", "lookahead", "hedging", Own()])
def test_a_leap_february_balances(tmp_path, rule):
    ledger = ledger_of(tmp_path, [f"{month},10" for month in MONTHS], rule=rule)
    for key in ("inflow", "delivery"):
        assert ledger[key] == pytest.approx(A_DAY * np.array([31, 29, 31]), abs=0.011)
    assert ledger["shortage"] + ledger["spill"] == pytest.approx(0, abs=0.011)


def test_a_volume_for_the_month_stays_as_it_is(tmp_path):
    farm = "penalty: 2}", "penalty: 2}, {name: Farm, at: Lake, amount: 5 hm3, penalty: 1}"
    ledger = ledger_of(tmp_path, [f"{month},0" for month in MONTHS], *farm)
    assert ledger["shortage"] == pytest.approx(5 + A_DAY * np.array([31, 29, 31]))


@pytest.mark.parametrize(("year", "days"), [(2020, 9), (2015, 8)])
def test_iso_week_53_is_replayed_as_part_of_the_last_week(tmp_path, year, days):
    weeks = [f"{year}-W{n}" for n in range(49, 54)] + [f"{year + 1}-W0{n}" for n in (1, 2)]
    ledger = ledger_of(tmp_path, [f"{week},{7 * A_DAY}" for week in weeks], *WEEKS, units="hm3")
    assert ledger["delivery"] == pytest.approx(A_DAY * np.array([7, days, 7]))
    assert ledger["shortage"] + ledger["spill"] == pytest.approx(0, abs=1e-9)


def test_every_limit_that_is_a_rate_lasts_a_day_longer(tmp_path):
    lake = "release_max: 40, min_flow: 1, flood: 30 hm3, evaporation: 2 mm/day, level_table: "
    lake += "{level: [0 m, 1 m], storage: [0, 0.01]}, hydropower: {price: 1, head: 9 m, "
    lake += "plant_capacity: 5, turbine_max: 20}}]\n  sources: [{name: Well, at: Lake, max: 3}]"
    text = edited("initial_storage: 0}]", f"initial_storage: 0, {lake}", text=STUDY)
    problem = in_leap_year(read(tmp_path, text + "  scale: {demand: 2}").problem())
    (node,), plant = problem.nodes, problem.nodes[0].hydropower
    flows = node.release_max, node.min_flow.flow, plant.turbines[0].max, problem.sources[0].max
    february = [own[1] / 29 / 0.0864 for own in (*flows, problem.demands[0].amount)]
    assert february == pytest.approx([40, 1, 20, 3, 20])
    assert (node.evaporation.depth[1], plant.plant_capacity[1]) == pytest.approx(
        (0.058, 5 * 24 * 29)
    )
    assert node.flood.flow == 30


@pytest.mark.parametrize("kind", ["", "lognormal: true,", "multiplicative: true,"])
def test_random_inflows_keep_their_rates_in_a_leap_year(tmp_path, kind):
    river = f"{kind} autoregression: [{{sites: Lake, coefficients: [0.5, 0.2], mean: 10, std: 2}}]"
    problem = read(tmp_path, edited("series: {Lake: 10}", river, text=STUDY)).problem()
    noise = np.random.default_rng(0).standard_normal((2, 5, 1))
    ratios = in_leap_year(problem).paths(noise) / problem.paths(noise)
    assert ratios[..., 0] == pytest.approx(np.tile([1, 29 / 28, 1, 1, 1], (2, 1)))


def test_a_record_that_met_its_needs_is_scored_at_no_cost(tmp_path):
    problem = read(tmp_path, STUDY).problem()
    river = A_DAY * np.array([[31.0], [29], [31]])
    flows = {"releases Lake": np.zeros(3), "flows Town": river[:, 0]}
    run, residuals, _ = score_record(on_dates(problem, MONTHS), river, np.zeros((4, 1)), flows)
    assert [*run.cost, *residuals.ravel()] == pytest.approx([0] * 4, abs=1e-9)


def test_a_steady_record_is_steady_in_the_model_and_has_its_flow_as_firm_yield(tmp_path, capsys):
    days = pd.date_range("2003-01-01", "2005-12-31")
    flows = 10 + 1e-5 * (np.arange(len(days)) % 2)
    pd.DataFrame({"Date": days, "Lake": flows}).to_csv(tmp_path / "flows.csv", index=False)
    record = "series: {Lake: 10}", "record: flows.csv, units: m3/s, resample: true"
    repeating = "stages: 3", "repeating: true\n  discount_rate: 5%"
    problem = read(tmp_path, edited(*record, *repeating, text=STUDY)).problem()
    assert problem.inflows.values[1] == pytest.approx(28 * A_DAY, rel=1e-5)
    found = answer(capsys, f"yield {tmp_path} --years 20 --failure 30% --json")
    assert found["firm"]["scale"] == pytest.approx(1, abs=2e-4)


@pytest.mark.parametrize(
    ("changes", "lengths"),
    [
        ((), {"2023-02-10": 28, "2024-02-10": 29, "2024-03-01": 31}),
        (WEEKS, {"2026-12-31": 8, "2020-12-23": 9, "2020-12-31": 9, "2021-01-01": 7}),
    ],
)
def test_advice_is_for_the_days_that_the_stage_has(tmp_path, capsys, changes, lengths):
    problem = read(tmp_path, edited(*changes, text=STUDY)).problem()
    save_policy(sddp(problem, 1, lanes=1), file := tmp_path / "policy.npz")
    for day, days in lengths.items():
        for seen in ("", "--inflow 'Lake=10 m3/s'"):
            advice = answer(capsys, f"decide {file} --date {day} --storage Lake=0 {seen} --json")
            town = advice["demands"]["Town"]
            assert (town["delivery"], town["delivery_rate"]) == pytest.approx((days * A_DAY, 10))
            assert town["shortage"] == pytest.approx(0, abs=1e-6)


def test_a_problem_from_an_earlier_release_has_only_common_years():
    old = load_policy(ROOT / "tests" / "fixtures" / "policy_v4.npz").problem
    assert in_leap_year(old) is old


@pytest.mark.parametrize("rule", ["standard", "sddp"])
@pytest.mark.parametrize(
    ("day", "februaries"),
    [("2023-11-05", [29, 28]), ("2024-02-05", [29, 28, 28]), ("2023-01-05", [28, 29, 28])],
)
def test_an_outlook_gives_each_february_ahead_its_own_days(tmp_path, rule, day, februaries):
    repeating = "stages: 3", "repeating: true\n  discount_rate: 5%"
    problem = read(tmp_path, edited(*repeating, text=STUDY)).problem()
    policy = sddp(problem, iterations=2, lanes=1) if rule == "sddp" else rule
    found = outlook(
        policy, problem=problem, date=day, storage=0, until="stage 26", paths=2
    ).to_dict()
    town, at = found["demands"]["Town"], np.array(found["names"]) == "February"
    flows = town["amount"], town["delivery"]["mean"], found["inflows"]["Lake"]["mean"]
    for volumes in (*flows, 10 * np.array(found["volume_per_flow"])):
        assert np.array(volumes)[at] / A_DAY == pytest.approx(februaries, abs=0.02)
    assert max(town["shortage_chance"]) == 0


def test_a_forecast_over_a_leap_february_keeps_its_total(tmp_path):
    river = "autoregression: [{sites: Lake, mean: 10, std: 1}]"
    problem = read(tmp_path, edited("series: {Lake: 10}", river, text=STUDY)).problem()
    policy, today = sddp(problem, iterations=2, lanes=1), {"date": "2024-01-01", "storage": 0}
    total = {"forecast": {"Lake": {"February": [29 * A_DAY] * 3}}}
    days = pd.date_range("2024-02-01", "2024-02-29")
    for told in (total, {"traces": pd.DataFrame({"1": 10.0, "2": 10.0}, days)}):
        ahead = outlook(policy, **today, **told, paths=2).prospects
        assert [*ahead.inflows[:, 1, 0], *ahead.flows[:, 1, 1]] == pytest.approx([29 * A_DAY] * 4)
