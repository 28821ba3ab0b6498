"""A table of formatted text, which the terminal, a figure and the page each lay out."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reservoir_sdp.report.quantities import decimals_for, fixed, scale_for, with_unit

LONG_TABLE, _FEW = 24, 10  # rows
IN_FULL = "--all shows the rest"


class TableColumn(NamedTuple):
    heading: str
    cells: list[str]
    is_text: bool = False
    group: str = ""  # a heading shared with its neighbours


class Span(NamedTuple):
    heading: str
    first: int
    width: int


@dataclass(frozen=True)
class Table:
    title: str
    columns: list[TableColumn]
    note: str = ""
    marked: int | None = None  # the row that the page emphasizes

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))

    def largest(self, sizes: ArrayLike, elsewhere: str | None, rows_each: int = 1) -> "Table":
        """Of a long table, only the entries with the largest `sizes`, in their order. The note says
        that all are `elsewhere`, and without that all stay."""
        order = np.argsort(-np.asarray(sizes, dtype=float), kind="stable")
        if len(order) <= LONG_TABLE or not elsewhere:
            return self
        rows = (rows_each * np.sort(order[:_FEW])[:, None] + np.arange(rows_each)).ravel()
        columns = [own._replace(cells=[own.cells[row] for row in rows]) for own in self.columns]
        note = f"These are the {_FEW} largest of {len(order):,}; {elsewhere}. {self.note}".strip()
        return Table(self.title, columns, note)

    @property
    def spans(self) -> list[Span]:
        """The upper row of headings, or nothing if no column has a group."""
        spans, first = [], 0
        for heading, members in groupby(column.group for column in self.columns):
            spans.append(Span(heading, first, len(list(members))))
            first += spans[-1].width
        return spans if any(span.heading for span in spans) else []


def text_column(heading: str, values: Iterable[object]) -> TableColumn:
    return TableColumn(heading, [str(value) for value in values], is_text=True)


def fixed_column(heading: str, values: ArrayLike, decimals: int, group: str = "") -> TableColumn:
    cells = [fixed(value, decimals) for value in np.asarray(values, dtype=float)]
    return TableColumn(heading, cells, group=group)


def number_column(
    heading: str,
    values: ArrayLike,
    unit: str = "",
    *,
    digits: int = 4,
    like: ArrayLike | None = None,
    group: str = "",
) -> TableColumn:
    """Numbers with the scale and decimals that suit them, or that suit the values `like`."""
    like = np.asarray(values if like is None else like, dtype=float)
    factor, unit = scale_for(like, unit)
    shown = np.asarray(values, dtype=float) / factor
    return fixed_column(with_unit(heading, unit), shown, decimals_for(like / factor, digits), group)


def as_text(table: Table) -> str:
    gap = "   "
    widths = [max(map(len, [column.heading, *column.cells])) for column in table.columns]

    def line(cells: Iterable[str]) -> str:
        return gap.join(
            cell.ljust(width) if column.is_text else cell.rjust(width)
            for cell, width, column in zip(cells, widths, table.columns, strict=True)
        )

    def over(span: Span) -> str:
        width = sum(widths[span.first : span.first + span.width]) + len(gap) * (span.width - 1)
        return f" {span.heading} ".center(width, "-") if span.heading else " " * width

    lines = [table.title]
    if table.spans:
        lines.append(gap.join(map(over, table.spans)))
    lines += [line(column.heading for column in table.columns), *map(line, table.rows)]
    lines += textwrap.wrap(table.note, 88)
    # A plain minus, so that a number copied from the terminal is still one.
    return "\n".join(line.rstrip() for line in lines).replace("−", "-")
