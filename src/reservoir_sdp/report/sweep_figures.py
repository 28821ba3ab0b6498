"""The gap against a swept key, against N and against CPU time, at the width of a column."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from reservoir_sdp.report.style import COLUMN_WIDTH, Target, drawing, series_style, wrapped
from reservoir_sdp.report.sweep import Sweep

_MOST_PANELS, _MOST_TICKS = 6, 8
_NAMES = {"points": "N", "hidden_nodes": "Q"}


def plot_against(sweep: Sweep, key: str, target: Target) -> None:
    """A line for each method, and a panel for each value of the other keys if they are few."""
    scores = sweep.scores.dropna(subset=[key])
    others = [other for other in sweep.keys if other != key and scores[other].nunique() > 1]
    apart = others if others and len(scores[others].drop_duplicates()) <= _MOST_PANELS else []
    hidden = dict.fromkeys([*others, *_NAMES])
    averaged = [k for k in hidden if k not in (key, *apart) and scores[k].nunique() > 1]
    # A swept value may itself be a list of N or of Q.
    averaged += [k for k in _NAMES if k not in averaged and any("," in str(v) for v in scores[k])]
    means = sweep.means([*apart, "method", key], scores)
    panels = list(means.groupby(apart, sort=False)) if apart else [((), means)]
    methods, values = list(means["method"].unique()), list(means[key].unique())
    is_numeric = pd.api.types.is_numeric_dtype(means[key])

    height = 1.1 + 0.15 * len(methods) / 3 + (1.5 * len(panels) if apart else 1.9)
    with drawing(target, COLUMN_WIDTH, height) as figure:
        grid = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
        for axes, (case, rows) in zip(grid, panels, strict=True):
            for method, own in rows.groupby("method", sort=False):
                style = _style(place := methods.index(method))
                if is_numeric:
                    own = own.sort_values(key)
                    x = own[key].astype(float)
                else:  # no order, so no line
                    x = own[key].map(values.index) + 0.5 * ((place + 0.5) / len(methods) - 0.5)
                    style["linestyle"] = ""
                axes.errorbar(x, own["score"], own["reach"], label=method, **style)
            title = ", ".join(f"{_NAMES.get(k, k)} = {v}" for k, v in zip(apart, case, strict=True))
            axes.set_title(wrapped(title, 44))
            axes.grid(axis="y")
        _ticks(grid[-1], values, is_numeric)
        note = sweep.intervals(by_seed=key == "seed")
        if averaged:
            note = f"Means over {', '.join(_NAMES.get(k, k) for k in averaged)}; {note}"
        name = "N, the number of points" if key == "points" else key
        grid[-1].set_xlabel(f"{wrapped(name, 50)}\n{wrapped(note, 50, 3)}")
        figure.supylabel(sweep.measure)
        _legend(figure)


def plot_against_time(sweep: Sweep, target: Target) -> None:
    means = sweep.means([*sweep.keys, "method", "policy"])
    methods = list(means["method"].unique())
    with drawing(target, COLUMN_WIDTH, 3 + 0.05 * len(methods)) as figure:
        axes = figure.subplots()
        for place, (method, own) in enumerate(means.groupby("method", sort=False)):
            style = _style(place)
            style["linestyle"] = ""
            x = own["seconds"].clip(lower=1e-3)
            axes.errorbar(x, own["score"], own["reach"], label=method, **style)
        _logarithmic(axes)
        axes.set_xlabel(f"CPU seconds to find the policy\n{sweep.intervals()}")
        axes.set_ylabel(sweep.measure)
        axes.grid()
        _legend(figure)


def _style(place: int) -> dict[str, Any]:
    """Methods often tie, and a white marker would then hide the one before it."""
    style = series_style(place)
    return style | {"markerfacecolor": "none", "markersize": 7} if place % 2 else style


def _ticks(axes: Axes, values: list, is_numeric: bool) -> None:
    if not is_numeric:
        names = [wrapped(str(value), max(44 // len(values), 12)) for value in values]
        axes.set_xticks(range(len(values)), names, rotation=90 * (len(values) > 4))
        axes.set_xlim(-0.5, len(values) - 0.5)
        return
    if 0 < 8 * min(values) <= max(values):
        _logarithmic(axes)
    if len(values) <= _MOST_TICKS:
        axes.set_xticks([*map(float, values)], [f"{value:,g}" for value in values])
        axes.minorticks_off()


def _logarithmic(axes: Axes) -> None:
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    subs = range(1, 10) if high < 6 * low else (1, 2, 5) if high < 300 * low else (1,)
    axes.xaxis.set_major_locator(LogLocator(subs=tuple(subs)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())


def _legend(figure: Figure) -> None:
    entries = {
        name: handle
        for axes in figure.axes
        for handle, name in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    columns = max(1, min(4, 50 // (6 + max(map(len, entries)))))
    figure.legend(entries.values(), entries, loc="outside upper center", ncols=columns)
