"""The figures of the policies: water values, residuals, and how they fare in other scenarios."""

from pathlib import Path

from reservoir_sdp.report.paper_tables import best_of_the_designs
from reservoir_sdp.report.residual_figure import plot_residuals
from reservoir_sdp.report.results import Results, read_frame
from reservoir_sdp.report.style import plot_remark
from reservoir_sdp.report.water_value_figure import plot_water_values
from reservoir_sdp.report.what_if import plot_what_if
from reservoir_sdp.workflow.artifacts import read_json, read_problem


def water_values(problem: Path, choice: Path, tables: list[Path], figure: list[Path]) -> None:
    files = {path.stem: path for path in tables}
    results = Results(read_problem(problem), files, recommended=read_json(choice)["policy"])
    if policy := results.solved_policy("water_values"):
        plot_water_values(results.problem, results.table("water_values", policy), figure)
    else:
        plot_remark("No policy of this study has value functions.", figure)


def residuals(problem: Path, table3: Path, stages: list[Path], figure: Path) -> None:
    """`stages` has the tables of every policy, each in a folder of its name."""
    best = best_of_the_designs(read_frame(table3))
    files = [file for file in stages if file.parent.name == best]
    plot_residuals(files, read_problem(problem).labels.money, figure)


def what_if(problem: Path, table: Path, figure: list[Path]) -> None:
    plot_what_if(read_problem(problem), read_frame(table), figure)
