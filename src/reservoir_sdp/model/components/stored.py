"""A checked part as JSON data. A field at its default is left out, so a new one changes no file."""

from typing import Any

from reservoir_sdp.model.components.part import Part, holding_parts
from reservoir_sdp.quantities import seasonal


def stored(value: Any) -> Any:
    if isinstance(value, Part):
        fields = type(value).model_fields
        return {name: stored(own) for name, own in value if own != fields[name].default}
    is_parts = isinstance(value, tuple) and value and isinstance(value[0], Part)
    return [*map(stored, value)] if is_parts else seasonal.plain(value)


def restored(value: Any, kind: type[Part] | None = None) -> Any:
    """`kind` is the class of the part that it is, or of the parts in it."""
    if kind is None or value is None:
        return seasonal.restored(value)
    if isinstance(value, list):
        return tuple(restored(entry, kind) for entry in value)
    if unknown := value.keys() - kind.model_fields.keys():
        raise ValueError(f"a {kind.__name__} has no {min(unknown)}")
    parts = holding_parts(kind)
    return kind.of(**{name: restored(own, parts.get(name)) for name, own in value.items()})
