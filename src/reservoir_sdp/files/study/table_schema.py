"""The keys that name a table, and what the schema expects in the place where they stand."""

from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from reservoir_sdp.quantities.keys import REQUIRED, Section, key
from reservoir_sdp.quantities.reading import ReadOptions
from reservoir_sdp.quantities.values import Many, Name, Text


class Table(ReadOptions):
    table: Text = key("A CSV file or a workbook.", REQUIRED, called="file")


class TableOfEntries(Table):
    """It stands for a list, or for some entries of one, and has a row for each. Any other key is
    the name of a row, with changes to it."""

    each: dict[Text, Any] | None = key("Keys for all its rows. A cell wins over them.")
    columns: dict[Text, Text] | None = key(
        "Each key's column, as in `{name: Station, max (MW): Capacity}`. No other is read.",
        shown="every heading is a key",
    )
    ignore: Many[Text] = key("Columns that are not keys, such as remarks.", ())


class TableOfValues(Table):
    """It stands for a seasonal value, and has a row for each season, stage or date."""

    column: Many[Text] = key(
        "A column, or a sum or difference such as `Load - Wind`. A list names one for each block.",
        (),
        shown="that of the block's or the component's name",
    )
    unit: Name | None = key("That of the numbers.", shown="the heading's, else the study's")


def is_block(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, Section)


@cache
def _keys(kind: type[Section]) -> dict[str, Any]:
    return {name.removesuffix("_"): _bare(own.annotation) for name, own in kind.declared().items()}


def keys_of(kind: Any) -> dict[str, Any]:
    """The type of each key of a block. Other types have none."""
    return _keys(kind) if is_block(kind) else {}


def inner(kind: Any, name: str = "") -> Any:
    """The type of a key, or of an entry. The parts of a seasonal value are of its own type."""
    if is_block(kind):
        return keys_of(kind).get(name) or keys_of(kind).get(kind.short_for, Any)
    if origin := get_origin(kind):
        return _bare(get_args(kind)[-1 if origin is dict else 0])
    return kind


def holds_entries(kind: Any) -> bool:
    return get_origin(kind) is tuple and is_block(inner(kind))


def _bare(kind: Any) -> Any:
    """Without its markers and None. Of several types, a block counts."""
    if get_origin(kind) is Annotated:
        return _bare(get_args(kind)[0])
    if get_origin(kind) in (Union, UnionType):
        kinds = [_bare(own) for own in get_args(kind) if own is not NoneType]
        return next(filter(is_block, kinds), kinds[0])
    return kind
