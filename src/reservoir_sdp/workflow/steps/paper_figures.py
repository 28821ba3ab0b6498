"""The comparison of designs, as figures and as text."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from reservoir_sdp.report.paper_figures import plot_errors, plot_ranking
from reservoir_sdp.report.paper_tables import (
    best_solutions,
    policy_names,
    ranked_designs,
    replayed_sequences,
)
from reservoir_sdp.report.results import read_frame
from reservoir_sdp.report.table import as_text
from reservoir_sdp.report.table_figure import plot_table
from reservoir_sdp.workflow.artifacts import read_problem, write_text


def paper_figures(
    problem: Path,
    table3: Path,
    costs: Path,
    true_costs: Path,
    table3_figure: Path,
    table3_text: Path,
    figure3: Path,
    published: list[dict[str, Any]],
    replay: Path | None = None,
    replay_figures: Sequence[Path] = (),
) -> None:
    model, rows = read_problem(problem), read_frame(table3)
    table = best_solutions(rows, published, model.labels.money)
    plot_table(table, table3_figure)
    write_text(table3_text, as_text(table) + "\n")
    chosen = {name: read_frame(costs, name, ["cost"])["cost"] for name in policy_names(rows)}
    plot_errors(rows, chosen, read_frame(true_costs)["cost"], figure3, model.labels.money)
    if replay:
        sequences = replayed_sequences(read_frame(replay), model)
        for sequence, path in zip(sequences, replay_figures, strict=True):
            plot_table(sequence, path)


def ranking_figure(ranking: Path, figure: Path, text: Path) -> None:
    rows = read_frame(ranking)
    reference = rows["reference"].iloc[0]
    plot_ranking(rows, reference, figure)
    write_text(text, as_text(ranked_designs(rows, reference)) + "\n")
