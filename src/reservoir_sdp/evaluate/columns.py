"""Result tables as plain columns, which any table library can take."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Columns = dict[str, NDArray[Any]]


def index_columns(**axes: ArrayLike) -> Columns:
    """One row for every combination of the axes' labels, in the order of `ndarray.ravel`."""
    grids = np.meshgrid(*(np.asarray(labels) for labels in axes.values()), indexing="ij")
    return {name: grid.ravel() for name, grid in zip(axes, grids, strict=True)}


def from_rows(rows: Iterable[Sequence[Any]], **types: type) -> Columns:
    """Columns named and typed by `types`, which even a table without rows keeps."""
    rows = list(rows)
    return {
        name: np.array([row[position] for row in rows], dtype=kind)
        for position, (name, kind) in enumerate(types.items())
    }


def names(items: Iterable[Any]) -> NDArray[np.str_]:
    return np.array([item.name for item in items], dtype=str)
