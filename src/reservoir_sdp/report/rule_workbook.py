"""A rule table as a workbook: a printed page for each decision, and a list of water values."""

import io
import re
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break

from reservoir_sdp.atomic import atomic_path
from reservoir_sdp.methods.rules.table import RuleTable
from reservoir_sdp.quantities.money import money_unit
from reservoir_sdp.report import rule_table as shown
from reservoir_sdp.report.quantities import decimals_for, with_unit
from reservoir_sdp.report.table import Table

_SHADE = PatternFill("solid", start_color="E3E7EC")
_ACROSS = 16  # columns on a printed page


def write_workbook(
    table: RuleTable,
    title: str,
    notes: Sequence[str],
    png: bytes,
    path: Path,
    control: tuple[Table, bytes] | None = None,
) -> None:
    """`control` has the curves of a tuned rule, and their chart."""
    book = Workbook()
    book.remove(book.worksheets[0])
    cover = _sheet(book, "Read me", [105])
    _row(cover, [title], font=Font(bold=True, size=14))
    for note in notes:
        _row(cover, [note], alignment=Alignment(wrap_text=True, vertical="top"))
        cover.row_dimensions[cover.max_row].height = 15 * (1 + len(note) // 105) + 5
    _picture(cover, png)
    for lake in range(len(table.storages)):
        _decisions(book, table, lake)
    if table.water_values:
        _water_values(book, table)
    if any(note.startswith("Held fixed") for note in notes):
        _held_fixed(book, table)
    if control:
        _control_chart(book, *control)
    with atomic_path(path) as partial:
        book.save(partial)


def _picture(sheet: Any, png: bytes) -> None:
    chart = Image(io.BytesIO(png))
    chart.width, chart.height = 720, 720 * chart.height / chart.width
    sheet.add_image(chart, f"A{sheet.max_row + 2}")


def _control_chart(book: Workbook, curves: Table, png: bytes) -> None:
    sheet = _sheet(book, "Control chart", [14] * max(len(curves.columns), 8))
    _row(sheet, [curves.title], font=Font(bold=True, size=13))
    style = {"font": Font(bold=True), "alignment": Alignment(horizontal="right", wrap_text=True)}
    _row(sheet, [column.group for column in curves.columns], **style)
    _row(sheet, [column.heading for column in curves.columns], **style)
    for stage, *cells in curves.rows:
        _row(sheet, [stage, *(float(cell.replace(",", "")) for cell in cells)])
    for line in textwrap.wrap(curves.note, 110):
        _row(sheet, [line])
    _picture(sheet, png)


def _decisions(book: Workbook, table: RuleTable, lake: int) -> None:
    problem, storages = table.problem, table.storages[lake]
    node, labels, calendar = problem.reservoirs[lake], problem.labels, problem.calendar
    sides = {with_unit("Storage", labels.volume): storages}
    if node.levels:
        sides[with_unit("Level", labels.level)] = shown.levels(problem, node, storages)
    names = [calendar.short_name(t + 1) for t in range(problem.stages)]
    sheet = _sheet(book, node.name, [15] * len(sides) + [9.5] * len(names))
    sheet.print_title_cols = f"A:{get_column_letter(len(sides))}"
    inflows = table.inflows / shown.by_stage(problem, labels.volume_per_flow)[:, None]
    for grid in shown.grids(table, lake):
        title = f"{with_unit(grid.title, grid.unit)}, by the storage of {node.name}"
        _row(sheet, [title], font=Font(bold=True, size=13))
        _row(sheet, [*sides, *names], font=Font(bold=True), alignment=Alignment(horizontal="right"))
        formats = [*(_format(side, 4) for side in sides.values()), _format(grid.values, 3)]
        for column, name in enumerate(shown.column_names(table)):
            if name != "any":
                heading = [with_unit(f"{name.capitalize()} inflow", labels.flow), None][
                    : len(sides)
                ]
                style = {"font": Font(bold=True, italic=True), "fill": _SHADE}
                _row(sheet, [*heading, *inflows[:, column]], [_format(inflows, 3)], **style)
            for cells in np.column_stack([*sides.values(), grid.values[..., column].T])[::-1]:
                _row(sheet, cells, formats)
        _row(sheet, [None])
        sheet.row_breaks.append(Break(sheet.max_row))
    if not sheet.row_breaks:
        _row(sheet, [f"Nothing is released from {node.name} but what spills."])


def _water_values(book: Workbook, table: RuleTable) -> None:
    """As a market model takes them: one row a point, in whole money for one MWh."""
    problem, labels = table.problem, table.problem.labels
    size, currency = money_unit(labels.money or "cost")
    headings = [
        *("Reservoir", "Stage", problem.calendar.noun.capitalize(), "Inflow"),
        *(
            with_unit("Storage", labels.volume),
            "Storage (% full)",
            with_unit("Level", labels.level),
        ),
        f"Water value ({labels.money or 'cost'} per {labels.volume or 'unit'})",
        f"Energy (MWh per {labels.volume or 'unit'})",
        f"Water value ({currency} per MWh)",
    ]
    sheet = _sheet(book, "Water values", [16, 7, 11, 9] + [14] * 6)
    _row(sheet, headings, font=Font(bold=True), alignment=Alignment(wrap_text=True))
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    for lake, (node, values) in enumerate(zip(problem.reservoirs, table.water_values, strict=True)):
        storages, rates = table.storages[lake], shown.energy_rates(table, lake)
        levels = shown.levels(problem, node, storages) if node.levels else [None] * len(storages)
        formats = ["0"] * 4 + [_format(storages, 4), "0.0", "#,##0.0"]
        formats += [_format(values, 5), _format(rates, 4), "#,##0.00"]
        for at, column, row in np.ndindex(values.swapaxes(1, 2).shape):
            value, rate = values[at, row, column], rates[at, row] or None
            when = at + 1, problem.calendar.name(at + 1), shown.column_names(table)[column]
            fill = storages[row], 100 * storages[row] / node.fullest, levels[row]
            _row(
                sheet, [node.name, *when, *fill, value, rate, rate and size * value / rate], formats
            )


def _held_fixed(book: Workbook, table: RuleTable) -> None:
    problem, usual = table.problem, table.usual.copy()
    stages, positions = range(1, problem.stages + 1), problem.state.positions(usual)
    positions[:] = [
        problem.markets.prices(t, own) for t, own in zip(stages, positions, strict=True)
    ]
    sheet = _sheet(book, "Held fixed", [36] + [11] * problem.stages)
    _row(
        sheet,
        [None, *map(problem.calendar.name, stages)],
        font=Font(bold=True),
        alignment=Alignment(horizontal="right"),
    )
    lags = problem.state.names[problem.state.lag_columns]
    for (role, owner), values in zip(problem.state.names, usual.T, strict=True):
        if (role, owner) not in lags:
            _row(
                sheet, [f"{owner}: {role.removesuffix(' position')}", *values], [_format(values, 4)]
            )


def _sheet(book: Workbook, name: str, widths: Sequence[float]) -> Any:
    sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]']", " ", name)[:28].strip() or "Reservoir")
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = -(-len(widths) // _ACROSS), 0
    return sheet


def _row(
    sheet: Any, values: Iterable[Any], formats: Sequence[str] = ("General",), **style: Any
) -> None:
    """The last of the `formats` serves the remaining cells."""
    cells = [Cell(sheet, value=value) for value in values]
    for place, cell in enumerate(cells):
        if isinstance(cell.value, str):
            cell.data_type = "s"  # a name that starts with = is no formula
        cell.number_format = formats[min(place, len(formats) - 1)]
        for key, setting in style.items():
            setattr(cell, key, setting)
    sheet.append(cells)


def _format(values: Any, digits: int) -> str:
    return ("#,##0." + "0" * decimals_for(values, digits)).rstrip(".")
