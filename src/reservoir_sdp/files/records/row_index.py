"""Finding rows by a value at once, since each of many entries may keep its own rows of a file."""

from collections import defaultdict
from collections.abc import Iterable

from reservoir_sdp.files.records.numbers import name_key
from reservoir_sdp.files.records.sheets import Row


class RowIndex:
    def __init__(self, rows: list[Row]) -> None:
        self._rows, self._columns = rows, dict[int, dict[str, list[Row]]]()

    def having(self, column: int, values: Iterable[str]) -> list[Row]:
        """In their order. Without any, all rows, so that `Sheet.kept` can say what there is."""
        if column not in self._columns:
            index = self._columns[column] = defaultdict(list)
            for row in self._rows:
                index[name_key(row.text(column))].append(row)
        found = (self._columns[column].get(value, ()) for value in {*map(name_key, values)})
        return sorted(row for rows in found for row in rows) or self._rows
