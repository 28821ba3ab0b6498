"""Bose's orthogonal array of strength 2.

For a prime p, the row (a, b) holds b and then a + j b mod p for j = 0 … p - 1. Any two of these
p + 1 columns determine (a, b), so they show each of the p² pairs of levels exactly once.
"""

from itertools import count
from math import isqrt

import numpy as np

from reservoir_sdp.arrays import Floats


def orthogonal_array(points: int, dimensions: int, rng: np.random.Generator | None) -> Floats:
    """Levels at the centres of their cells. With `rng`, columns and levels are shuffled."""
    prime = isqrt(points)
    b, a = np.divmod(np.arange(points)[:, None], prime)
    columns = np.arange(dimensions) if rng is None else rng.permutation(prime + 1)[:dimensions]
    levels = np.where(columns == 0, b, (a + (columns - 1) * b) % prime)
    if rng is not None:
        labels = rng.permuted(np.tile(np.arange(prime), (dimensions, 1)), axis=1)
        levels = labels[np.arange(dimensions), levels]
    return (levels + 0.5) / prime


def nearest_sizes(points: int, dimensions: int) -> list[int]:
    """`points` itself if such an array exists, or else the nearest sizes below and above it."""
    least, root = max(dimensions - 1, 2), isqrt(points)
    below = next((p * p for p in range(root, least - 1, -1) if _is_prime(p)), None)
    if below == points:
        return [points]
    above = next(p * p for p in count(max(root + 1, least)) if _is_prime(p))
    return [above] if below is None else [below, above]


def _is_prime(number: int) -> bool:
    return all(number % factor for factor in range(2, isqrt(number) + 1))
