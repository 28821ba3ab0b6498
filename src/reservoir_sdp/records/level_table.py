"""A reservoir's level-volume table, read as tolerantly as a record."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reservoir_sdp.errors import InputError
from reservoir_sdp.records.columns import Column
from reservoir_sdp.records.dates import plain_text
from reservoir_sdp.records.headings import read_headings
from reservoir_sdp.records.numbers import Cell, cell_text, is_missing, is_number
from reservoir_sdp.records.options import ReadOptions, option
from reservoir_sdp.records.sheets import Sheet, read_sheets

# What a heading may call each quantity, and the kind of its unit. Without one, this is the order.
_QUANTITIES = {
    "level": (r"level|elev|stage|height|cota|nivel|niveau|hohe|^[hz]$", "length"),
    "volume": (r"stor|vol|capac|content|inhalt|^[sv]$", "volume"),
    "area": (r"area|superficie|flache", "area"),
}


class LevelTable(NamedTuple):
    levels: tuple[float, ...]
    volumes: tuple[float, ...]
    areas: tuple[float, ...] | None


def read_level_table(
    path: str | Path, options: ReadOptions | None = None, units: dict[str, float] | None = None
) -> LevelTable:
    """The table sorted by level. Both the levels and the volumes must increase strictly.

    `units` holds the size, in m, m³ or m², of the unit wanted for "level", "volume" and "area".
    A column whose heading states another unit is converted to it.
    """
    sheets = read_sheets(Path(path), options or ReadOptions())
    tables = [columns for columns in map(_number_columns, sheets) if len(columns) >= 2]
    if not tables:
        raise InputError(f"{path}: found no two rows that hold a level and a volume")
    if len(tables) > 1:
        raise InputError(f"{path}: several sheets hold a table; give {option(sheet='NAME')}")
    columns, values = _identify(tables[0]), {}
    for quantity, column in columns.items():
        values[quantity] = column.values(tables[0])
        if (gaps := np.isnan(values[quantity])).any():
            raise column.sheet.error(column.rows[gaps.argmax()], f"the {quantity} is missing")
        if units and quantity in units and column.unit:
            values[quantity] *= column.unit.size / units[quantity]
    order = np.argsort(values["level"], kind="stable")
    for quantity in ("level", "volume"):
        if (falls := np.diff(values[quantity][order]) <= 0).any():
            column, at = columns[quantity], order[falls.argmax() + 1]
            raise column.sheet.error(column.rows[at], f"the {quantity} does not increase here")
    ordered = {quantity: tuple(column[order].tolist()) for quantity, column in values.items()}
    return LevelTable(ordered["level"], ordered["volume"], ordered.get("area"))


def _number_columns(sheet: Sheet) -> list[Column]:
    counts = [0 if row.is_comment else len(row.numbers) for row in sheet.rows]
    full = [position for position, count in enumerate(counts) if count >= 2]
    if len(full) < 2:
        return []
    first, last, lead = full[0], full[-1], sheet.rows[full[0]].numbers[0]
    # A faulty row at either end belongs to the table, and will be refused.
    belongs = [n and _is_entry(row.cells[lead]) for n, row in zip(counts, sheet.rows, strict=True)]
    while first > 0 and belongs[first - 1]:
        first -= 1
    while last + 1 < len(counts) and belongs[last + 1]:
        last += 1
    rows = [sheet.rows[position] for position in range(first, last + 1) if counts[position]]
    cells = {at: [row.cells[at] for row in rows] for at in range(sheet.width)}
    data = [at for at in cells if sum(map(is_number, cells[at])) > len(rows) / 2]
    names, labels = read_headings(sheet, sheet.rows[:first], (), data, rows[0])
    return [Column(sheet, names[c] or f"column {c + 1}", labels[c], rows, cells[c]) for c in data]


def _is_entry(cell: Cell) -> bool:
    """Whether the cell is a number, or was meant to be one."""
    return is_missing(cell) or bool(re.search(r"\d$", cell_text(cell))) or is_number(cell)


def _identify(columns: list[Column]) -> dict[str, Column]:
    source, found = columns[0].sheet.source, {}
    for quantity, (words, kind) in _QUANTITIES.items():
        headed = [column for column in columns if re.search(words, plain_text(column.name))]
        named = [one for one in columns if (one.unit.kind == kind if one.unit else one in headed)]
        if len(named) > 1:
            names = " or ".join(f"'{column.name}'" for column in named)
            raise InputError(f"{source}: the {quantity} may be {names}; keep one of them")
        if named:
            found[quantity] = named[0]
    rest = [column for column in columns if column not in found.values() and not column.unit]
    if not ("level" in found and "volume" in found):
        found |= zip([name for name in _QUANTITIES if name not in found], rest, strict=False)
    if "level" not in found or "volume" not in found or len(set(found.values())) < len(found):
        raise InputError(f"{source}: the table needs columns headed Level and Volume")
    return found
