"""The figures that only the page shows. Each returns a PNG."""

import io
from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.network import Node, Seasonal, at_stage
from reservoir_sdp.report.answer import Answer
from reservoir_sdp.report.panels import (
    label_stages,
    panels,
    shown_demands,
    shown_reservoirs,
    tick_text,
)
from reservoir_sdp.report.quantities import scale_for, with_unit
from reservoir_sdp.report.results import Results
from reservoir_sdp.report.style import BLUE, GREY, INK, ORANGE, PAGE_WIDTH, drawing

SCREEN_DPI = 200
_OUTER, _INNER = (BLUE, 0.16), (BLUE, 0.36)


def extra_costs(results: Results, answer: Answer) -> bytes:
    """What each other policy costs beyond the one in the answer, with its paired interval."""
    rows = results.table("differences")
    rows = rows[rows["other"] == answer.policy].sort_values("difference", kind="stable")
    factor, unit = scale_for(rows[["low", "high"]], results.problem.labels.money)
    colors = [ORANGE if name == answer.reference else BLUE for name in rows["policy"]]
    png = io.BytesIO()
    with drawing(png, PAGE_WIDTH, 0.75 + 0.19 * len(rows), dpi=SCREEN_DPI) as figure:
        axes, places = figure.subplots(), np.arange(len(rows))
        axes.hlines(places, rows["low"] / factor, rows["high"] / factor, colors=colors)
        axes.scatter(rows["difference"] / factor, places, c=colors, s=14, zorder=3)
        axes.axvline(0, color=INK, linewidth=0.8)
        axes.set_yticks(places, [results.label(name) for name in rows["policy"]])
        axes.set_ylim(len(rows) - 0.4, -0.6)
        axes.set_xlabel(with_unit(f"Extra cost over “{answer.policy}”", unit))
        axes.xaxis.set_major_formatter(FuncFormatter(tick_text))
        axes.grid(axis="x")
    return png.getvalue()


def storage_fans(results: Results, answer: Answer) -> bytes:
    problem = results.problem

    def place(axes: Axes, stages: int) -> Floats:
        if problem.repeating:
            return np.arange(stages + 1) / problem.stages
        label_stages(axes, problem, stages, 6)
        axes.set_xticks([0, *axes.get_xticks()], ["start", *axes.get_xticklabels()])
        return np.arange(stages + 1.0)

    x_label = "Years from the start" if problem.repeating else "End of stage"
    return _storages(results, answer, "trajectories", x_label, place)


def historical_storages(results: Results, answer: Answer) -> bytes:
    first = results.table("history_trajectories", columns=["month"])["month"].min()
    year, month = map(int, first.split("-"))

    def place(axes: Axes, stages: int) -> Floats:
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        return year + (month - 1 + np.arange(stages + 1)) / 12

    return _storages(results, answer, "history_trajectories", "Calendar year", place)


def _storages(
    results: Results,
    answer: Answer,
    table: str,
    x_label: str,
    place: Callable[[Axes, int], Floats],
) -> bytes:
    """`place` sets up the time axis, and returns the places of the start and each stage's end."""
    nodes = shown_reservoirs(results.problem)
    ends = [results.series(table, name, "reservoir", "storage_end") for name in answer.shown]
    capacities = [np.max(node.capacity) for node in nodes]
    factor, unit = scale_for(capacities, results.problem.labels.volume)
    png, titles = io.BytesIO(), [node.name for node in nodes]
    marks: dict[str, Line2D] = {}
    with panels(png, titles, x_label, with_unit("Storage", unit), SCREEN_DPI) as (figure, grid):
        for axes, node in zip(grid, nodes, strict=True):
            paths = [np.insert(end[node.name], 0, node.initial_storage, axis=1) for end in ends]
            stages = paths[0].shape[1] - 1
            x = place(axes, stages)
            _fan(axes, x, [storages / factor for storages in paths])
            marks |= _storage_marks(axes, node, x, factor, np.max(paths))
        _legend(figure, results, answer, _has_spread(ends[0], results), marks)
    return png.getvalue()


def _storage_marks(
    axes: Axes, node: Node, x: Floats, factor: float, highest: float
) -> dict[str, Line2D]:
    marks = {}
    if node.target:
        marks["target"] = _limit(axes, x[1:], node.target.storage, factor, "--")
    # A capacity far above all storages would squeeze the fan into a line.
    if highest > 0.8 * np.max(node.capacity) or not node.target:
        marks["capacity"] = _limit(axes, x[1:], node.capacity, factor, ":")
        axes.set_ylim(bottom=0)
    return marks


def release_fans(results: Results, answer: Answer) -> bytes:
    flows = [
        results.series("trajectories", name, "reservoir", "release", "bypass")
        for name in answer.shown
    ]
    least = {
        node.name: node.min_flow.flow if node.min_flow else None
        for node in shown_reservoirs(results.problem)
    }
    return _flow_fans(results, answer, flows, least, "Release", "minimum flow")


def delivery_fans(results: Results, answer: Answer) -> bytes:
    flows = [results.series("deliveries", name, "demand", "delivery") for name in answer.shown]
    amounts: dict[str, Seasonal | None] = {
        demand.name: demand.amount for demand in shown_demands(results.problem)
    }
    return _flow_fans(results, answer, flows, amounts, "Delivery", "demand")


def _flow_fans(
    results: Results,
    answer: Answer,
    flows: list[dict[str, Floats]],
    limits: dict[str, Seasonal | None],
    noun: str,
    limit_name: str,
) -> bytes:
    """A panel for each key of `limits`. The years of a repeating problem are pooled by season."""
    problem, labels = results.problem, results.problem.labels
    x = np.arange(1.0, problem.stages + 1)
    per_unit = _by_stage(labels.volume_per_flow if labels.flow else 1.0, problem.stages)
    pooled = {
        name: [own[name].reshape(-1, problem.stages) / per_unit for own in flows] for name in limits
    }
    unit = labels.flow or (f"{labels.volume} per stage" if labels.volume else "")
    factor, unit = scale_for([np.max(paths) for paths in pooled.values()], unit)
    x_label = "Stage, all years together" if problem.repeating else "Stage"
    png = io.BytesIO()
    marks: dict[str, Line2D] = {}
    with panels(png, list(limits), x_label, with_unit(noun, unit), SCREEN_DPI) as (figure, grid):
        for axes, (name, limit) in zip(grid, limits.items(), strict=True):
            _fan(axes, x, [paths / factor for paths in pooled[name]])
            if limit is not None:
                marks[limit_name] = _limit(axes, x, limit, factor * per_unit, ":")
            label_stages(axes, problem, problem.stages, 12 if len(grid) == 1 else 6)
            top = axes.get_ylim()[1] if axes.dataLim.y1 > 1e-9 else 1.0
            axes.set_ylim(-0.03 * top, 1.05 * top)
        _legend(figure, results, answer, problem.inflows.is_random or problem.repeating, marks)
    return png.getvalue()


def fit_errors(results: Results, fits: pd.DataFrame) -> bytes:
    """`fits` holds the rows of one policy."""
    problem, png = results.problem, io.BytesIO()
    fits = fits.sort_values("stage")
    factor, unit = scale_for(fits[["train_rmse", "holdout_rmse"]], problem.labels.money)
    with drawing(png, PAGE_WIDTH, 2.0, dpi=SCREEN_DPI) as figure:
        axes = figure.subplots()
        axes.plot(fits["stage"], fits["train_rmse"] / factor, "o-", label="training states")
        axes.plot(fits["stage"], fits["holdout_rmse"] / factor, "s--", label="held-out states")
        label_stages(axes, problem, problem.stages, 12)
        axes.set(xlabel="Stage", ylabel=with_unit("RMS error", unit))
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
        axes.grid(axis="y")
        figure.legend(loc="outside upper center", ncols=2)
    return png.getvalue()


def _fan(axes: Axes, x: Floats, policies: list[Floats]) -> None:
    """Bands for the first policy's paths, and lines for those of the second."""
    marker = "o" if len(x) == 1 else ""
    width = 1.3 if len(x) <= 60 else 0.8
    lowest, lower, median, higher, highest = np.percentile(policies[0], [5, 25, 50, 75, 95], axis=0)
    band = x if len(x) > 1 else x + np.array([-0.2, 0.2])
    axes.fill_between(band, lowest, highest, color=_OUTER, linewidth=0)
    axes.fill_between(band, lower, higher, color=_INNER, linewidth=0)
    axes.plot(x, median, color=BLUE, marker=marker, linewidth=width, zorder=3)
    for paths in policies[1:]:
        lowest, median = np.percentile(paths, [5, 50], axis=0)
        axes.plot(x, median, color=ORANGE, marker=marker, linewidth=width)
        axes.plot(x, lowest, color=ORANGE, linewidth=0.6 * width, linestyle="--")
    axes.margins(x=0.01)


def _limit(axes: Axes, x: Floats, value: Seasonal, factor: float | Floats, dashes: str) -> Line2D:
    values = _by_stage(value, len(x)) / factor
    return axes.plot(x, values, color=GREY, linestyle=dashes, linewidth=1, zorder=4)[0]


def _by_stage(value: Seasonal, stages: int) -> Floats:
    return np.array([at_stage(value, stage) for stage in range(1, stages + 1)])


def _has_spread(series: dict[str, Floats], results: Results) -> bool:
    return results.problem.inflows.is_random and len(next(iter(series.values()))) > 1


def _legend(
    figure: Figure, results: Results, answer: Answer, has_spread: bool, marks: dict[str, Line2D]
) -> None:
    median = ", median" if has_spread else ""
    entries: dict[str, Line2D | Patch] = {
        results.label(answer.policy) + median: Line2D([], [], color=BLUE)
    }
    if has_spread:
        entries["middle 50%"] = Patch(color=_INNER, linewidth=0)
        entries["middle 90%"] = Patch(color=_OUTER, linewidth=0)
    if answer.reference:
        entries[results.label(answer.reference) + median] = Line2D([], [], color=ORANGE)
        if has_spread:
            entries["its lowest 5%"] = Line2D([], [], color=ORANGE, linewidth=0.8, linestyle="--")
    entries |= marks
    columns = len(entries) if len(entries) <= 4 else 3
    figure.legend(entries.values(), entries.keys(), loc="outside upper center", ncols=columns)
