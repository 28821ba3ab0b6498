"""Replays by days, against daily simulations that share no code with the package."""

from itertools import groupby

import numpy as np
import pandas as pd
import pytest
from studies import read

import reservoir_sdp as rs
from benchmarks.days_rows import flashy_river
from reservoir_sdp.cli import main
from reservoir_sdp.evaluate.charted import levels_in_force
from reservoir_sdp.evaluate.observed import score_record
from reservoir_sdp.evaluate.trajectories import daily
from reservoir_sdp.evaluate.trajectories.replay import replayed
from reservoir_sdp.files.study.observed import read_observed
from reservoir_sdp.model.leap_year import on_dates

DAY = 0.0864  # the hm³ that 1 m³/s brings
RIVER = flashy_river(3, 14).round(3)
REPLAYED = RIVER["1862":]  # with a leap year
FRAME = """\
problem:
  units: {volume: hm3, flow: m3/s}
  start_month: January
  repeating: true
  discount_rate: 5%
  decide: after
  inflows:
    record: river.csv
    units: m3/s
    sites: {SITE: Flow}
    resample: true
    replay_years: [1862, 1864]
"""
PUMPED = f"""\
{FRAME.replace("SITE", "Weir")}\
  junctions: [{{name: Weir, min_flow: {{flow: 2, penalty: 5000}}}}]
  reservoirs: [{{name: Pond, capacity: 15, initial_storage: 10}}]
  links: [{{name: Pump, from: Weir, to: Pond, max: 9}}]
  demands: [{{name: Town, at: Pond, amount: 5, penalty: 1000}}]
"""
DAM = f"""\
{FRAME.replace("SITE", "Lake")}\
  junctions: [{{name: Valley}}]
  reservoirs:
    - name: Lake
      downstream: Valley
      capacity: 60
      initial_storage: 40
      flood: {{flow: 30, penalty: 7}}
      hydropower: {{head: 40 m, efficiency: 1, price: 0.05, turbine_max: 12}}
  demands: [{{name: Farms, at: Valley, amount: 8, penalty: 100, max_penalty: 900}}]
"""


def study_of(folder, text, river=RIVER):
    river.to_csv(folder / "river.csv")
    return read(folder, text)


def replay_of(study, policy=None):
    problem = study.read.completed()  # the days need no calibrated spread
    policy = policy or rs.baseline(problem, "standard")
    return replayed(problem, policy, study.record.replay(problem))


def by_month(ledger, place, *columns):
    return sum(ledger[column][ledger["reservoir"] == place] for column in columns)


def monthly(values, how="sum"):
    return pd.Series(values, REPLAYED.index).resample("MS").agg(how).to_numpy()


def test_a_pump_takes_only_what_each_day_leaves_above_the_minimum_flow(tmp_path):
    storage, short, left = 10.0, [], []
    for flow in REPLAYED:
        pumped = min(np.clip(flow - 2, 0, 9) * DAY, 15 + 5 * DAY - storage)
        short.append(max(5 * DAY - storage - pumped, 0))
        storage += pumped - 5 * DAY + short[-1]
        left.append(flow * DAY - pumped)
    totals, ledger, _ = replay_of(study_of(tmp_path, PUMPED))
    assert by_month(ledger, "Pond", "shortage") == pytest.approx(monthly(short), abs=1e-5)
    peaks = by_month(ledger, "Weir", "highest_daily_flow")
    assert peaks == pytest.approx(monthly(left, "max"), abs=1e-5)
    assert totals["final_storage"] == pytest.approx(storage, abs=1e-5)
    by_means = study_of(tmp_path, PUMPED.replace("resample", "days: false\n    resample"))
    assert 0 < replay_of(by_means).totals["shortage"] < 0.8 * sum(short)


def dam_by_days(capacities=60.0, trigger=0.0):
    storage, rows = 40.0, []
    for flow, capacity in zip(REPLAYED, np.resize(capacities, len(REPLAYED)), strict=True):
        is_low, water = storage < trigger, storage + flow * DAY
        outflow = max(min((4 if is_low else 8) * DAY, water), water - capacity)
        rows.append((storage, outflow, is_low))
        storage = water - outflow
    return np.array(rows).T


def test_a_full_lake_passes_each_days_flood_round_its_turbine(tmp_path):
    storages, outflows, _ = dam_by_days()
    study = study_of(tmp_path, DAM)
    totals, ledger, days = replay_of(study)
    assert by_month(days, "Lake", "storage") == pytest.approx(storages)
    assert by_month(days, "Lake", "outflow") == pytest.approx(outflows)
    energy = np.minimum(outflows, 12 * DAY) * 9.81 * 40 / 3.6
    assert by_month(ledger, "Lake", "energy") == pytest.approx(monthly(energy), rel=1e-3)
    floods = monthly(np.maximum(outflows - 30 * DAY, 0))
    assert by_month(ledger, "Lake", "flood_excess") == pytest.approx(floods)
    assert floods.sum() > 1
    assert totals["lowest_storage"] == pytest.approx(storages[1:].min())
    past = rs.replay("standard", years="1862-1864", study=study, problem=study.problem())
    assert f"{outflows.max() / DAY:.2f}" in str(past)
    assert past.days["date"].max() == REPLAYED.index[-1]


def test_a_seasonal_capacity_runs_straight_from_one_months_end_to_the_next(tmp_path):
    ends = [30, 30, 40, 60, 60, 60, 60, 60, 60, 50, 45, 40]
    months = pd.date_range("1861-12-31", "1864-12-31", freq="ME")
    capacities = np.interp(
        REPLAYED.index.asi8, months.as_unit(RIVER.index.unit).asi8, [40, *ends * 3]
    )
    days = replay_of(study_of(tmp_path, DAM.replace("capacity: 60", f"capacity: {ends}"))).days
    assert by_month(days, "Lake", "storage") == pytest.approx(dam_by_days(capacities)[0])


def test_a_trigger_is_read_and_counted_every_morning(tmp_path):
    rule = "present_rule: {triggers: [{reservoir: Lake, below: 25, supply: {Farms: 50%}}]}\n"
    study = study_of(tmp_path, rule + DAM)
    policy = rs.baseline(study.problem(), "rule-curves", curves={}, triggers=study.triggers)
    days = replay_of(study, policy).days
    storages, _, is_low = dam_by_days(trigger=25)
    found = by_month(days, "Lake", "storage")
    assert found == pytest.approx(storages)
    counts = levels_in_force(policy.chart, days["stage"][::2], found[None, :, None])
    lengths = zip(is_low, 1 / REPLAYED.index.days_in_month, strict=True)
    spells = [sum(k for _, k in run) for low, run in groupby(lengths, lambda k: k[0]) if low]
    assert counts["spells"] == len(spells) > 2
    assert counts["longest_stages"] == pytest.approx(max(spells))
    assert counts["time_share"] == pytest.approx(is_low.mean())


def test_a_licence_runs_out_on_its_day_and_renews_with_the_year(tmp_path):
    study = study_of(tmp_path, PUMPED.replace("max: 9", "max: 9, annual_limit: 60"))
    pumped = by_month(replay_of(study).ledger, "Pond", "imported").reshape(3, 12)
    assert pumped.sum(axis=1) == pytest.approx(60)


def test_water_in_transit_arrives_in_the_next_stage(tmp_path):
    text = DAM.replace("downstream: Valley", "downstream: Valley\n      delay: 1")
    ledger = replay_of(study_of(tmp_path, text)).ledger
    sent = by_month(ledger, "Lake", "release", "bypass", "spill")
    assert by_month(ledger, "Valley", "upstream")[1:] == pytest.approx(sent[:-1])


@pytest.fixture(scope="module")
def optimized(tmp_path_factory):
    study = study_of(tmp_path_factory.mktemp("dam"), DAM)
    policy = rs.sddp(problem := study.problem(), iterations=15)
    replay = study.record.replay(problem)
    return problem, policy, replay, replayed(problem, policy, replay)


def test_a_policy_sees_no_later_day_and_beats_the_rule(optimized):
    problem, policy, replay, (totals, _, days) = optimized
    flood = replay.days.copy()
    flood[(day := 400) :] *= 3
    inflows = np.add.reduceat(flood, replay.day_counts.cumsum() - replay.day_counts)
    other = replayed(problem, policy, replay._replace(days=flood, inflows=inflows)).days
    assert other["outflow"][: 2 * day] == pytest.approx(days["outflow"][: 2 * day], abs=1e-6)
    assert other["outflow"].sum() > 1.5 * days["outflow"].sum()
    standard = replayed(problem, rs.baseline(problem, "standard"), replay).totals
    assert totals["cost"] < standard["cost"]


def test_years_that_run_side_by_side_give_what_they_do_in_order(optimized, monkeypatch):
    problem, policy, replay, together = optimized
    monkeypatch.setattr(daily, "_VARIABLES_AT_ONCE", 1)
    alone = replayed(problem, policy, replay)
    assert alone.days["storage"] == pytest.approx(together.days["storage"], abs=1e-6)


def test_a_daily_log_of_the_rule_costs_what_its_replay_does(tmp_path):
    storages, outflows, _ = dam_by_days()
    ends = storages + REPLAYED * DAY - outflows
    log = pd.DataFrame({"Flow": RIVER, "Store": ends, "Out": outflows / DAY + 0 * REPLAYED})
    keys = "observed: {storages: {Lake: Store}, releases: {Lake: Out}}\n"
    study = study_of(tmp_path, keys + DAM, log)
    replay = study.record.replay(problem := study.problem())
    recorded = read_observed(study, replay.months[0], 36, by_days=True)
    dated = on_dates(problem, replay.months)
    run, residuals, days = score_record(dated, replay.days, *recorded, replay.day_counts)
    assert residuals == pytest.approx(0, abs=1e-6)
    assert days.outflow[0, :, 0] == pytest.approx(outflows, abs=1e-6)
    assert run.cost == pytest.approx(replay_of(study).totals["cost"])


@pytest.mark.parametrize(
    "kind", ["repeating: true", pytest.param("stages: 24", marks=pytest.mark.slow)]
)
def test_the_stage_model_is_fitted_to_the_days_at_an_intake(tmp_path, kind):
    text = PUMPED.replace("at: Pond", "at: Weir").replace("repeating: true", kind)
    study = study_of(
        tmp_path, text.replace("replay_years: [1862, 1864]", "fit_years: [1855, 1864]")
    )
    rule, river = rs.baseline(problem := study.problem(), "standard"), RIVER["1855":]
    replays = study.record.fitted_replays(problem)
    found = sum(replayed(problem, rule, own.by_stages).totals["shortage"] for own in replays)
    short = (5 - (river - 2).clip(0, 5)).sum() * DAY
    assert found == pytest.approx(short, rel=0.01)
    means = river.resample("MS").transform("mean")
    assert (5 - (means - 2).clip(0, 5)).sum() * DAY < 0.7 * short


@pytest.mark.slow
def test_a_stored_model_and_a_saved_policy_keep_the_spread(tmp_path):
    whole = study_of(
        tmp_path, PUMPED.replace("    replay_years: [1862, 1864]\n", "")
    ).read.completed()
    options = f"--units m3/s --column Weir=Flow --start-month April --output {tmp_path}/model.json"
    assert main(f"inflows fit {tmp_path}/river.csv {options} --order 0".split()) == 0
    given = FRAME.replace("SITE", "Weir").partition("  inflows:")[2]
    problem = read(tmp_path, PUMPED.replace(given, " {model: model.json}\n")).problem()
    assert problem.spread.rates["Weir"] == pytest.approx(whole.spread.rates["Weir"], rel=0.01)
    rs.save_policy(policy := rs.sddp(problem, iterations=2), tmp_path / "policy.npz")
    inflows, again = rs.sample_inflows(problem, 2, 1), rs.load_policy(tmp_path / "policy.npz")
    costs = [rs.simulate(own.problem, own, inflows).cost for own in (policy, again)]
    assert again.problem.spread.to_dict() == problem.spread.to_dict()
    assert costs[0] == pytest.approx(costs[1])


def test_a_flashy_creek_leaves_a_pumped_reservoir_short(tmp_path, shared_data):
    text = f"""\
problem:
  units: {{volume: acre-feet, flow: cfs}}
  start_month: October
  repeating: true
  discount_rate: 5%
  decide: after
  junctions: [{{name: Intake, min_flow: {{flow: 20, penalty: 5000}}}}]
  reservoirs: [{{name: Pond, capacity: 6000, initial_storage: 6000}}]
  links: [{{name: Pump, from: Intake, to: Pond, max: 45}}]
  demands: [{{name: Town, at: Pond, amount: 26, penalty: 1000}}]
  inflows:
    record: {shared_data}/usgs/03062500.txt
    units: cfs
    sites: {{Intake: 159456_00060_00003}}
    resample: true
    fit_years: [1947, 1969]
    replay_years: [2003, 2017]
"""
    ledger = replay_of(read(tmp_path, text)).ledger
    assert by_month(ledger, "Pond", "shortage").sum() == pytest.approx(4412, abs=0.5)


@pytest.mark.parametrize("link", ["max: 9", "max: 9, delay: 1"])
def test_an_intake_sees_its_river_though_the_stages_inflow_is_not_known(tmp_path, link):
    text = PUMPED.replace("decide: after", "decide: before").replace("max: 9", link)
    study = study_of(tmp_path, text.replace("[1862, 1864]", "[1864, 1864]"))
    replay = study.record.replay(problem := study.read.completed())
    rule, natural = rs.baseline(problem, "standard"), (2 - RIVER["1864":]).clip(lower=0).sum() * DAY
    assert replayed(problem, rule, replay).ledger["flow_shortfall"].sum() == pytest.approx(natural)
    assert replayed(problem, rule, replay.by_stages).ledger["flow_shortfall"].sum() < 2 * natural


def test_a_cost_term_gets_the_totals_of_a_stage_with_a_spread(tmp_path):
    plain = study_of(tmp_path, PUMPED).read.completed()
    charged = plain.with_cost_term(lambda stage, storage, flows, inflow, end: flows @ [0, 0, 10])
    inflows, rule = rs.sample_inflows(plain, 1, 1)[:, :12], rs.baseline(plain, "standard")
    runs = [rs.simulate(own, rule, inflows) for own in (plain, charged)]
    pumped = runs[0].flows[0, :, 2] @ plain.discount ** np.arange(12)
    assert runs[1].cost - runs[0].cost == pytest.approx(10 * pumped)


@pytest.mark.parametrize("horizon", ["repeating: true", "stages: 12"])
def test_a_storage_above_its_curve_is_drawn_down_over_the_first_month(tmp_path, horizon):
    text = DAM.replace("repeating: true", horizon).replace("[1862, 1864]", "[1864, 1864]")
    study = study_of(tmp_path, text, 0 * RIVER + 8)
    rule = rs.baseline(study.problem(), "rule-curves", curves={"Lake": (9.0,) * 11 + (5.0,)})
    outflows = by_month(replay_of(study, rule).days, "Lake", "outflow")
    assert outflows[:31] == pytest.approx(8 * DAY + (40 - 9) / 31)


def test_a_monthly_term_of_a_sum_leaves_the_days_of_the_others(tmp_path):
    (0 * RIVER + 0.5).resample("MS").mean().rename("Taken").to_csv(tmp_path / "taken.csv")
    text = PUMPED.replace("river.csv", "[river.csv, taken.csv]").replace("Flow}", "Flow + Taken}")
    record = study_of(tmp_path, text).record.record
    assert record.daily()[:, 0] == pytest.approx((RIVER.to_numpy() + 0.5) * DAY)


def test_a_leap_year_of_the_study_replayed_on_a_common_one_meets_its_demand(tmp_path):
    text = DAM.replace("repeating: true", "stages: 3\n  start_year: 2024")
    study = study_of(tmp_path, text.replace("[1862, 1864]", "[1863, 1863]"), 0 * RIVER + 9)
    rule = rs.baseline(study.problem(), "lookahead")
    assert replay_of(study, rule).totals["shortage"] == pytest.approx(0, abs=1e-6)
