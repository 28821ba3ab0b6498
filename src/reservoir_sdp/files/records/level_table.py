"""A reservoir's level-volume table, read as tolerantly as a record and with the same options."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reservoir_sdp.errors import InputError
from reservoir_sdp.files.records.column_units import Expected, unit_of
from reservoir_sdp.files.records.columns import Column, resolve
from reservoir_sdp.files.records.dates import plain_text
from reservoir_sdp.files.records.files import read_bytes
from reservoir_sdp.files.records.options import option
from reservoir_sdp.files.records.row_index import RowIndex
from reservoir_sdp.files.records.sheets import Row, Sheet, read_sheets
from reservoir_sdp.files.records.undated import number_columns
from reservoir_sdp.quantities.reading import ReadOptions
from reservoir_sdp.quantities.units import Kind, Unit


class _Quantity(NamedTuple):
    words: str  # what a heading may call it
    kind: Kind
    column_key: str  # under `columns` in a study


# By their keys under `units`. Without headings, this is their order.
_QUANTITIES = {
    "level": _Quantity(
        r"level|elev|stage|height|cota|nivel|niveau|hohe|^[hz]\b", "length", "level"
    ),
    "volume": _Quantity(r"stor|vol|capac|content|inhalt|^[sv]\b", "volume", "storage"),
    "area": _Quantity(r"area|superficie|flache", "area", "area"),
}


class LevelColumns(NamedTuple):
    levels: tuple[float, ...]
    volumes: tuple[float, ...]
    areas: tuple[float, ...] | None
    units: tuple[Unit | None, ...]  # of the three
    notes: tuple[str, ...]


def read_level_table(
    path: str | Path,
    options: ReadOptions | None = None,
    chosen: Mapping[str, str] | None = None,
    given: Mapping[str, Unit] | None = None,
    usual: Mapping[str, Unit] | None = None,
) -> LevelColumns:
    """The table sorted by level. The levels must increase, and the volumes must not fall.

    `chosen` names the columns of "level", "storage" and "area". The units of "level", "volume"
    and "area" may be `given` for this table, or be `usual` in the study.
    """
    sheets = _sheets(Path(path), options or ReadOptions())
    tables = [columns for columns in map(number_columns, sheets) if len(columns) >= 2]
    if not tables:
        cause = "found no two rows that hold a level and a volume; for fixed widths"
        raise sheets[0].error(None, cause, widths="N,N,…")
    if len(tables) > 1:
        raise InputError(f"{path}: several sheets hold a table; give {option(sheet='NAME')}")
    columns, values, units = _identify(tables[0], chosen or {}), {}, {}
    sheet, rows = tables[0][0].sheet, tables[0][0].rows
    for name, column in columns.items():
        known = ((given or {}).get(name), (usual or {}).get(name))
        expected = Expected((_QUANTITIES[name].kind,), *known, f"units: {{{name}: %s}}")
        units[name], values[name] = unit_of(column, expected), column.values(tables[0])
        if (gaps := np.isnan(values[name])).any():
            cause = f"the {name} is missing; "
            cause += "give `columns: {area: none}`, or " * (name == "area") + "to read fewer rows"
            raise sheet.error(rows[gaps.argmax()], cause, lines="FIRST-LAST")
    table, order = np.unique(np.column_stack([*values.values()]), axis=0, return_index=True)
    rises = np.diff(table, axis=0)
    for name, faults in (("level", rises[:, 0] == 0), ("volume", rises[:, 1] < 0)):
        if faults.any():
            cause = f"the {name} does not increase here; if the file holds several tables"
            row = rows[order[faults.argmax() + 1]]
            raise sheet.error(row, cause, keep="COLUMN=VALUE", lines="FIRST-LAST")
    levels, volumes, *areas = map(tuple, table.T.tolist())
    stated = tuple(map(units.get, _QUANTITIES))
    return LevelColumns(
        levels, volumes, next(iter(areas), None), stated, (*dict.fromkeys(sheet.notes),)
    )


def _sheets(path: Path, options: ReadOptions) -> list[Sheet]:
    """Without most of the rows that `keep` leaves out, as one file may serve every reservoir."""
    if not options.keep:
        return read_sheets(path, options)
    parts, sheets = [condition.partition("=") for condition in options.keep], []
    for sheet, text, index in _indexed(path, options.replace(keep=()), read_bytes(path)):
        values = (value for name, _, value in parts if name == parts[0][0])
        rows = sorted([*text, *index.having(sheet.column(parts[0][0].strip()), values)])
        sheets.append(replace(sheet, rows=rows, options=options, notes=[*sheet.notes]))
    return sheets


@lru_cache(maxsize=2)
def _indexed(path: Path, options: ReadOptions, _: bytes) -> list[tuple[Sheet, list[Row], RowIndex]]:
    """Each sheet with data, the rows of text in it, and the others. The content tells an edit."""
    sheets, found = read_sheets(path, options), []
    for sheet in [own for own in sheets if number_columns(own)] or sheets:
        rows: tuple[list[Row], list[Row]] = [], []
        for row in sheet.rows:
            rows[len(row.numbers) > 1 and row.number not in (0, options.header)].append(row)
        found.append((sheet, rows[0], RowIndex(rows[1])))
    return found


def _identify(columns: list[Column], chosen: Mapping[str, str]) -> dict[str, Column]:
    """The columns of the level, the volume and perhaps the area, in this order."""
    sheet, found = columns[0].sheet, {}
    for name, (_, _, key) in _QUANTITIES.items():
        if (heading := chosen.get(key, "none")) != "none":
            heading = f"column {heading}" if heading.isdecimal() else heading
            (_, at), *more = resolve(heading, columns, sheet.source)
            if more:
                raise InputError(f"{sheet.source}: the {name} is one column, not '{heading}'")
            found[name] = columns[at]
    wanted = {name: one for name, one in _QUANTITIES.items() if one.column_key not in chosen}
    free = [column for column in columns if column not in found.values()]
    for name, (words, kind, key) in wanted.items():
        in_unit = [column for column in free if column.unit and column.unit.kind == kind]
        possible = [column for column in free if not column.unit or column in in_unit]
        named = [one for one in possible if re.search(words, plain_text(one.name))] or in_unit
        if len(named) > 1:
            names = " or ".join(f"'{column.name}'" for column in named)
            remedy = f'choose one, as with `columns: {{{key}: "{named[0].name}"}}`'
            raise sheet.error(None, f"the {name} may be {names}; {remedy}")
        if named:
            found[name] = named[0]
    rest = [column for column in columns if column not in found.values() and not column.unit]
    if not {"level", "volume"} <= found.keys() and len(columns) <= len(_QUANTITIES):
        found |= zip([name for name in wanted if name not in found], rest, strict=False)
    if not {"level", "volume"} <= found.keys() or len(set(found.values())) < len(found):
        cause = "the table needs columns headed Level and Volume; or give their headings or numbers"
        raise sheet.error(None, f"{cause}, as with `columns: {{level: 1, storage: 2}}`")
    return {name: found[name] for name in _QUANTITIES if name in found}
