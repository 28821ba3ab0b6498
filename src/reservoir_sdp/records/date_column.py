"""Dating rows by a column of dates."""

import re
from collections.abc import Callable

from reservoir_sdp.records import dates
from reservoir_sdp.records.dates import Stamp
from reservoir_sdp.records.headings import role
from reservoir_sdp.records.numbers import cell_text, is_number
from reservoir_sdp.records.options import ReadOptions, option
from reservoir_sdp.records.sheets import Sheet
from reservoir_sdp.records.timeline import Timeline, checked

_SAMPLE_ROWS = 200


def by_dates(sheet: Sheet, options: ReadOptions) -> Timeline | None:
    return _date_column(sheet, options, dates.parse_date)


def by_numeric_dates(sheet: Sheet, options: ReadOptions) -> Timeline | None:
    """Dates such as 200010, which only their regular steps tell from other numbers."""
    timelines = (_date_column(sheet, options, parse) for parse in dates.NUMERIC_DATES)
    return next(filter(None, timelines), None)


def _date_column(
    sheet: Sheet, options: ReadOptions, parse: Callable[[str], Stamp | None]
) -> Timeline | None:
    rows = sheet.rows
    sample = rows[:_SAMPLE_ROWS] + rows[_SAMPLE_ROWS :: len(rows) // _SAMPLE_ROWS + 1]
    found, regular = {}, set()
    for column in range(len(rows[0].cells)):
        cells = [row.cells[column] for row in sample]
        stamps = list(filter(None, (parse(cell_text(cell)) for cell in cells)))
        roles = {role(cell) for cell in cells[:_SAMPLE_ROWS]} if stamps else set()
        # Under `Year`, 2000/01 is a pair of years.
        if roles & {"year", "water year"} and all(s.month == (s.year + 1) % 100 for s in stamps):
            continue
        if parse is dates.serial_date and not roles & {"date", "month", "day"}:
            continue
        if max(dates.regularity(stamps)) > 0.5:
            regular.add(column)
        if parse is dates.parse_date or column in regular:
            found[column] = len(set(stamps))
    most = max(found.values(), default=0)
    numeric = sum(any(map(is_number, row.cells)) for row in sample if not row.is_comment)
    # One or two dates among many rows belong to a title or a footnote.
    if most == 0 or (most <= 2 and numeric > 10):
        return None
    column = next(at for at, count in found.items() if count > most / 2)
    others = [at for at, count in found.items() if count > most / 2 or at in regular]
    others.remove(column)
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
                and any(map(is_number, cells[min(column, other) + 1 : max(column, other)]))
            ):
                raise sheet.error(
                    rows[position],
                    f"columns {column + 1} and {other + 1} hold different dates; tables side by "
                    "side must share their dates",
                )
    notes = []
    if re.search(r"(1[3-9]|2[0-3]):\d0(:00[.0]*)? ?(Z|UTC|\+00:?00)$", str(cells[column])):
        notes.append("the dates were read as written, in UTC; local midnight may fall a day later")
    if parse is dates.serial_date:
        notes.append("the dates were read as a spreadsheet's day numbers, in its 1900 system")
    stamps = _settle(sheet, options, parsed, column, notes)
    return Timeline((column, *others), checked(sheet, parsed, stamps, (column,)), notes=notes)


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
    if mended := dates.swapped_by_spreadsheet(stamps, [s.swappable for s in parsed.values()]):
        notes.append("a spreadsheet had swapped day and month in the dates; they were swapped back")
    return mended or stamps
