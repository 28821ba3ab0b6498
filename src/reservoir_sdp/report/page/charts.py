"""The page's charts of costs and of fits. Each is a PNG."""

import io

import numpy as np
import pandas as pd
from matplotlib.colors import to_rgb
from matplotlib.ticker import FuncFormatter

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.trajectories.performance import FAILURE_SHARE
from reservoir_sdp.report.answer import Answer
from reservoir_sdp.report.panels import (
    label_stages,
    panels,
    shown_demands,
    tick_text,
)
from reservoir_sdp.report.quantities import scale_for, with_unit
from reservoir_sdp.report.results import Results
from reservoir_sdp.report.style import BLUE, INK, ORANGE, PAGE_WIDTH, SCREEN_DPI, drawing

_DEPTHS = np.array([0.0, 0.1, 0.25, 0.5]) + FAILURE_SHARE  # of a cut, as shares of the demand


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


def rationing(results: Results, answer: Answer, of_energy: bool) -> bytes | None:
    """Bars by season of how often a demand is cut, and how deeply. A fan of the deliveries shows
    nothing that happens in under 5% of the years."""
    problem, png = results.problem, io.BytesIO()
    names = [demand.name for demand in shown_demands(problem, of_energy)]
    chances: dict[str, list[Floats]] = {name: [] for name in names}  # by policy, [depths, stages]
    for policy in answer.shown:
        lacks, wants = (
            results.series("deliveries", policy, "demand", names, column)
            for column in ("shortage", "amount")
        )
        for name in names:
            deeper = lacks[name] > np.multiply.outer(_DEPTHS, wants[name])
            chances[name].append(100 * deeper.reshape(len(_DEPTHS), -1, problem.stages).mean(1))
    if not (cut := {name: own for name, own in chances.items() if np.any(own)}):
        return None
    noun, x, marks = problem.calendar.noun, np.arange(1, problem.stages + 1), {}
    y_label, width = "Chance of a cut (%)", 0.8 / len(answer.shown)
    with panels(png, [*cut], noun.capitalize(), y_label, SCREEN_DPI) as (figure, grid):
        for axes, policies in zip(grid, cut.values(), strict=True):
            for at, (policy, color) in enumerate(zip(answer.shown, (BLUE, ORANGE), strict=False)):
                words = f"{results.label(policy)}: any cut", "over 10%", "over 25%", "over 50%"
                for depth, own in enumerate(policies[at]):
                    shade = 1 - (1 - np.array(to_rgb(color))) * (0.25, 0.6, 1, 1)[depth]
                    look = {"color": shade * (0.5 if depth == 3 else 1), "align": "edge"}
                    bars = axes.bar(x - 0.4 + at * width, own, width, **look)
                    marks[depth, at] = bars, words[depth]
            label_stages(axes, problem, 12 if len(grid) == 1 else 6)
        handles, labels = zip(*(marks[key] for key in sorted(marks)), strict=True)
        figure.legend(handles, labels, loc="outside upper center", ncols=len(_DEPTHS))
    return png.getvalue()


def fit_errors(results: Results, fits: pd.DataFrame) -> bytes:
    """`fits` holds the rows of one policy."""
    problem, png = results.problem, io.BytesIO()
    fits = fits.sort_values("stage")
    factor, unit = scale_for(fits.filter(like="_rmse"), problem.labels.money)
    with drawing(png, PAGE_WIDTH, 2.0, dpi=SCREEN_DPI) as figure:
        axes = figure.subplots()
        axes.plot(fits["stage"], fits["train_rmse"] / factor, "o-", label="training states")
        axes.plot(fits["stage"], fits["holdout_rmse"] / factor, "s--", label="held-out states")
        axes.plot(fits["stage"], fits["visited_rmse"] / factor, "^:", label="visited states")
        label_stages(axes, problem, 12)
        axes.set(xlabel=problem.calendar.noun.capitalize(), ylabel=with_unit("RMS error", unit))
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
        axes.grid(axis="y")
        figure.legend(loc="outside upper center", ncols=3)
    return png.getvalue()


def convergence(results: Results) -> bytes:
    rows, png = results.table("convergence"), io.BytesIO()
    later = rows[rows["iteration"] >= rows["iteration"].max() / 8]
    factor, unit = scale_for(later["bound"], results.problem.labels.money)
    with drawing(png, PAGE_WIDTH, 2.3, dpi=SCREEN_DPI) as figure:
        axes, tested = figure.subplots(), rows.dropna()
        axes.plot(rows["seconds"], rows["bound"] / factor, label="lower bound")
        axes.plot(tested["seconds"], tested["cost"] / factor, "o--", label="cost of the policy")
        # The first iterations are far off, and would flatten all the rest.
        low, high = later["bound"].min() / factor, later[["bound", "cost"]].max(axis=None) / factor
        margin = max(0.25 * (high - low), 1e-3 * abs(high)) or 1.0
        axes.set(
            ylim=(low - margin, high + margin),
            xlabel="CPU seconds of training",
            ylabel=with_unit("Cost", unit),
        )
        axes.yaxis.set_major_formatter(FuncFormatter(tick_text))
        axes.grid(axis="y")
        figure.legend(loc="outside upper center", ncols=2)
    return png.getvalue()
