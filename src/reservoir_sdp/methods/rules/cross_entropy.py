"""The cross-entropy method, which tunes the rules."""

from collections.abc import Callable

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.progress import counting


def cross_entropy(
    costs: Callable[[Floats], Floats],
    mean: Floats,
    spread: Floats,
    rng: np.random.Generator,
    generations: int,
    candidates: int,
) -> Floats:
    """Move a normal distribution towards the best quarter of each generation, and give its mean."""
    for _ in counting("generation", range(generations)):
        tried = mean + spread * rng.standard_normal((candidates, *mean.shape))
        elite = tried[np.argsort(costs(tried), kind="stable")[: candidates // 4]]
        # Spread about the old mean stays wide for as long as the mean still moves.
        spread = np.sqrt(0.5 * spread**2 + 0.5 * ((elite - mean) ** 2).mean(axis=0))
        mean = elite.mean(axis=0)
    return mean
