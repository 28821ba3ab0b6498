"""An engineer's study: a record, a repeating year, a rule of their own, and awkward names."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from runs import copy_study, edit, planned, run, started, table, wait_until, write_study

from reservoir_sdp.cli import main
from reservoir_sdp.files.policy import load_policy
from reservoir_sdp.workflow.artifacts import read_arrays, write_arrays

LAKE = "=Lac d'Été $x$ <b>/2"
STUDY = f"""\
paths: 3
refined: {{effort: 0.1, max_years: 4, tolerance: 0.000001}}
sddp: false
baselines: []
sequences: droughts.csv
present_rule: {{rule_curves: {{"{LAKE}": 40}}, tune: false}}
evaluation: {{paths: 4, years: 2, bound_paths: 2}}
problem:
  units: {{volume: hm3}}
  start_month: January
  repeating: true
  discount_rate: 5%
  reservoirs:
    - {{name: "{LAKE}", site: Gauge, capacity: 100, initial_storage: 50}}
  demands:
    - {{name: Town, at: "{LAKE}", amount: 10, penalty: 1, max_penalty: 20}}
  inflows:
    {{record: my flows.csv, units: hm3, order: 1, slow_state: none, replay_years: [2001, 2002]}}
"""
MONTHS = pd.period_range("1971-01", "2002-12", freq="M").astype(str)
FLOWS = np.random.default_rng(1).lognormal(2.2, 0.5, len(MONTHS)).round(3)


def record_study(folder):
    write_study(folder, STUDY)
    pd.DataFrame({"month": MONTHS, "Gauge": FLOWS}).to_csv(folder / "my flows.csv", index=False)
    droughts = {"month": MONTHS[:18], "half": FLOWS[:18] / 2, "<none>": 0}
    pd.DataFrame(droughts).to_csv(folder / "droughts.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    folder = record_study(tmp_path_factory.mktemp("record") / "lake")
    (folder / "output.txt").write_text(run(folder, "--cores", "2", "--set-threads", "refine=2"))
    return folder


def test_the_run_shows_progress_and_says_that_it_did_not_converge(lake):
    output = (lake / "output.txt").read_text()
    assert len(re.findall("^refined: ", output, re.M)) > 4
    assert "refined: did NOT converge in 4 passes" in output
    assert (lake / "results/summary.txt").read_text().rstrip() in output
    assert (lake / "results/inflow_diagnostics.png").exists()
    assert not (lake / "results/table3.parquet").exists()


def test_every_policy_goes_through_the_held_out_years(lake):
    rows = table(lake, "history_trajectories")
    assert list(table(lake, "history").policy) == ["refined", "rule-curves"]
    for _, policy in rows.groupby("policy"):
        assert list(policy.month) == list(MONTHS[-24:])
        np.testing.assert_allclose(policy.inflow, FLOWS[-24:])
    assert "2001" not in json.loads((lake / "results/inflows.json").read_text())["fitted_on"]


def test_every_policy_goes_through_the_users_sequences(lake):
    rows = table(lake, "sequences").set_index(["policy", "sequence"])
    assert rows.shortage["rule-curves", "<none>"] >= 18 * 10 - 50
    assert rows.cost["refined", "half"] < rows.cost["refined", "<none>"]
    ledger = table(lake, "sequence_trajectories").query(
        "policy == 'refined' and sequence == 'half'"
    )
    np.testing.assert_allclose(ledger.inflow, FLOWS[:18] / 2)
    assert "&lt;none&gt;" in (lake / "results/report.html").read_text()


def test_the_command_replays_any_years_and_marks_those_of_the_fit(lake, capsys):
    assert (
        main(
            ["replay", str(lake), "--use", "refined", "--years", "2001-2002", "1999-2001", "--json"]
        )
        == 0
    )
    held_out, mixed = json.loads(capsys.readouterr().out)["sequences"]
    assert held_out["cost"] == pytest.approx(table(lake, "history").cost[0])
    assert (held_out["fitted"], mixed["fitted"]) == ("", "1999-01 to 2000-12")


def test_names_stay_text(lake):
    assert set(table(lake, "trajectories").reservoir) == {LAKE}
    assert set(pd.read_csv(lake / "results/csv/water_values.csv").reservoir) == {f"'{LAKE}"}


def test_an_edited_record_is_fitted_again_and_a_new_curve_solves_nothing(lake, tmp_path):
    folder = copy_study(lake, tmp_path)
    edit(folder / "config.yaml", ": 40}", ": 45}")
    counts = planned(folder)
    assert counts["tune"] == counts["simulate"] == 1 and "refine" not in counts
    edit(folder / "droughts.csv", "1971-01,", "1971-01,1")
    counts = planned(folder)
    assert counts["sequences"] == 2 and "refine" not in counts
    edit(folder / "my flows.csv", "1971-01,", "1971-01,1")
    assert {"fit_inflows", "problem", "refine", "bound"} <= set(planned(folder))


@pytest.mark.slow
def test_a_killed_solve_goes_on_from_its_last_year_to_the_same_bits(lake, tmp_path):
    folder = record_study(tmp_path / "lake")
    target, work = "results/policies/refined.npz", folder / "results/work"
    with started(folder, target, "--cores", "1") as process:
        wait_until(lambda: any(work.glob("*/*/checkpoint/refined.npz")), process)
    assert not (folder / target).exists()
    [saved] = work.glob("*/*/checkpoint/refined.npz")
    write_arrays(saved, read_arrays(saved) | {"seconds": 1e6})

    output = run(folder, target, "--cores", "1")

    lines = re.findall("^refined: .*", output, re.M)
    unbroken = re.findall("^refined: .*", (lake / "output.txt").read_text(), re.M)
    assert "going on" in lines[0] and len(lines[1:]) < len(unbroken)
    resumed, whole = load_policy(folder / target), load_policy(lake / target)
    states = whole.boxes[0].scale(np.random.default_rng(0).random((20, 2)))
    for stage in range(1, 13):
        np.testing.assert_array_equal(resumed.value(stage, states), whole.value(stage, states))
    assert not any(work.glob("*/*/checkpoint"))
    assert float((saved.parents[1] / "seconds.txt").read_text()) > 1e6


@pytest.mark.slow
def test_the_tuned_rules_have_their_charts_their_counts_and_their_gain(lake, tmp_path):
    run(lake := copy_study(lake, tmp_path), "--config", "present_rule={tune: true}")
    curves = table(lake, "control_chart").query("policy == 'tuned-triggers' and curve == 'Level 1'")
    levels = json.loads((lake / "results/policies.json").read_text())["tuned-triggers"]["triggers"]
    storage, held = 50.0, []
    for month, inflow in enumerate(FLOWS[-24:]):  # decided before the month's inflow
        shares = [own["supply"]["Town"] for own in levels if storage < own["below"][month % 12]]
        held.append(storage < curves.storage.iloc[month % 12])
        storage = min(storage - min(10 * min(shares, default=1), storage) + inflow, 100)
    counts = table(lake, "triggers").set_index(["policy", "inflows", "level"]).sort_index()
    assert counts.time_share["tuned-triggers", "replayed", "Level 1"] == pytest.approx(
        np.mean(held)
    )
    gains = table(lake, "gain_kept").set_index("policy")
    assert list(gains.index) == ["rule-curves", "tuned-curves", "tuned-triggers"]
    assert gains.gain["rule-curves"] == 0 < gains.gain["tuned-curves"]
    page = (lake / "results/report.html").read_text(encoding="utf-8")
    assert (
        page.index("<nav")
        < page.index('id="brief"')
        < page.index("<img")
        < page.index('id="answer"')
    )


@pytest.mark.slow
def test_a_stored_model_has_the_chances_of_the_record_that_it_was_fitted_to(lake, tmp_path):
    model = f"    {{model: {json.dumps(str(lake / 'results/inflows.json'))}}}\n"
    study = STUDY[: STUDY.index("    {record")].replace("sequences: droughts.csv\n", "") + model
    write_study(folder := tmp_path / "stored", re.sub("refined: .*", "refined: false", study))
    run(folder)
    stored, fitted = (table(k, "chances").query("policy == 'rule-curves'") for k in (folder, lake))
    assert stored["chance"].any()
    for key in ("chance", "low", "high"):
        assert stored[key].to_numpy() == pytest.approx(fitted[key].to_numpy())
