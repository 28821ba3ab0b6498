"""What the headings above a table say: which columns hold dates or names, and in what unit."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from reservoir_sdp.model.units import Unit, find_unit
from reservoir_sdp.records.dates import plain_text
from reservoir_sdp.records.numbers import Cell, cell_text, is_number
from reservoir_sdp.records.sheets import Row

_WATER_YEAR = r"wy|(water|wat|hydro[a-z]*) ?(year|yr)|(ano|annee) h[iy]dro[a-z]*|wasserjahr"
_ROLES = {
    "water year": _WATER_YEAR,
    "year": r"(calendar )?(years?|yr|yyyy|yy|cy)( nu)?|ano|anio|annee|jahr|anno|jaar",
    "month": r"(months?|mon|mo|mm|mth)( nu| name| no)?|mes|mois|monat|mese|maand",
    "day": r"(day|dd|dy)( nu)?|dia|jour|tag|giorno|dag",
    "date": r"(obs |start |end )?(date|time)( ?(time|stamp))?|period|fecha|data|datum|year ?month",
    "site": (
        r"(site|station|gauge|gage|reservoir|location|river|series|variable|parameter|param"
        r"|monitoring location|dam|lake|node|sensor|ts|estacion|estacao|posto|pegel)"
        r"( ?(id|no|nr|number|name|code|cd|type))?|name|id"
    ),
    "unit": r"units?( of measure)?|unidad|unidade|unite|einheit",
    "flag": (
        r".* (cd|flag|code|qualifiers?)|flags?|quality|qualifiers?|count( nu)?|days|doy"
        r"|latitude|longitude"
    ),
}
_RDB_FORMAT = re.compile(r"\d+[sdn]")
_USGS_DISCHARGE = re.compile(r"\d+_00060(_\d+)?")


class Heading(NamedTuple):
    name: str  # empty where the column has none
    labels: tuple[str, ...]  # all that stands above the column


def role(cell: Cell) -> str | None:
    """What a column with this heading holds, if it is not a series of values."""
    text = re.sub(r"\(.*\)|\[.*\]", "", plain_text(cell_text(cell)[:100]))
    text = " ".join(re.findall(r"[a-z0-9]+", text))
    return next((name for name, words in _ROLES.items() if re.fullmatch(words, text)), None)


def split_unit(label: str) -> tuple[str, Unit | None]:
    """A label without its unit, and the unit: `Flow (cfs)`, `flow_cfs`, `[m3/s]` or `cfs`."""
    if _USGS_DISCHARGE.fullmatch(label):
        return label, find_unit("cfs")
    if len(label) > 200:
        return label, None
    if parts := re.fullmatch(r"(.*?) ?[(\[（]([^(\[（]*)[)\]）]", label):
        unit = find_unit(parts[2])
        return (parts[1], unit) if unit else (label, None)
    for start in (0, *(gap.end() for gap in re.finditer(r"[ _,]+", label))):
        unit = find_unit(label[start:])
        # The L of `Gauge L` is no unit.
        if unit and len(label) - start > 1 and label[start:].lower() != "in":
            return label[:start].rstrip(" _,"), unit
    return label, None


def title_units(rows: Sequence[Row]) -> list[Unit]:
    """The units of flow or volume in titles such as `Monthly inflow (cfs)`."""
    filled = ([cell_text(cell) for cell in row.cells if cell != ""] for row in rows)
    units = (split_unit(cells[0])[1] for cells in filled if len(cells) == 1)
    return [unit for unit in units if unit and unit.kind in ("flow", "volume")]


def read_headings(rows: Sequence[Row], time: Sequence[int], data: Sequence[int]) -> list[Heading]:
    """The headings of all columns, from the rows above a table with these time and data columns."""
    rows = [row for row in rows if not row.is_comment or any(role(row.cells[c]) for c in time)]
    texts = [[_label(cell) for cell in row.cells] for row in rows]
    texts = [row for row in texts if not all(_RDB_FORMAT.fullmatch(text) for text in row if text)]
    if not texts:
        return []

    def merit(position: int) -> tuple[bool, int, bool, int]:
        row = texts[position]
        names = {row[column] for column in data if split_unit(row[column])[0].strip("-")}
        names_time = any(role(row[column]) for column in time)
        # Of several full rows the first has the shortest names, but over one column it is a title.
        return (
            bool(names) and names_time,
            len(names),
            names_time,
            position * (-1) ** (len(data) > 1),
        )

    best = max(range(len(texts)), key=merit)
    names = texts[best]
    if time:
        texts[:best] = [
            ["" if _is_site_fact(text) else text for text in row] for row in texts[:best]
        ]
    repeats = Counter(names[column] for column in data if names[column])
    if best > 0 and max(repeats.values(), default=0) > 1:
        names = _grouped(texts[best - 1], names, data)
    return [
        Heading(name, tuple(row[column] for row in texts if row[column]))
        for column, name in enumerate(names)
    ]


def _is_site_fact(text: str) -> bool:
    """Such as a drainage area or a capacity above the headings, whose unit is not a column's."""
    if unit := find_unit(text[:200]):
        return unit.kind not in ("flow", "volume")
    return is_number(text) and split_unit(text)[1] is not None


def _label(cell: Cell) -> str:
    """Without the apostrophe that keeps a spreadsheet from running a name."""
    return re.sub(r"^'(?=[-=+@])", "", cell_text(cell))


def _grouped(groups: list[str], names: list[str], data: Sequence[int]) -> list[str]:
    """Names that repeat, each after that of its group, which a merged cell gives only once."""
    joined, group = list(names), ""
    for column in data:
        group = groups[column] or group
        joined[column] = f"{group} {names[column]}".strip()
    return joined
