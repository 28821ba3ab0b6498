import json
import math
from pathlib import Path

import numpy as np
import pytest

from reservoir_sdp.errors import InputError
from reservoir_sdp.files.inflow_model import InflowModel, load_model, save_model
from reservoir_sdp.inflows.fitting.choice import fit_process
from reservoir_sdp.inflows.record import Record

# Written by the first release. Never write it again: every later release must open it.
STORED = Path(__file__).parent / "records" / "fixtures" / "inflows-v1.json"
WEEKLY = STORED.with_name("inflows-v2.json")  # likewise


def test_a_model_of_format_version_1_keeps_its_meaning():
    model, stored = load_model(STORED), json.loads(STORED.read_text())["process"]
    assert (model.process.sites, model.volume, model.start) == (("Lake", "Weir"), "hm³", 10)
    shift, scale = ([month[0] for month in stored[name]] for name in ("shift", "scale"))
    before = math.asinh((9.0 - shift[11]) / scale[11])
    y = stored["constant"][0][0] + stored["coefficients"][0][0][0] * before
    expected = shift[0] + scale[0] * math.sinh(y + stored["factor"][0][0][0])
    inflow = model.process.inflow(1, np.array([9.0, 4.0]), np.ones(2))
    assert inflow[0] == pytest.approx(expected)


def test_a_model_of_format_version_3_keeps_its_spread_from_any_month(tmp_path):
    text = (daily := STORED.with_name("inflows-v3.json")).read_text()
    april = json.loads(text)["spread"]["rates"]["Weir"][0]
    assert load_model(daily).spread_for(1, ["Weir"]).rates["Weir"][3].tolist() == april
    (tmp_path / "model.json").write_text(text.replace(str(april[0]), "0.9"))
    with pytest.raises(InputError, match="damaged: the spread must share out the whole"):
        load_model(tmp_path / "model.json")


def test_a_model_of_format_version_2_keeps_its_meaning():
    model, stored = load_model(WEEKLY), json.loads(WEEKLY.read_text())["process"]
    assert (model.step, model.start, model.process.period) == ("week", 40, 52)
    floor, carried, base, bend = (
        stored["multiplier"][key][0][0] for key in ("floor", "carried", "base", "bend")
    )
    promised = 9.0 * stored["coefficients"][0][0][0] + 7.0 * stored["slow"]["coefficients"][0][0]
    factor = math.log1p(math.exp(bend + stored["factor"][0][0][0])) / math.log1p(math.exp(bend))
    expected = floor + carried * promised + (stored["constant"][0][0] + promised) * (base + factor)
    lags = np.array([9.0, 4.0, 7.0])
    assert model.process.inflow(1, lags, np.ones(2))[0] == pytest.approx(expected)
    keep = stored["slow"]["keep"]
    assert model.process.advance(lags, np.array([2.0, 1.0])) == pytest.approx([2, 1, 3 + 4 * keep])


@pytest.mark.parametrize("path", [STORED, WEEKLY])
def test_saving_loses_nothing(tmp_path, path):
    model = load_model(path)
    save_model(model, tmp_path / "copy.json")
    copy = load_model(tmp_path / "copy.json")
    assert copy.process.to_dict() == model.process.to_dict()
    assert (copy.notes, copy.fitted_on) == (model.notes, model.fitted_on)


def test_another_unit_and_month_give_the_same_flows():
    model = load_model(STORED)
    moved = model.process_for("m3", 1)
    np.testing.assert_allclose(moved.initial_lags, 1e6 * model.typical[2])
    noise = np.random.default_rng(1).standard_normal((3, 20, 2))
    expected = model.process.paths(noise, first_stage=4, lags=model.typical[2])
    np.testing.assert_allclose(moved.paths(noise), 1e6 * expected)


def test_a_slow_state_follows_the_unit_and_the_week_and_keeps_the_sites_that_feed_it():
    model = load_model(WEEKLY)
    moved = model.process_for("m3", 42)
    noise = np.random.default_rng(1).standard_normal((3, 60, 2))
    lags = np.append(model.typical[1], model.process.slow.usual[2])
    np.testing.assert_allclose(moved.paths(noise), 1e6 * model.process.paths(noise, 3, lags))
    assert model.process_for("hm3", 40, ["Weir"]).sites == ("Weir", "Lake")


@pytest.mark.parametrize(("sites", "kept"), [(["Weir"], [1]), (["Weir", "Lake"], [1, 0])])
def test_some_of_the_sites_keep_their_covariance(sites, kept):
    model = load_model(STORED)
    whole, part = model.process.factor[:, kept], model.process_for("hm3", 10, sites).factor
    np.testing.assert_allclose(part @ part.swapaxes(1, 2), whole @ whole.swapaxes(1, 2))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[: len(text) // 2], "truncated"),
        (lambda text: "month,A\n", "not an inflow model"),
        (lambda text: '{"format_version": 1}', "not an inflow model"),
        (lambda text: text.replace('version": 1', 'version": 4'), "version 4, newer.*upgrade"),
        (lambda text: text.replace('"constant"', '"other"'), "lacks 'constant'"),
        (lambda text: text.replace('"Weir"', '"Weir", "Third"'), "damaged"),
        (lambda text: text.replace('month": 10', 'month": 13'), "start_month"),
    ],
)
def test_a_file_that_is_no_model_gets_a_clear_error(tmp_path, change, message):
    (tmp_path / "bad.json").write_text(change(STORED.read_text()))
    with pytest.raises(InputError, match=f"bad.json.*{message}"):
        load_model(tmp_path / "bad.json")


def test_the_stored_record_follows_another_start_unit_and_order_of_sites(tmp_path):
    flows = np.random.default_rng(0).uniform(1, 2, (12, 12, 2))
    flows[3, 4, 0] = np.nan
    process = fit_process(Record("", ("A", "B"), 0, flows.reshape(-1, 2))).process
    model = InflowModel(process, "hm3", 1, np.nanmedian(flows, axis=0), flows=flows)
    save_model(model, tmp_path / "model.json")
    found = load_model(tmp_path / "model.json").flows_for("m3", 10, ["B", "A"])
    assert np.isnan(found[0, :3]).all() and np.isnan(found[-1, 3:]).all()
    np.testing.assert_allclose(found[1:, :3], 1e6 * flows[:, 9:, ::-1])  # October to December
    np.testing.assert_allclose(found[:-1, 3:], 1e6 * flows[:, :9, ::-1])
