"""Loops in a network."""

from collections.abc import Iterable, Sequence

import numpy as np


def strong_components(
    places: Sequence[str], joins: Iterable[tuple[str | None, str | None]]
) -> dict[str, int]:
    """A label for each place, which is shared by those that can reach each other."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    index = {place: at for at, place in enumerate(places)}
    pairs = [(index[origin], index[target]) for origin, target in joins if origin and target]
    ends = np.array(pairs, dtype=np.int32).reshape(-1, 2).T
    leads = coo_array((np.ones(len(pairs)), tuple(ends)), (len(index),) * 2)
    labels = connected_components(leads, connection="strong")[1].tolist()
    return dict(zip(places, labels, strict=True))
