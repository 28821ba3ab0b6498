"""The result tables that a manuscript could hold, as LaTeX."""

from pathlib import Path

from reservoir_sdp.report.latex import as_latex, plain_table
from reservoir_sdp.report.results import read_frame
from reservoir_sdp.workflow.artifacts import write_text


def latex_tables(tables: list[Path], latex: list[Path]) -> None:
    for table, file in zip(tables, latex, strict=True):
        title = table.stem.replace("_", " ").capitalize()
        write_text(file, as_latex(plain_table(title, read_frame(table)), table.stem))
