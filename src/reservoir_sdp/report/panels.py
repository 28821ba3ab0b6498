"""Figures with one panel for each reservoir or demand."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.components.demand import Demand
from reservoir_sdp.model.components.link import Link
from reservoir_sdp.model.components.reservoir import Reservoir
from reservoir_sdp.model.components.source import Source
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.report.quantities import number
from reservoir_sdp.report.style import BLUE, ORANGE, PAGE_WIDTH, PRINT_DPI, Target, drawing, wrapped

MOST_PANELS = 12
OUTER, INNER = (BLUE, 0.16), (BLUE, 0.36)  # the middle 90% and 50% of a fan


def shown_reservoirs(problem: Problem) -> list[Reservoir]:
    """All of them, or the largest if there are too many, in the problem's order."""
    return [problem.reservoirs[i] for i in largest([n.capacity for n in problem.reservoirs])]


def shown_demands(problem: Problem, of_energy: bool = False) -> list[Demand]:
    demands = [d for d in problem.demands if (d.at in problem.model.buses) == of_energy]
    return [demands[i] for i in largest([demand.amount for demand in demands])]


def supplies_of(problem: Problem, of_energy: bool) -> list[Link | Source]:
    parts: list[Link | Source] = [*problem.links, *problem.sources]
    both = zip(parts, problem.supplies, strict=True)
    return [part for part, arc in both if problem.nodes[arc.node].is_bus == of_energy]


def largest(sizes: Sequence[float | tuple[float, ...]]) -> list[int]:
    order = np.argsort([-np.mean(size) for size in sizes], kind="stable")
    return sorted(order[:MOST_PANELS].tolist())


@contextmanager
def panels(
    target: Target, titles: list[str], x_label: str, y_label: str, dpi: float = PRINT_DPI
) -> Iterator[tuple[Figure, list[Axes]]]:
    columns = 1 if len(titles) == 1 else 2 if len(titles) <= 6 else 3
    rows = math.ceil(len(titles) / columns)
    height = 0.7 + rows * {1: 2.3, 2: 1.7, 3: 1.35}[columns]
    with drawing(target, PAGE_WIDTH, height, dpi=dpi) as figure:
        grid = [figure.add_subplot(rows, columns, place + 1) for place in range(len(titles))]
        for axes, title in zip(grid, titles, strict=True):
            # A bare number would pass for a tick label.
            axes.set_title(f"No. {title}" if title.isdigit() else wrapped(title, 76 // columns, 1))
            axes.grid(axis="y")
            ticks = 7 if columns == 1 else 4
            axes.yaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]))
            axes.yaxis.set_major_formatter(FuncFormatter(tick_text))
        figure.supxlabel(x_label)
        figure.supylabel(wrapped(y_label, int(13 * height)), ma="center")
        yield figure, grid


def fan(axes: Axes, x: Floats, policies: list[Floats]) -> None:
    marker = "o" if len(x) == 1 else ""
    width = 1.3 if len(x) <= 60 else 0.9
    lowest, lower, median, higher, highest = np.percentile(policies[0], [5, 25, 50, 75, 95], axis=0)
    band = x if len(x) > 1 else x + np.array([-0.2, 0.2])
    axes.fill_between(band, lowest, highest, color=OUTER, linewidth=0)
    axes.fill_between(band, lower, higher, color=INNER, linewidth=0)
    axes.plot(x, median, color=BLUE, marker=marker, linewidth=width, zorder=3)
    for paths in policies[1:]:
        lowest, median = np.percentile(paths, [5, 50], axis=0)
        axes.plot(x, median, color=ORANGE, marker=marker, linewidth=width)
        axes.plot(x, lowest, color=ORANGE, linewidth=0.6 * width, linestyle="--")
    axes.margins(x=0.02)


def tick_text(value: float, _position: int) -> str:
    return number(value, 6)


def label_stages(axes: Axes, problem: Problem, most: int) -> None:
    ticks = range(1, problem.stages + 1, math.ceil(problem.stages / most))
    axes.set_xticks(ticks, [stage_name(problem, stage) for stage in ticks])


def stage_name(problem: Problem, stage: int) -> str:
    """Its season, or its number where a season comes more than once."""
    if problem.stages > len(problem.labels.seasons):
        return str(stage)
    return wrapped(problem.calendar.short_name(stage), 10, 1)
