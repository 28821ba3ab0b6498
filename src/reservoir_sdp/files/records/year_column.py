"""Dating rows by a column of years, with the months in another column or in the headings."""

import re
from collections.abc import Callable
from itertools import pairwise
from statistics import mode

from reservoir_sdp.files.records import dates
from reservoir_sdp.files.records.dates import Stamp
from reservoir_sdp.files.records.headings import role
from reservoir_sdp.files.records.numbers import Cell, cell_text, is_number
from reservoir_sdp.files.records.options import option
from reservoir_sdp.files.records.sheets import HEADING_ROWS, Row, Sheet
from reservoir_sdp.files.records.timeline import Dated, Timeline
from reservoir_sdp.quantities.units import MONTHS


def _whole(cell: Cell) -> int | None:
    digits = re.fullmatch(r"([0-9]{1,4})(?:[.,]0*)?", cell_text(cell))
    return int(digits[1]) if digits else None


def _year(cell: Cell) -> tuple[int, bool] | None:
    """A year, and whether it is the later of a pair such as 1990/91."""
    pattern = r"(?:wy ?)?([12][0-9]{3})(?:[.,]0*|\*|年| ?[-–/] ?([0-9]{2}|[0-9]{4}))?"
    parts = re.fullmatch(pattern, cell_text(cell).lower())
    if parts and parts[2]:
        return (int(parts[1]) + 1, True) if str(int(parts[1]) + 1).endswith(parts[2]) else None
    return (int(parts[1]), False) if parts else None


def by_year_and_month(sheet: Sheet) -> Timeline | None:
    """Columns of years and of months or weeks, as the options or their headings name them."""
    given = [sheet.column(name) for name in sheet.options.date_columns[:3]]
    for top, row in enumerate(sheet.rows[:HEADING_ROWS]):
        roles = [role(cell) for cell in row.cells]
        kind = "year" if "year" in roles else "water year"
        parts = ("week",) if "week" in roles and "day" not in roles else ("month", "day")
        named = [roles.index(name) for name in (kind, *parts) if name in roles]
        headed = kind in roles and parts[0] in roles and given in ([], named)
        if headed and (timeline := _by_parts(sheet, top + 1, named, kind, parts[0])):
            return timeline
    return _by_parts(sheet, 0, given, "year", "month") if len(given) > 1 else None


def by_unnamed_parts(sheet: Sheet) -> Timeline | None:
    """Year, month and day side by side, if the calendar bears that out, or months under years."""
    for columns in ([0, 0], *([at, at + 1, at + 2] for at in range(sheet.width - 2))):
        stamps = list(_parts(sheet.sample, 0, columns, "month")[0].values())
        steps = dates.regularity(stamps)
        if steps["day" if columns[1] else "month"] > 0.5 and all(s.date for s in stamps):
            return _by_parts(sheet, 0, columns, "year", "month")
    return None


def _by_parts(sheet: Sheet, top: int, columns: list[int], year: str, part: str) -> Timeline | None:
    water, (parsed, paired) = year == "water year", _parts(sheet.rows, top, columns, part)
    if not parsed:
        return None
    if part == "week" and (water or paired or sheet.options.year_start not in (None, 1)):
        raise sheet.error(None, "weeks are counted from 1 January, so they need calendar years")
    pairs = [*pairwise(parsed.values()), *pairwise(reversed(parsed.values()))]
    turns = [b.month for a, b in pairs if (b.year, b.month) == (a.year + 1, a.month % 12 + 1)]
    start = mode(turns or [1])
    year_of = _calendar(sheet, start, water, paired, sheet.rows[min(parsed)].cells[columns[1]])
    stamps = {at: [stamp._replace(year=year_of(*stamp[:2]))] for at, stamp in parsed.items()}
    return Timeline(sheet, columns, stamps, [])


def _parts(rows: list[Row], top: int, columns: list[int], part: str) -> tuple[Dated, bool]:
    parsed, year, paired, weeks = {}, None, False, part == "week"
    for position, row in enumerate(rows[top:], top):
        year_cell, cell, *day_cell = (row.cells[column] for column in columns)
        # A merged cell gives its year only once, and so does a title above the months.
        year = _year(year_cell) or (year if year_cell == "" or columns[0] == columns[1] else None)
        number, day = _whole(cell), _whole(day_cell[0]) if day_cell else None
        if not weeks and number not in range(1, 13):
            number = dates.month_named(cell_text(cell))
        if year and number and (day or not day_cell) and not row.is_comment:
            stamp = dates.week_start(year[0], number) if weeks else Stamp(year[0], number, day)
            parsed[position], paired = stamp, year[1]
    return parsed, paired


def _month_columns(cells: list[Cell]) -> dict[int, int]:
    """The column of each month, if these are the headings of a year-by-month table."""
    if sum(map(is_number, cells)) > 2 * 12:  # a row of many sites' data
        return {}
    roles = {role(cell) for cell in cells}
    has_years = bool(roles & {"year", "water year"})
    months = [dates.month_named(re.sub(r"[ _(\[].*", "", cell_text(cell))) for cell in cells]
    initials = "".join(text if len(text) == 1 else " " for text in map(cell_text, cells)).upper()
    for start in (1, 10):
        if (at := initials.find(("JFMAMJJASOND" * 2)[start - 1 :][:12])) >= 0:
            return {(start - 1 + offset) % 12 + 1: at + offset for offset in range(12)}
    if not any(months) and has_years:  # a workbook's `Jan` may be a date, shown without its year
        stamps = (dates.parse_date(cell_text(cell)) for cell in cells)
        months = [stamp.month if stamp and not stamp.swappable else None for stamp in stamps]
    # Beside a column of months, the headings 1 to 12 name sites.
    if not (any(months) or any(map(_year, cells)) or (has_years and "month" in roles)):
        months = list(map(_whole, cells)) if sum(map(is_number, cells)) == 12 else months
    found = list(filter(None, months))
    # A gauge that freezes is published for some months only.
    if len(found) < 4 or len(set(found)) < len(found):
        return {}
    return {month: column for column, month in enumerate(months) if month}


def by_month_headings(sheet: Sheet) -> Timeline | None:
    headed = ((top, _month_columns(row.cells)) for top, row in enumerate(sheet.rows[:HEADING_ROWS]))
    top, months = next(((top, months) for top, months in headed if months), (0, {}))
    heads = sheet.rows[top].cells if months else []
    body = [(at, row) for at, row in enumerate(sheet.rows) if at > top and not row.is_comment]
    free = (column for column in range(len(heads)) if column not in months.values())
    found = {c: {at: year for at, row in body if (year := _year(row.cells[c]))} for c in free}
    # An annual total can look like a year too.
    merits = {at: (role(heads[at]) in ("year", "water year"), len(found[at])) for at in found}
    if not found or not (years := found[column := max(found, key=merits.__getitem__)]):
        return None
    steps = {(later - earlier) % 12 for earlier, later in pairwise(months)}
    order = list(months)[:: -1 if steps == {11} else 1]
    start = order[0] if steps in ({1}, {11}) and order[0] > order[-1] else 1
    named_water = any(role(row.cells[column]) == "water year" for row in sheet.rows[: top + 2])
    paired = any(is_pair for _, is_pair in years.values())
    calendar_year = _calendar(sheet, start, named_water, paired, heads[months[order[0]]])
    day_columns = [at for at, head in enumerate(heads) if role(head) == "day"][:1]
    stamps = {}
    for position, (label, _) in years.items():
        day = next((_whole(sheet.rows[position].cells[at]) for at in day_columns), None)
        if day or not day_columns:
            stamps[position] = [Stamp(calendar_year(label, month), month, day) for month in months]
    return Timeline(sheet, [column, *day_columns], stamps, [*months.values()]) if stamps else None


def _calendar(
    sheet: Sheet, shown: int, water: bool, paired: bool, first_month: Cell
) -> Callable[[int, int], int]:
    """The calendar year of a labelled year and a month. The layout has years begin in `shown`."""
    start = sheet.options.year_start or (10 if water and shown == 1 else shown)
    label = "end" if paired else sheet.options.year_label
    if start == 1 and paired:
        cause = "the years span two calendar years, but the month in which they begin is not shown"
        raise sheet.error(None, cause, year_start="MONTH")
    if start not in (1, 10) and label is None:
        cause = f"the years begin in {MONTHS[start - 1]}, and may be named by their start or end"
        raise sheet.error(None, cause, year_label="start|end")
    if start == 10 and label is None:
        note = (
            "the years were read as water years from October, named by the year in which they end"
        )
        sheet.notes.append(f"{note}; if not, give {option(year_label='start', year_start=1)}")
    if shown == 1 < start and is_number(first_month):
        if not sheet.options.year_start and _whole(first_month) != start:
            cause = "month 1 of a water year may be October or January; if it is October, write "
            cause += f"the months' names in the file or give {option(names='WY,Oct,Nov,…')}"
            raise sheet.error(None, f"{cause}; if it is January", year_start=start)
        sheet.notes.append("month 1 was read as January; if it opens the year, name the months")
    return lambda year, month: year + (label == "start") - (month >= start) if start > 1 else year
