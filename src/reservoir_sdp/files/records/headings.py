"""What the headings above a table say: which columns hold dates, names or flags."""

import re
from collections.abc import Sequence
from functools import lru_cache

from reservoir_sdp.files.records.dates import plain_text
from reservoir_sdp.files.records.numbers import Cell, cell_text, parse_number
from reservoir_sdp.files.records.sheets import Row, Sheet
from reservoir_sdp.files.records.stated_units import Stated, split_unit, stated_in
from reservoir_sdp.quantities.units import find_unit

_ROLES = {
    "water year": r"wy|(water|wat|hydro[a-z]*) ?(year|yr)|(ano|annee) h[iy]dro[a-z]*|wasserjahr",
    "year": r"(calendar )?(years?|yr|yyyy|yy|cy)( nu)?|ano|anio|annee|jahr|anno|jaar",
    "month": r"(months?|mon|mo|mm|mth)( nu| name| no)?|mes|mois|monat|mese|maand",
    "week": r"(week|wk)( nu| no| number)?|semana|semaine|woche",
    "hour": r"hour|hh|hhmm|hora|heure|stunde",
    "day": r"(day|dd|dy)( nu)?|dia|jour|tag|giorno|dag",
    "date": r"(obs |start |end )?(date|time)( ?(time|stamp))?|period|fecha|data|datum|year ?month",
    "site": (
        r"(site|station|gauge|gage|reservoir|location|river|series|variable|parameter|param"
        r"|monitoring location|dam|lake|node|sensor|ts|estacion|estacao|posto|pegel)"
        r"( ?(id|no|nr|number|name|code|cd|type))?|name|id"
    ),
    "unit": r"units?( of measure)?|unidad|unidade|unite|einheit|currency",
    "flag": r".* (cd|code|type)|(.* )?(flags?|quality|qualifiers?|status)|count( nu)?|days|doy"
    r"|latitude?|longitude?",
}
_RDB_FORMAT = re.compile(r"\d+[sdn]")


@lru_cache(maxsize=1 << 14)
def role(cell: Cell) -> str | None:
    """What a column with this heading holds, if it is not a series of values."""
    text = re.sub(r"\(.*\)|\[.*\]", "", plain_text(cell_text(cell)[:100]))
    text = " ".join(re.findall(r"[a-z0-9]+", text))
    return next((name for name, words in _ROLES.items() if re.fullmatch(words, text)), None)


def read_headings(
    sheet: Sheet, rows: list[Row], time: Sequence[int], data: Sequence[int], first: Row
) -> tuple[list[str], list[list[str]]]:
    """Each column's name, if any, and all that stands in the `rows` above its `first` value."""

    def names_time(cells: Sequence[Cell]) -> bool:
        return any(role(cells[column]) for column in time)

    def is_fact(row: Row) -> bool:
        """A preamble's keys and values do not fit the columns."""
        return row.text(0).endswith(":") or any(row.cells[first.fields or sheet.width :])

    def merit(at: int) -> tuple[bool, int, bool, int]:
        count = len({texts[at][c] for c in data if split_unit(texts[at][c]).name.strip("-")})
        timed = names_time(texts[at])
        # Of several full rows the first has the shortest names, but over one column it is a title.
        return bool(count) and timed, count, timed, at * (-1) ** (len(data) > 1)

    given = bool(sheet.options.names) or isinstance(sheet.options.header, int)
    rows = [r for at, r in enumerate(rows) if not r.is_comment or names_time(r.cells) or at < given]
    facts = [at for at, row in enumerate(rows) if time and len(data) == 1 and is_fact(row)]
    rest = (row for row in rows if not is_fact(row))
    if sheet.options.header == "none":
        rows = rows[:given]
    elif len(facts) > 2 and not given and not any(names_time(r.cells) for r in rest):
        rows = rows[facts[-1] + 1 :]
    # An apostrophe keeps a spreadsheet from running a name.
    texts = [[re.sub(r"^'(?=[-=+@])", "", cell_text(cell)) for cell in row.cells] for row in rows]
    texts = [row for row in texts if not all(map(_RDB_FORMAT.fullmatch, filter(None, row)))]
    texts = texts or [[""] * sheet.width]
    best = 0 if given else max(range(len(texts)), key=merit)
    for row in texts[:best] if time else ():
        row[:] = ["" if _is_site_fact(text) else text for text in row]
    names, group = list(texts[best]), ""
    filled = [names[column] for column in data if names[column]]
    # Names that repeat come after that of their group, which a merged cell gives only once.
    for column in data if best > 0 and len(set(filled)) < len(filled) else ():
        group = texts[best - 1][column] or group
        names[column] = f"{group} {names[column]}".strip()
    return names, [list(filter(None, column)) for column in zip(*texts, strict=True)]


def stated_for(
    sheet: Sheet, labels: Sequence[str], peers: Sequence[str] = (), metres: bool = False
) -> Stated:
    """What a column's labels say of its unit. A unit in the option `names` overrules the file."""
    given = stated_in([one for one in labels[:1] if one in sheet.options.names], peers, metres)
    return given if given.unit else stated_in(labels, peers, metres)


def is_amount(text: str) -> bool:
    """Such as `5200 af`, but not the unit `1000 af`."""
    number = parse_number(text)
    return bool(number and number.unit) and not find_unit(text)


def _is_site_fact(text: str) -> bool:
    """Such as a drainage area or a capacity above the headings, whose unit is not a column's."""
    unit = find_unit(text[:200])
    return unit.kind not in ("flow", "volume", "price") if unit else is_amount(text)
