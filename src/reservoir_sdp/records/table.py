"""The dated series of a file, whether its layout is wide, long or year-by-month."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import compress, groupby
from pathlib import Path
from typing import NamedTuple

from reservoir_sdp.errors import InputError
from reservoir_sdp.model.units import Unit, find_unit
from reservoir_sdp.records.columns import Column
from reservoir_sdp.records.date_column import by_dates, by_numeric_dates
from reservoir_sdp.records.dates import Stamp
from reservoir_sdp.records.day_grid import with_day_columns
from reservoir_sdp.records.headings import Heading, read_headings, role, title_units
from reservoir_sdp.records.numbers import Cell, cell_text, is_missing, is_number
from reservoir_sdp.records.options import ReadOptions, option
from reservoir_sdp.records.sheets import Row, Sheet, read_sheets
from reservoir_sdp.records.stray_rows import check_undated, check_widths
from reservoir_sdp.records.timeline import Timeline
from reservoir_sdp.records.year_column import by_month_headings, by_year_and_month

UNNAMED = "inflow"  # the one series of a grid, or of a file without headings


class Series(NamedTuple):
    column: Column
    stamps: list[Stamp]  # that of each cell


@dataclass(frozen=True)
class Table:
    series: list[Series]
    notes: list[str]
    title_units: list[Unit]


def read_table(path: Path, options: ReadOptions) -> Table:
    sheets = read_sheets(path, options)
    tables, errors = {}, {}
    for sheet in sheets:
        try:
            if table := _find_table(sheet, options):
                tables[sheet.name] = table
        except InputError as error:
            errors[sheet.name] = error
    if len(tables) + len(errors) > 1:
        names = ", ".join(f"'{name}'" for name in (*tables, *errors))
        raise InputError(
            f"{path}: the sheets {names} all hold dated rows; choose one with "
            + option("sheet", "NAME")
        )
    if errors:
        raise next(iter(errors.values()))
    if not tables:
        raise InputError(
            f"{path}: found no rows with a date and a number. A record needs a column of dates "
            "(such as 2000-10 or 31/10/2000), columns headed Year and Month, or a column of "
            "four-digit years beside twelve columns headed by the months"
        )
    return next(iter(tables.values()))


def _find_timeline(sheet: Sheet, options: ReadOptions) -> Timeline | None:
    finders = (by_month_headings, by_dates, by_year_and_month, by_numeric_dates)
    return next(filter(None, (find(sheet, options) for find in finders)), None)


def _find_table(sheet: Sheet, options: ReadOptions) -> Table | None:
    timeline = _find_timeline(sheet, options)
    if timeline is None and (sheet := sheet.transposed()).rows:
        timeline = _find_timeline(sheet, options)
    if timeline is None:
        return None
    rows = [sheet.rows[position] for position in timeline.stamps]
    width = len(rows[0].cells)
    others = [column for column in range(width) if column not in timeline.columns]
    used = [column for column in others if any(row.cells[column] != "" for row in rows)]
    above = sheet.rows[: min(timeline.stamps)]
    headings = read_headings(above, timeline.columns, used) or [Heading("", ())] * width
    notes = [*sheet.notes, *timeline.notes, *check_undated(sheet, timeline, headings)]
    check_widths(sheet, above, rows, headings)

    timeline = with_day_columns(timeline, rows, headings)
    dates_repeat = len({stamps[0] for stamps in timeline.stamps.values()}) < 0.9 * len(rows)
    roles = {
        column: _role(headings[column], [row.cells[column] for row in rows], dates_repeat, options)
        for column in others
    }
    for column in timeline.grid_columns:
        roles[column] = "value"
    if timeline.grid_columns:
        labels = (*headings[timeline.grid_columns[0]].labels, sheet.name)
        layouts = [(Heading("", labels), timeline.grid_columns)]
    else:
        kept = _value_columns(roles, headings, rows, notes)
        layouts = [(headings[column], (column,)) for column in kept]

    series = []
    groups = _groups(sheet, timeline, roles)
    for key, positions in groups.items():
        members = [sheet.rows[position] for position in positions]
        stamps = [stamp for position in positions for stamp in timeline.stamps[position]]
        exist = [stamp.exists for stamp in stamps]  # a grid has a cell for 30 February too
        shared = _shared_labels(sheet, members, roles)
        for heading, columns in layouts:
            name = heading.name or (UNNAMED if len(layouts) == 1 else f"column {columns[0] + 1}")
            labels = (*heading.labels, *shared)
            if key:
                name = key if len(layouts) == 1 else f"{key} {name}"
            cells = compress((row.cells[column] for row in members for column in columns), exist)
            places = compress((row for row in members for _ in columns), exist)
            column_of_site = Column(sheet, name, labels, list(places), list(cells))
            series.append(Series(column_of_site, list(compress(stamps, exist))))
    return Table(series, notes, title_units(above)) if series else None


def _role(heading: Heading, cells: list[Cell], dates_repeat: bool, options: ReadOptions) -> str:
    """`value`, `text`, `empty`, or what the heading says."""
    filled = [cell for cell in cells if not is_missing(cell) and cell not in options.missing]
    numeric = sum(map(is_number, filled))
    named = role(heading.name)
    # A series of flows may well be headed `Reservoir` or `Data`.
    if named in ("site", "date") and numeric:
        distinct = len(set(filled))
        in_blocks = sum(1 for _ in groupby(filled)) == distinct
        if distinct > max(len(filled) / 2, 1) or not (in_blocks or dates_repeat):
            named = None
    if named:
        return named
    return "empty" if not filled else "value" if numeric >= len(filled) / 2 else "text"


def _value_columns(
    roles: dict[int, str], headings: list[Heading], rows: list[Row], notes: list[str]
) -> list[int]:
    values = [column for column, kind in roles.items() if kind == "value"]
    kept = [column for column in values if headings[column].name] or values
    for column, kind in roles.items():
        name = headings[column].name
        if kind == "value" and column not in kept:
            notes.append(f"column {column + 1} has no heading and was left out")
        elif kind == "empty" and name:
            notes.append(f"the column '{name}' has no values and was left out")
        elif kind == "text" and any(is_number(row.cells[column]) for row in rows):
            notes.append(f"the column '{name or column + 1}' is mostly text and was left out")
    return kept


def _groups(sheet: Sheet, timeline: Timeline, roles: dict[int, str]) -> dict[str, list[int]]:
    """The rows of each site of a long table, or all rows under an empty name."""
    dates = [stamps[0] for stamps in timeline.stamps.values()]

    def names_in(column: int) -> list[str]:
        names = [cell_text(sheet.rows[position].cells[column]) for position in timeline.stamps]
        for at in range(1, len(names)):
            names[at] = names[at] or names[at - 1]  # a merged cell gives its name only once
        spelling = {name.casefold(): name for name in reversed(names)}
        return [spelling[name.casefold()] for name in names]

    keys = [""] * len(dates)
    for kind in ("site", "text"):
        for column in (column for column, found in roles.items() if found == kind):
            joined = [f"{a} {b}".strip() for a, b in zip(keys, names_in(column), strict=True)]
            before, after = (len(set(zip(k, dates, strict=True))) for k in (keys, joined))
            if kind == "site":
                numbers_rows = len(set(joined)) == len(dates) and not timeline.grid_columns
                splits = len(set(joined)) > len(set(keys)) and not numbers_rows
            else:  # Without a heading to go by, it must tell many rows of one date apart.
                splits = after > 1.2 * before and len(set(joined)) <= len(dates) / 2
            if splits:
                keys = joined
    groups = defaultdict(list)
    for key, position in zip(keys, timeline.stamps, strict=True):
        groups[key].append(position)
    return groups


def _shared_labels(sheet: Sheet, rows: list[Row], roles: dict[int, str]) -> list[str]:
    """The site and the unit, where columns give them."""
    labels = []
    for column, kind in roles.items():
        if kind in ("site", "unit"):
            labels += sorted({cell_text(row.cells[column]) for row in rows} - {""})
        if kind == "unit":
            first_rows = {cell_text(row.cells[column]): row for row in reversed(rows)}
            units = {unit[:3]: row for text, row in first_rows.items() if (unit := find_unit(text))}
            if len(units) > 1:
                names = " and ".join(sorted(name for name, *_ in units))
                cause = f"one series is given in {names}; convert its rows to one unit"
                raise sheet.error(max(units.values(), key=rows.index), cause)
    return labels
