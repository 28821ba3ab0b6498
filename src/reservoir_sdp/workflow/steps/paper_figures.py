"""The comparison of designs, as figures and as text."""

from pathlib import Path
from typing import Any

import numpy as np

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
from reservoir_sdp.workflow.artifacts import read_pieces, read_problem, write_text


def render_table3(
    problem: Path,
    table3: Path,
    figure: list[Path],
    text: Path,
    latex: Path,
    published: list[dict[str, Any]],
) -> None:
    table = best_solutions(read_frame(table3), published, read_problem(problem).labels.money)
    plot_table(table, figure)
    write_text(text, as_text(table) + "\n")
    write_text(latex, as_latex(table, "table3"))


def render_figure3(
    problem: Path,
    table3: Path,
    true_costs: Path,
    outcomes: list[Path],
    figure: list[Path],
    policies: list[str],
) -> None:
    costs = {
        name: np.concatenate([piece["cost"] for piece in read_pieces(outcome, "costs")])
        for name, outcome in zip(policies, outcomes, strict=True)
    }
    money = read_problem(problem).labels.money
    plot_errors(read_frame(table3), costs, read_frame(true_costs)["cost"], figure, money)


def render_replay(problem: Path, replay: Path, files: list[Path]) -> None:
    """`files` has a PNG, a PDF and LaTeX for each sequence."""
    for place, table in enumerate(replayed_sequences(read_frame(replay), read_problem(problem))):
        *pictures, latex = files[3 * place : 3 * place + 3]
        plot_table(table, pictures)
        write_text(latex, as_latex(table, latex.stem))


def ranking_figure(ranking: Path, figure: list[Path], text: Path, latex: Path) -> None:
    rows = read_frame(ranking)
    reference = rows["reference"].iloc[0]
    plot_ranking(rows, reference, figure)
    write_text(text, as_text(table := ranked_designs(rows, reference)) + "\n")
    write_text(latex, as_latex(table, "ranking"))
