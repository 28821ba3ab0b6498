"""Tables, written out as the ordinary settings that they stand for before anything is checked.

The schema tells whether a table stands for entries or for a seasonal value, so no key is named.
The readers are imported only where a table is found, since a study without one must load quickly.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

from pydantic import ValidationError

from reservoir_sdp.errors import listed
from reservoir_sdp.files.study.document import Document
from reservoir_sdp.files.study.table_schema import (
    Table,
    TableOfEntries,
    TableOfValues,
    holds_entries,
    inner,
    is_block,
    keys_of,
)
from reservoir_sdp.files.study.yaml_tree import Changes, Tree
from reservoir_sdp.quantities.faults import SettingError, suggestion, within
from reservoir_sdp.quantities.frame import Frame
from reservoir_sdp.quantities.keys import Section, faults_in
from reservoir_sdp.quantities.measures import Measures
from reservoir_sdp.quantities.python_values import TableInMemory

if TYPE_CHECKING:
    from reservoir_sdp.files.records.headed import HeadedTable
    from reservoir_sdp.files.records.timed_columns import TimedColumns

Block = TypeVar("Block", bound=Section)
Shelf = dict[Any, Any]  # what has been read, which the variants of a study share


def with_tables(document: Document, kind: type[Section], shelf: Shelf | None = None) -> Document:
    """`kind` is the class of the whole document."""
    tables = _Tables(document, kind, {} if shelf is None else shelf)
    tree = tables.written_out(document.tree, kind, "", ())
    if not tables.files:
        return document
    from reservoir_sdp.files.records.weeks import FROM_JANUARY

    noted: dict[str, dict[str, None]] = {}
    for name, table in tables.read:
        for note in table.sheet.notes:
            noted.setdefault(note, {})[name] = None
    noted.pop(FROM_JANUARY, None)  # as the study's own weeks do
    notes = (f"{listed(names, 3)}: {note}" for note, names in noted.items())
    return replace(document, tree=tree, tables=(*tables.files,), notes=(*notes,))


class _Tables:
    def __init__(self, document: Document, kind: type[Section], shelf: Shelf) -> None:
        self.document, self.kind, self.shelf = document, kind, shelf
        self.files: dict[str, None] = {}
        self.read: dict[tuple[str, HeadedTable], None] = {}
        self._measures: Measures | None = None

    def written_out(self, tree: Tree, kind: Any, label: str, names: tuple[str, ...]) -> Tree:
        """`names` are those of the entries and blocks that the setting lies in, nearest first."""
        if holds_entries(kind) and (tree.is_table or isinstance(tree.value, list | TableInMemory)):
            tree = self._entries(tree, inner(kind), label)
        if Any in (kind, inner(kind)) and not is_block(kind):
            return tree
        if tree.is_table and (not is_block(kind) or kind.short_for):
            value = self._values(tree, label, names)
            return tree._replace(value={kind.short_for: value}) if is_block(kind) else value
        names = (tree.name, *names) if tree.name else names
        if isinstance(tree.value, dict):
            block = {
                key: self.written_out(
                    own,
                    inner(kind, key),
                    f"{label}.{key}",
                    names if key in keys_of(kind) else (key, *names),
                )
                for key, own in tree.value.items()
            }
            return tree._replace(value=block)
        if isinstance(tree.value, list):
            items = [
                self.written_out(own, inner(kind), f"{label}[{own.name or f'#{at}'}]", names)
                for at, own in enumerate(tree.value, 1)
            ]
            return tree._replace(value=items)
        return tree

    def _entries(self, tree: Tree, kind: Any, label: str) -> Tree:
        found: list[Tree] = []
        for item in tree.value if isinstance(tree.value, list) else [tree]:
            if isinstance(item.value, TableInMemory):
                item = item._replace(value={"table": item})
            if isinstance(item.value, Changes):
                with self._explaining(item, label):
                    found = tree._replace(value=found).changed([], item).value
            else:
                found += self._rows(item, kind, label) if item.is_table else [item]
        return tree._replace(value=found)

    def _rows(self, tree: Tree, kind: Any, label: str) -> list[Tree]:
        from reservoir_sdp.files.study.table_entries import entries

        with self._explaining(tree, label):
            given, each = _read(tree, TableOfEntries), Tree({}, tree.line)
            for key, value in tree.value["each"].value.items() if given.each else ():
                each = each.changed(key.split("."), value)
            rows = tree._replace(value=[*entries(self._table(given), given, each, kind)])
            names = [row.name or str(at) for at, row in enumerate(rows.value, 1)]
            return _with_changes(rows, tree, TableOfEntries, names).value

    def _values(self, tree: Tree, label: str, names: tuple[str, ...]) -> Tree:
        from reservoir_sdp.files.study.table_values import seasonal_value

        measures = self._calendar()
        with self._explaining(tree, label):
            given = _read(tree, TableOfValues)
            value = seasonal_value(self._blocks(given), given, names, measures, tree.line)
            return _with_changes(value, tree, TableOfValues, [*value.value.keys() - {"values"}])

    def _table(self, given: Table) -> "HeadedTable":
        from reservoir_sdp.files.records.headed import HeadedTable

        key = self.document.path(given.table), given.reading().replace(keep=())
        if key not in self.shelf:
            with within("table"):
                self.document.existing(given.table)
            self.shelf[key] = HeadedTable(*key)
        self.files[given.table] = self.read[given.table, self.shelf[key]] = None
        return self.shelf[key]

    def _blocks(self, given: Table) -> dict[str, "TimedColumns"]:
        from reservoir_sdp.files.records.timed_columns import TimedColumns, by_block

        if (key := (table := self._table(given), given.keep)) not in self.shelf:
            blocks = by_block(table, table.kept(given.keep))
            self.shelf[key] = {name: TimedColumns(table, own, name) for name, own in blocks.items()}
        return self.shelf[key]

    def _calendar(self) -> Measures:
        """That of the frame, wherever in the document it stands."""
        if self._measures is None:
            place = [key for key, own in keys_of(self.kind).items() if _is_frame(own)]
            tree = (
                self.document.tree.value.get(place[0], Tree({}, 0)) if place else self.document.tree
            )
            # The lengths of the stages may be a column themselves.
            keys = tree.value if isinstance(tree.value, dict) else {}
            own = {key: value for key, value in keys.items() if not value.is_table}
            with self.document.explaining(), within(*place):
                self._measures = Measures(_read(tree._replace(value=own), Frame), ())
        return self._measures

    @contextmanager
    def _explaining(self, tree: Tree, label: str) -> Iterator[None]:
        """The setting may come from a row, and so is not to be found in the document."""
        alone = self.document.tree._replace(value={label: tree})
        with replace(self.document, tree=alone).explaining(), within(label):
            yield


def _is_frame(kind: Any) -> bool:
    return is_block(kind) and issubclass(kind, Frame)


def _read(tree: Tree, kind: type[Block]) -> Block:
    """From those of its keys that this `kind` has."""
    own = {key: value.plain() for key, value in tree.value.items() if key in keys_of(kind)}
    try:
        return kind.model_validate(own)
    except ValidationError as error:
        raise faults_in(error)[0] from None


def _with_changes(result: Tree, tree: Tree, kind: type[Table], names: list[str]) -> Tree:
    """Other keys beside a table, such as a variant leaves there, change a row or a block of it."""
    changes = {key: own for key, own in tree.value.items() if key not in keys_of(kind)}
    for key in changes.keys() - {*names}:
        known = [*reversed(keys_of(kind)), *names]
        raise SettingError(f"no key of a table, nor a name in it; {suggestion(key, known)}", key)
    return result.changed([], tree._replace(value=changes)) if changes else result
