"""What really happened in the years of the replay, as if it were one more policy."""

from pathlib import Path
from typing import Any

import numpy as np

from reservoir_sdp.evaluate.columns import index_columns, names
from reservoir_sdp.evaluate.observed import score_record
from reservoir_sdp.evaluate.trajectories.replay import dated_tables
from reservoir_sdp.files.study.document import Document
from reservoir_sdp.files.study.observed import read_observed
from reservoir_sdp.inflows.replay import Replay
from reservoir_sdp.model.leap_year import on_dates
from reservoir_sdp.workflow.artifacts import read_arrays, read_problem, write_arrays, write_parts
from reservoir_sdp.workflow.steps.problem import unchanged_study
from reservoir_sdp.workflow.tables import write_result


def observed(
    problem: Path,
    held_out: Path,
    outcome: Path,
    start: Path,
    balance: list[Path],
    study: Document,
    digest: str,
    settings: list[Any],
    cost_term: dict[str, str] | None,
) -> None:
    """`start` gets the recorded storages at which every policy's replay begins."""
    system, replay = read_problem(problem, cost_term), Replay(**read_arrays(held_out))
    months, logged = replay.months, unchanged_study(study, digest)
    storages, flows = read_observed(logged, months[0], len(months), len(replay.days) > 0)
    by_days = len(storages) > len(months) + 1
    inflows, counts = (replay.days, replay.day_counts) if by_days else (replay.inflows, None)
    run, residuals, daily = score_record(on_dates(system, months), inflows, storages, flows, counts)
    totals, rows, _ = dated_tables(run, replay, daily)
    totals["cost_by_stages"] = np.array([np.nan])
    write_parts(outcome, [("history", totals), ("history_trajectories", rows)])
    write_arrays(start, {"storages": storages[0]})
    ledger = run.ledger[0][:, system.reservoir_nodes]
    arriving = ledger["inflow"] + ledger["upstream"] + ledger["imported"] - residuals
    columns = {"arriving": np.ravel(arriving), "residual": residuals.ravel()}
    write_result(balance, index_columns(month=months, reservoir=names(system.reservoirs)) | columns)
