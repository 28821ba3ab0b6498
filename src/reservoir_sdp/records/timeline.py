"""The rows of a sheet that hold data, and their dates."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from reservoir_sdp.records.dates import Stamp
from reservoir_sdp.records.numbers import cell_text
from reservoir_sdp.records.sheets import Sheet


@dataclass(frozen=True)
class Timeline:
    """A row has one date or, in a grid such as a year-by-month table, one for each cell."""

    columns: tuple[int, ...]  # those that the dates come from
    stamps: dict[int, list[Stamp]]  # by the row's position
    grid_columns: tuple[int, ...] = ()  # in the order of the stamps
    notes: list[str] = field(default_factory=list)


def checked(
    sheet: Sheet, positions: dict[int, Stamp], stamps: Sequence[Stamp], columns: Sequence[int]
) -> dict[int, list[Stamp]]:
    for position, stamp in zip(positions, stamps, strict=True):
        if not stamp.exists:
            row = sheet.rows[position]
            text = " ".join(cell_text(row.cells[column]) for column in columns)
            raise sheet.error(row, f"'{text}' is no date, if it is written like the others")
    return {position: [stamp] for position, stamp in zip(positions, stamps, strict=True)}
