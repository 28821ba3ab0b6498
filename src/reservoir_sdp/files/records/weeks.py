"""Whether numbered weeks are those of ISO 8601, or count from 1 January as a study's stages do."""

from datetime import date

from reservoir_sdp.files.records.dates import Stamp
from reservoir_sdp.files.records.options import option
from reservoir_sdp.files.records.sheets import Sheet

# Our own files write the weeks from 1 January as 2001-W09 too, under just these headings.
_OWN_HEADINGS = {"week", "month"}
FROM_JANUARY = "week 1 was taken to begin on 1 January"


def dated_weeks(sheet: Sheet, columns: list[int], weeks: dict[int, Stamp]) -> dict[int, Stamp]:
    """The first day of each week, by its row's position. `weeks` count from 1 January."""
    if sheet.options.year_start == 1:
        return weeks
    first, above = sheet.rows[min(weeks)], (*sheet.preamble, *sheet.rows[: min(weeks)])
    label = first.text(columns[0]).upper()
    may_be_ours = "-W" in label and any(_OWN_HEADINGS & set(row.cells) for row in above)
    is_iso_label = "W" in label and not may_be_ours
    numbers = {(stamp.year, stamp.week) for stamp in weeks.values()}
    shows_iso = is_iso_label or any(week == 53 for _, week in numbers)
    if not shows_iso or _rule_out_iso(numbers):
        sheet.notes.append(FROM_JANUARY)
        return weeks
    mondays = {at: _monday(stamp) for at, stamp in weeks.items()}
    if mondays != weeks:  # they agree in a year that begins on a Monday
        sheet.notes.append(f"the weeks were read as ISO weeks; if not, give {option(year_start=1)}")
    return mondays


def _rule_out_iso(numbers: set[tuple[int, int]]) -> bool:
    """Whether a year has a week 53 that ISO 8601 lacks, or lacks the one that it has there."""
    for year in {year for year, _ in numbers}:
        is_long = date(year, 12, 28).isocalendar().week == 53
        ends_at_52 = {(year, 52), (year + 1, 1)} <= numbers
        if (year, 53) in numbers:
            if not is_long:
                return True
        elif is_long and ends_at_52:
            return True
    return False


def _monday(week: Stamp) -> Stamp:
    day = date.fromisocalendar(week.year, week.week, 1)
    return Stamp(day.year, day.month, day.day, week=week.week)
