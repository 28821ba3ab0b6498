"""A table as a picture, ruled as journals rule theirs."""

import textwrap
from itertools import accumulate

from reservoir_sdp.report.style import GREY, INK, PAGE_WIDTH, Target, canvas, drawing, text_width
from reservoir_sdp.report.table import Table

# In inches.
_MARGIN, _GAP, _ROW, _NOTE_ROW = 0.12, 0.2, 0.2, 0.135


def plot_table(table: Table, target: Target) -> None:
    with drawing(target, PAGE_WIDTH, 1, layout=None) as figure:
        widths = _column_widths(table)
        edges = list(accumulate(widths, initial=_MARGIN))
        left, right = edges[0], edges[-1]
        note = textwrap.wrap(table.note, int((right - left) / 0.054))
        top = _MARGIN + 1.3 * _ROW
        body = top + (2.3 if table.spans else 1.3) * _ROW
        bottom = body + (len(table.rows) + 0.3) * _ROW
        axes = canvas(figure, right + _MARGIN, bottom + _NOTE_ROW * len(note) + 1.5 * _MARGIN)

        axes.text(left, _MARGIN, table.title, va="top", size=9, weight="bold")
        axes.hlines([top, body, bottom], left, right, color=INK, linewidth=[0.9, 0.5, 0.9])
        for span in table.spans:
            if span.heading:
                start, end = edges[span.first] + _GAP / 2, edges[span.first + span.width] - _GAP / 2
                axes.text((start + end) / 2, top + 0.8 * _ROW, span.heading, ha="center")
                axes.hlines(top + 1.1 * _ROW, start, end, color=INK, linewidth=0.4)
        for index, column in enumerate(table.columns):
            side = "left" if column.is_text else "right"
            x = edges[index] + _GAP / 2 if column.is_text else edges[index + 1] - _GAP / 2
            axes.text(x, body - 0.4 * _ROW, column.heading, ha=side)
            for row, cell in enumerate(column.cells):
                axes.text(x, body + (row + 0.85) * _ROW, cell, ha=side)
        axes.text(left, bottom + 0.08, "\n".join(note), va="top", size=7, color=GREY)


def _column_widths(table: Table) -> list[float]:
    """Wide enough for the cells, for the headings above them and for the title."""
    widths = [
        _GAP + max(text_width(column.heading), text_width(max(column.cells, key=len)))
        for column in table.columns
    ]
    needs = [(span.first, span.width, text_width(span.heading) + _GAP) for span in table.spans]
    for first, count, need in [*needs, (0, len(widths), text_width(table.title, 9, bold=True))]:
        lack = max(need - sum(widths[first : first + count]), 0)
        for index in range(first, first + count):
            widths[index] += lack / count
    return widths
