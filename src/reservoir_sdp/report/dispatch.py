"""The buses, the blocks and the groups in today's advice, from its JSON data, as tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.report.quantities import NO_ENERGY, quantity, with_unit
from reservoir_sdp.report.table import Table, TableColumn, number_column, text_column

_OF_PLACES = ("release", "bypass", "outflow")


def total_tables(advice: dict[str, Any]) -> Iterator[Table]:
    if buses := advice["buses"]:
        blocks, (unit, lengths) = [*advice["blocks"]] or [""], _power(advice)
        columns = [
            text_column("bus", [bus * (at == 0) for bus in buses for at in range(len(blocks))])
        ]
        columns += [text_column("block", blocks * len(buses))] * bool(advice["blocks"])
        loads = np.ravel([np.divide(own["load"], lengths) for own in buses.values()])
        for key in ("load", "hydropower", "sources", "unserved"):
            values = np.ravel([np.divide(own[key], lengths) for own in buses.values()])
            columns += [number_column(key, values, like=loads)] * bool(values.max() > NO_ENERGY)
        if prices := [price for own in buses.values() for price in own.get("price", ())]:
            money = advice["units"]["money"] or "cost"
            columns.append(number_column(f"price ({money} per MWh)", prices))
        yield Table(with_unit("The buses", unit), columns)
    if sums := advice["in_store"]:
        columns = [
            TableColumn(
                heading, [quantity(own[key], own["unit"] or "", 4) for own in sums.values()]
            )
            for heading, key in (("now", "storage"), ("expected at the end", "storage_end"))
        ]
        yield Table("In store", [text_column("", sums), *columns])


def block_tables(advice: dict[str, Any], elsewhere: str | None) -> Iterator[Table]:
    """`elsewhere` says where all rows are to be had. Without it, all are shown."""
    units, blocks = advice["units"], advice["blocks"]
    if not blocks:
        return
    shares, (power, lengths) = np.array([*blocks.values()]), _power(advice)
    energy = [("hydropower", own["name"], own["energy"]) for own in advice["plants"]]
    water: list[tuple[str, str, list[float]]] = []
    # What a pond keeps for a block is only a part of its outflow, which is what an operator sets.
    for own in (own for own in advice["block_flows"] if own["kind"] != "pondage"):
        is_energy = own["name"] in advice["at_buses"] and own["kind"] not in _OF_PLACES
        (energy if is_energy else water).append((own["kind"], own["name"], own["flow"]))
    sizes = shares * advice["volume_per_flow"] if units["flow"] else np.ones(len(shares))
    for title, unit, rows, size in (
        ("Water by block", units["flow"] or units["volume"], water, sizes),
        ("Energy by block", power, energy, lengths),
    ):
        if rows := [row for row in rows if max(row[2]) > 1e-9]:
            kinds, names, flows = zip(*rows, strict=True)
            rates = np.divide(flows, size)
            columns = [
                number_column(n, own, like=rates) for n, own in zip(blocks, rates.T, strict=True)
            ]
            columns[:0] = text_column("", names), text_column("", kinds)
            table = Table(with_unit(title, unit or ""), columns)
            yield table.largest(np.sum(flows, axis=1), elsewhere)


def _power(advice: dict[str, Any]) -> tuple[str, Floats]:
    """The unit in which energy is shown, and what divides each block's MWh to give it."""
    shares = np.array([*advice["blocks"].values()] or [1.0])
    return ("MW", shares * advice["hours"]) if advice["hours"] else ("MWh", shares**0)
