"""A rule table in an operator's units and words, for the workbook, the chart and the terminal."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.by_stage import over
from reservoir_sdp.evaluate.table_cost import YEARS, TableCost
from reservoir_sdp.methods.rules.intakes import intakes
from reservoir_sdp.methods.rules.table import WETNESS, RuleTable
from reservoir_sdp.model.components.hydropower import Hydropower
from reservoir_sdp.model.components.reservoir import Reservoir
from reservoir_sdp.model.energy_content import energy_content
from reservoir_sdp.model.problem import Arc, Problem
from reservoir_sdp.quantities.seasonal import Seasonal
from reservoir_sdp.quantities.units import parse_unit
from reservoir_sdp.report.quantities import counted, listed, percent, quantity
from reservoir_sdp.report.spans import cost_span, duration

_TITLES = {"release": "Release from", "bypass": "Bypass at", "delivery": "Delivery to"}
_TITLES["pondage"] = "Water kept at"


class Grid(NamedTuple):
    arc: Arc
    title: str
    unit: str
    values: Floats  # [stages, rows, columns]


def storage_rows(problem: Problem, node: Reservoir, rows: int, by_level: bool) -> Floats:
    """The dead storage, the capacity, and about so many round storages or levels between."""
    ends = np.array([np.min(node.dead_storage), node.fullest])
    if not ends[1] > ends[0]:
        return ends[:1]
    shown = levels(problem, node, ends) if by_level else ends
    ticks = np.array(MaxNLocator(rows + rows // 3, steps=[1, 2, 2.5, 4, 5, 10]).tick_values(*shown))
    margin = 0.25 * (ticks[1] - ticks[0])
    ticks = ticks[(ticks > shown[0] + margin) & (ticks < shown[1] - margin)]
    if by_level and node.levels:
        metres = ticks * parse_unit(problem.labels.level).size
        ticks = np.interp(metres, node.levels.value, node.levels.storage)
    return np.array([ends[0], *ticks, ends[1]])


def levels(problem: Problem, node: Reservoir, storages: Floats) -> Floats:
    assert node.levels
    return node.levels(storages) / parse_unit(problem.labels.level).size


def by_stage(problem: Problem, value: Seasonal) -> Floats:
    return over(value, range(1, problem.stages + 1))


def flow_unit(problem: Problem) -> str:
    labels = problem.labels
    return labels.flow or (labels.volume and f"{labels.volume} a {problem.calendar.noun}")


def column_names(table: RuleTable) -> list[str]:
    return [*WETNESS] if table.inflows.shape[1] > 1 else ["any"]


def grids(table: RuleTable, lake: int) -> Iterator[Grid]:
    """The decisions in one reservoir's table. One that is always zero is left out."""
    problem = table.problem
    sizes = by_stage(problem, problem.labels.volume_per_flow)[:, None, None]
    shares = np.array([*map(problem.block_shares, range(1, problem.stages + 1))]).T[..., None, None]
    for arc, owner, flows in zip(problem.arcs, table.owners, table.flows, strict=True):
        if owner == lake and flows.max() > 1e-7 * problem.reservoirs[lake].fullest:
            title = f"{_TITLES.get(arc.kind, 'Flow of')} {arc.name}"
            title += f", {arc.block}" * bool(arc.block)
            rate = (
                sizes * shares[problem.block_names.index(arc.block)]
                if problem.labels.flow
                else sizes
            )
            if problem.nodes[arc.node].is_bus:
                yield Grid(arc, title, "MWh", flows)
            else:
                yield Grid(arc, title, flow_unit(problem), flows / rate)


def rule_rows(table: RuleTable) -> Iterator[dict[str, Any]]:
    """Every cell of every grid, with the flows as they are printed."""
    problem, classes = table.problem, column_names(table)
    inflows = table.inflows / by_stage(problem, problem.labels.volume_per_flow)[:, None]
    for lake, (node, storages) in enumerate(zip(problem.reservoirs, table.storages, strict=True)):
        heights = levels(problem, node, storages) if node.levels else storages * np.nan
        for grid in grids(table, lake):
            values = table.water_values[lake] if table.water_values else grid.values * np.nan
            for (at, row, column), flow in np.ndenumerate(grid.values):
                yield {
                    "reservoir": node.name,
                    "decision": grid.title,
                    "stage": at + 1,
                    "season": problem.calendar.when(at + 1),
                    "storage": storages[row],
                    "level": heights[row],
                    "inflow_class": classes[column],
                    "inflow": inflows[at, column] if classes[1:] else np.nan,
                    "flow": flow,
                    "unit": grid.unit,
                    "water_value": values[at, row, column],
                }


def energy_rates(table: RuleTable, lake: int) -> Floats:
    """[stages, rows]: the MWh that a unit makes on its best way out, less what pumps take."""
    problem, rows = table.problem, table.storages[lake]

    def rate(plant: Hydropower, place: str) -> Floats:
        at = problem.node_index[place]
        storages = rows[None] if at == lake else table.usual[:, [at * problem.nodes[at].stores]]
        return np.max(
            [by_stage(problem, t.share)[:, None] * t.rate(storages) for t in plant.turbines], 0
        )

    content = energy_content(problem.components, rate)[problem.reservoirs[lake].name]
    return np.broadcast_to(content, (problem.stages, len(rows)))


def instructions(table: RuleTable) -> Iterator[str]:
    problem, noun = table.problem, table.problem.calendar.noun
    yield f"Take the column of the {noun} that begins, and the row of today's storage."
    if table.inflows.shape[1] > 1:
        which = f"this {noun}'s" if problem.inflow_seen else f"last {noun}'s"
        sites = ", at all sites together," if problem.inflows.sites[1:] else ""
        yield (
            f"Compare {which} inflow{sites} with the dry, normal and wet ones at the head of each "
            "grid. The river brings less in 10, 50 and 90% of the years. Beyond dry or wet, use "
            "that grid."
        )
    yield "Interpolate between rows and between grids. A flow that has no table is zero."
    if draws := dict.fromkeys(problem.arcs[at].name for at in intakes(problem)):
        yield (
            f"For {listed([*draws])} the table gives the most to draw on any day, of what the "
            "river carries above its minimum flow. Choose the grid by that day's flow."
        )
    if problem.columns("pondage"):
        yield (
            "The water that is kept at a junction for a block leaves in that block. The rest of "
            "its outflow is even over all the blocks."
        )
    if any(
        grid.arc.kind == "bypass" for at in range(len(table.storages)) for grid in grids(table, at)
    ):
        yield "The release goes through the turbines, and the bypass round them on top of it."
    if not problem.inflow_seen and any(
        arc.kind == "delivery" and not problem.nodes[arc.node].stores for arc in problem.arcs
    ):
        yield (
            f"A delivery from the river is the most to draw, if the {noun} turns out very wet. "
            "Where it exceeds the release, the rest comes only from spill or side inflow: "
            "do not promise it."
        )
    roles = {role for role, _ in problem.state.names}
    held = {
        "the other reservoirs' storages": len(problem.reservoirs) > 1,
        "the water in transit": any("transit" in role for role in roles),
        "what is left of each annual limit": "licence" in roles,
        "the prices": bool(problem.prices),
    }
    if fixed := [name for name in held if held[name]]:
        yield (
            f"Held fixed in each table: {listed(fixed)}, at the median for that {noun} under the "
            "policy. The sheet “Held fixed” has the values."
        )
    lags = len(problem.inflows.initial_lags)
    if lags > (not problem.inflow_seen) or (
        problem.inflows.sites[1:] and table.inflows[0, 1:].size
    ):
        yield "Earlier inflows, and each site's part, are the means that go with such an inflow."


def verdict(problem: Problem, policy: str, cost: TableCost) -> str:
    money, span = problem.labels.money, cost_span(problem)
    text = f"Following this table costs {quantity(abs(cost.extra_cost), money)} {span} "
    text += f"{'more' if cost.extra_cost >= 0 else 'less'} than the full policy “{policy}”"
    if problem.is_random:
        paths = counted(cost.paths, "inflow sequence")
        paths += f" of {duration(problem, YEARS * problem.stages)}" * problem.repeating
        text += f" (95% interval of the extra cost: {quantity(cost.low, money)} to "
        text += f"{quantity(cost.high, money)}, on {paths})"
    if abs(cost.extra_cost) >= abs(cost.policy_cost):
        return f"{text}. The policy's own net cost is {quantity(cost.policy_cost, money)}."
    share, own = percent(100 * abs(cost.extra_cost / cost.policy_cost)), abs(cost.policy_cost)
    kind = "cost" if cost.policy_cost > 0 else "earnings"
    return f"{text}. That is {share} of the policy's net {kind} of {quantity(own, money)}."
