"""An outlook as JSON data, and that data as text."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from reservoir_sdp.arrays import Bools, Floats
from reservoir_sdp.evaluate.by_stage import over
from reservoir_sdp.evaluate.outlook import Event, Prospects
from reservoir_sdp.evaluate.statistics.shares import share_interval
from reservoir_sdp.evaluate.storage_sums import storage_sums
from reservoir_sdp.evaluate.trajectories.performance import FAILURE_SHARE
from reservoir_sdp.evaluate.troubles import in_words, troubles
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.report.quantities import (
    NO_ENERGY,
    ROUNDING,
    counted,
    decimals_for,
    listed,
    number,
    percent,
    quantity,
    with_unit,
)
from reservoir_sdp.report.table import (
    IN_FULL,
    LONG_TABLE,
    Table,
    TableColumn,
    as_text,
    fixed_column,
    number_column,
    text_column,
)

_PERCENTILES, _PRINTED = (5, 10, 25, 50, 75, 90, 95), (5, 50, 95)
_FEW = 4
_WHEN = {"storage": "at the end of ", "inflow": "in ", "wetness": "after "}
_SIZES: dict[str, Callable[[Any], float]] = {
    "reservoirs": lambda own: max(own["storage_end"]["p95"]),
    "demands": lambda own: sum(own["amount"]),
}


def outlook_data(ahead: Prospects, events: Sequence[Event]) -> dict[str, Any]:
    """Volumes are for a whole stage."""
    problem, stages = ahead.problem, ahead.stages
    calendar, labels = problem.calendar, problem.labels
    totals = np.moveaxis(problem.over_blocks(ahead.flows), 2, 0)
    flows = dict(zip((arc[:2] for arc in problem.stage_arcs), totals, strict=True))
    ends = ahead.ledger["storage_end"][..., problem.reservoir_nodes]
    reservoirs, demands = {}, dict[str, dict[str, Any]]()
    for node in problem.reservoirs:
        line = ahead.ledger[..., problem.node_index[node.name]]
        own = {key: line[key] for key in ("storage_end", "spill", "energy")}
        own["release"] = line["release"] + line["bypass"]
        reservoirs[node.name] = {key: _spread(own[key], node.fullest) for key in own}
    for demand in problem.demands:
        amounts = over(demand.amount, stages)
        shortage = amounts - flows["delivery", demand.name]
        demands[demand.name] = {
            "amount": amounts.tolist(),
            "delivery": _spread(amounts - shortage),
            "shortage": _spread(shortage, amounts),
            "shortage_chance": (shortage > FAILURE_SHARE * amounts).mean(axis=0).tolist(),
        }
    largest = max((max(own["amount"]) for own in demands.values()), default=0.0)
    in_blocks = zip(problem.columns("delivery"), problem.unfolded.demands, strict=True)
    for column, part in in_blocks if problem.blocks else ():
        arc, needs = problem.arcs[column], over(part.amount, stages)
        chances = (ahead.flows[..., column] < (1 - FAILURE_SHARE) * needs).mean(axis=0).tolist()
        demands[arc.name].setdefault("blocks", []).append(
            {"block": arc.block, "shortage_chance": chances}
        )
    return {
        "units": {key: getattr(labels, key) or None for key in ("volume", "flow", "money")},
        "paths": len(ahead.flows),
        "stages": [problem.season(stage) for stage in stages],
        "names": [calendar.when(stage) for stage in stages],
        "volume_per_flow": over(labels.volume_per_flow, stages).tolist(),
        "inflows": {
            s: _spread(ahead.inflows[..., at]) for at, s in enumerate(problem.inflows.sites)
        },
        "in_store": {
            own.name: {"unit": own.unit or None, "storage_end": _spread(own.of(ends))}
            for own in storage_sums(problem)
        },
        "reservoirs": reservoirs,
        "demands": demands,
        "flows": {
            key[1]: _spread(own) for key, own in flows.items() if key[0] in ("link", "source")
        },
        "at_buses": sorted({arc.name for arc in problem.arcs if problem.nodes[arc.node].is_bus}),
        "curtailed": _spread(ahead.ledger["curtailed"].sum(axis=2), largest),
        "chances": [_chance(_named(problem, ahead, e), e.happens(ahead)) for e in events],
        "risks": [
            _chance(in_words(problem, trouble), trouble.happens.max(axis=1))
            for trouble in troubles(problem, stages, ahead.ledger)
        ],
    }


def _spread(values: Floats, scale: Floats | float = 0.0) -> dict[str, list[float]]:
    """What is next to nothing beside the `scale` is a solver's rounding."""
    values = np.where(np.abs(values) < ROUNDING * scale, 0.0, values)
    rows = zip(_PERCENTILES, np.percentile(values, _PERCENTILES, axis=0).tolist(), strict=True)
    return {"mean": values.mean(axis=0).tolist()} | {f"p{share}": row for share, row in rows}


def _chance(event: str, happens: Bools) -> dict[str, Any]:
    low, high = share_interval(share := float(happens.mean()), len(happens))
    return {"event": event, "probability": share, "low": low, "high": high}


def _named(problem: Problem, ahead: Prospects, event: Event) -> str:
    calendar, stages = problem.calendar, event.stages or range(len(ahead.stages))
    first, last = (calendar.when(ahead.stages[stages[end]]) for end in (0, -1))
    when = f"any {calendar.noun} from {first} to {last}" if stages[1:] else last
    return f"{problem.nodes[event.node].name} {event.side} {event.written} at the end of {when}"


def outlook_rows(data: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Every spread of the data, a stage at a time."""
    spreads = [(site, "inflow", own) for site, own in data["inflows"].items()]
    for name, own in chain(*(data[key].items() for key in ("in_store", "reservoirs", "demands"))):
        spreads += [(name, key, spread) for key, spread in own.items() if isinstance(spread, dict)]
    spreads += [(name, "flow", own) for name, own in data["flows"].items()]
    spreads += [("all buses", "curtailed", data["curtailed"])] * bool(data["at_buses"])
    for name, what, spread in spreads:
        for at, (stage, season) in enumerate(zip(data["stages"], data["names"], strict=True)):
            row = {"name": name, "quantity": what, "stage": stage, "season": season}
            yield row | {key: values[at] for key, values in spread.items()}


def outlook_text(data: dict[str, Any], in_full: bool = False) -> str:
    first, last, units = data["names"][0], data["names"][-1], data["units"]
    paths = counted(data["paths"], "inflow sequence")
    chances = [(row["event"], row) for row in data["chances"]]
    chances += [(f"{row['event']}, at some time", row) for row in data["risks"]]
    table = Table(
        "Chances",
        [
            text_column("", [event[0].upper() + event[1:] for event, _ in chances]),
            *(
                TableColumn(heading, [percent(100 * row[key]) for _, row in chances], group=group)
                for heading, key, group in (
                    ("chance", "probability", ""),
                    ("from", "low", "sampling"),
                    ("to", "high", "sampling"),
                )
            ),
        ],
    )
    asked = [np.inf] * len(data["chances"])
    sizes = asked + [row["probability"] for row in data["risks"]]
    table = table.largest(sizes, None if in_full else IN_FULL) if len(asked) < 10 else table
    shown = {key: _largest(data[key], size, in_full) for key, size in _SIZES.items()}
    notes = [
        *(
            f"These are the {len(own)} largest of {len(data[key]):,} {key}; {IN_FULL}."
            for key, own in shown.items()
            if len(own) < len(data[key])
        ),
        *forecast_lines(data),
        "The ranges and the chances take the inflow model as given.",
        "A column such as 5% is the value that so many of the sequences stay below.",
        "A release includes the bypass, but not the spill."
        + f" Volumes are in {units['volume']}." * bool(units["volume"]),
    ]
    tables = [*log_tables(data, None if in_full else IN_FULL), *_tables(data | shown), table]
    title = f"Outlook of the policy {data['policy']}, {first} to {last}, over {paths}"
    return "\n\n".join([title, *map(as_text, tables), "\n".join(notes)])


def _largest(
    entries: dict[str, Any], size: Callable[[Any], float], in_full: bool
) -> dict[str, Any]:
    """Each has a table of its own, so only a few of many are shown."""
    if in_full or len(entries) <= LONG_TABLE // 2:
        return entries
    kept = sorted(entries, key=lambda name: -size(entries[name]))[:_FEW]
    return {name: own for name, own in entries.items() if name in kept}


def _tables(data: dict[str, Any]) -> Iterator[Table]:
    when, flow = text_column("", data["names"]), data["units"]["flow"]
    per_flow = np.array(data["volume_per_flow"]) if flow else 1.0

    def spread(heading: str, unit: str | None, rows: Any, size: Any = 1.0) -> list[TableColumn]:
        values, group = (
            [np.divide(rows[f"p{p}"], size) for p in _PRINTED],
            with_unit(heading, unit or ""),
        )
        digits = decimals_for(values, 3)
        return [
            fixed_column(f"{p}%", v, digits, group) for p, v in zip(_PRINTED, values, strict=True)
        ]

    def energy(heading: str, rows: Any) -> list[TableColumn]:
        unit, size = ("GWh", 1e3) if max(rows["p95"]) > 1e4 else ("MWh", 1.0)
        return spread(heading, unit, rows, size)

    for name, own in data["in_store"].items():
        ends, unit = own["storage_end"], own["unit"]
        yield Table(
            name,
            [
                when,
                *(
                    energy("at the end", ends)
                    if unit == "MWh"
                    else spread("at the end", unit, ends)
                ),
            ],
        )
    for name, own in data["reservoirs"].items():
        columns = [when, *spread("end storage", None, own["storage_end"])]
        if any(own["release"]["mean"]):
            columns += spread("release", flow, own["release"], per_flow)
        if any(own["spill"]["mean"]):
            columns.append(number_column("mean spill", own["spill"]["mean"], digits=3))
        if max(own["energy"]["p95"]):
            columns += energy("energy", own["energy"])
        yield Table(name, columns)
    for name, own in data["demands"].items():
        chances = [percent(100 * chance) for chance in own["shortage_chance"]]
        columns = [when, number_column("demand", own["amount"], digits=3)]
        columns += [
            TableColumn("chance of a shortage", chances),
            *(
                TableColumn(
                    part["block"],
                    [percent(100 * p) for p in part["shortage_chance"]],
                    group="by block",
                )
                for part in own.get("blocks", ())
            ),
            *spread("shortage", None, own["shortage"]),
        ]
        yield Table(with_unit(name, "MWh" * (name in data["at_buses"])), columns)
    if max((curtailed := data["curtailed"])["mean"]) > NO_ENERGY:
        mean = number_column("mean", curtailed["mean"], "MWh", digits=3)
        yield Table("Energy that no load takes", [when, mean, *energy("curtailed", curtailed)])


def log_tables(data: dict[str, Any], elsewhere: str | None) -> Iterator[Table]:
    """What was read from the study's log, if anything."""
    if not (rows := data["log"]):
        return
    values = [
        percent(100 * row["value"])
        if row["key"] == "wetness"
        else quantity(row["value"], data["units"]["volume"], 4)
        for row in rows
    ]
    columns = [
        text_column("what", [f"{row['key']} of {row['name']}" for row in rows]),
        text_column("when", [_WHEN[row["key"]] + row["stage"] for row in rows]),
        TableColumn("value", values),
    ]
    files = listed([*dict.fromkeys(row["file"] for row in rows)])
    yield Table(f"Read from {files}", columns).largest([row["value"] for row in rows], elsewhere)


def forecast_lines(data: dict[str, Any]) -> Iterator[str]:
    for entry in data["forecast"]:
        told, usual = (
            " / ".join(number(value, 3) for value in entry[key])
            for key in ("quantiles", "model_quantiles")
        )
        span = " to ".join(dict.fromkeys([entry["first"], entry["last"]]))
        span += f", from {counted(entry['traces'], 'trace')}" if entry["traces"] else ""
        yield f"Forecast for {entry['site']}, {span}: {told} at 10 / 50 / 90%. Without it: {usual}."
