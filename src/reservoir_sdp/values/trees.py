"""A sum of regression trees, as plain arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.model.compiled import entry


@dataclass(frozen=True, eq=False)
class Trees:
    """The nodes of all trees, each before its children. The value is the sum of the leaves met."""

    roots: Ints  # [trees]
    links: Ints  # [nodes, 3]: the state's column, or -1 in a leaf; the left and the right child
    numbers: Floats  # [nodes]: the highest value that goes left, or a leaf's value

    def predict(self, states: Floats) -> Floats:
        values = np.zeros(len(states))
        # scikit-learn compares in single precision.
        single = np.array(states, dtype=np.float32, order="C")
        _add_leaves(self.roots, self.links, self.numbers, single, values)
        return values

    def to_arrays(self) -> dict[str, Any]:
        return {f"trees.{name}": getattr(self, name) for name in ("roots", "links", "numbers")}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any], columns: int) -> "Trees":
        """Raises a `ValueError` for arrays that could lead compiled code astray."""
        roots, links = (
            np.array(arrays[f"trees.{n}"], np.int64, order="C") for n in ("roots", "links")
        )
        numbers = np.array(arrays["trees.numbers"], dtype=float)
        if (roots.ndim, numbers.ndim, links.shape) != (1, 1, (len(numbers), 3)):
            raise ValueError("the arrays of the trees do not match")
        forks = np.flatnonzero(links[:, 0] >= 0)
        reached = np.concatenate([roots, links[forks, 1:].ravel()])
        is_within = ((reached >= 0) & (reached < len(numbers))).all()
        leads_on = (links[forks, 1:] > forks[:, None]).all()
        if not (is_within and leads_on and (links[:, 0] < columns).all()):
            raise ValueError("a tree points outside itself")
        return cls(roots, links, numbers)


@entry
def _add_leaves(roots: Ints, links: Ints, numbers: Floats, states: Any, values: Floats) -> None:
    for root in roots:
        for row in range(len(values)):
            node = root
            while links[node, 0] >= 0:
                node = links[node, 1 if states[row, links[node, 0]] <= numbers[node] else 2]
            values[row] += numbers[node]
