"""The yield of a pond that is pumped full from a flashy creek, against a loop over the days."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.signal import lfilter
from small_lake import answer

STUDY = """\
problem:
  units: {volume: m3, flow: m3/day}
  start_month: October
  repeating: true
  discount_rate: 5%
  decide: after
  junctions: [{name: Creek, min_flow: {flow: 2, penalty: 50}}]
  reservoirs: [{name: Pond, capacity: 800, initial_storage: 800}]
  links: [{name: Pump, from: Creek, to: Pond, max: 30}]
  demands: [{name: Town, at: Pond, amount: 20, penalty: 10}]
  inflows: {record: creek.csv, units: m3/day, sites: {Creek: Creek}}
"""
pytestmark = pytest.mark.slow


def creek(paths, dates, seed):
    """[paths, days]"""
    noise = np.random.default_rng(seed).standard_normal((paths, len(dates)))
    season = 0.7 * np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - 45) / 365)
    return 5 + 30 * np.exp(season + 1.2 * lfilter([0.6], [1, -0.8], noise))


def short_days(scale, flows):
    storage, short = np.full(len(flows), 800.0), np.zeros(flows.shape, dtype=bool)
    for day, pumped in enumerate((flows - 2).clip(0, 30).T):
        storage = storage + pumped - 20 * scale
        short[:, day], storage = storage < 0, storage.clip(0, 800)
    return short


def found_in(folder, capsys, flows, dates, options, study=STUDY):
    pd.DataFrame({"date": dates, "Creek": flows}).dropna().to_csv(folder / "creek.csv", index=False)
    (folder / "config.yaml").write_text(study)
    return answer(capsys, f"yield {folder} {options} --json")


@pytest.mark.parametrize("place", ["Pond", "Creek"])
def test_the_synthetic_years_see_the_days(tmp_path, capsys, monkeypatch, place):
    """The town draws on the pond, or on the creek with no storage at all."""
    monkeypatch.setattr("reservoir_sdp.answers.yields._firm", lambda *_: None)
    monkeypatch.setattr("reservoir_sdp.answers.yields._CURVE", ())
    dates = pd.date_range("1980-10-01", "2020-09-30")
    many = creek(400, dates[: 6 * 365], 0)

    def failing(scale):
        short = short_days(scale, many) if place == "Pond" else many - 2 < 20 * scale
        return short.reshape(400, 6, 365).any(axis=2)[:, 1:].mean()

    true = brentq(lambda scale: failing(scale) - 0.2, 0.0, 3, xtol=2e-3)
    study, flows = STUDY.replace("at: Pond", f"at: {place}"), creek(1, dates, 1)[0]
    found = found_in(tmp_path, capsys, flows, dates, "--failure 20% --years 100", study)
    assert found["scale"] == pytest.approx(true, rel=0.15)
    assert found["low"] < true < found["high"]


@pytest.mark.parametrize("drought", ["1984-07", "1996-02"])
def test_the_firm_yield_just_survives_every_day(tmp_path, capsys, monkeypatch, drought):
    """The drought lies before the first October, or after a gap."""
    monkeypatch.setattr("reservoir_sdp.answers.yields._CURVE", ())
    monkeypatch.setattr("reservoir_sdp.answers.yields.RiversTrial", lambda trial, *_: trial)
    dates = pd.date_range("1984-02-01", "1996-09-30")
    flows = pd.Series(creek(1, dates, 2)[0], dates)
    flows[pd.Timestamp(drought) - pd.Timedelta(days=70) : f"{drought}-28"] = 3.0
    flows["1994-10":"1994-12"] = np.nan
    firm = found_in(tmp_path, capsys, flows, dates, "--failure 50% --years 20")["firm"]

    def short(scale):
        parts = flows[:"1994-09"], flows["1995":]
        return pd.concat([own[short_days(scale, own.to_numpy()[None])[0]] for own in parts])

    assert short(firm["scale"] * (1 - 1e-6)).empty
    first = short(firm["scale"] * 1.002).index[0]
    assert firm["fails_first"] == f"{first:%Y-%m}"
    assert abs(first - pd.Timestamp(drought)).days < 200
