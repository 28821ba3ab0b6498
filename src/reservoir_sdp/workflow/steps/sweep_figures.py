"""A sweep as text, as LaTeX and as figures."""

from pathlib import Path

from reservoir_sdp.report.latex import as_latex
from reservoir_sdp.report.results import read_frame
from reservoir_sdp.report.sweep import Sweep
from reservoir_sdp.report.sweep_figures import plot_against, plot_against_time
from reservoir_sdp.report.table import as_text
from reservoir_sdp.workflow.artifacts import write_text


def sweep_figures(
    table: Path, text: Path, latex: Path, by_key: list[Path], by_time: list[Path], axes: list[str]
) -> None:
    """`by_key` has a PNG and a PDF for each of the keys `axes`."""
    sweep = Sweep(read_frame(table))
    write_text(text, as_text(sweep.table()) + "\n")
    write_text(latex, as_latex(sweep.table(), "sweep"))
    for place, key in enumerate(axes):
        plot_against(sweep, key, by_key[2 * place : 2 * place + 2])
    plot_against_time(sweep, by_time)
