"""Finding the date of each row: in a date column, in year and month columns, or as a year."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from reservoir_sdp.errors import InputError
from reservoir_sdp.model.units import MONTHS
from reservoir_sdp.records import dates
from reservoir_sdp.records.dates import Stamp
from reservoir_sdp.records.headings import role
from reservoir_sdp.records.numbers import Cell, cell_text, is_number
from reservoir_sdp.records.options import ReadOptions, option
from reservoir_sdp.records.sheets import Sheet

_HEADER_ROWS = 300  # how far down a heading is looked for
_SAMPLE_ROWS = 200


@dataclass(frozen=True)
class Timeline:
    """The rows of a sheet that hold data. A row has one date, or twelve in a year-by-month table."""

    columns: tuple[int, ...]  # those that the dates come from
    stamps: dict[int, list[Stamp]]  # by the row's position
    month_columns: tuple[int, ...] = ()  # of a year-by-month table, in the order of the stamps
    notes: list[str] = field(default_factory=list)


def find_timeline(sheet: Sheet, options: ReadOptions) -> Timeline | None:
    return (
        _year_by_month(sheet, options)
        or _date_column(sheet, options, dates.parse_date)
        or _year_and_month(sheet, options)
        or next(filter(None, (_date_column(sheet, options, f) for f in dates.NUMERIC_DATES)), None)
    )


def _date_column(
    sheet: Sheet, options: ReadOptions, parse: Callable[[str], Stamp | None]
) -> Timeline | None:
    rows = sheet.rows
    sample = rows[:_SAMPLE_ROWS] + rows[_SAMPLE_ROWS :: len(rows) // _SAMPLE_ROWS + 1]
    found = {}
    for column in range(len(rows[0].cells)):
        stamps = list(filter(None, (parse(cell_text(row.cells[column])) for row in sample)))
        if parse is dates.serial_date and not any(role(row.cells[column]) for row in sample):
            continue
        if parse is dates.parse_date or max(dates.regularity(stamps)) > 0.5:
            found[column] = len(set(stamps))
    most = max(found.values(), default=0)
    numeric = sum(any(map(is_number, row.cells)) for row in sample if not row.is_comment)
    # One or two dates among many rows belong to a title or a footnote.
    if most == 0 or (most <= 2 and numeric > 10):
        return None
    column, *others = (column for column, count in found.items() if count > most / 2)
    parsed = {
        position: stamp
        for position, row in enumerate(rows)
        if not row.is_comment and (stamp := parse(cell_text(row.cells[column])))
    }
    parsed = {position: parsed[position] for position in _table_rows(sheet, parsed, column)}
    if not parsed:
        return None
    for position in parsed:
        cells = rows[position].cells
        for other in others:
            beside = parse(cell_text(cells[other]))
            if (
                beside
                and beside != parsed[position]
                and any(map(is_number, cells[column + 1 : other]))
            ):
                raise sheet.error(
                    rows[position],
                    f"columns {column + 1} and {other + 1} hold different dates; tables side by "
                    "side must share their dates",
                )
    notes = []
    if parse is dates.serial_date:
        notes.append("the dates were read as a spreadsheet's day numbers, in its 1900 system")
    stamps = _settle(sheet, options, parsed, column, notes)
    return Timeline((column, *others), _checked(sheet, parsed, stamps, (column,)), notes=notes)


def _table_rows(sheet: Sheet, dated: dict[int, Stamp], column: int) -> list[int]:
    """The dated rows, but for a lone date in a title or a footnote."""
    filled = [
        position
        for position in dated
        if any(
            is_number(cell) for at, cell in enumerate(sheet.rows[position].cells) if at != column
        )
    ]
    if not filled:
        return []
    first, last = filled[0], filled[-1]
    while first - 1 in dated:
        first -= 1
    while last + 1 in dated:
        last += 1
    return [position for position in dated if first <= position <= last]


def _settle(
    sheet: Sheet, options: ReadOptions, parsed: dict[int, Stamp], column: int, notes: list[str]
) -> list[Stamp]:
    """Decide the order of day and month, and the century."""
    stamps = list(parsed.values())
    day_first = options.dates == "day-first" if options.dates else dates.is_day_first(stamps)
    if day_first is None:
        row = sheet.rows[next(position for position in parsed if parsed[position].swappable)]
        raise sheet.error(
            row,
            f"the date '{row.cells[column]}' is ambiguous, as the day or the month may come first; "
            f"give {option('dates', 'day-first')} or month-first",
        )
    stamps = [stamp.swapped() if day_first else stamp._replace(swappable=False) for stamp in stamps]
    if any(stamp.year < 100 for stamp in stamps):
        stamps = dates.with_centuries(stamps)
        years = [stamp.year for stamp in stamps]
        notes.append(f"the years have two digits and were read as {min(years)} to {max(years)}")
    return stamps


def _checked(
    sheet: Sheet, positions: dict[int, Stamp], stamps: Sequence[Stamp], columns: Sequence[int]
) -> dict[int, list[Stamp]]:
    for position, stamp in zip(positions, stamps, strict=True):
        if not stamp.exists:
            row = sheet.rows[position]
            text = " ".join(cell_text(row.cells[column]) for column in columns)
            raise sheet.error(row, f"'{text}' is no date, if it is written like the others")
    return {position: [stamp] for position, stamp in zip(positions, stamps, strict=True)}


def _whole(cell: Cell) -> int | None:
    digits = re.fullmatch(r"([0-9]{1,4})(?:[.,]0*)?", cell_text(cell))
    return int(digits[1]) if digits else None


def _month(cell: Cell) -> int | None:
    number = _whole(cell)
    return number if number in range(1, 13) else dates.month_named(cell_text(cell))


def _year(cell: Cell) -> tuple[int, bool] | None:
    """A year, and whether it is the later of a pair such as 1990/91."""
    pattern = r"(?:wy ?)?([12][0-9]{3})(?:[.,]0*|\*| ?[-–/] ?([0-9]{2}|[0-9]{4}))?"
    if not (parts := re.fullmatch(pattern, cell_text(cell).lower())):
        return None
    year, later = int(parts[1]), parts[2]
    if later is None:
        return year, False
    return (year + 1, True) if str(year + 1).endswith(later) else None


def _year_and_month(sheet: Sheet, options: ReadOptions) -> Timeline | None:
    for top, row in enumerate(sheet.rows[:_HEADER_ROWS]):
        roles = [role(cell) for cell in row.cells]
        kind = "year" if "year" in roles else "water year"
        if kind in roles and "month" in roles:
            columns = [roles.index(name) for name in (kind, "month", "day") if name in roles]
            parsed, paired = _dated_by_parts(sheet, top + 1, columns)
            if parsed:
                break
    else:
        return None
    turns = Counter(
        later.month
        for pair in pairwise(parsed.values())
        for earlier, later in (pair, pair[::-1])
        if later.year == earlier.year + 1 and later.month == earlier.month % 12 + 1
    )
    start = turns.most_common(1)[0][0] if turns else 1
    notes: list[str] = []
    calendar_year = _calendar(sheet, options, start, kind == "water year", paired, notes)
    stamps = [stamp._replace(year=calendar_year(*stamp[:2])) for stamp in parsed.values()]
    return Timeline(tuple(columns), _checked(sheet, parsed, stamps, columns), notes=notes)


def _dated_by_parts(sheet: Sheet, top: int, columns: list[int]) -> tuple[dict[int, Stamp], bool]:
    parsed, year, paired = {}, None, False
    for position, row in enumerate(sheet.rows[top:], top):
        year_cell, month_cell, *day_cell = (row.cells[column] for column in columns)
        # A merged cell gives its year only once.
        year = year if year_cell == "" else _year(year_cell)
        month, day = _month(month_cell), _whole(day_cell[0]) if day_cell else None
        if year and month and (day or not day_cell) and not row.is_comment:
            parsed[position], paired = Stamp(year[0], month, day), year[1]
    return parsed, paired


def _month_columns(cells: list[Cell]) -> dict[int, int]:
    """The column of each month, if these are the headings of a year-by-month table."""
    words = (re.sub(r"[ _(\[].*", "", cell_text(cell)) for cell in cells)
    months = [dates.month_named(word) for word in words]
    if not any(months) and not any(_year(cell) for cell in cells):
        numbers = [_whole(cell) for cell in cells]
        months = numbers if sum(map(is_number, cells)) == 12 else months
    if sorted(filter(None, months)) != list(range(1, 13)):
        return {}
    return {month: column for column, month in enumerate(months) if month}


def _year_by_month(sheet: Sheet, options: ReadOptions) -> Timeline | None:
    headed = ((top, _month_columns(row.cells)) for top, row in enumerate(sheet.rows[:_HEADER_ROWS]))
    top, months = next(((top, months) for top, months in headed if months), (0, {}))
    if not months:
        return None
    heads, body = sheet.rows[top].cells, list(enumerate(sheet.rows))[top + 1 :]
    years_in = {
        column: {
            p: year for p, row in body if not row.is_comment and (year := _year(row.cells[column]))
        }
        for column in range(len(heads))
        if column not in months.values()
    }
    # An annual total can look like a year too.
    column = max(
        years_in,
        key=lambda at: (role(heads[at]) in ("year", "water year"), len(years_in[at])),
        default=None,
    )
    if column is None or not (years := years_in[column]):
        return None
    order = list(months)
    steps = {(later - earlier) % 12 for earlier, later in pairwise(order)}
    start = order[0] if steps == {1} else order[-1] if steps == {11} else 1
    named_water = any(role(row.cells[column]) == "water year" for row in sheet.rows[: top + 2])
    notes: list[str] = []
    paired = any(is_pair for _, is_pair in years.values())
    calendar_year = _calendar(sheet, options, start, named_water, paired, notes)
    stamps = {
        position: [Stamp(calendar_year(year, month), month) for month in months]
        for position, (year, _) in years.items()
    }
    return Timeline((column,), stamps, tuple(months.values()), notes)


def _calendar(
    sheet: Sheet, options: ReadOptions, start: int, water: bool, paired: bool, notes: list[str]
) -> Callable[[int, int], int]:
    """The calendar year of a labelled year and a month. `start` is what the layout suggests."""
    start = options.year_start or (10 if water and start == 1 else start)
    if start == 1 and paired:
        raise InputError(
            f"{sheet.source}: the years span two calendar years, but the month in which they begin "
            f"is not shown; give {option('year_start', 'MONTH')}"
        )
    label = "end" if paired else options.year_label
    if start > 1 and label is None:
        if start != 10:
            raise InputError(
                f"{sheet.source}: the years begin in {MONTHS[start - 1]}, and each may be named by "
                f"the year of its start or of its end; give {option('year_label', 'start')} or end"
            )
        notes.append(
            "the years were read as water years from October, named by the year in which they end; "
            f"if not, give {option('year_label', 'start')} or {option('year_start', 1)}"
        )
    return lambda year, month: year + (label == "start") - (month >= start) if start > 1 else year
