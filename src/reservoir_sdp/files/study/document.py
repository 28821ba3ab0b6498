"""A study file with its overrides, which can say where each setting came from."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from reservoir_sdp.errors import InputError
from reservoir_sdp.files.study.patterns import with_patterns
from reservoir_sdp.files.study.yaml_tree import Tree, parse_yaml
from reservoir_sdp.quantities import limits
from reservoir_sdp.quantities.faults import Key, SettingError, within
from reservoir_sdp.quantities.python_values import TableInMemory, as_text

STUDY_FILE = "config.yaml"


@dataclass(frozen=True)
class Document:
    file: Path
    tree: Tree
    overrides: Mapping[str, Any] = field(default_factory=dict)  # which are already in the tree
    tables: tuple[str, ...] = ()  # the files of those that are written out in it
    notes: tuple[str, ...] = ()  # what their reader assumed

    def locate(self, key: Key) -> tuple[Tree, str]:
        """The setting at `key`, or the nearest that encloses it, and the key's readable form."""
        tree: Tree | None = self.tree
        nearest, label = self.tree, ""
        for part in key:
            value = tree.value if tree else None
            if isinstance(value, dict):
                tree = value.get(str(part))
            elif isinstance(value, list) and isinstance(part, int) and part < len(value):
                tree = value[part]
            elif isinstance(part, int) or (tree and isinstance(value, str)):
                continue  # a single value that stood for a list or a block
            else:
                tree = None
            nearest = tree or nearest
            label += (
                f"[{(tree and tree.name) or f'#{part + 1}'}]"
                if isinstance(part, int)
                else f".{part}"
            )
        return nearest, label.lstrip(".")

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Complete a `SettingError` with the file and the line."""
        try:
            yield
        except SettingError as error:
            (_, line, cell), label = self.locate(error.key)
            place = f"--config, over {self.file}" if self.tree.line else ""
            place = cell or (f"{self.file}, line {line}" if line else place)
            label = "".join(letter if letter.isprintable() else " " for letter in label[:200])
            raise InputError(": ".join(filter(None, (place, label, str(error))))) from None

    def path(self, name: str) -> Path:
        """A path in the study, which starts at the study's folder and may come from Windows."""
        if isinstance(name, TableInMemory):
            return name.path()
        return self.file.absolute().parent / os.path.expanduser(name.replace("\\", "/"))

    def existing(self, name: str) -> Path:
        if not os.path.isfile(path := self.path(name)):
            raise InputError(f"there is no file {path}")
        return path


def read_document(
    path: str | os.PathLike[str] | Mapping[str, Any], overrides: Mapping[str, Any]
) -> Document:
    if isinstance(path, Mapping):
        return _overridden(given_document(path), overrides)
    file = Path(path)
    if file.is_dir():
        file /= STUDY_FILE
    if not file.is_file():
        raise InputError(f"{file}: no such study file; `reservoir-sdp init DIR` makes one")
    with file.open("rb") as stream:
        content = stream.read(limits.FILE_BYTES + 1)
    if len(content) > limits.FILE_BYTES:
        raise InputError(f"{file}: the file size passes the limit of {limits.FILE_BYTES:,} bytes")
    tree = parse_yaml(content, str(file))
    if not isinstance(tree.value, dict):
        raise InputError(
            f"{file}, line {tree.line}: expected `key: value` lines, with a `problem:`"
        )
    return _overridden(Document(file, tree), overrides)


def given_document(settings: Mapping[str, Any]) -> Document:
    """A study that has no file, as a program or a parent workflow gives it. Paths start here."""
    return _overridden(Document(Path(STUDY_FILE), Tree({}, 0)), settings, are_overrides=False)


def _overridden(
    document: Document, settings: Mapping[str, Any], are_overrides: bool = True
) -> Document:
    tree, overrides = document.tree, settings if are_overrides else {}
    with document.explaining():
        for key, value in as_text(settings).items():
            with within(key):
                tree = tree.changed(key.split("."), Tree.of(value))
    tree = with_patterns(tree, document.file.absolute().parent)
    return Document(document.file, tree, overrides)
