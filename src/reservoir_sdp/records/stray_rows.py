"""Telling titles and footers, which are passed over, from rows of data that have gone wrong."""

import re
from collections import Counter

from reservoir_sdp.records.dates import plain_text
from reservoir_sdp.records.headings import Heading
from reservoir_sdp.records.numbers import Cell, cell_text, is_number
from reservoir_sdp.records.sheets import Row, Sheet
from reservoir_sdp.records.timeline import Timeline

_SUMMARY = re.compile(
    r"\b((sub)?total|sum|mean|average|avg|median|min|max|std|annual|media|moyenne|summe|mittel)"
    r"|percentile"
    r"|^\d{4} ?(-|–|to) ?\d{4}$"
)


def check_undated(sheet: Sheet, timeline: Timeline, headings: list[Heading]) -> list[str]:
    """Refuse rows that look like data and have no date. Name the other rows of numbers."""
    first, last = min(timeline.stamps), max(timeline.stamps)
    time = timeline.columns[0]
    left_out = []
    for position, row in enumerate(sheet.rows):
        if position in timeline.stamps or row.is_comment:
            continue
        label = " ".join(cell_text(row.cells[column]) for column in timeline.columns).strip()
        rest = [cell for at, cell in enumerate(row.cells) if at not in timeline.columns]
        if position > first and label and cell_text(row.cells[time]) == headings[time].name:
            if _unnumbered(row.cells) != _unnumbered([heading.name for heading in headings]):
                raise sheet.error(row, "a second table with other columns starts here; keep one")
        elif any(map(is_number, rest)):
            words = (plain_text(cell_text(cell)) for cell in row.cells)
            like_data = first < position < last or (
                first - 1 <= position <= last + 1 and label[:1].isdigit()
            )
            if like_data and not any(map(_SUMMARY.search, words)):
                cause = f"'{label[:60]}' is not a date" if label else "the date is missing"
                raise sheet.error(row, f"{cause}, yet the row holds numbers")
            if position > first:
                left_out.append(row.place)
    more = f" and {len(left_out) - 5} more" if len(left_out) > 5 else ""
    return (
        [f"rows without a date were taken for totals or footnotes: {', '.join(left_out[:5])}{more}"]
        if left_out
        else []
    )


def _unnumbered(names: list[Cell]) -> list[str]:
    """The USGS starts each site's column names with a number of its own."""
    return [re.sub(r"^\d+_", "", cell_text(name)) for name in names]


def check_widths(sheet: Sheet, above: list[Row], rows: list[Row], headings: list[Heading]) -> None:
    """Refuse the rows of a text file whose fields may have slipped into other columns."""
    usual = Counter(row.fields for row in rows).most_common(1)[0][0]
    named = sum(bool(heading.name) for heading in headings)
    if sheet.separator == " " and usual and named not in (0, usual):
        raise sheet.error(
            rows[0],
            f"{usual} fields under {named} headings; with only spaces between the fields, a "
            "heading of several words needs quotes",
        )
    headed = max((row.fields for row in above), default=0) if named > 1 else 0
    for row in rows:
        if sheet.separator == " " and row.fields != usual:
            raise sheet.error(
                row,
                f"{row.fields} fields where most rows have {usual}; with only spaces between the "
                "fields, a gap must be written as NA",
            )
        if headed and any(map(is_number, row.cells[headed:])):
            raise sheet.error(
                row,
                f"{row.fields} fields under {headed} headings; give every column a heading, and "
                "put quotes around a number that holds the separator",
            )
