import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm
from small_lake import answer
from studies import edited

MEANS = np.array([4, 8, 14, 18, 16, 12, 8, 5, 3, 2, 2, 3])
SHAPE = np.array([4, 3, 3, 3, 3, 4, 5, 7, 9, 10, 9, 6])
STUDY = f"""\
problem:
  units: {{volume: hm3}}
  start_month: October
  repeating: true
  discount_rate: 5%
  decide: after
  reservoirs: [{{name: Lake, capacity: 60, dead_storage: 5, initial_storage: 30}}]
  demands: [{{name: Town, at: Lake, amount: {SHAPE.tolist()}, penalty: 0, max_penalty: 9}}]
  inflows:
    nonnegative: true
    autoregression: [{{sites: [Lake], mean: {MEANS.tolist()}, std: {(MEANS / 2).tolist()}}}]
"""
ONE_STAGE = """\
problem:
  stages: 1
  decide: after
  reservoirs: [{name: Lake, capacity: 100, initial_storage: 20, downstream: Weir}]
  junctions: [{name: Weir}]
  demands:
    - {name: Farms, at: Lake, amount: 5, penalty: 900}
    - {name: Town, at: Weir, amount: 10, penalty: 1}
  inflows: {autoregression: [{sites: [Lake], constant: 30, noise: 5}]}
"""


@pytest.fixture
def find(tmp_path, capsys):
    def run(study, more):
        (tmp_path / "config.yaml").write_text(study)
        return answer(capsys, f"yield {tmp_path} {more}")

    return run


def sample(paths, years):
    noise = np.random.default_rng(5).standard_normal((paths, years, 12))
    return (MEANS * (1 + noise / 2)).clip(0)


def failed_years(scale, flows, live):
    storage, failed = np.full(len(flows), live), np.zeros(flows.shape[:2], dtype=bool)
    for year, month in np.ndindex(flows.shape[1:]):
        storage = storage + flows[:, year, month] - scale * SHAPE[month]
        failed[:, year] |= storage < 0
        storage = storage.clip(0, 55)
    return failed


@pytest.mark.slow
def test_the_yield_and_its_curve_are_those_of_a_simulation_by_hand(find):
    found, flows = find(STUDY, "--demand town --failure 5% --years 600 --json"), sample(2000, 25)

    def true(share):
        return brentq(
            lambda s: failed_years(s, flows, 25.0)[:, 5:].mean() - share, 0.5, 3, xtol=1e-3
        )

    assert found["low"] < true(0.05) < found["high"] < 1.1 * found["low"]
    assert [row["failure"] for row in found["curve"]] == [0.5, 0.2, 0.1, 0.05, 0.02, 0.01]
    assert found["curve"][1]["scale"] == pytest.approx(true(0.2), rel=0.02)
    assert found["amount"] == SHAPE.sum()


@pytest.mark.parametrize(
    ("changes", "water"),
    [
        ((), 45 + 5 * norm.ppf(0.1)),
        # The wells are used although they cost more than the shortage.
        (("  demands", "  sources: [{name: Wells, at: Weir, max: 7, cost: 50}]\n  demands"), 45.6),
    ],
)
def test_other_demands_stay_and_every_source_is_drawn_on(find, changes, water):
    found = find(edited(*changes, text=ONE_STAGE), "--demand Town --failure 10% --years 300 --json")
    assert found["low"] < water / 10 < found["high"] < found["low"] + 0.3


def test_a_release_counts_on_no_inflow_that_it_has_not_seen(find):
    study = edited("after", "before", "[Lake], constant", "[Weir], constant", text=ONE_STAGE)
    found = find(study, "--demand Town --failure 10% --json")
    assert found["scale"] == pytest.approx((15 + 30 + 5 * norm.ppf(0.1)) / 10, rel=0.01)


@pytest.mark.slow
def test_the_firm_yield_just_survives_the_record(find, tmp_path):
    flows = sample(1, 12) + 0.5
    months = np.datetime64("1990-10") + np.arange(flows.size)
    rows = map("{},{}".format, months, flows.ravel())
    (tmp_path / "flows.csv").write_text("\n".join(["month,Lake", *rows]))
    study = STUDY[: STUDY.index("  inflows")] + "  inflows: {record: flows.csv, units: hm3}\n"
    firm = find(study, f"--failure 20% --years 40 --figure {tmp_path}/yield.png --json")["firm"]
    assert firm["record"] == "1990-10 to 2002-09"
    assert not failed_years(firm["scale"] * (1 - 1e-6), flows, 55.0).any()
    year = failed_years(firm["scale"] * 1.001, flows, 55.0).argmax()
    assert firm["fails_first"] in months[12 * year : 12 * year + 12].astype(str)
    assert (tmp_path / "yield.png").stat().st_size > 20_000


@pytest.fixture
def only_the_yield(monkeypatch):
    """The curve and the firm yield take most of the time."""
    monkeypatch.setattr("reservoir_sdp.answers.yields._firm", lambda *_: None)
    monkeypatch.setattr("reservoir_sdp.answers.yields._CURVE", ())


def recorded(folder, flows, more=""):
    months = np.datetime64("1900-10") + np.arange(flows.size)
    rows = map("{},{}".format, months, flows.ravel())
    (folder / "flows.csv").write_text("\n".join(["month,Lake", *rows]))
    return STUDY[: STUDY.index("  inflows")] + f"  inflows: {{record: flows.csv, units: hm3{more}}}"


@pytest.mark.slow
def test_the_interval_holds_the_true_yield_and_narrows_with_the_record(
    find, tmp_path, only_the_yield
):
    flows = sample(2000, 25) + 0.5
    true = brentq(lambda s: failed_years(s, flows, 25.0)[:, 5:].mean() - 0.1, 0.5, 3, xtol=1e-3)
    widths = []
    for years in (12, 108):
        found = find(recorded(tmp_path, sample(1, years) + 0.5), "--failure 10% --years 400 --json")
        assert found["low"] < true < found["high"]
        widths.append(found["high"] - found["low"])
    assert widths[0] > 1.5 * widths[1]  # and not 3 times, as the simulation's error stays


@pytest.mark.slow
def test_a_stored_model_and_a_resampled_record_keep_the_uncertainty_of_their_years(
    find, tmp_path, capsys, only_the_yield
):
    asked, study = "--failure 10% --years 400 --json", recorded(tmp_path, sample(1, 12) + 0.5)
    fitted, resampled = find(study, asked), find(study[:-1] + ", resample: true}", asked)
    fit = f"inflows fit {tmp_path}/flows.csv --units hm3 --to m3 --start-month October"
    answer(capsys, f"{fit} --output {tmp_path}/model.json")
    stored = find(study[: study.index("record")] + "model: model.json}", asked)
    for key in ("scale", "low", "high"):
        assert stored[key] == pytest.approx(fitted[key], rel=0.01)
        assert resampled[key] == pytest.approx(fitted[key], rel=0.05)
    assert stored["fitted_on"] == resampled["fitted_on"] == "1900-10 to 1912-09"


@pytest.mark.slow
def test_the_replay_years_are_fitted_unless_fit_years_leave_them_out(
    find, tmp_path, only_the_yield
):
    flows, asked = sample(1, 16) + 0.5, "--failure 20% --years 40 --json"
    flows[0, 13] *= 0.3
    whole = find(recorded(tmp_path, flows), asked)
    assert find(recorded(tmp_path, flows, ", replay_years: [1913, 1916]"), asked) == whole
    years = ", replay_years: [1913, 1916], fit_years: [1901, 1912]"
    part = find(recorded(tmp_path, flows, years), asked)
    assert (whole["fitted_on"], part["fitted_on"]) == ("1900-10 to 1916-09", "1900-10 to 1912-09")
    left_out, contradicted = part["warnings"]
    assert "fit_years 1901 to 1912, which leave out replay_years of 1913 to 1916" in left_out
    assert "1914 was drier than the driest year of all 2,000" in contradicted


def test_known_inflows_give_an_exact_yield_in_words(find):
    text = find(edited("noise: 5", "noise: 0", text=ONE_STAGE), "--demand Town")
    assert "at 4.5 times today's demand" in text
    assert "interval" not in text


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("--demand City", "the study has no City"),
        ("--failure 5", "write 5% as 5% or 0.05"),
        ("--failure 0", "must lie between 0 and 100%"),
        ("--failure 0.1% --years 100", "needs --years of at least 5,000"),
    ],
)
def test_refusals(find, more, message):
    assert message in find(ONE_STAGE, more)
