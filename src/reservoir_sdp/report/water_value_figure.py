"""Water values by reservoir, season and storage."""

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from reservoir_sdp.model.problem import Problem
from reservoir_sdp.report.panels import panels, shown_reservoirs, stage_name, tick_text
from reservoir_sdp.report.quantities import scale_for, with_unit
from reservoir_sdp.report.style import COLORS, DASHES, Target

_MOST_CURVES = 12


def plot_water_values(problem: Problem, values: pd.DataFrame, target: Target) -> Figure:
    """`values` holds the rows of one policy."""
    names = [node.name for node in shown_reservoirs(problem)]
    some = f", for the {len(names)} largest of {len(problem.reservoirs)} reservoirs"
    rows = {name: values[values["reservoir"] == name] for name in names}
    some *= len(names) < len(problem.reservoirs)
    return plot_curves(problem, rows, problem.labels.volume, target, some)


def plot_curves(
    problem: Problem,
    rows: dict[str, pd.DataFrame],
    per: str,
    target: Target,
    remark: str = "",
    top: float | None = None,
) -> Figure:
    """A panel for each of the `rows`, whose storages are in the unit `per`."""
    names, noun = [*rows], problem.calendar.noun
    stages = np.unique(np.linspace(1, problem.stages, _MOST_CURVES).round().astype(int))
    factor, unit = scale_for(pd.concat(rows.values())["storage"], per)
    worth = f"{problem.labels.money or 'cost'} per {per or 'unit'}"
    x_label = with_unit(f"Storage at the start of the {noun}", unit) + remark
    # The map's middle is too pale for thin lines, so it is darkened.
    rainbow = 0.85 * matplotlib.colormaps["turbo"](np.linspace(0.05, 0.95, len(stages)))[:, :3]
    colors = COLORS if len(stages) <= len(COLORS) else rainbow
    with panels(target, names, x_label, with_unit("Water value", worth)) as (figure, grid):
        for axes, own in zip(grid, rows.values(), strict=True):
            for place, stage in enumerate(stages):
                curve = own[own["stage"] == stage]
                axes.plot(
                    curve["storage"] / factor,
                    curve["water_value"],
                    color=colors[place],
                    linestyle=DASHES[place % len(DASHES)],
                    marker="o" if len(curve) == 1 else "",
                    linewidth=1.1,
                )
            axes.update_datalim([(own["storage"].mean() / factor, 0)])  # keep zero in view
            axes.autoscale_view()
            if top:
                axes.set_ylim(min(own["water_value"].min(), 0), top)
            ticks = 8 if len(names) == 1 else 4 if len(names) <= 6 else 2  # as there is room
            axes.xaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]))
            axes.xaxis.set_major_formatter(FuncFormatter(tick_text))
        figure.legend(
            grid[0].lines,
            [stage_name(problem, stage) for stage in stages],
            title=noun.capitalize(),
            loc="outside right center",
            labelspacing=0.3,
            fontsize=7.5,
        )
    return figure
