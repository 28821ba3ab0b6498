"""Names for the array types, and the few functions of arrays that many packages use."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def starts_of(counts: Ints) -> Ints:
    """Where each of some consecutive runs of these lengths begins."""
    return counts.cumsum() - counts
