"""Blocks of keys. A key is declared once, as a field, with its kind, its default and its meaning.

The study file, the classes of the library and the manual's reference all follow from those fields.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from itertools import islice
from typing import Any, ClassVar, Self, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic.fields import FieldInfo
from pydantic_core import core_schema

from reservoir_sdp.errors import InputError
from reservoir_sdp.quantities.amounts import Amount, Schedule, is_schedule_key
from reservoir_sdp.quantities.faults import Key, SettingError, quoted, suggestion, within

Item = TypeVar("Item")
REQUIRED: Any = ...


def key(meaning: str, default: Any = None, *, shown: str = "", called: str = "") -> Any:
    """`shown` is the default in words. `called` has the other names that people give the key, so
    that a message can point from them to it."""
    hints: dict[str, Any] = {"shown": shown, "called": called.split()}
    return Field(default, description=meaning, json_schema_extra=hints)


def derived(default: Any = None) -> Any:
    """A field that nobody writes, since it follows from the keys."""
    return Field(default, exclude=True)


def hint(field: FieldInfo, name: str) -> Any:
    """The `shown` or the `called` of a key."""
    hints: Any = field.json_schema_extra or {}
    return hints.get(name, "")


@dataclass(frozen=True)
class Reads:
    """How a kind of value is read, and what the manual calls it."""

    parse: Callable[[Any], Any]
    label: str

    def keep(self, value: Any) -> Any:
        return self.parse(value)

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        dump = core_schema.plain_serializer_function_ser_schema(lambda value: written(value))
        return core_schema.no_info_plain_validator_function(self.keep, serialization=dump)


class Section(BaseModel):
    """A block of keys. An empty value counts as a key left out."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        defer_build=True,
        alias_generator=lambda name: name.removesuffix("_"),  # Python does not allow `from`
        serialize_by_alias=True,
    )
    short_for: ClassVar[str | None] = None  # the key that a bare value stands for
    lesser_keys: ClassVar[tuple[str, ...]] = ()  # which a message does not begin with

    @classmethod
    @cache
    def declared(cls) -> dict[str, FieldInfo]:
        """Its keys, by the names of their fields."""
        return {name: field for name, field in cls.model_fields.items() if not field.exclude}

    @classmethod
    def of(cls, **fields: Any) -> Self:
        """With these fields as they are, unread and unchecked."""
        return cls.model_construct().replace(**fields)

    def replace(self, **fields: Any) -> Self:
        if unknown := fields.keys() - type(self).model_fields.keys():
            raise TypeError(f"a {type(self).__name__} has no field {min(unknown)}")
        return self.model_copy(update=fields)

    def as_written(self) -> dict[str, Any]:
        """The keys that were given."""
        given = (name for name in self.declared() if name in self.model_fields_set)
        return {name.removesuffix("_"): getattr(self, name) for name in given}

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        is_block = isinstance(data, dict)
        known = {name.removesuffix("_"): field for name, field in cls.declared().items()}
        if cls.short_for and (not is_block or _is_one_value(data, known)):
            return {cls.short_for: data}
        if not is_block:
            first = ", ".join(islice((name for name in known if name not in cls.lesser_keys), 3))
            raise InputError(f"expected a block of keys ({first}, …), not {quoted(data)}")
        for name, value in data.items():
            if name.removesuffix("_") in known:
                continue
            if value is None and name[:1].isdigit():
                raise SettingError("a comma splits a number in two; write it without one", name)
            meant = (own for own, field in known.items() if name in (hint(field, "called") or ()))
            raise SettingError(f"unknown key; {suggestion(next(meant, name), known, 0.75)}", name)
        given = {name.removesuffix("_"): value for name, value in data.items()}
        return {
            name: value
            for name, value in given.items()
            if value is not None and (value != [] or known[name].default != ())
        }


def _is_one_value(data: dict[str, Any], known: dict[str, FieldInfo]) -> bool:
    """By season, or by load block: several names, of which none is or resembles a key."""
    names = [*known, *(other for field in known.values() for other in hint(field, "called"))]
    is_by_block = len(data) > 1 and not any(get_close_matches(n, names, 1, 0.75) for n in data)
    return is_by_block or (bool(data) and all(map(is_schedule_key, data)))


def written(value: Any, is_short: bool = True) -> Any:
    """As plain data that a study file could hold. If it `is_short`, a bare value stands for the
    block that has nothing else."""
    if isinstance(value, Section):
        block = written(value.as_written(), is_short)
        return block[value.short_for] if is_short and [*block] == [value.short_for] else block
    if isinstance(value, Amount | Schedule):
        return value.plain()
    if isinstance(value, dict):
        return {name: written(entry, is_short) for name, entry in value.items()}
    return [written(one, is_short) for one in value] if isinstance(value, list | tuple) else value


def within_type(field: FieldInfo, kind: type[Item]) -> Iterator[Any]:
    """The classes and the markers of this `kind` anywhere in the type of a field."""
    waiting = [field.annotation, *field.metadata]
    while waiting:
        part = waiting.pop(0)
        if isinstance(part, kind) or (isinstance(part, type) and issubclass(part, kind)):
            yield part
        waiting += get_args(part)


@cache
def readers(block: type[Section]) -> dict[str, Reads]:
    """Of the keys that hold values, and not other blocks."""
    fields = block.declared().items()
    found = {name: next(within_type(field, Reads), None) for name, field in fields}
    return {name: reads for name, reads in found.items() if reads}


def read_key(section: Section, name: str, convert: Callable[[Any], Item]) -> Item | None:
    """The converted value, if there is one. A fault in it is laid on the key."""
    value = getattr(section, name)
    with within(name):
        return None if value is None else convert(value)


class Faults(InputError):
    """All that is wrong with a block. The message has the first, after the block's `title`."""

    def __init__(self, title: str, faults: list[SettingError]) -> None:
        super().__init__(title, faults)
        self.title, self.faults = title, faults

    def __str__(self) -> str:
        return f"{self.title}: {dotted(self.faults[0].key)}: {self.faults[0]}"


def dotted(place: Key) -> str:
    parts = (f"[#{part + 1}]" if isinstance(part, int) else f".{part}" for part in place)
    return "".join(parts).lstrip(".")


def faults_in(error: ValidationError) -> list[SettingError]:
    return [fault for detail in error.errors()[:100] for fault in _faults(detail)]


def _faults(detail: Any) -> list[SettingError]:
    place, given = detail["loc"], quoted(detail["input"])
    if error := detail.get("ctx", {}).get("error"):
        own = error.faults if isinstance(error, Faults) else [error]
        return [SettingError(str(one), *place, *getattr(one, "key", ())) for one in own]
    causes = {
        "missing": "a value is missing",
        "tuple_type": f"expected a list, with - before each entry or in [ ], not {given}",
        "dict_type": f"expected `name: value` lines, not {given}",
    }
    return [SettingError(causes.get(detail["type"], detail["msg"]), *place)]
