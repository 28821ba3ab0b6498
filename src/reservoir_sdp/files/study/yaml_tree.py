"""YAML as dicts, lists and text, with the line of every entry.

No scalar is interpreted here, apart from null. The schema knows what each key holds, so the names
`NO` and `010` stay names, and `1e3` is a number where a number is wanted.
"""

import itertools
import re
import unicodedata
from contextlib import suppress
from typing import Any, NamedTuple

import yaml

from reservoir_sdp.errors import InputError
from reservoir_sdp.quantities import limits
from reservoir_sdp.quantities.amounts import is_schedule_key
from reservoir_sdp.quantities.faults import suggestion
from reservoir_sdp.quantities.python_values import NULLS
from reservoir_sdp.quantities.units import MONTHS
from reservoir_sdp.text import decode

_TOO_DEEP = f"the nesting passes the limit of {limits.NESTING} levels"
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


class Changes(dict[str, "Tree"]):
    """Those to entries of a list that may be in a table. They wait in the list until it is read."""


class Tree(NamedTuple):
    """`value` is None, text, a list of trees or a dict of them. Line 0 is the command line."""

    value: Any
    line: int
    place: str = ""  # the file, the row and the column, where it comes from a table

    @classmethod
    def of(cls, data: Any, line: int = 0, place: str = "") -> "Tree":
        """Data that has no lines of its own."""
        if isinstance(data, dict):
            data = {key: cls.of(value, line, place) for key, value in data.items()}
        elif isinstance(data, list):
            data = [cls.of(item, line, place) for item in data]
        return cls(data, line, place)

    def changed(self, keys: list[str], change: "Tree") -> "Tree":
        """With a `change` laid over the setting that these keys lead to."""
        for key in reversed(keys):
            change = Tree({key: change}, change.line)
        return self._under(change)

    def _under(self, change: "Tree") -> "Tree":
        """Blocks merge, and all else is replaced. A block reaches into a list of blocks by the
        names of its entries, or by their positions from 1."""
        if not isinstance(change.value, dict) or (change.is_table and not self.is_table):
            return change
        if isinstance(self.value, dict) and _takes_its_place(change.value, self.value):
            unit = {k: v for k, v in self.value.items() if k == "unit"}
            return self._replace(value=unit | change.value)
        if isinstance(self.value, dict):
            own = {k: self.value.get(k, Tree(None, 0))._under(v) for k, v in change.value.items()}
            return Tree(self.value | own, self.line, self.place or change.place)
        items = [*self.value] if isinstance(self.value, list) else []
        if not any(isinstance(item.value, dict) for item in items):
            return change
        names = [item.name or str(position) for position, item in enumerate(items, 1)]
        for name, value in change.value.items():
            if name in names:
                items[names.index(name)] = items[names.index(name)]._under(value)
            elif any(item.is_table for item in items):
                items.append(change._replace(value=Changes({name: value})))
            else:
                raise InputError(f"the list has no entry {name}; {suggestion(name, names)}")
        return self._replace(value=items)

    @property
    def is_table(self) -> bool:
        table = self.value.get("table") if isinstance(self.value, dict) else None
        return bool(table and isinstance(table.value, str))

    @property
    def name(self) -> str | None:
        name = self.value.get("name") if isinstance(self.value, dict) else None
        return name.value if name and isinstance(name.value, str) else None

    def plain(self, name: str = "") -> Any:
        """The data alone, with keys sorted so that their order can change nothing. Only the load
        blocks keep theirs."""
        if isinstance(self.value, dict):
            keys = self.value if name == "blocks" else sorted(self.value)
            return {key: self.value[key].plain(key) for key in keys}
        if isinstance(self.value, list):
            return [item.plain() for item in self.value]
        return self.value


def _takes_its_place(change: dict[str, Tree], block: dict[str, Tree]) -> bool:
    """A seasonal value for the whole year does, as it may be written in another form."""
    by_values = "values" in change and all(map(is_schedule_key, change))
    by_values &= "table" in block or all(map(is_schedule_key, block))
    return by_values or change.keys() >= {*MONTHS}


def parse_yaml(content: bytes, source: str) -> Tree:
    text = re.sub(r"\r\n?", "\n", decode(content, source)[0])
    # Text pasted from a web page or a word processor is indented with no-break spaces.
    text = text.replace("\xa0", " ")
    text = re.sub(r"(?m)^[ \t]+(?=#|$)|^```\w*$", "", text)
    if control := re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffe\uffff]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"{source}, line {line}: this is not plain text; save the file as UTF-8")
    if tab := re.search(r"(?m)^ *\t", text):
        return _parse_tabbed(text, source, text.count("\n", 0, tab.start()) + 1)
    return _parse(text, source)


def _parse_tabbed(text: str, source: str, line: int) -> Tree:
    """YAML forbids indenting with tabs. They pass where the usual tab widths leave one meaning."""
    trees = []
    for width in (2, 4, 8):
        with suppress(InputError):
            trees.append(_parse(text.expandtabs(width), source))
    if not trees or any(tree != trees[0] for tree in trees):
        raise InputError(f"{source}, line {line}: there is a tab in the indentation; use spaces")
    return trees[0]


def _parse(text: str, source: str) -> Tree:
    try:
        return _Builder(text, source).document()
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{source}, {_syntax_fault(error, text)}") from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"{source}: not valid YAML: {str(error).splitlines()[0]}") from None


def _syntax_fault(error: yaml.MarkedYAMLError, text: str) -> str:
    line = min(error.problem_mark.line if error.problem_mark else 0, text.count("\n"))
    if "nesting depth" in str(error.problem):  # the scanner looks ahead, and has its own limit
        return f"line {line + 1}: {_TOO_DEEP}"
    start = (
        f" {error.context} from line {error.context_mark.line + 1}" if error.context_mark else ""
    )
    return (
        f"line {line + 1}: not valid YAML: {error.problem}{start}. "
        "Check the indentation, the brackets and the space after each colon"
    )


class _Builder:
    """Reads the parser's events one by one, so that a limit stops it early."""

    def __init__(self, text: str, source: str) -> None:
        self.events = yaml.parse(text, _LOADER)
        self.source = source
        self.anchors: dict[str, tuple[Tree, int, int]] = {}  # with its size and its height
        self.size = self.deepest = 0

    def document(self) -> Tree:
        trees = []
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                tree = self.node(next(self.events), 0)
                trees += [tree] if tree.value is not None else []
            if len(trees) > 1:
                raise self.fault(event, "a second YAML document starts here; remove the ---")
        return trees[0] if trees else Tree(None, 1)

    def fault(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self.source}, line {event.start_mark.line + 1}: {cause}")

    def count(self, event: Any, size: int, depth: int) -> None:
        self.size += size
        self.deepest = max(self.deepest, depth)
        if depth > limits.NESTING:
            raise self.fault(event, _TOO_DEEP)
        if self.size > limits.VALUES:
            cause = f"the file passes the limit of {limits.VALUES:,} values, aliases written out"
            raise self.fault(event, cause)

    def node(self, event: Any, depth: int) -> Tree:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.fault(
                    event, f"*{event.anchor} needs a complete &{event.anchor} above it"
                )
            tree, size, height = self.anchors[event.anchor]
            self.count(event, size, depth + height)
            return tree
        if event.tag and not re.fullmatch(
            r"tag:yaml.org,2002:(str|int|float|bool|seq|map)", event.tag
        ):
            raise self.fault(event, "a YAML tag is not allowed; put quotes round text with a !")
        size, deepest, self.deepest = self.size, self.deepest, 0
        self.count(event, 1, depth)
        value: Any
        if isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(depth + 1)
        elif isinstance(event, yaml.MappingStartEvent):
            value = self.mapping(depth + 1)
        elif not event.style and event.value in NULLS:
            value = None
        else:
            value = unicodedata.normalize("NFC", event.value).strip()
        tree = Tree(value, event.start_mark.line + 1)
        if event.anchor:
            self.anchors[event.anchor] = tree, self.size - size, self.deepest - depth
        self.deepest = max(self.deepest, deepest)
        return tree

    def sequence(self, depth: int) -> list[Tree]:
        items, events = [], []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            items.append(self.node(event, depth))
            events.append(event)
        if all(isinstance(event, yaml.ScalarEvent) and not event.style for event in events):
            self.refuse_split_numbers(events)
        return items

    def refuse_split_numbers(self, events: list[Any]) -> None:
        """YAML would read [1,200, 1,350] or [1,5, 2,5] as four numbers."""
        pairs = list(itertools.pairwise(events))
        tight = [right.start_mark.index == left.end_mark.index + 1 for left, right in pairs]
        alternating = len(tight) > 1 and all(tight[::2]) and not any(tight[1::2])
        for (left, right), is_tight in zip(pairs, tight, strict=True):
            digits = (
                is_tight and re.fullmatch(r"-?\d+", left.value) and re.match(r"\d+", right.value)
            )
            if not digits:
                continue
            padded = len(digits[0]) > 1 and digits[0][0] == "0"
            if padded or alternating or (len(digits[0]) == 3 and not all(tight)):
                cause = "is read as two values; write one number without a comma, or add a space"
                raise self.fault(left, f"{left.value},{right.value} {cause}")

    def mapping(self, depth: int) -> dict[str, Tree]:
        entries: dict[str, Tree] = {}
        merged: dict[str, Tree] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            key = self.node(event, depth)
            if not isinstance(key.value, str):
                raise self.fault(event, "a key must be a word or a name")
            if key.value in entries:
                first = entries[key.value].line
                raise self.fault(event, f"{key.value} is given twice, here and on line {first}")
            value = self.node(next(self.events), depth).value
            if key.value != "<<":
                entries[key.value] = Tree(value, key.line)
                continue
            for part in [item.value for item in value] if isinstance(value, list) else [value]:
                if not isinstance(part, dict):
                    raise self.fault(event, "<< takes a block of keys, such as *defaults")
                merged = part | merged
        return merged | entries
