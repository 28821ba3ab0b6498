"""The scenarios side by side: one table and one chart."""

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter, MaxNLocator

from reservoir_sdp.model.problem import Problem
from reservoir_sdp.report.panels import tick_text
from reservoir_sdp.report.quantities import percent, scale_for, with_unit
from reservoir_sdp.report.spans import chance_span
from reservoir_sdp.report.style import BLUE, GREEN, ORANGE, PAGE_WIDTH, Target, drawing, wrapped
from reservoir_sdp.report.table import Table, TableColumn, number_column, text_column

_OPERATED = {
    "today": ("same policy", BLUE, "o"),
    "anew": ("solved anew", GREEN, "s"),
    "rule": ("today's rule", ORANGE, "^"),
}
_CHANCES = {"shortage_chance": "shortage", "flood_chance": "flood", "empty_chance": "empty"}


def _amounts(problem: Problem, rows: pd.DataFrame) -> dict[str, tuple[str, str]]:
    """The heading and the unit of those that occur."""
    money = problem.labels.money
    every = {
        "cost": ("Net cost", money),
        "money": ("Real earnings", money),
        "shortage": ("Shortage", problem.labels.volume),
        "unserved": ("Load not served", "GWh"),
        "energy": ("Hydropower", "GWh"),
    }
    return {key: own for key, own in every.items() if key == "cost" or rows[key].abs().max() > 1e-9}


def _shown(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(energy=rows["energy"] / 1e3, unserved=rows["unserved"] / 1e3)


def what_if_table(problem: Problem, rows: pd.DataFrame, stages: int) -> Table:
    """Each simulated path has so many `stages`."""
    rows, per = _shown(rows), "a year" if problem.repeating else "over the horizon"
    columns = [
        text_column("Scenario", rows["scenario"].mask(rows["scenario"].duplicated(), "")),
        text_column("Operated by", [_OPERATED[role][0] for role in rows["operated"]]),
    ]
    for key, (heading, unit) in _amounts(problem, rows).items():
        columns.append(number_column(heading, rows[key], unit, digits=3))
        if key == "cost":
            saving = rows["saving"].mask(rows["operated"] == "today")
            own = number_column("Saving", saving, unit, digits=3, like=rows[key])
            reach = number_column("", 2 * rows["saving_std_error"], unit, digits=3, like=rows[key])
            cells = [
                "" if np.isnan(value) else cell + f" ± {error}" * problem.is_random
                for value, cell, error in zip(saving, own.cells, reach.cells, strict=True)
            ]
            columns.append(TableColumn("Saving", cells))
    is_yearly = stages >= problem.stages_a_year
    share = "Share of years" if is_yearly else f"Chance {chance_span(problem, stages)}"
    for key, heading in _CHANCES.items():
        if rows[key].max() > 0:
            columns.append(TableColumn(heading, [percent(100 * p) for p in rows[key]], group=share))
    note = (
        "“Same policy” is the one found for today's system. It keeps its water values and expects "
        "the river as it was, but knows the new demands and limits. "
        "The saving is on that policy, with two standard errors."
    )
    note += " All figures take the inflow model as given." * problem.is_random
    if rows["scenario"].nunique() > (rows["operated"] == "today").sum():
        note += " It is left out where it cannot run the changed system."
    return Table(f"What if: the means {per}", columns, note)


def plot_what_if(problem: Problem, rows: pd.DataFrame, target: Target) -> None:
    rows, names = _shown(rows), [*dict.fromkeys(rows["scenario"])]
    panels = {key: own for key, own in _amounts(problem, rows).items() if key != "money"}
    with drawing(target, PAGE_WIDTH, 1.0 + 0.4 * len(names)) as figure:
        grid = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
        for axes, (key, (heading, unit)) in zip(grid, panels.items(), strict=True):
            factor, unit = scale_for(rows[key], unit)
            for place, (role, (label, color, marker)) in enumerate(_OPERATED.items()):
                if len(own := rows[rows["operated"] == role]):
                    y = own["scenario"].map(names.index) + 0.22 * (place - 1)
                    axes.plot(own[key] / factor, y, marker, color=color, label=label)
            axes.set_xlabel(with_unit(heading + " a year" * problem.repeating, unit))
            axes.xaxis.set_major_locator(MaxNLocator(4))
            axes.xaxis.set_major_formatter(FuncFormatter(tick_text))
            axes.grid(axis="x")
            for between in range(1, len(names)):
                axes.axhline(between - 0.5, color="0.85", linewidth=0.6)
        grid[0].set_yticks(range(len(names)), [wrapped(name, 24) for name in names])
        grid[0].set_ylim(len(names) - 0.5, -0.5)
        figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
