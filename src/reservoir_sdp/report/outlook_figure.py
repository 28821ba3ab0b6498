"""The fan charts of an outlook."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from reservoir_sdp.evaluate.by_stage import over
from reservoir_sdp.evaluate.outlook import Event, Prospects
from reservoir_sdp.evaluate.storage_sums import storage_sums
from reservoir_sdp.report.panels import INNER, OUTER, fan, panels, shown_reservoirs
from reservoir_sdp.report.quantities import (
    NO_ENERGY,
    ROUNDING,
    number,
    percent,
    scale_for,
    with_unit,
)
from reservoir_sdp.report.style import BLUE, GREY, ORANGE

_FEW = 3  # reservoirs, whose releases are drawn too


def plot_outlook(policy: str, ahead: Prospects, events: Sequence[Event]) -> Figure:
    problem = ahead.problem
    calendar, nodes, x = problem.calendar, shown_reservoirs(problem), np.arange(len(ahead.stages))
    lines = [ahead.ledger[..., problem.node_index[node.name]] for node in nodes]
    content = [
        (
            node.name + ": end storage" * (len(nodes) <= _FEW),
            problem.labels.volume,
            line["storage_end"],
        )
        for node, line in zip(nodes, lines, strict=True)
    ]
    flow, size = (
        problem.labels.flow or problem.labels.volume,
        over(problem.labels.volume_per_flow, ahead.stages),
    )
    is_bus = np.array([node.is_bus for node in problem.nodes])
    ends = ahead.ledger["storage_end"][..., problem.reservoir_nodes]
    others = [
        *(
            (f"{node.name}: release", flow, (line["release"] + line["bypass"]) / size)
            for node, line in zip(nodes, lines, strict=True)
            if len(nodes) <= _FEW
        ),
        *((own.name, own.unit, own.of(ends)) for own in storage_sums(problem)[:_FEW]),
        ("Inflow", flow, ahead.inflows.sum(axis=2) / size),
        ("Shortage", problem.labels.volume, ahead.ledger["shortage"] @ ~is_bus),
        ("Energy not supplied", "GWh", ahead.ledger["shortage"] @ is_bus / 1e3),
        ("Energy", "GWh", ahead.ledger["energy"].sum(axis=2) / 1e3),
        ("Energy curtailed", "GWh", ahead.ledger["curtailed"].sum(axis=2) / 1e3),
    ]
    least = ROUNDING * max(node.fullest for node in nodes)
    rounding = {"GWh": NO_ENERGY / 1e3, flow: least / size.max()}
    content += [
        (title, unit, values)
        for title, unit, values in others
        if np.percentile(abs(values), 95, axis=0).max() > rounding.get(unit, least)
    ]
    scales = [scale_for(values, unit) for _, unit, values in content]
    titles = [with_unit(own[0], scale.unit) for own, scale in zip(content, scales, strict=True)]
    caption = f"Policy {policy}, over {len(ahead.flows):,} inflow sequences"
    caption += "; a reservoir's panel has its end storage" * (len(nodes) > _FEW)
    with panels(None, titles, caption, "") as (figure, grid):
        ticks = x[:: -(-len(x) // (12 if len(grid) == 1 else 6))]
        for axes, (_, _, values), scale in zip(grid, content, scales, strict=True):
            fan(axes, x.astype(float), [values / scale.factor])
            axes.set_xticks(ticks, [calendar.short_name(ahead.stages[at]) for at in ticks])
            axes.update_datalim([(0, 0)])
        for axes, node, (factor, _) in zip(grid, nodes, scales, strict=False):
            for limit in (node.capacity, node.dead_storage):
                axes.plot(x, over(limit, ahead.stages) / factor, ":", color=GREY, linewidth=1)
            chances = []
            for event in (event for event in events if problem.nodes[event.node] is node):
                at, level = x[event.stages or slice(None)], event.storage / factor
                axes.plot(at, [level] * len(at), "--", color=ORANGE, marker="o", zorder=5)
                chances.append(
                    f"{percent(100 * event.happens(ahead).mean())} {event.side} {number(level, 4)}"
                )
            if chances:  # under the title, where it covers nothing
                axes.set_title(axes.get_title("left"), pad=4 + 10 * len(chances))
                axes.annotate(
                    "\n".join(chances),
                    (0, 1),
                    (0, 2),
                    "axes fraction",
                    "offset points",
                    color=ORANGE,
                    va="bottom",
                )
        for axes in grid:
            axes.autoscale_view()
        entries = {
            "median": Line2D([], [], color=BLUE),
            "middle 50%": Patch(color=INNER, linewidth=0),
            "middle 90%": Patch(color=OUTER, linewidth=0),
            "capacity and dead storage": Line2D([], [], color=GREY, linestyle=":", linewidth=1),
        }
        figure.legend(entries.values(), entries, loc="outside upper center", ncols=4)
    return figure
