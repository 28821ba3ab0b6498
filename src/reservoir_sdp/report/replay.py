"""The totals of replays, as a table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.quantities.seasonal import at_stage
from reservoir_sdp.report.quantities import NO_ENERGY
from reservoir_sdp.report.table import Table, TableColumn, as_text, number_column, text_column


def total_columns(problem: Problem, rows: Any) -> list[TableColumn]:
    """`rows` has a column for each total."""
    labels, is_load = problem.labels, [d.at in problem.model.buses for d in problem.demands]
    totals = [
        ("Net cost", "cost", labels.money, True),
        ("Shortage", "shortage", labels.volume, not all(is_load)),
        ("Load not served", "unserved", "MWh", any(is_load)),
        ("Energy", "energy", "MWh", bool(problem.plants)),
        (
            "Curtailed",
            "curtailed",
            "MWh",
            "curtailed" in rows and max(rows["curtailed"]) > NO_ENERGY,
        ),
        ("Lowest storage", "lowest_storage", labels.volume, "lowest_storage" in rows),
        ("Final storage", "final_storage", labels.volume, True),
    ]
    # A total of 1e-8 is a solver's rounding, and would be shown with all its digits.
    columns = [
        number_column(title, np.round(rows[key], 6), unit)
        for title, key, unit, shown in totals
        if shown
    ]
    peaks, unit = daily_rates(problem, rows.get("highest_daily_flow", ()))
    return columns + [number_column("Highest daily flow", peaks, unit)] * int(any(peaks >= 0))


def daily_rates(problem: Problem, daily: ArrayLike) -> tuple[Floats, str]:
    """Volumes of a day in the study's unit of flow, unless that is one for a month or a stage."""
    labels, volumes = problem.labels, np.asarray(daily, dtype=float)
    if not labels.flow or labels.flow.endswith(("/month", "/stage")):
        return volumes, f"{labels.volume} a day" * bool(labels.volume)
    days = problem.calendar.days(1) or 1.0
    return volumes * days / at_stage(labels.volume_per_flow, 1), labels.flow


def seen_by_the_fit(spans: str) -> str:
    return f"The inflow model was fitted on {spans}, which is therefore no independent test."


def replay_text(problem: Problem, policy: str, rows: Sequence[dict[str, Any]]) -> str:
    by_key = {key: [row[key] for row in rows] for key in rows[0]}
    columns = [
        text_column("Sequence", (row["sequence"] + "*" * bool(row["fitted"]) for row in rows)),
        text_column("From", by_key["first"]),
        text_column("To", by_key["last"]),
        *total_columns(problem, by_key),
    ]
    note = "Costs are discounted to the start of each sequence. Storages are totals."
    note += " The highest flow is that of any place, in the sequences that ran by days." * any(
        by_key["highest_daily_flow"]
    )
    spans = " and ".join(filter(None, by_key["fitted"]))
    text = as_text(Table(f"Policy {policy}", columns, note))
    return text + f"\n* {seen_by_the_fit(spans)}" * bool(spans)
