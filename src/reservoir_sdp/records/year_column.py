"""Dating rows by a column of years, with the months in another column or in the headings."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import pairwise

from reservoir_sdp.errors import InputError
from reservoir_sdp.model.units import MONTHS
from reservoir_sdp.records import dates
from reservoir_sdp.records.dates import Stamp
from reservoir_sdp.records.headings import role
from reservoir_sdp.records.numbers import Cell, cell_text, is_number
from reservoir_sdp.records.options import ReadOptions, option
from reservoir_sdp.records.sheets import Sheet
from reservoir_sdp.records.timeline import Timeline, checked

_HEADER_ROWS = 300  # how far down a heading is looked for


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


def by_year_and_month(sheet: Sheet, options: ReadOptions) -> Timeline | None:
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
    if start == 1 and is_number(sheet.rows[min(parsed)].cells[columns[1]]):
        notes += _numbering_note(calendar_year)
    stamps = [stamp._replace(year=calendar_year(*stamp[:2])) for stamp in parsed.values()]
    return Timeline(tuple(columns), checked(sheet, parsed, stamps, columns), notes=notes)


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
    roles = {role(cell) for cell in cells}
    has_years = bool(roles & {"year", "water year"})
    words = (re.sub(r"[ _(\[].*", "", cell_text(cell)) for cell in cells)
    months = [dates.month_named(word) for word in words]
    initials = "".join(text if len(text) == 1 else " " for text in map(cell_text, cells)).upper()
    for start in (1, 10):
        if (at := initials.find(("JFMAMJJASOND" * 2)[start - 1 :][:12])) >= 0:
            return {(start - 1 + offset) % 12 + 1: at + offset for offset in range(12)}
    if not any(months) and has_years:  # a workbook's `Jan` may be a date, shown without its year
        stamps = (dates.parse_date(cell_text(cell)) for cell in cells)
        months = [stamp.month if stamp and not stamp.swappable else None for stamp in stamps]
    # Beside a column of months, the headings 1 to 12 name sites.
    if not (any(months) or any(map(_year, cells)) or (has_years and "month" in roles)):
        numbers = [_whole(cell) for cell in cells]
        months = numbers if sum(map(is_number, cells)) == 12 else months
    found = list(filter(None, months))
    # A gauge that freezes is published for some months only.
    if len(found) < 4 or len(set(found)) < len(found):
        return {}
    return {month: column for column, month in enumerate(months) if month}


def by_month_headings(sheet: Sheet, options: ReadOptions) -> Timeline | None:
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
    order = order[::-1] if steps == {11} else order
    start = order[0] if steps in ({1}, {11}) and order[0] > order[-1] else 1
    named_water = any(role(row.cells[column]) == "water year" for row in sheet.rows[: top + 2])
    notes: list[str] = []
    paired = any(is_pair for _, is_pair in years.values())
    calendar_year = _calendar(sheet, options, start, named_water, paired, notes)
    if start == 1 and is_number(heads[months[order[0]]]):
        notes += _numbering_note(calendar_year)
    day_columns = [at for at, head in enumerate(heads) if role(head) == "day"][:1]
    stamps = {}
    for position, (label, _) in years.items():
        day = next((_whole(sheet.rows[position].cells[at]) for at in day_columns), None)
        if day or not day_columns:
            stamps[position] = [Stamp(calendar_year(label, month), month, day) for month in months]
    if not stamps:
        return None
    return Timeline((column, *day_columns), stamps, tuple(months.values()), notes)


def _numbering_note(calendar_year: Callable[[int, int], int]) -> list[str]:
    """For months that run from 1 to 12 within years that may not begin in January."""
    if calendar_year(2000, 1) == calendar_year(2000, 12):
        return []
    return ["month 1 was read as January; if it opens the water year, write the months by name"]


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
