"""A column of a table as a seasonal value, in one of the forms in which that could be typed."""

import math
from collections.abc import Mapping, Sequence

from reservoir_sdp.errors import InputError, listed
from reservoir_sdp.files.records.columns import Column, Series
from reservoir_sdp.files.records.headed import name_and_unit, place_of
from reservoir_sdp.files.records.numbers import parse_number
from reservoir_sdp.files.records.sheets import Row
from reservoir_sdp.files.records.timed_columns import TimedColumns
from reservoir_sdp.files.study.table_schema import TableOfValues
from reservoir_sdp.files.study.yaml_tree import Tree
from reservoir_sdp.quantities.dated_stages import stage_label
from reservoir_sdp.quantities.measures import Measures, split_per
from reservoir_sdp.quantities.money import money_ratio
from reservoir_sdp.quantities.units import MONTHS, find_unit


def seasonal_value(
    blocks: Mapping[str, TimedColumns],
    given: TableOfValues,
    names: Sequence[str],
    measures: Measures,
    line: int,
) -> Tree:
    """`names` are those of what the value belongs to, the nearest first. A table without blocks
    has one with an empty name."""
    # Under a block's name, a table with blocks gives the rows of that one.
    own = next((name for name in names[:1] if name in blocks), "")
    if own not in blocks:
        each = {
            name: seasonal_value({"": one}, given, names, measures, line)
            for name, one in blocks.items()
        }
        return Tree(each, line, next(iter(each.values())).place)
    table = blocks[own]
    if given.column[1:] or not (given.column or names):  # as `series` takes a column for each site
        chosen = given.column or [name_and_unit(column.name)[0] for column in table.columns]
        each = {name: _column(table, name, given, measures, line) for name in chosen}
        return Tree(each, line, table.sheet.source)
    name = next(iter(given.column), None) or next(filter(table.has, names), names[-1])
    return _column(table, name, given, measures, line)


def _column(
    table: TimedColumns, name: str, given: TableOfValues, measures: Measures, line: int
) -> Tree:
    terms = [(sign, table.columns[at]) for sign, at in table.terms(name)]
    # The brackets of a component's own name, such as `Lake (upper)`, hold no unit.
    units = {_unit(own, given.unit, own.name == name and not given.column) for _, own in terms}
    place, unit = place_of(table.sheet, None, name), units.pop()
    if units:
        raise InputError(f"{place}: the columns are in different units, and have no sum")
    times, start = _times(table, measures)
    totals, cells = dict.fromkeys(times, 0.0), {}
    for sign, column in terms:
        readings = table.readings(column, measures.calendar.step, unit)
        if lacking := [label for time, label in times.items() if time not in readings]:
            cause = f"there is no value for {listed(lacking, 4)}"
            cause += f" in the block {table.block}" * bool(table.block)
            raise InputError(f"{place_of(table.sheet, None, column.name)}: {cause}")
        for time in times:
            totals[time] += sign * readings[time].value
            own = place_of(table.sheet, readings[time].row, name)
            cells[time] = Tree(repr(totals[time]), line, own)
    by_month = {times[time]: cell for time, cell in cells.items()}
    form = by_month if table.kind == "month" else {"values": Tree([*cells.values()], line, place)}
    more = {
        key: Tree(str(own), line, place) for key, own in (start | {"unit": unit}).items() if own
    }
    return Tree(form | more, line, place)


def _unit(column: Column, given: str | None, is_a_name: bool) -> str:
    known, bracketed = column.stated.unit, name_and_unit(column.name)[1]
    stated = known.label if known else bracketed * (not is_a_name)
    if column.stated.unknown and known:  # such as kWh/m3, of which a record knows a part
        stated = bracketed or column.stated.unknown
    in_cells: dict[str, Row] = {}
    for row, number in zip(column.rows, map(parse_number, column.cells), strict=True):
        if number:
            in_cells.setdefault(number.unit.label if number.unit else number.money, row)
    # A unit in one cell must not pass for that of the bare numbers around it.
    unit = given or stated or next(iter(in_cells), "")
    for own, where in [(stated, None), *in_cells.items()]:
        is_stray = where and own != unit and not (given or stated)
        if is_stray or _contradicts(own, unit, isinstance(column, Series)):
            cause = f"it is in {own}" if own else "it has no unit"
            cause += ", unlike the first number of its column" if is_stray else f", not {unit}"
            raise InputError(f"{place_of(column.sheet, where, column.name)}: {cause}")
    return unit


def _contradicts(stated: str, unit: str, is_dated: bool) -> bool:
    one, other = find_unit(stated), find_unit(unit)
    if not (one and other):
        return False
    if one.kind == other.kind:
        ratio = money_ratio(one.money, other.money) if one.money and other.money else 1.0
        return ratio is None or not math.isclose(ratio * one.size, other.size)
    # A unit may add what time an amount is for, and the MWh of an hour are MW.
    return find_unit(split_per(unit)[0]) != one and not is_dated


def _times(table: TimedColumns, measures: Measures) -> tuple[dict[int, str], dict[str, object]]:
    """The rows that are needed, with their names, and the keys that say where the first lies."""
    calendar, kind, stages = measures.calendar, table.kind, range(1, measures.stages + 1)
    start: dict[str, object] = {f"start_{calendar.step}": measures.start}
    if kind == "month":
        return dict(enumerate(MONTHS, 1)), {}
    if kind == "date":
        if not calendar.start_year:
            cause = "its rows have dates, so the problem needs start_year"
            raise InputError(f"{table.sheet.source}: {cause}, with start_month or start_week")
        dated = {at: stage_label(at, calendar.step) for at in map(calendar.dated, stages)}
        return dated, start | {"start_year": calendar.start_year}
    if kind == "week":
        if calendar.step != "week":
            raise InputError(f"{table.sheet.source}: its rows are weeks, which need start_week")
        return {calendar.in_year(at) + 1: calendar.name(at) for at in range(1, 53)}, start
    counted = stages if kind == "stage" else range(1, measures.seasons + 1)
    return {at: f"{kind} {at}" for at in counted}, {}
