"""The commands of docs/tutorials/spreadsheet-to-release.md, run as they are written."""

import re
from pathlib import Path

import pyarrow.parquet
import pytest
from runs import shell

PAGE = Path(__file__).parents[1] / "docs" / "tutorials" / "spreadsheet-to-release.md"
SMALL = """paths: 4
refined: {effort: 0.1, max_years: 3}
sddp: {iterations: 20, draws: 10}
evaluation: {paths: 10, years: 3}
"""


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)


@pytest.mark.slow
def test_from_a_spreadsheet_to_a_release(tmp_path):
    start, *steps = blocks("sh")
    shell(start, tmp_path)
    river = tmp_path / "river"
    config = (river / "config.yaml").read_text("utf-8")
    (river / "config.yaml").write_text(config + SMALL, "utf-8")
    outputs = [shell(step, river) for step in steps]

    shown = "".join([config, (river / "flows.csv").read_text("utf-8"), *outputs])
    for excerpt in blocks("text") + blocks("yaml"):
        assert excerpt in shown
    for name in ("fit.png", "results/inflow_diagnostics.png", "results/report.html"):
        assert (river / name).stat().st_size > 10_000
    history = pyarrow.parquet.read_table(river / "results/history_trajectories.parquet").to_pandas()
    assert (history.month.min(), history.month.max()) == ("2014-10", "2024-09")
    # The replay receives the spreadsheet's own flow: a mean in m³/s, over 31 days, in hm³.
    upper = float(re.search(r"2014-10,([\d.]+)", (river / "monthly.csv").read_text())[1])
    first = history[(history.month == "2014-10") & (history.reservoir == "Lake")]
    assert set(first.policy) == {"refined", "sddp", "standard", "hedging"}
    assert first.inflow.to_numpy() == pytest.approx(upper * 31 * 0.0864)
    assert re.search(r"^Lake +\d", outputs[-1], re.MULTILINE)
