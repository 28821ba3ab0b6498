"""The rows of a table as the entries of a list."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple, get_origin

from reservoir_sdp.errors import InputError
from reservoir_sdp.files.records.headed import HeadedTable, name_and_unit, place_of, split_number
from reservoir_sdp.files.records.numbers import is_number, name_key, parse_number
from reservoir_sdp.files.records.sheets import Row
from reservoir_sdp.files.study.table_schema import (
    TableOfEntries,
    TableOfValues,
    inner,
    keys_of,
)
from reservoir_sdp.files.study.yaml_tree import Tree, parse_yaml
from reservoir_sdp.quantities import limits
from reservoir_sdp.quantities.amounts import Amount
from reservoir_sdp.quantities.faults import suggestion
from reservoir_sdp.quantities.money import find_money
from reservoir_sdp.quantities.python_values import as_text

# NA and NE may be names, and an error such as #REF! must not pass for a key that is left out.
_NO_TEXT, _NO_NUMBER = re.compile(r"[-–—]*"), re.compile(r"(?i)[-–—]*|n/?a|nan|null|none")


class _Heading(NamedTuple):
    column: int
    keys: tuple[str, ...]
    unit: str
    is_text: bool


def entries(table: HeadedTable, given: TableOfEntries, each: Tree, kind: Any) -> Iterator[Tree]:
    """`each` has the keys for all rows, and `kind` is the class of an entry."""
    rows, headings = table.kept(given.keep), _headings(table, given, kind)
    table.check_fields(rows)
    if not rows:
        raise table.sheet.error(None, "there are no rows under the headings")
    for row in rows:
        place = place_of(table.sheet, row)
        cells = Tree({}, each.line, place)
        for heading in headings:
            if cell := _cell(table, row, heading, each.line):
                _put(cells, heading.keys, cell)
        if cells.value:
            try:
                yield _with_lists(each.changed([], cells), kind)
            except InputError as error:
                raise InputError(f"{place}: under `each`, {error}") from None


def _headings(table: HeadedTable, given: TableOfEntries, kind: Any) -> list[_Heading]:
    ignored = {*map(table.position, given.ignore)}
    ignored |= {table.position(condition.partition("=")[0]) for condition in given.keep} - {
        at for at, text in enumerate(table.headings) if _key_in(kind, text)
    }
    chosen = [(table.position(heading), key) for key, heading in (given.columns or {}).items()]
    every = [(at, text) for at, text in enumerate(table.headings) if text and at not in ignored]
    found: dict[tuple[str, ...], _Heading] = {}
    for column, text in chosen or every:
        name, unit = (text, "") if _key_in(kind, text) else name_and_unit(text)
        if not _key_in(kind, name.partition(".")[0]) and not chosen:
            remedy = "list it under `ignore`, or give the `columns` of the keys"
            raise table.sheet.error(
                table.heading, f"'{text}' {_unknown(kind, name)}; or else {remedy}"
            )
        keys, own = [], kind
        for part in name.split(".")[: limits.NESTING]:
            keys.append(_key_in(own, part) or part.strip())
            own = (
                str
                if keys[-1] in keys_of(TableOfValues) and keys[-1] not in keys_of(own)
                else inner(own, keys[-1])
            )
        is_text = (inner(own) if get_origin(own) is tuple else own) is str
        unit = unit or name_and_unit(table.headings[column])[1] * bool(chosen)
        if (
            first := found.setdefault((*keys,), _Heading(column, (*keys,), unit, is_text))
        ).column != column:
            cause = f"the columns {first.column + 1} and {column + 1} both give {'.'.join(keys)}"
            raise table.sheet.error(table.heading, cause)
    return [*found.values()]


def _key_in(kind: Any, text: str) -> str | None:
    """A heading may have capitals, and spaces for underscores."""
    return next((key for key in keys_of(kind) if name_key(key) == name_key(text)), None)


def _unknown(kind: Any, name: str) -> str:
    return f"is not a key; {suggestion(name.partition('.')[0], keys_of(kind), 0.75)}"


def _cell(table: HeadedTable, row: Row, heading: _Heading, line: int) -> Tree | None:
    text, place = (
        row.text(heading.column),
        place_of(table.sheet, row, table.headings[heading.column]),
    )
    is_gap = text.casefold() in map(str.casefold, table.sheet.options.missing)
    if is_gap or (_NO_TEXT if heading.is_text else _NO_NUMBER).fullmatch(text):
        return None
    number, unit = split_number(row.cells[heading.column])
    if heading.is_text:
        value = as_text(text) or text
    elif text.startswith(("[", "{")):
        value = parse_yaml(text.encode(), place).plain()
        if heading.unit:
            value = {"unit": heading.unit} | (
                value if isinstance(value, dict) else {"values": value}
            )
    elif is_number(number):
        read = table.column(heading.column, [row], [number]).value(row, number)
        # A spreadsheet shows the currency in each cell, and the heading what the price is for.
        money = whole.money if (whole := parse_number(row.cells[heading.column])) else ""
        if (known := find_money(money)) and known[0] == 1:
            unit = heading.unit or money
        value = str(Amount(read, unit or heading.unit).plain()).removesuffix(".0")
    else:
        value = as_text(text)
    return Tree.of(value, line, place)


def _put(block: Tree, keys: tuple[str, ...], cell: Tree) -> None:
    for key in keys[:-1]:
        block = block.value.setdefault(key, block._replace(value={}))
        if not isinstance(block.value, dict):
            raise InputError(f"{cell.place}: the row also has a value for the whole of {key}")
    if block.value.setdefault(keys[-1], cell) is not cell:
        raise InputError(f"{cell.place}: the row also has values for parts of {keys[-1]}")


def _with_lists(tree: Tree, kind: Any) -> Tree:
    """Headings such as `tiers.1.share` number the entries of a list."""
    if not isinstance(tree.value, dict):
        return tree
    own = {key: _with_lists(value, inner(kind, key)) for key, value in tree.value.items()}
    if get_origin(kind) is tuple and all(map(str.isdecimal, own)):
        return tree._replace(value=[own[key] for key in sorted(own, key=int)])
    return tree._replace(value=own)
