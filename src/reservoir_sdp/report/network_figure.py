"""Figure 1: the river network, drawn from the problem. All lengths are in inches."""

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.bezier import BezierSegment
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.components.bus import Bus
from reservoir_sdp.model.components.catalog import Node
from reservoir_sdp.model.components.reservoir import Reservoir
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.report.network_layout import across_the_flow, along_the_flow, spanning_forest
from reservoir_sdp.report.quantities import quantity, with_unit
from reservoir_sdp.report.style import (
    BLUE,
    COLORS,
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

_LINE, _MARGIN, _OUTLET, _ARM = 0.135, 0.15, 0.45, 0.36
_MOST_BESIDE, _MOST_NAMED, _MOST_WIRES = 6, 24, 12
_SYMBOLS = {  # marker, colour, size in points
    "Reservoir": ("^", BLUE, 12),
    "Reservoir with hydropower": ("^", GREEN, 12),
    "Junction": ("o", INK, 5),
    "Run-of-river plant": ("o", GREEN, 7),
    "Bus": ("D", GREEN, 6),
    "Demand": ("s", ORANGE, 5),
    "Source": ("P", COLORS[3], 6),
    "Export": (">", BLUE, 5),
}
_ARROWS: dict[str, tuple[str, Any]] = {
    "Link": (BLUE, "-"),
    "Pump": (BLUE, "--"),
    "Return": (ORANGE, ":"),
    "Power": (GREEN, "-"),
}

Beside = list[list[tuple[str, str]]]  # for each node, the symbols and names of its ways in and out


class _Arrow(NamedTuple):
    symbol: str
    name: str
    origin: int
    target: int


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


def plot_network(problem: Problem, target: Target) -> Figure:
    names, (beside, arrows) = [wrapped(node.name, 18) for node in problem.nodes], _ways(problem)
    used = {_symbol(node) for node in problem.nodes} | {entry[0] for own in beside for entry in own}
    keys = {name: _marker(name, [], [], largest=8) for name in _SYMBOLS if name in used}
    for symbol, (color, style) in _ARROWS.items():
        if any(arrow.symbol == symbol for arrow in arrows):
            keys[symbol] = Line2D([], [], color=color, linestyle=style, linewidth=0.9)
    forest = spanning_forest(problem, [arrow[2:] for arrow in arrows if arrow.symbol != "Return"])

    with drawing(target, PAGE_WIDTH, 1, layout=None) as figure:
        layout = _layout(forest, names, beside, downward=True)
        if layout.size[0] > PAGE_WIDTH:
            sideways = _layout(forest, names, beside, downward=False)
            layout = min(layout, sideways, key=lambda option: option.size[0])
        title = wrapped(problem.labels.title or "The river network", 46, 3)
        legend_width = sum(text_width(symbol) + 0.45 for symbol in keys)
        inner = max(layout.size[0], text_width(title, 9.5, bold=True), legend_width, 3.0)
        top = _MARGIN + 0.17 * (title.count("\n") + 2)
        width, height = inner + 2 * _MARGIN, top + layout.size[1] + 0.5
        axes = canvas(figure, width, height)
        left = (width - layout.size[0]) / 2
        axes.set(xlim=(-left, width - left), ylim=(height - top, -top))

        figure.text(
            0.5, 1 - _MARGIN / height, title, ha="center", va="top", size=9.5, weight="bold"
        )
        _draw_rivers(axes, problem, forest, layout)
        _draw_arrows(axes, arrows, layout)
        for index, node in enumerate(problem.nodes):
            x, y = layout.point(layout.across[index], layout.along[index])
            _draw_node(axes, node, names[index], x, y, layout.downward)
            _draw_beside(axes, beside[index], x, y, layout.downward)
        figure.legend(
            keys.values(),
            keys,
            loc="lower center",
            bbox_to_anchor=(0.5, 0.2 / height),
            ncols=len(keys),
            handletextpad=0.2,
            columnspacing=1.2,
        )
        key = with_unit("Under each name: capacity", problem.labels.volume)
        figure.text(0.5, 0.12 / height, key, ha="center", size=7, color=GREY)
    return figure


def _ways(problem: Problem) -> tuple[Beside, list[_Arrow]]:
    """What the components declare apart from the river."""
    model, place = problem.model, problem.node_index
    beside: Beside = [[] for _ in problem.nodes]
    wires = model.wires if len(model.wires) <= _MOST_WIRES else ()  # or they would hide the rivers
    arrows = [_Arrow("Power", "", place[origin], place[target]) for origin, target in wires]
    for kind, name, _, origin, target, *_ in (way for way in model.ways if way.kind != "river"):
        if kind == "delivery" or not (origin and target):
            symbol = "Demand" if kind == "delivery" else "Export" if origin else "Source"
            beside[place[str(origin or target)]].append((symbol, wrapped(name, 26, 1)))
        if origin and target and origin != target:
            symbol = {"delivery": "Return", "pump": "Pump"}.get(kind, "Link")
            label = "" if symbol == "Return" else wrapped(name, 18, 1)
            symbol = "Power" if origin in model.buses else symbol
            arrows.append(_Arrow(symbol, label, place[origin], place[target]))
    for own in beside:
        if len(own) > _MOST_BESIDE:
            own[_MOST_BESIDE - 1 :] = [(own[-1][0], f"and {len(own) - _MOST_BESIDE + 1} more")]
    return beside, arrows


def _layout(problem: Problem, names: list[str], beside: Beside, downward: bool) -> _Layout:
    """Labels lie on one side of the river and demands on the other, so no line crosses text."""
    demands = [[name for _, name in own] for own in beside]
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
        after = np.where(demand_width > 0, demand_width + _ARM + 0.2, 0.2)
        length = np.maximum(label_height, demand_height) + 0.38
    else:
        before, after = label_height + 0.1, demand_height + np.where(demand_width > 0, 0.3, 0.12)
        length = np.maximum(np.maximum(label_width, 2 * demand_width + 0.2) + 0.2, 0.6)
    if not problem.is_plain_river:  # room for the arrows and their names
        before, after, length = before + 0.25, after + 0.25, length + 0.35
    across, breadth = across_the_flow(problem, before, after)
    start, end = along_the_flow(problem, length)
    return _Layout(downward, across, (start + end) / 2, end, breadth)


def _draw_rivers(axes: Axes, problem: Problem, forest: Problem, layout: _Layout) -> None:
    rivers, tips = [], set()
    for index, below in enumerate(problem.downstream):
        if problem.nodes[index].is_bus or below != forest.downstream[index]:
            continue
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
    axes.plot(*np.reshape(sorted(tips), (-1, 2)).T, arrow, color=GREY, markersize=3.5)


def _draw_arrows(axes: Axes, arrows: list[_Arrow], layout: _Layout) -> None:
    """Each bends to its own left, and more for every other one between the same two places."""
    drawn: Counter[tuple[int, int]] = Counter()
    for symbol, name, *ends in arrows:
        start, end = np.array([layout.point(layout.across[at], layout.along[at]) for at in ends])
        drawn[pair := (ends[0], ends[1])] += 1
        bend, (color, style) = 0.45 * drawn[pair] / max(math.dist(start, end), 1.0), _ARROWS[symbol]
        middle = (start + end) / 2 + bend * (end - start)[::-1] * [1, -1]
        path = Path([start, middle, end], [Path.MOVETO, Path.CURVE3, Path.CURVE3])
        axes.add_patch(PathPatch(path, fill=False, color=color, ls=style, linewidth=0.9))
        near, tip = (BezierSegment(path.vertices)(share) for share in (0.72, 0.75))
        head = {"arrowstyle": "-|>", "color": color, "shrinkA": 0, "shrinkB": 0, "linewidth": 0.5}
        axes.annotate("", tuple(tip), tuple(near), arrowprops=head)
        if len(arrows) <= _MOST_NAMED:
            paper = {"facecolor": "white", "edgecolor": "none", "pad": 0.8}
            x, y = BezierSegment(path.vertices)(0.42)
            axes.text(x, y, name, ha="center", va="center", size=7, color=color, bbox=paper)


def _draw_node(axes: Axes, node: Node, name: str, x: float, y: float, downward: bool) -> None:
    axes.add_line(_marker(_symbol(node), [x], [y]))
    if downward:
        x, y, side = x - 0.14, y + (0.0 if node.stores else 0.06), "right"
        y += name.count("\n") * _LINE / 2
    else:
        y, side = y - 0.09 - (0.11 if node.stores else 0.0), "center"
    axes.text(x, y, name, ha=side, va="bottom", weight="bold")
    axes.text(x, y + 0.01, _capacity(node), ha=side, va="top", size=7, color=GREY)


def _draw_beside(
    axes: Axes, names: list[tuple[str, str]], x: float, y: float, downward: bool
) -> None:
    for place, (symbol, name) in enumerate(names):
        if downward:
            end = x + _ARM, y + 1.2 * _LINE * (place - (len(names) - 1) / 2)
        else:
            end = x, y + 0.25 + 1.2 * _LINE * place
        axes.plot([x, end[0]], [y, end[1]], color=_SYMBOLS[symbol][1], linewidth=0.9)
        axes.add_line(_marker(symbol, [end[0]], [end[1]]))
        axes.text(end[0] + 0.08, end[1], name, va="center_baseline")


def _symbol(node: Node) -> str:
    if not isinstance(node, Reservoir):
        return (
            "Bus"
            if isinstance(node, Bus)
            else "Run-of-river plant"
            if node.hydropower
            else "Junction"
        )
    return "Reservoir with hydropower" if node.hydropower else "Reservoir"


def _marker(symbol: str, x: list[float], y: list[float], largest: float = np.inf) -> Line2D:
    shape, color, size = _SYMBOLS[symbol]
    return Line2D(x, y, marker=shape, color=color, markersize=min(size, largest), ls="", zorder=3)


def _capacity(node: Node) -> str:
    return quantity(float(np.max(node.capacity))) if isinstance(node, Reservoir) else ""
