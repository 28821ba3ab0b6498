"""The page's charts of costs and of fits. Each is a PNG."""

import io

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter

from reservoir_sdp.report.answer import Answer
from reservoir_sdp.report.panels import (
    label_stages,
    tick_text,
)
from reservoir_sdp.report.quantities import scale_for, with_unit
from reservoir_sdp.report.results import Results
from reservoir_sdp.report.style import BLUE, INK, ORANGE, PAGE_WIDTH, SCREEN_DPI, drawing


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
