"""Reading and writing the files that steps hand to each other."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from reservoir_sdp.atomic import atomic_path
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.study.cost_term import load_cost_term

Columns = dict[str, Any]  # arrays of one length, by name


def write_text(path: Path, text: str) -> None:
    with atomic_path(path) as partial:
        partial.write_text(text, encoding="utf-8")


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def write_json(path: Path, data: Any) -> None:
    write_text(path, json.dumps(data, indent=1, ensure_ascii=False) + "\n")


def read_problem(path: Path) -> Problem:
    return Problem.from_dict(read_json(path))


def read_cost_term(named: dict[str, str] | None) -> Any:
    """The user's function, from the setting that names its `file` and `function`."""
    return named and load_cost_term(Path(named["file"]), named["function"])


def read_arrays(path: Path) -> dict[str, Any]:
    with np.load(path, allow_pickle=False) as arrays:
        return dict(arrays)


def write_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    """For work in progress: most jobs end sooner than PyArrow and pandas would be imported."""
    stored: dict[str, Any] = {name: _plain(values) for name, values in arrays.items()}
    with atomic_path(path) as partial:
        np.savez(partial, **stored)


def write_parts(path: Path, parts: Mapping[str, Columns]) -> None:
    """Several tables in one file of arrays."""
    write_arrays(
        path, {f"{part}/{name}": parts[part][name] for part in parts for name in parts[part]}
    )


def read_part(path: Path, part: str) -> Columns:
    with np.load(path, allow_pickle=False) as arrays:
        keys = [key for key in arrays if key.startswith(f"{part}/")]
        return {key.removeprefix(f"{part}/"): arrays[key] for key in keys}


def _plain(values: Any) -> Any:
    array = np.asarray(values)
    return array.astype(str) if array.dtype == object else array


def read_table(path: Path) -> Columns:
    import pyarrow.parquet

    with path.open("rb") as file:
        table = pyarrow.parquet.ParquetFile(file).read(use_threads=False)
    return {name: table[name].to_numpy() for name in table.column_names}


def write_table(path: Path, columns: Any) -> None:
    """Write a dict of columns, or an Arrow table."""
    import pyarrow.parquet

    # An open file, because PyArrow takes a name with a colon for an address.
    with atomic_path(path) as partial, partial.open("wb") as file:
        pyarrow.parquet.write_table(pyarrow.table(columns), file)
