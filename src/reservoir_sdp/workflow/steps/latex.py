"""The result tables that a manuscript could hold, as LaTeX."""

from pathlib import Path

from reservoir_sdp.methods.catalog import TANH_COPY, is_tanh_copy
from reservoir_sdp.report.latex import as_latex, plain_table
from reservoir_sdp.report.results import read_frame
from reservoir_sdp.workflow.artifacts import read_json, write_text


def latex_tables(tables: list[Path], details: Path, latex: list[Path]) -> None:
    found = read_json(details)
    copies = {name: name + TANH_COPY for name in found if is_tanh_copy(found[name])}
    for table, file in zip(tables, latex, strict=True):
        rows = read_frame(table).drop(columns="is_tanh_copy", errors="ignore")
        if table.stem == "differences":  # with its kinds it is wider than a page
            rows = rows.loc[:, :"high"]
        rows = rows.replace(dict.fromkeys(("policy", "other"), copies)) if copies else rows
        title = table.stem.replace("_", " ").capitalize()
        write_text(file, as_latex(plain_table(title, rows), table.stem))
