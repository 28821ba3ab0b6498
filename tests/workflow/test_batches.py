"""The tables by path are made a batch at a time, from the simulation to the page."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up_results import valley

from reservoir_sdp.evaluate.trajectories import tables
from reservoir_sdp.evaluate.trajectories.record import record_size, simulate
from reservoir_sdp.methods.baselines import baseline
from reservoir_sdp.model.simulator.paths import sample_inflows
from reservoir_sdp.report.results import Results
from reservoir_sdp.workflow.artifacts import write_json
from reservoir_sdp.workflow.steps import follow, summarize, tune

TABLES = ("costs", "trajectories", "deliveries", "reliability", "operation")
YEARS = 5
# Persistent inflows that often fall short, and a final value: all three cross a batch's end.
INFLOWS = replace(
    valley().inflows,
    constant=0.4 * valley().inflows.constant,
    coefficients=np.full((12, 1, 1), 0.4),
    initial_lags=np.array([3.0]),
)
VALUED = valley().with_components([valley().nodes[0].replace(final_value=2.0)])
PROBLEM = replace(VALUED, inflows=INFLOWS)


def publish(folder, monkeypatch, years_a_batch, paths=7):
    numbers = years_a_batch * PROBLEM.stages * record_size(PROBLEM)
    monkeypatch.setattr("reservoir_sdp.model.simulator.paths.BATCH_NUMBERS", numbers)
    problem, rule, outcome = (folder / name for name in ("p.json", "standard.json", "o.npz"))
    write_json(problem, PROBLEM.to_dict())
    tune.tune(problem, rule, folder / "seconds.txt", 1, YEARS, {}, None)
    follow.simulate(problem, rule, outcome, 1, paths, YEARS, None, 1)
    files = {name: [folder / f"{name}.parquet", folder / f"{name}.csv"] for name in TABLES}
    summarize.gather([outcome, outcome], ["one", "other"], **files)
    return Results(PROBLEM, {name: parquet for name, (parquet, _) in files.items()})


@pytest.mark.parametrize("years_a_batch", [2, 3 * YEARS])
def test_no_table_depends_on_the_size_of_a_batch(tmp_path, monkeypatch, years_a_batch):
    whole = publish(tmp_path / "whole", monkeypatch, 1000)
    split = publish(tmp_path / "split", monkeypatch, years_a_batch)
    assert len(list(split.pieces("trajectories", "other", ["path"]))) > 2
    for name in TABLES:
        pd.testing.assert_frame_equal(split.table(name), whole.table(name), check_exact=True)
        one, other = (tmp_path / kind / f"{name}.csv" for kind in ("whole", "split"))
        assert one.read_bytes() == other.read_bytes()

    run = simulate(PROBLEM, baseline(PROBLEM, "standard"), sample_inflows(PROBLEM, 1, 7, YEARS))
    assert np.array_equal(split.table("costs", "other")["cost"], run.cost)
    rows = split.table("trajectories", "other")
    assert all(np.array_equal(rows[key], own) for key, own in tables.trajectories(run).items())
    yearly = run.ledger["energy"].reshape(-1, 12, 3).sum(axis=1)
    firm = split.table("operation", "other")["firm_energy"]
    assert firm.tolist() == pytest.approx(np.quantile(yearly, 0.05, axis=0))


def test_a_figure_draws_the_first_paths_of_a_long_table(tmp_path, monkeypatch):
    results = publish(tmp_path, monkeypatch, 3 * YEARS)
    monkeypatch.setattr("reservoir_sdp.report.results._DRAWN_STAGES", 4 * 12 * YEARS)
    drawn = results.series("trajectories", "other", "reservoir", ["Lower"], "storage_end")
    rows = results.table("trajectories", "other").query("reservoir == 'Lower' and path < 4")
    assert np.array_equal(drawn["Lower"], rows["storage_end"].to_numpy().reshape(4, -1))


@pytest.mark.slow
def test_memory_does_not_grow_with_the_paths(tmp_path, monkeypatch):
    publish(tmp_path, monkeypatch, 1000)  # for the imports
    peaks = []
    for paths in (80, 200):
        tracemalloc.start()
        publish(tmp_path, monkeypatch, 40 * YEARS, paths)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]
