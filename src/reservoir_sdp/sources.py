"""A checksum of all the source that a module runs. Neither Numba nor Snakemake follows imports."""

import hashlib
import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent
# Parsing the files would cost each job more than loading its kernel does.
_IMPORT = re.compile(r"from (reservoir_sdp[\w.]*) import (\([^)]*\)|.*)")
_READS_DATA = re.compile(r"__file__|importlib\.resources|importlib import resources|PackageLoader")


def source_files(module: str) -> list[Path]:
    """The files of `module`, of all in this package that it imports, and the data that they read.

    It follows `from reservoir_sdp… import …`, inside functions too. A test keeps the package to
    that form.
    """
    return _closure([*_files(module)])


def _closure(waiting: list[Path]) -> list[Path]:
    found: set[Path] = set()
    while waiting:
        source = waiting.pop()
        if source not in found:
            found.add(source)
            waiting += _imported_by(source)
    return sorted(found, key=str)


@cache
def source_hash(module: str) -> str:
    return _hash(source_files(module))


def package_hash() -> str:
    """Of every file of the package's source."""
    packages = (file.parent for file in _PACKAGE.rglob("__init__.py"))
    return _hash(_closure([file for package in packages for file in package.glob("*.py")]))


def _hash(sources: list[Path]) -> str:
    return hashlib.sha256(b"".join(map(_checksum, sources))).hexdigest()


@cache
def _checksum(source: Path) -> bytes:
    return hashlib.sha256(source.read_bytes()).digest()


@cache
def _files(name: str) -> list[Path]:
    path = _PACKAGE.joinpath(*name.split(".")[1:])
    if path == _PACKAGE:  # its __init__.py only offers names from the modules
        return []
    return [file for file in (path.with_suffix(".py"), path / "__init__.py") if file.is_file()]


@cache
def _imported_by(source: Path) -> list[Path]:
    if source.suffix != ".py":
        return []
    text = source.read_text(encoding="utf-8")
    reads_data = source.parent != _PACKAGE and _READS_DATA.search(text)
    return (_data_in(source.parent) if reads_data else []) + _imports(text)


def _imports(text: str) -> list[Path]:
    files = []
    for module, names in _IMPORT.findall(text):
        found = _files(module)
        files += found
        if all(file.name == "__init__.py" for file in found):  # the names may be modules
            for name in re.findall(r"\w+", names):
                files += _files(f"{module}.{name}")
    return files


def _data_in(folder: Path) -> list[Path]:
    """Templates and tables, in `folder` and in the folders below it that are no packages."""
    files: list[Path] = []
    for path in folder.iterdir():
        if path.name.startswith((".", "__")) or path.name.endswith((".py", "~")):
            continue
        if path.is_file():
            files.append(path)
        elif not (path / "__init__.py").exists():
            files += _data_in(path)
    return files
