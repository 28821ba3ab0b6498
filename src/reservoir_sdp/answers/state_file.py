"""Today's state from a table, with a row for each name."""

from collections.abc import Iterator
from typing import Any

from reservoir_sdp.answers.arguments import Tables, known_name, table_file
from reservoir_sdp.answers.spelling import argument
from reservoir_sdp.errors import InputError
from reservoir_sdp.files.records.headed import HeadedTable, name_and_unit
from reservoir_sdp.files.records.numbers import is_number, name_key
from reservoir_sdp.files.study.table_entries import entries
from reservoir_sdp.files.study.table_schema import TableOfEntries, keys_of
from reservoir_sdp.files.study.yaml_tree import Tree
from reservoir_sdp.quantities.faults import suggestion
from reservoir_sdp.quantities.keys import Section
from reservoir_sdp.quantities.reading import ReadOptions


class _Row(Section):
    """Only the headings and their kinds are taken from it."""

    name: str
    storage: float
    inflow: tuple[float, ...]
    wetness: float
    transit: tuple[float, ...]
    licence: float
    price: float


def _remarks(table: HeadedTable) -> Iterator[str]:
    """The headings that are no keys. Over numbers, such a heading may be a slip."""
    for at, heading in enumerate(table.headings):
        name = name_and_unit(heading)[0].partition(".")[0]
        if heading and name_key(name) not in keys_of(_Row):
            if any(is_number(row.cells[at]) for row in table.rows):
                cause = f"'{heading}' is not a key; {suggestion(name, keys_of(_Row), 0.75)}"
                raise table.sheet.error(table.heading, cause)
            yield heading


class StateFile:
    def __init__(self, given: Tables, reading: ReadOptions) -> None:
        # The other options describe the layout of a forecast's traces.
        own = {key: getattr(reading, key) for key in ("sheet", "decimal", "encoding")}
        with argument("state"):
            table = HeadedTable(table_file(given), ReadOptions.of(**own))
            chosen = TableOfEntries.of(ignore=[*_remarks(table)])
            self._rows = [*entries(table, chosen, Tree({}, 0), _Row)]
            for row in (row for row in self._rows if not row.name):
                raise InputError(f"{row.place}: the name is missing, in a column headed name")
        self.places: dict[tuple[str, str], str] = {}  # of the values taken, by key and name

    def values(self, key: str, names: list[str], but: dict[str, Any]) -> dict[str, Any]:
        """Those under the heading `key`, of the `names` that are not given otherwise."""
        found: dict[str, Any] = {}
        for row in (row for row in self._rows if key in row.value):
            place = row.value[key].place
            try:
                name = known_name(key, row.name, names, "policy")
            except InputError as error:
                raise InputError(f"{place}: {str(error).partition(': ')[2]}") from None
            if name in found:
                raise InputError(f"{place}: {name} is given twice")
            found[name] = row.value[key].plain()
            if name not in but:
                self.places[key, name] = place
        return found | but
