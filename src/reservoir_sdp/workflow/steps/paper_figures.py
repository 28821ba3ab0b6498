"""The comparison of designs, as figures and as text."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from reservoir_sdp.evaluate.statistics.comparison import setting_names
from reservoir_sdp.report.latex import as_latex
from reservoir_sdp.report.paper_figures import plot_errors, plot_ranking
from reservoir_sdp.report.paper_tables import (
    best_solutions,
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
    table3_figure: list[Path],
    table3_text: Path,
    table3_latex: Path,
    figure3: list[Path],
    published: list[dict[str, Any]],
    replay: Path | None = None,
    replay_files: Sequence[Path] = (),
) -> None:
    model, rows = read_problem(problem), read_frame(table3)
    table = best_solutions(rows, published, model.labels.money)
    plot_table(table, table3_figure)
    write_text(table3_text, as_text(table) + "\n")
    write_text(table3_latex, as_latex(table, "table3"))
    chosen = {name: read_frame(costs, name, ["cost"])["cost"] for name in setting_names(rows)}
    plot_errors(rows, chosen, read_frame(true_costs)["cost"], figure3, model.labels.money)
    if replay:
        sequences = replayed_sequences(read_frame(replay), model)
        for place, sequence in enumerate(sequences):
            *pictures, latex = replay_files[3 * place : 3 * place + 3]  # PNG, PDF and LaTeX
            plot_table(sequence, pictures)
            write_text(latex, as_latex(sequence, latex.stem))


def ranking_figure(ranking: Path, figure: list[Path], text: Path, latex: Path) -> None:
    rows = read_frame(ranking)
    reference = rows["reference"].iloc[0]
    plot_ranking(rows, reference, figure)
    write_text(text, as_text(table := ranked_designs(rows, reference)) + "\n")
    write_text(latex, as_latex(table, "ranking"))
