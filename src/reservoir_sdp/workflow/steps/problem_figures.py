"""The figures of the problem itself: its network and its benefit function."""

from pathlib import Path

from reservoir_sdp.report.benefit_figure import plot_benefit
from reservoir_sdp.report.network_figure import plot_network
from reservoir_sdp.workflow.artifacts import read_problem


def problem_figures(problem: Path, figure1: list[Path], figure2: list[Path] | None = None) -> None:
    model = read_problem(problem)
    plot_network(model, figure1)
    if figure2:
        plot_benefit(model, figure2)
