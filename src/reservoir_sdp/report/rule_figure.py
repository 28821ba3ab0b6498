"""A rule table as a chart: each flow by stage and storage, for dry, normal and wet inflow."""

import matplotlib
import numpy as np
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.rules.table import RuleTable
from reservoir_sdp.report import rule_table as shown
from reservoir_sdp.report.panels import label_stages, tick_text
from reservoir_sdp.report.quantities import with_unit
from reservoir_sdp.report.style import PAGE_WIDTH, drawing, wrapped

_MOST_ROWS = 6
_SHARES = np.array([0, 25, 50, 70, 80, 90, 99, 100.0])  # of a demand


def plot_rule(table: RuleTable, by_level: bool) -> Figure:
    problem, columns = table.problem, shown.column_names(table)
    lakes = sorted(range(len(table.storages)), key=lambda lake: -problem.reservoirs[lake].fullest)
    every = [(lake, grid) for lake in lakes for grid in _grids(table, lake)]
    rows = every[:_MOST_ROWS]
    with drawing(None, PAGE_WIDTH, 0.3 + 2.1 * len(rows)) as figure:
        if len(every) > len(rows):
            figure.supxlabel(f"The first {len(rows)} of {len(every)} flows; the sheets have all.")
        parts = figure.subfigures(max(len(rows), 1), squeeze=False)[:, 0]
        for part, (lake, grid) in zip(parts, rows, strict=False):
            node, storages = problem.reservoirs[lake], table.storages[lake]
            y = shown.levels(problem, node, storages) if by_level else storages
            row = part.subplots(1, len(columns), sharey=True, squeeze=False)[0]
            steps = _SHARES if grid.arc.kind == "delivery" else _steps(grid.values)
            colors = {"cmap": matplotlib.colormaps["YlGnBu"], "norm": BoundaryNorm(steps, 256)}
            x = np.arange(1, problem.stages + 1)
            # A flow at a round limit would otherwise change its colour with the rounding.
            flows = (grid.values * (1 - 1e-9)).clip(0, steps[-1])
            for axes, name, values in zip(row, columns, flows.T, strict=True):
                mesh = axes.pcolormesh(x, y, values, shading="nearest", **colors)
                axes.set_title(f"{name} inflow" * (name != "any"), fontweight="normal")
                axes.yaxis.set_major_formatter(FuncFormatter(tick_text))
                label_stages(axes, problem, 4 if columns[1:] else 12)
            kind, unit = (
                ("Level", problem.labels.level) if by_level else ("Storage", problem.labels.volume)
            )
            row[0].set_ylabel(wrapped(with_unit(f"{kind} of {node.name}", unit), 26))
            part.colorbar(mesh, ax=row, ticks=steps, format=FuncFormatter(tick_text), pad=0.02)
            part.suptitle(wrapped(with_unit(grid.title, grid.unit), 80, 1))
    return figure


def _grids(table: RuleTable, lake: int) -> list[shown.Grid]:
    """The release with the bypass, and each delivery as a share of its demand."""
    problem, own = table.problem, [*shown.grids(table, lake)]
    found, needs = [], dict(zip(problem.columns("delivery"), problem.unfolded.demands, strict=True))
    for block in problem.block_names:
        out = [g for g in own if g.arc.kind in ("release", "bypass") and g.arc.block == block]
        if out:
            title = f"Release{' and bypass' * any(g.arc.kind == 'bypass' for g in out)} from "
            title += out[0].arc.name + f", {block}" * bool(block)
            found.append(out[0]._replace(title=title, values=np.sum([g.values for g in out], 0)))
    for grid in (grid for grid in own if grid.arc.kind not in ("release", "bypass")):
        if (column := problem.arcs.index(grid.arc)) in needs:
            amounts = shown.by_stage(problem, needs[column].amount)[:, None, None]
            shares = 100 * table.flows[column] / np.where(amounts > 0, amounts, np.nan)
            grid = grid._replace(unit="% of the demand", values=shares)
        found.append(grid)
    return found


def _steps(values: Floats) -> Floats:
    """Round limits for the colours. The last class takes the few flood releases."""
    top = np.percentile(values[values > 0], 90)
    steps = np.array(MaxNLocator(7, steps=[1, 2, 2.5, 5, 10]).tick_values(0, top))
    return (
        np.append(steps, float(f"{values.max():.2g}")) if values.max() > 1.1 * steps[-1] else steps
    )
