"""Write reference/keys.md from the classes that declare the keys. `make docs` runs this."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path

from pydantic.fields import FieldInfo

from reservoir_sdp.files.study.outside import Outside
from reservoir_sdp.files.study.schema import Settings
from reservoir_sdp.files.study.table_schema import TableOfEntries, TableOfValues
from reservoir_sdp.quantities.keys import Reads, Section, hint, within_type
from reservoir_sdp.quantities.reading import READING, ReadOptions

PAGE = Path(__file__).parent / "reference" / "keys.md"
OPENING = """\
# Keys

<!-- docs/keys.py writes this page from the source. -->

These are all the keys of a study. Those under `problem` are also the keywords of `System` and its
components in Python. [The study file](configuration.md) says how values are written, and what a
*firm* penalty is.
"""
Homes = dict[type[Section], str]  # the heading of each block


def page() -> str:
    homes: Homes = {Settings: "Top level"}
    _find_blocks(Settings, homes)
    homes |= {TableOfEntries: "A table of entries", TableOfValues: "A table of values"}
    homes |= {Outside: "Your own code", ReadOptions: "Reading a file"}
    return "\n".join([OPENING, *(line for kind in homes for line in _section(kind, homes))])


def _find_blocks(kind: type[Section], homes: Homes) -> None:
    """A block is described under the first key that holds it."""
    for name, field in kind.declared().items():
        for inner in (own for own in within_type(field, Section) if own not in homes):
            homes[inner] = f"{homes[kind]} {name}" if name in homes.values() else name
            _find_blocks(inner, homes)


def _section(kind: type[Section], homes: Homes) -> Iterator[str]:
    yield f"## {homes[kind]}\n"
    text = " ".join(inspect.cleandoc(kind.__doc__ or "").split("\n\n")[0].split())
    text += f" A bare value is its `{kind.short_for}`." * bool(kind.short_for)
    reads = issubclass(kind, ReadOptions) and kind is not ReadOptions
    yield text + " It also takes the keys for [reading a file](#reading-a-file)." * reads + "\n"
    yield "| key | value | default | meaning |\n|---|---|---|---|"
    fields = sorted(kind.declared().items(), key=lambda entry: not entry[1].is_required())
    for name, field in fields:
        if not (reads and name in READING):
            cells = _value(field, homes), _default(field), field.description
            yield f"| `{name.removesuffix('_')}` | {' | '.join(map(str, cells))} |"
    yield ""


def _value(field: FieldInfo, homes: Homes) -> str:
    written = re.sub(r"float( \||,) tuple\[float, \.\.\.\]", "", str(field.annotation))  # seasonal
    shape = "by name: " if "dict[" in written else "list: " * ("..." in written)
    for block in within_type(field, Section):
        return f"{shape}[block](#{homes[block].replace(' ', '-')})"
    labels = [reads.label for reads in within_type(field, Reads)]
    return shape + labels[-1] if labels else "block"


def _default(field: FieldInfo) -> str:
    if field.is_required() or hint(field, "shown"):
        return hint(field, "shown") or "required"
    if isinstance(default := field.default, Section) or default in (None, (), "", {}):
        return ""
    default = default[0] if isinstance(default, tuple) else default
    is_number = isinstance(default, int | float) and not isinstance(default, bool)
    return f"{default:,g}" if is_number else f"`{str(default).lower()}`"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
