"""Fan charts: the spread of one policy's paths, with a second policy as lines. Each is a PNG."""

import io
from collections.abc import Callable, Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.evaluate.by_stage import over
from reservoir_sdp.evaluate.storage_sums import StorageSum
from reservoir_sdp.evaluate.trajectories.performance import FAILURE_SHARE
from reservoir_sdp.model.components.reservoir import Reservoir
from reservoir_sdp.quantities.dated_stages import STAGES_A_YEAR, labelled_stage
from reservoir_sdp.quantities.measures import Labels
from reservoir_sdp.quantities.seasonal import Seasonal
from reservoir_sdp.report.answer import Answer
from reservoir_sdp.report.panels import (
    INNER,
    OUTER,
    fan,
    label_stages,
    largest,
    panels,
    shown_demands,
    shown_reservoirs,
    supplies_of,
)
from reservoir_sdp.report.quantities import scale_for, with_unit
from reservoir_sdp.report.results import OBSERVED, Results
from reservoir_sdp.report.spans import cycles
from reservoir_sdp.report.style import BLUE, GREY, ORANGE, SCREEN_DPI

_DASHES = {"target": "--", "capacity": ":", "minimum flow": ":", "demand": ":", "limit": ":"}
_DASHES[OBSERVED] = "-"

Limits = Mapping[str, Floats]  # lines to compare with, by their key in `_DASHES`
Panel = tuple[list[Floats], Limits]  # each policy's values [paths, x], and the limits [x]


def storage_by_stage(results: Results, answer: Answer) -> bytes:
    """The years of a repeating problem are pooled."""
    problem = results.problem
    stages = np.arange(1, problem.stages + 1)
    content = _storages(
        results, answer, "trajectories", stages, lambda _, ends: ends.reshape(-1, len(stages))
    )
    return _by_stage(results, answer, content, "End of the ", "Storage", problem.labels.volume)


def storage_by_year(results: Results, answer: Answer) -> bytes:
    """Only the ends of cycles, since the seasons would hide the trend."""
    cycle = results.problem.stages
    stages = np.arange(0, results.simulated_stages + 1, cycle)
    content = _storages(
        results,
        answer,
        "trajectories",
        stages,
        lambda node, ends: _from_start(node, ends)[:, stages],
    )
    x_label = "End of the " + ("year" if results.problem.cycle_years == 1 else "cycle")
    return _by_year(results, answer, content, stages / cycle, x_label)


def historical_storage(results: Results, answer: Answer) -> bytes:
    months = results.table("history_trajectories", columns=["month"])["month"]
    (stage, step), stages = labelled_stage(months.min()), np.arange(months.nunique() + 1)
    first = results.table("history_trajectories", answer.policy).query("stage == 1")
    starts = dict(zip(first["reservoir"], first["storage"], strict=True))

    def from_start(node: Reservoir, ends: Floats) -> Floats:
        return np.insert(ends, 0, starts[node.name], axis=1)

    content = _storages(results, answer, "history_trajectories", stages, from_start)
    if results.size("balance"):
        real = results.series(
            "history_trajectories", OBSERVED, "reservoir", [*content], "storage_end"
        )
        for name, (paths, limits) in content.items():
            content[name] = paths, {**limits, OBSERVED: np.insert(real[name], 0, starts[name])}
    years = (stage + stages) / STAGES_A_YEAR[step]
    return _by_year(results, answer, content, years, "Calendar year")


def releases(results: Results, answer: Answer) -> bytes:
    limits = {
        node.name: {"minimum flow": node.min_flow.flow} if node.min_flow else {}
        for node in shown_reservoirs(results.problem)
    }
    flows = [
        results.series("trajectories", name, "reservoir", list(limits), "release", "bypass")
        for name in answer.shown
    ]
    return _flows(results, answer, flows, limits, "Release")


def deliveries(results: Results, answer: Answer, of_energy: bool) -> bytes | None:
    """None if the fans would be the line of the demand, and so hide whatever rationing there is."""
    limits = {d.name: {"demand": d.amount} for d in shown_demands(results.problem, of_energy)}
    flows = [
        results.series("deliveries", name, "demand", list(limits), "delivery")
        for name in answer.shown
    ]
    stages = range(1, results.problem.stages + 1)
    is_cut = any(
        np.any(
            np.percentile(own[name].reshape(-1, len(stages)), 5, axis=0)
            < (1 - FAILURE_SHARE) * over(limits[name]["demand"], stages)
        )
        for own in flows
        for name in limits
    )
    return _flows(results, answer, flows, limits, "Delivery", of_energy) if is_cut else None


def supplies(results: Results, answer: Answer, of_energy: bool) -> bytes:
    parts = supplies_of(results.problem, of_energy)
    names = [arc.name for arc in results.problem.supplies]
    means = results.array("flows", answer.policy, "flow", len(names)).mean(axis=(0, 1))
    shown = (parts[at] for at in largest([means[names.index(own.name)] for own in parts]))
    limits = {own.name: {} if own.max is None else {"limit": own.max} for own in shown}
    flows = [results.series("flows", name, "name", list(limits), "flow") for name in answer.shown]
    return _flows(results, answer, flows, limits, "Flow", of_energy)


def storage_sum(results: Results, answer: Answer, own: StorageSum) -> bytes:
    problem, stages = results.problem, range(1, results.problem.stages + 1)
    shape = -1, problem.stages, len(problem.nodes)
    ends = (results.array("trajectories", name, "storage_end", shape[2]) for name in answer.shown)
    paths = [own.of(one.reshape(shape)[..., problem.reservoir_nodes]) for one in ends]
    full = own.of(np.column_stack([over(lake.capacity, stages) for lake in problem.reservoirs]))
    content: dict[str, Panel] = {own.name: (paths, {"capacity": full})}
    return _by_stage(results, answer, content, "End of the ", "In store", own.unit)


def prices(results: Results, policy: Answer, paths: Mapping[str, Floats], unit: str) -> bytes:
    """`paths` [paths, stages] by place, of the one policy that has prices."""
    content: dict[str, Panel] = {place: ([own], {}) for place, own in paths.items()}
    return _by_stage(results, policy, content, "", "Marginal price", unit)


def _from_start(node: Reservoir, ends: Floats) -> Floats:
    return np.insert(ends, 0, node.initial_storage, axis=1)


def _storages(
    results: Results,
    answer: Answer,
    table: str,
    stages: Ints,
    arrange: Callable[[Reservoir, Floats], Floats],
) -> dict[str, Panel]:
    """`arrange` turns a reservoir's end storages into one column for each of `stages`."""
    nodes = shown_reservoirs(results.problem)
    keys = [node.name for node in nodes]
    ends = [results.series(table, name, "reservoir", keys, "storage_end") for name in answer.shown]
    content: dict[str, Panel] = {}
    for node in nodes:
        paths = [arrange(node, own[node.name]) for own in ends]
        limits = {"target": over(node.target.storage, stages)} if node.target else {}
        # A capacity far above a target would squeeze the fan into a line.
        if not node.target or np.max(paths) > 0.8 * np.max(node.capacity):
            limits["capacity"] = over(node.capacity, stages)
        content[node.name] = paths, limits
    return content


def _flows(
    results: Results,
    answer: Answer,
    flows: list[dict[str, Floats]],
    limits: Mapping[str, Mapping[str, Seasonal]],
    noun: str,
    of_energy: bool = False,
) -> bytes:
    """A panel for each key of `limits`, in the user's unit of flow."""
    problem, labels = results.problem, results.problem.labels
    if of_energy:
        labels = Labels(volume="MWh")
    stages = np.arange(1, problem.stages + 1)
    per_unit = over(labels.volume_per_flow, stages)
    content: dict[str, Panel] = {
        name: (
            [own[name].reshape(-1, len(stages)) / per_unit for own in flows],
            {kind: over(value, stages) / per_unit for kind, value in lines.items()},
        )
        for name, lines in limits.items()
    }
    unit = labels.flow or (labels.volume and f"{labels.volume} per {problem.calendar.noun}")
    return _by_stage(results, answer, content, "", noun, unit)


def _by_stage(
    results: Results, answer: Answer, content: dict[str, Panel], when: str, noun: str, unit: str
) -> bytes:
    problem = results.problem
    x_label = f"{when}{problem.calendar.noun}".capitalize()
    x_label += f", all {cycles(problem)} together" if problem.repeating else ""
    x, most = np.arange(1.0, problem.stages + 1), 12 if len(content) == 1 else 6

    def set_ticks(axes: Axes) -> None:
        label_stages(axes, problem, most)

    return _draw(results, answer, content, x, set_ticks, x_label, noun, unit)


def _by_year(
    results: Results, answer: Answer, content: dict[str, Panel], years: Floats, x_label: str
) -> bytes:
    def set_ticks(axes: Axes) -> None:
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))

    unit = results.problem.labels.volume
    return _draw(results, answer, content, years, set_ticks, x_label, "Storage", unit)


def _draw(
    results: Results,
    answer: Answer,
    content: dict[str, Panel],
    x: Floats,
    set_ticks: Callable[[Axes], None],
    x_label: str,
    noun: str,
    unit: str,
) -> bytes:
    factor, unit = scale_for([np.max(paths) for paths, _ in content.values()], unit)
    png, marks = io.BytesIO(), {}
    with panels(png, list(content), x_label, with_unit(noun, unit), SCREEN_DPI) as (figure, grid):
        for axes, (policies, limits) in zip(grid, content.values(), strict=True):
            fan(axes, x, [paths / factor for paths in policies])
            for kind, values in limits.items():
                (marks[kind],) = axes.plot(
                    x, values / factor, color=GREY, ls=_DASHES[kind], linewidth=1, zorder=4
                )
            set_ticks(axes)
            if "target" not in limits or "capacity" in limits:
                top = axes.dataLim.y1 if axes.dataLim.y1 > 1e-9 else 1.0
                axes.set_ylim(min(-0.03 * top, 1.08 * axes.dataLim.y0), 1.08 * top)
        has_spread = any(np.ptp(paths[0], axis=0).any() for paths, _ in content.values())
        _legend(figure, [results.label(name) for name in answer.shown], has_spread, marks)
    return png.getvalue()


def _legend(figure: Figure, names: list[str], has_spread: bool, marks: dict[str, Line2D]) -> None:
    median = ", median" if has_spread else ""
    entries: dict[str, Line2D | Patch] = {names[0] + median: Line2D([], [], color=BLUE)}
    if has_spread:
        entries["its middle 50%"] = Patch(color=INNER, linewidth=0)
        entries["its middle 90%"] = Patch(color=OUTER, linewidth=0)
    for name in names[1:]:
        entries[name + median] = Line2D([], [], color=ORANGE)
        if has_spread:
            entries["its lowest 5%"] = Line2D([], [], color=ORANGE, linewidth=0.8, linestyle="--")
    entries |= marks
    # A legend fills column by column; this order makes it read row by row, one policy a row.
    columns = 3 if has_spread else len(entries)
    order = [name for first in range(columns) for name in list(entries)[first::columns]]
    figure.legend(
        [entries[name] for name in order], order, loc="outside upper center", ncols=columns
    )
