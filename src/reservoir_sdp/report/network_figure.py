"""Figure 1: the river network, drawn from the problem. All lengths are in inches."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.components.node import Node
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.report.network_layout import across_the_flow, along_the_flow
from reservoir_sdp.report.quantities import quantity, with_unit
from reservoir_sdp.report.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PAGE_WIDTH,
    Target,
    canvas,
    drawing,
    text_width,
    wrapped,
)

_LINE, _MARGIN, _OUTLET, _DEMAND_ARROW = 0.135, 0.15, 0.45, 0.36
_SYMBOLS = {  # marker, colour, size in points
    "Reservoir": ("^", BLUE, 12),
    "Reservoir with hydropower": ("^", GREEN, 12),
    "Junction": ("o", INK, 5),
    "Demand": ("s", ORANGE, 5),
}


class _Layout(NamedTuple):
    downward: bool  # whether the river runs down the page, or else to the right
    across: Floats
    along: Floats
    band_end: Floats
    breadth: float

    def point(self, across: float, along: float) -> tuple[float, float]:
        return (across, along) if self.downward else (along, across)

    @property
    def size(self) -> tuple[float, float]:
        return self.point(self.breadth, self.band_end.max() + _OUTLET)


def plot_network(problem: Problem, target: Target) -> None:
    names = [wrapped(node.name, 18) for node in problem.nodes]
    demands: list[list[str]] = [[] for _ in problem.nodes]
    for demand in problem.demands:
        demands[problem.node_index[demand.node]].append(wrapped(demand.name, 26, 1))
    used = {_symbol(node) for node in problem.nodes} | ({"Demand"} if problem.demands else set())
    symbols = [symbol for symbol in _SYMBOLS if symbol in used]

    with drawing(target, PAGE_WIDTH, 1, layout=None) as figure:
        layout = _layout(problem, names, demands, downward=True)
        if layout.size[0] > PAGE_WIDTH:
            sideways = _layout(problem, names, demands, downward=False)
            layout = min(layout, sideways, key=lambda option: option.size[0])
        title = wrapped(problem.labels.title or "The river network", 46, 3)
        legend_width = sum(text_width(symbol) + 0.45 for symbol in symbols)
        inner = max(layout.size[0], text_width(title, 9.5, bold=True), legend_width, 3.0)
        top = _MARGIN + 0.17 * (title.count("\n") + 2)
        width, height = inner + 2 * _MARGIN, top + layout.size[1] + 0.5
        axes = canvas(figure, width, height)
        left = (width - layout.size[0]) / 2
        axes.set(xlim=(-left, width - left), ylim=(height - top, -top))

        figure.text(
            0.5, 1 - _MARGIN / height, title, ha="center", va="top", size=9.5, weight="bold"
        )
        _draw_rivers(axes, problem, layout)
        for index, node in enumerate(problem.nodes):
            x, y = layout.point(layout.across[index], layout.along[index])
            _draw_node(axes, node, names[index], x, y, layout.downward)
            _draw_demands(axes, demands[index], x, y, layout.downward)
        figure.legend(
            [_marker(symbol, [], [], largest=8) for symbol in symbols],
            symbols,
            loc="lower center",
            bbox_to_anchor=(0.5, 0.2 / height),
            ncols=len(symbols),
            handletextpad=0.2,
            columnspacing=1.2,
        )
        key = with_unit("Under each name: capacity", problem.labels.volume)
        figure.text(0.5, 0.12 / height, key, ha="center", size=7, color=GREY)


def _layout(
    problem: Problem, names: list[str], demands: list[list[str]], downward: bool
) -> _Layout:
    """Labels lie on one side of the river and demands on the other, so no line crosses text."""
    label_width = np.array(
        [
            max(text_width(name, bold=True), text_width(_capacity(node), 7))
            for name, node in zip(names, problem.nodes, strict=True)
        ]
    )
    label_height = _LINE * np.array([name.count("\n") + 2 for name in names])
    demand_width = np.array([max(map(text_width, own), default=0.0) for own in demands])
    demand_height = 1.2 * _LINE * np.array([len(own) for own in demands])
    if downward:
        before = label_width + 0.22
        after = np.where(demand_width > 0, demand_width + _DEMAND_ARROW + 0.2, 0.2)
        length = np.maximum(label_height, demand_height) + 0.38
    else:
        before, after = label_height + 0.1, demand_height + np.where(demand_width > 0, 0.3, 0.12)
        length = np.maximum(np.maximum(label_width, 2 * demand_width + 0.2) + 0.2, 0.6)
    across, breadth = across_the_flow(problem, before, after)
    start, end = along_the_flow(problem, length)
    return _Layout(downward, across, (start + end) / 2, end, breadth)


def _draw_rivers(axes: Axes, problem: Problem, layout: _Layout) -> None:
    rivers, tips = [], set()
    for index, below in enumerate(problem.downstream):
        across, bend = layout.across[index], layout.band_end[index]
        if below >= 0:
            tip = layout.across[below], layout.along[below] - 0.15
        else:
            tip = across, bend + 0.05
            side, level = ("center", "top") if layout.downward else ("left", "center")
            place = layout.point(across, bend + 0.12)
            axes.text(*place, "outlet", ha=side, va=level, color=GREY, style="italic")
        corners = [(across, layout.along[index]), (across, bend), (tip[0], bend), tip]
        rivers.append([layout.point(*corner) for corner in corners])
        tips.add(layout.point(*tip))
    axes.add_collection(LineCollection(rivers, colors=GREY, linewidths=0.9), autolim=False)
    arrow = "v" if layout.downward else ">"
    axes.plot(*np.transpose(sorted(tips)), arrow, color=GREY, markersize=3.5)


def _draw_node(axes: Axes, node: Node, name: str, x: float, y: float, downward: bool) -> None:
    axes.add_line(_marker(_symbol(node), [x], [y]))
    if downward:
        x, y, side = x - 0.14, y + (0.06 if node.is_junction else 0.0), "right"
        y += name.count("\n") * _LINE / 2
    else:
        y, side = y - 0.09 - (0.0 if node.is_junction else 0.11), "center"
    axes.text(x, y, name, ha=side, va="bottom", weight="bold")
    axes.text(x, y + 0.01, _capacity(node), ha=side, va="top", size=7, color=GREY)


def _draw_demands(axes: Axes, names: list[str], x: float, y: float, downward: bool) -> None:
    for place, name in enumerate(names):
        if downward:
            end = x + _DEMAND_ARROW, y + 1.2 * _LINE * (place - (len(names) - 1) / 2)
        else:
            end = x, y + 0.25 + 1.2 * _LINE * place
        axes.plot([x, end[0]], [y, end[1]], color=ORANGE, linewidth=0.9)
        axes.add_line(_marker("Demand", [end[0]], [end[1]]))
        axes.text(end[0] + 0.08, end[1], name, va="center_baseline")


def _symbol(node: Node) -> str:
    if node.is_junction:
        return "Junction"
    return "Reservoir with hydropower" if node.hydropower else "Reservoir"


def _marker(symbol: str, x: list[float], y: list[float], largest: float = np.inf) -> Line2D:
    shape, color, size = _SYMBOLS[symbol]
    return Line2D(x, y, marker=shape, color=color, markersize=min(size, largest), ls="", zorder=3)


def _capacity(node: Node) -> str:
    return "" if node.is_junction else quantity(float(np.max(node.capacity)))
