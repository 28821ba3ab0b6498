"""`decide` and `outlook` read what they are not told from the study's log, unless it is stale."""

import datetime
import shutil

import numpy as np
import pandas as pd
import pytest
from finished import finish
from small_lake import answer

import reservoir_sdp as rs
from reservoir_sdp.answers import log

pytestmark = pytest.mark.slow

STUDY = """\
observed: {storages: {Lake: Stored}}
problem:
  units: {volume: hm3, flow: m3/s}
  start_month: October
  repeating: true
  discount_rate: 30%
  decide: before
  reservoirs: [{name: Lake, capacity: 100, initial_storage: 50}]
  demands: [{name: Town, at: Lake, amount: 9, penalty: 1, max_penalty: 50}]
  inflows:
    {record: log.csv, units: m3/s, sites: {Lake: Inflow}, order: 2, slow_state: shared,
     distribution: multiplicative}
"""
DAYS = pd.date_range("2009-10-01", "2024-03-09")
_RNG = np.random.default_rng(0)
_MONTHLY = np.exp(2.2 + np.convolve(_RNG.normal(0, 0.2, 200), np.ones(4), "same"))
LOG = pd.DataFrame(
    {
        "Inflow": _MONTHLY[12 * (DAYS.year - 2009) + DAYS.month]
        * _RNG.uniform(0.9, 1.1, len(DAYS)),
        "Stored": 40 + 20 * np.sin(np.arange(len(DAYS)) / 50),
    },
    DAYS.rename("Date"),
).round(3)


def _finished(folder, study):
    (folder / "config.yaml").write_text(study)
    LOG.to_csv(folder / "log.csv")
    return finish(folder)


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    return _finished(tmp_path_factory.mktemp("log"), STUDY)


@pytest.fixture
def on(solved, tmp_path, capsys, monkeypatch):
    """A command's answer on some day."""
    monkeypatch.chdir(shutil.copytree(solved, tmp_path / "dam"))

    def run(day, line):
        monkeypatch.setattr(log, "current_day", lambda: datetime.date.fromisoformat(day))
        return answer(capsys, line)

    return run


def typed(policy):
    """The state on 1 March 2024, worked out from the days."""
    rates = LOG["Inflow"][:"2024-02"].resample("MS").mean()
    days = np.where(rates.index.month == 2, 28, rates.index.days_in_month)
    slow = policy.problem.inflows.slow
    running = slow.usual[0, 0]
    for volume in rates * days * 0.0864:
        running += (1 - 0.5 ** (1 / 12)) * (volume - running)
    return (
        f"--storage Lake={LOG['Stored']['2024-02-29']} --wetness {running / slow.usual[5, 0]} "
        f"--inflow Lake={rates.iloc[-1]},{rates.iloc[-2]}"
    )


@pytest.mark.parametrize("when", ["", "--month March", "--date 2024-03-20"])
def test_the_log_gives_the_advice_of_the_numbers_typed_by_hand(on, when):
    state = typed(rs.load_policy("results/policies/sddp.npz"))
    by_hand = on("2030-01-01", f"decide . --month March {state} --json")
    read = on("2024-03-10", f"decide . {when} --json")
    assert (read["month"], by_hand["log"]) == ("March", [])
    assert read["reservoirs"]["Lake"] == pytest.approx(by_hand["reservoirs"]["Lake"])
    assert read["warnings"] == by_hand["warnings"]
    found = {(row["key"], row["stage"]): row["value"] for row in read["log"]}
    assert found["inflow", "2024-02"] == pytest.approx(0.0864 * LOG["Inflow"]["2024-02"].sum())
    assert found["wetness", "2024-02"] == pytest.approx(float(state.split()[3]))


def test_an_outlook_starts_from_the_log_and_shows_it(on):
    state = typed(rs.load_policy("results/policies/sddp.npz"))
    by_hand = on("2030-01-01", f"outlook . --date 2024-03-01 {state} --paths 6 --json")
    read = on("2024-03-10", "outlook . --paths 6 --json")
    assert read["inflows"]["Lake"]["mean"] == pytest.approx(by_hand["inflows"]["Lake"]["mean"])
    text = " ".join(on("2024-03-10", "outlook . --paths 6").split())
    assert f"storage of Lake at the end of 2024-02 {LOG['Stored']['2024-02-29']:.4g} hm" in text


@pytest.mark.parametrize(
    ("day", "when"), [("2024-04-01", ""), ("2025-03-10", ""), ("2025-03-10", "--month March")]
)
def test_a_stale_log_is_not_taken_for_today(on, day, when):
    refusal = on(day, f"decide . {when}")
    assert "--storage Lake=VOLUME" in refusal
    assert f"ends with 2024-02, and today is {day}" in refusal
    assert "--date 2024-03-01" in refusal
    assert on(day, "decide . --date 2024-03-01 --json")["log"]


def test_another_month_is_not_read_from_the_log(on):
    assert "not read for another season" in on("2024-03-10", "decide . --month January")


def test_what_is_typed_wins(on):
    read = on("2024-03-10", "decide . --storage Lake=7 --json")
    assert read["reservoirs"]["Lake"]["storage"] == 7
    assert {row["key"] for row in read["log"]} == {"inflow", "wetness"}


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("5,33", "Policy sddp, April"),
        ("5,", "log.csv has no storage of Lake for the end of 2024-03"),
        ("5,130", "log.csv: the storage of Lake after 2024-03: 130 is not between 0 and"),
    ],
)
def test_new_rows_are_read_without_another_run(on, row, said):
    with open("log.csv", "a") as file:
        file.writelines(f"2024-03-{day},{row}\n" for day in range(10, 32))
    assert said in on("2024-03-31", "decide .")


def test_where_the_inflow_is_seen_first_only_that_is_typed(on, tmp_path):
    (folder := tmp_path / "after").mkdir()
    _finished(folder, STUDY.replace("before", "after"))
    assert "only the first is needed" in on("2024-03-10", f"decide {folder}")
    read = on("2024-03-10", f"decide {folder} --inflow Lake=4 --json")
    rates = [4, *(LOG["Inflow"][month].mean() for month in ("2024-02", "2024-01"))]
    assert [row["inflow_rate"] for row in read["inflows"]["Lake"]] == pytest.approx(rates)
