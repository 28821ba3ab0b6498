"""The residuals of the best policy of the paper's method."""

from pathlib import Path

import numpy as np

from reservoir_sdp.evaluate.statistics.comparison import setting_names
from reservoir_sdp.report.panels import MOST_PANELS
from reservoir_sdp.report.residual_figure import plot_residuals
from reservoir_sdp.report.results import read_frame
from reservoir_sdp.workflow.artifacts import read_problem


def residuals(problem: Path, table3: Path, stages: list[Path], figure: list[Path]) -> None:
    """`stages` has the tables of every policy, each in order and in a folder of its name."""
    rows = read_frame(table3).query("points > 0").sort_values("mean_cost", kind="stable")
    best = setting_names(rows)[0]
    files = [file for file in stages if file.parent.name == best]
    shown = np.unique(np.linspace(1, len(files), MOST_PANELS).round().astype(int)).tolist()
    columns = ["value", "fitted", "held_out"]
    tables = {stage: read_frame(files[stage - 1], columns=columns) for stage in shown}
    plot_residuals(best, tables, read_problem(problem).labels.money, figure)
