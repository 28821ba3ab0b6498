"""A control chart as a figure, as a table and in words."""

import math
from collections.abc import Iterator
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from reservoir_sdp.evaluate.charted import GainKept
from reservoir_sdp.methods.rules.triggers import ControlChart, Trigger
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.report.panels import MOST_PANELS, label_stages, panels, stage_name
from reservoir_sdp.report.quantities import (
    decimals_for,
    fixed,
    listed,
    quantity,
    scale_for,
    span,
    with_unit,
)
from reservoir_sdp.report.spans import cost_span
from reservoir_sdp.report.style import BLUE, GREY, PALE, SCREEN_DPI, Target, wrapped
from reservoir_sdp.report.table import Table, TableColumn, text_column

IN_WORDS = {
    "rule-curves": "today's rule",
    "tuned-curves": "today's rule with tuned curves",
    "tuned-triggers": "the tuned rule with triggers",
}


def action(trigger: Trigger) -> str:
    cuts = [f"{span(tuple(100 * np.ravel(s)))}% to {name}" for name, s in trigger.supply.items()]
    parts = {"supply": cuts, "start": [*trigger.open]}
    return "; ".join(f"{verb} {listed(own)}" for verb, own in parts.items() if own)


def plot_chart(chart: ControlChart, target: Target = None) -> Figure:
    """A panel for each storage that has a curve. A curve holds for a whole stage."""
    problem, count = chart.problem, len(chart.curves)
    watched = [*dict.fromkeys([*chart.watched[count:], *chart.watched])][:MOST_PANELS]
    edges, marks = np.arange(problem.stages + 1) + 0.5, {}
    colors = matplotlib.colormaps["YlOrRd"](np.linspace(0.12, 0.85, max(len(chart.triggers), 3)))
    full, dead = map(chart.of_each_line, ("capacity", "dead_storage"))
    every = np.array(_units(chart))
    scales = [scale_for(full[every == unit], str(unit)) for unit in every]
    factors = np.array([[own.factor] for own in scales])
    lines, full, dead = chart.lines[0] / factors, full / factors, dead / factors
    units = [scales[chart.watched.index(name)].unit for name in watched]
    is_one = len(set(units)) == 1  # and then it stands on the axis
    titles = watched if is_one else [*map(with_unit, watched, units)]
    labels = problem.calendar.noun.capitalize(), with_unit("Storage", units[0] * is_one)
    with panels(target, titles, *labels, SCREEN_DPI) as (figure, grid):
        for axes, name in zip(grid, watched, strict=True):
            rows = [at for at, own in enumerate(chart.watched) if own == name]
            for at in (at for at in rows if at >= count):
                label = f"{chart.names[at]}: {action(chart.triggers[at - count])}"
                marks[wrapped(label, 34, 3)] = axes.stairs(
                    lines[at], edges, fill=True, color=colors[at - count]
                )
            # A zone that a harsher one covers still shows its edge.
            for at in rows:
                look: Any = (
                    {"color": GREY, "lw": 0.5} if at >= count else {"color": BLUE, "lw": 1.5}
                )
                line = axes.stairs(lines[at], edges, baseline=None, zorder=3, **look)
                marks |= {"Rule curve: release what is above": line} if at < count else {}
            limit = axes.stairs(full[rows[0]], edges, baseline=None, color=GREY, ls=":", lw=1)
            if dead[rows[0]].any():
                marks["Dead storage"] = axes.stairs(dead[rows[0]], edges, fill=True, color=PALE)
            axes.set(xlim=edges[[0, -1]], ylim=(0, 1.05 * full[rows[0]].max() or 1.0))
            label_stages(axes, problem, 12 if len(grid) == 1 else 4)
        marks["Capacity"] = limit
        place: Any = "outside upper center" if grid[1:] else "outside right center"
        figure.legend(marks.values(), marks, loc=place, ncols=3 if grid[1:] else 1, fontsize=7.5)
    return figure


def curves_table(chart: ControlChart, title: str) -> Table:
    """A row for each stage, as it would hang on a wall."""
    problem = chart.problem
    stages = [stage_name(problem, stage) for stage in range(1, problem.stages + 1)]
    columns = [text_column(problem.calendar.noun.capitalize(), stages)]
    lines = zip(chart.names, chart.watched, _units(chart), chart.lines[0], strict=True)
    for name, watched, unit, line in lines:
        cells = [fixed(value, decimals_for(chart.lines[0], 3)) for value in line]
        columns.append(TableColumn(name, cells, group=with_unit(watched, unit)))
    return Table(title, columns, " ".join(_instructions(chart)))


def _instructions(chart: ControlChart) -> Iterator[str]:
    noun, count = chart.problem.calendar.noun, len(chart.curves)
    if count:
        yield f"Release what would lie above a rule curve at the end of the {noun}."
    if count and not chart.gated.all():
        yield "Below it, use any supply that needs no level and is cheaper than a shortage."
    if chart.triggers:
        yield f"A level holds if the {noun} begins with less than its storage."
    for name, trigger in zip(chart.names[count:], chart.triggers, strict=True):
        yield f"{name}: {action(trigger)}."
    if chart.gated.any():
        yield "What a level starts goes before stored water, and is shut until then."


def gain_in_words(problem: Problem, rule: str, kept: GainKept, policy: str, present: str) -> str:
    """`policy` and `present` are in words."""
    money, name = problem.labels.money, IN_WORDS.get(rule, f"the rule “{rule}”")
    size = f"{quantity(abs(kept.gain), money)} {cost_span(problem)}"
    if kept.gain_low <= 0:
        verdict = f"costs {size} more than" if kept.gain_high < 0 else "is not clearly better than"
        return f"{name[0].upper()}{name[1:]} {verdict} {present}."
    text = f"{name[0].upper()}{name[1:]} saves {size} on {present}"
    if math.isnan(kept.share):
        return f"{text}."
    share, low, high = (f"{fixed(100 * own, 0)}%" for own in kept[3:])
    reach = f" (95% interval: {low} to {high})" * problem.is_random
    return f"{text}, which is {share} of what {policy} gains{reach}."


def _units(chart: ControlChart) -> list[str]:
    volume = chart.problem.labels.volume
    kinds = {"energy": "MWh", "volume": volume}
    groups = {own.name: kinds.get(own.kind, "") for own in chart.problem.groups}
    sums = [groups[own.group] if own.group else volume for own in chart.triggers]
    return [volume] * len(chart.curves) + sums
