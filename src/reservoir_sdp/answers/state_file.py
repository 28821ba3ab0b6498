"""Today's state from a table, with a row for each name."""

from typing import Any

from reservoir_sdp.answers.arguments import Tables, known_name, table_file
from reservoir_sdp.answers.spelling import argument
from reservoir_sdp.errors import InputError
from reservoir_sdp.files.records.headed import HeadedTable
from reservoir_sdp.files.study.table_entries import entries
from reservoir_sdp.files.study.table_schema import TableOfEntries
from reservoir_sdp.files.study.yaml_tree import Tree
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


class StateFile:
    def __init__(self, given: Tables) -> None:
        with argument("state"):
            table = HeadedTable(table_file(given), ReadOptions.of())
            self._rows = [*entries(table, TableOfEntries.of(), Tree({}, 0), _Row)]
            for row in (row for row in self._rows if not row.name):
                raise InputError(f"{row.place}: the name is missing")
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
