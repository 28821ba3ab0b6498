"""The dated series of a file, whether its layout is wide, long or year-by-month."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from pathlib import Path
from unicodedata import normalize

import pandas as pd

from reservoir_sdp.errors import InputError
from reservoir_sdp.files.records import date_column, stray_rows, year_column
from reservoir_sdp.files.records.columns import Series, filled_down
from reservoir_sdp.files.records.dates import ROUND_THE_CLOCK
from reservoir_sdp.files.records.headings import role, stated_for
from reservoir_sdp.files.records.numbers import Cell, is_missing, is_number, name_key
from reservoir_sdp.files.records.options import option
from reservoir_sdp.files.records.sheets import Sheet, read_sheets
from reservoir_sdp.files.records.timeline import Timeline
from reservoir_sdp.quantities.reading import ReadOptions
from reservoir_sdp.quantities.units import find_unit

UNNAMED = "inflow"  # the one series of a grid, or of a file without headings
_MOST_TAGS, _MOST_TAG_COLUMNS = 50, 8
# A site may well be called so, and numbers under such a heading are then its flows.
_WATERS = re.compile(r"(?i)(reservoir|river|dam|lake|node|series)\b\W*(\(.*|\[.*)?")


def read_table(
    path: Path, options: ReadOptions, wanted: Sequence[str], only: bool = True
) -> list[Series]:
    """A column that is `wanted` by name is a series, even if it is headed like a flag or a site.

    A stray row spoils only the columns in which it has numbers, if `only` those are to be used.
    """
    sheets = read_sheets(path, options)
    found: dict[str, list[Series] | InputError] = {}
    for sheet in sheets:
        try:
            if series := series_of(sheet, wanted, only):
                found[sheet.name] = series
        except InputError as error:
            found[sheet.name] = error
    if len(found) > 1:
        cause = f"the sheets {', '.join(map(repr, found))} all hold dated rows"
        raise InputError(f"{path}: {cause}; choose one with {option(sheet='NAME')}")
    table = next(iter(found.values()), None) or stray_rows.why_no_table(sheets)
    if isinstance(table, InputError):
        raise table
    return table


def series_of(sheet: Sheet, wanted: Sequence[str], only: bool) -> list[Series]:
    timeline = _find_timeline(sheet)
    return [*_series(timeline, wanted, only and bool(wanted))] if timeline else []


def _find_timeline(sheet: Sheet) -> Timeline | None:
    grid, parts = year_column.by_month_headings, year_column.by_year_and_month
    finders = [date_column.by_dates, parts, date_column.by_numeric_dates]
    if sheet.options.date_format or sheet.options.date_columns:
        finders = finders[:1] if sheet.options.date_format else [*finders, grid]
        return next(filter(None, (find(sheet) for find in finders)), None)
    ways = (way(sheet) for way in (lambda as_is: as_is, Sheet.transposed))
    found = (find(way) for way in ways if way.rows for find in (grid, *finders))
    return next(filter(None, found), None) or year_column.by_unnamed_parts(sheet)


def _series(table: Timeline, wanted: Sequence[str], only: bool) -> Iterator[Series]:
    sheet, names = table.sheet, table.names
    around = stray_rows.surroundings(table, not only)
    titles, dated = [*around.values()], names[table.columns[0]]
    stray_rows.check_fields(table)
    table.rows = sheet.kept(table.rows)
    kept = {row.number for row in table.rows}
    table.stamps = {at: own for at, own in table.stamps.items() if sheet.rows[at].number in kept}
    named = {*map(name_key, wanted)}
    roles = {at: _role(table, at, named) for at in table.others if at not in table.grid}
    layouts = [table.grid] if table.grid else [[at] for at in _value_columns(table, roles)]
    others = roles if sheet.options.site_column != "none" else {}
    few = (at for at in others if 1 < len({row.cells[at] for row in table.rows}) <= _MOST_TAGS)
    # Every series is held against each, and a wide record has many small streams with few values.
    likely = sorted(few, key=lambda at: roles[at] == "value")[:_MOST_TAG_COLUMNS]
    tags = {names[at] or str(at + 1): at for at in sorted(likely)}
    for key, members in (groups := _groups(table, others)).items():
        # A grid has a cell for 30 February too.
        slots = [(at, n) for at in members for n, one in enumerate(table.stamps[at]) if one.date]
        rows, stamps = [sheet.rows[at] for at, _ in slots], [table.stamps[at][n] for at, n in slots]
        shared, in_rows, mixed = [], [], None
        for column in (column for column in roles if roles[column] in ("site", "unit")):
            texts = {row.text(column): row for row in reversed(rows)}
            shared += sorted(texts)
            in_rows += sorted(texts) if roles[column] == "unit" or len(texts) == 1 else []
            units = {unit[:3]: row for text, row in texts.items() if (unit := find_unit(text))}
            if roles[column] == "unit" and len(units) > 1:
                cause = f"one series is given in {' and '.join(sorted(u[0] for u in units))}"
                mixed = sheet.error(max(units.values()), cause, keep=f"{column + 1}=UNIT")
        for columns in layouts if slots else ():
            heading, number = "" if table.grid else names[columns[0]], f"column {columns[0] + 1}"
            labels = (*table.labels[columns[0]], *shared, sheet.name if table.grid else number)
            name = heading or (UNNAMED if len(layouts) == 1 else number)
            name = name if not key else key if len(layouts) == 1 else f"{key} {name}"
            cells = [sheet.rows[at].cells[columns[n]] for at, n in slots]
            own = {tag: at for tag, at in tags.items() if at not in columns}
            fault = next(filter(None, map(sheet.faults.get, columns)), mixed)
            stating = (*table.labels[columns[0]], *in_rows, *[sheet.name] * bool(table.grid))
            stated = stated_for(sheet, stating, [*names, *groups])
            yield Series(
                sheet, name, labels, stated, titles, rows, cells, stamps, dated, own, around, fault
            )


def _role(table: Timeline, column: int, wanted: set[str]) -> str:
    """`value`, `text`, `empty`, or what the heading says."""
    options, cells = table.sheet.options, (row.cells[column] for row in table.rows)
    filled = [cell for cell in cells if not is_missing(cell) and cell not in options.missing]
    numeric, distinct = sum(map(is_number, filled)), len(set(filled))
    if (given := options.site_column or "none") != "none" and column == table.sheet.column(given):
        return "site"
    if not any(table.names) and column < table.columns[0] and distinct == 1 < len(filled):
        return "site"  # a station's number in front of the dates
    named = role(table.names[column])
    is_wanted = name_key(table.names[column]) in wanted
    may_be_flows = named in ("site", "date") and numeric
    if (numeric and is_wanted) or (may_be_flows and not _names_sites(table, column, filled)):
        named = None
    return named or ("empty" if not filled else "value" if numeric >= len(filled) / 2 else "text")


def _names_sites(table: Timeline, column: int, filled: list[Cell]) -> bool:
    """Whether numbers under a heading such as `Station`, `Lake` or `Data` are names, not flows."""
    others = [[row.cells[at] for row in table.rows] for at in table.others if at != column]
    if len({*filled}) > max(len(filled) / 2, 1) or not any(any(map(is_number, c)) for c in others):
        return False
    hourly = len({stamps[0].hour for stamps in table.stamps.values()}) > 5
    moments = [stamps[0][: None if hourly else 3] for stamps in table.stamps.values()]
    few = (cells for cells in others if 4 * len({*cells}) < len(cells))
    keys = [cells for cells in few if _in_blocks(cells) or not any(map(is_number, cells))]
    dates_repeat = len({*zip(moments, *keys, strict=True)}) < 0.9 * len(moments)
    return dates_repeat or (_in_blocks(filled) and not _WATERS.fullmatch(table.names[column]))


def _in_blocks(cells: Sequence[object]) -> bool:
    return sum(1 for _ in groupby(cells)) == len(set(cells))


def _value_columns(table: Timeline, roles: dict[int, str]) -> list[int]:
    values, notes = [at for at in roles if roles[at] == "value"], table.sheet.notes
    kept = [at for at in values if table.names[at] or not _counts_rows(table, at)] or values
    for column, kind in roles.items():
        name = table.names[column]
        if kind == "value" and column not in kept:
            notes.append(f"column {column + 1} only numbers the rows and was left out")
        elif kind == "empty" and name:
            notes.append(f"the column '{name}' has no values and was left out")
        elif kind == "text" and any(is_number(row.cells[column]) for row in table.rows):
            notes.append(f"the column '{name or column + 1}' is mostly text and was left out")
    return kept


def _counts_rows(table: Timeline, column: int) -> bool:
    """As an index does, which a program writes without a heading."""
    texts = [row.text(column) for row in table.rows]
    is_whole = any(table.names) and all(map(str.isdecimal, texts))
    rises = is_whole and all(int(later) == int(one) + 1 for one, later in pairwise(texts))
    return is_whole and (rises or column < min(table.columns))


def _groups(table: Timeline, roles: dict[int, str]) -> dict[str, list[int]]:
    """The rows of each site of a long table, or all rows under an empty name."""
    dates, keys = [stamps[0] for stamps in table.stamps.values()], [""] * len(table.rows)

    def moments(keys: list[str], hourly: bool) -> int:
        return len({(key, s[:3], s.hour // 1 * hourly) for key, s in zip(keys, dates, strict=True)})

    for kind in ("site", "text"):
        for column in (column for column in roles if roles[column] == kind):
            pairs = zip(keys, filled_down(table.rows, column), strict=True)
            count = len(set(joined := [normalize("NFC", " ".join(p).strip()) for p in pairs]))
            if kind == "site":
                splits = len(set(keys)) < count < len(dates) + bool(table.grid)
            else:  # Without a heading to go by, it must tell many rows of one moment apart.
                hourly = moments(joined, True) > 1.2 * moments(joined, False)
                hourly |= moments(keys, True) >= ROUND_THE_CLOCK * moments(keys, False)
                apart = moments(joined, hourly) > 1.2 * moments(keys, hourly)
                splits = apart and count <= len(dates) / 2
            keys = joined if splits else keys
    return pd.Series([*table.stamps]).groupby(pd.Series(keys), sort=False).agg(list).to_dict()
