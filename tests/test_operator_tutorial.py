"""The commands of docs/tutorials/operator.md, run as they are written on a smaller study."""

import re
import runpy

import numpy as np
import openpyxl
import pandas as pd
import pytest
from runs import ROOT, edit, planned, shell, table

from reservoir_sdp import load_policy

PAGE = (ROOT / "docs" / "tutorials" / "operator.md").read_text("utf-8")
SMALLER = {
    "effort: 0.5}": "effort: 0.1, max_years: 3}\nsddp: {iterations: 20, draws: 10}",
    "{paths: 100, years: 20}": "{paths: 8, years: 4, bound_paths: 2}\npaths: 6",
    "  more demand: {problem: {scale: {demand: 110%}}}\n": "",
    "  higher dam: {problem: {reservoirs: {Lake: {capacity: 654 m}}}}\n": "",
}


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


@pytest.fixture(scope="module")
def dam(tmp_path_factory):
    """The folder, and what each step printed."""
    start, *steps = blocks("sh")
    shell(start, parent := tmp_path_factory.mktemp("tutorial"))
    for change in SMALLER.items():
        edit(parent / "dam" / "config.yaml", *change)
    return parent / "dam", [shell(step, parent / "dam") for step in steps]


def test_the_log_is_what_its_script_writes():
    folder = ROOT / "examples" / "daily"
    script = runpy.run_path(str(folder / "generate.py"))
    assert (folder / "record.csv").read_text() == script["record_text"]()


@pytest.mark.slow
def test_the_steps_do_what_the_page_says(dam):
    folder, (_, promise, _, usual, warned, outlook, rule) = dam
    shown = "".join(
        [outlook, *((folder / n).read_text("utf-8") for n in ("config.yaml", "record.csv"))]
    )
    assert [text for text in blocks("text") + blocks("yaml") if text.strip() not in shown] == []
    assert 0.5 < float(re.search(r"at ([\d.]+) times", promise)[1]) < 1
    shortages = [float(re.search(r"(?m)^Valley .* (\S+)$", text)[1]) for text in (usual, warned)]
    assert shortages[0] < shortages[1]
    values = re.search(r"(?m)^Lake .* (\S+) +(\S+)$", warned).groups()
    assert float(values[0]) < float(values[1])
    assert "Following this table costs" in rule
    assert openpyxl.load_workbook(folder / "rule.xlsx").sheetnames == [
        "Read me",
        "Lake",
        "Water values",
        "Control chart",
    ]
    for name in ("yield.png", "outlook.png", "results/what_if.png"):
        assert (folder / name).stat().st_size > 20_000


@pytest.mark.slow
def test_what_really_happened_stands_beside_the_policies(dam):
    folder, log = dam[0], pd.read_csv(dam[0] / "record.csv", index_col=0, parse_dates=True)
    rows = table(folder, "history_trajectories").query("reservoir == 'Lake'")
    real, ends = rows[rows["policy"] == "observed"], log.iloc[:, 2].resample("ME").last()
    assert real["storage_end"].to_numpy() == pytest.approx(ends["2018-10":].to_numpy())
    assert set(rows.query("stage == 1")["storage"]) == {ends["2018-09-30"]}
    assert set(table(folder, "history")["policy"]) == {"refined", "sddp", "standard", "observed"}
    # The invented dam leaks 0.1 m³/s, which its log does not show.
    assert table(folder, "balance")["residual"].mean() == pytest.approx(-0.1 * 2.63, rel=0.02)
    assert "Against what really happened" in (folder / "results/report.html").read_text("utf-8")


@pytest.mark.slow
def test_the_first_screen_gives_the_chances_with_their_intervals(dam):
    row = table(dam[0], "chances").set_index(["policy", "trouble"]).loc["standard", "shortage"]
    assert row["low"] < row["chance"] < row["high"]
    assert f"to {100 * row['high']:.0f}%)" in (dam[0] / "results/summary.txt").read_text("utf-8")


@pytest.mark.slow
def test_the_first_screen_gives_the_logs_worst_flood_by_its_day(dam):
    log = pd.read_csv(dam[0] / "record.csv", index_col=0, parse_dates=True).iloc[:, 1]["2018-10":]
    text = f"a day of {log.max():.3g} m³/s in {log.idxmax():%Y-%m}"
    assert text in (dam[0] / "results/summary.txt").read_text("utf-8")


@pytest.mark.slow
def test_a_drier_river_is_run_under_both_policies(dam):
    rows = table(dam[0], "what_if").set_index(["scenario", "operated"])
    assert list(rows.loc["drier river"].index) == ["today", "anew", "rule"]
    assert rows.loc[("drier river", "anew"), "saving"] != 0
    kept = table(dam[0], "trajectories").query("policy == 'refined' and reservoir == 'Lake'")
    policy = load_policy(dam[0] / "results/policies/refined.npz")
    states, missing = np.tile(policy.problem.initial_state * [1, 0.9], (6, 1)), 0.0
    for stage, inflow in enumerate(0.9 * kept["inflow"].to_numpy().reshape(6, -1).T, 1):
        release, bypass, asked = policy.decide(stage, states).T
        water = states[:, 0] - release - bypass + inflow
        delivery = np.minimum(asked, release + bypass + (water - 200).clip(0))
        missing += (policy.problem.demands[0].amount[(stage - 1) % 12] - delivery).mean() / 4
        states = np.column_stack([water.clip(0, 200), inflow])
    assert rows.loc[("drier river", "today"), "shortage"] == pytest.approx(missing, rel=0.01)


@pytest.mark.slow
def test_another_initial_storage_is_solved_anew(dam):
    edit(dam[0] / "config.yaml", "initial_storage: 50%", "initial_storage: 30%")
    assert {"refine", "tune", "simulate", "page"} <= set(planned(dam[0]))
