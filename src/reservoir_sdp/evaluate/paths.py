"""Random inflow sequences. Asking for more paths leaves the earlier ones as they were."""

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.seeds import stream

YEARS = 30


def horizon(problem: Problem, years: int) -> int:
    """How many stages a simulation lasts. `years` counts the cycles of a repeating problem."""
    return problem.stages * (years if problem.repeating else 1)


def sample_inflows(problem: Problem, seed: int, paths: int, years: int = YEARS) -> Floats:
    """Independent sequences, [paths, stages, sites]."""
    shape = (paths, horizon(problem, years), len(problem.inflows.sites))
    return problem.inflows.paths(stream(seed, "paths").standard_normal(shape))


def antithetic_noise(problem: Problem, rng: np.random.Generator, paths: int, years: int) -> Floats:
    """Noise [paths, stages, sites] in which path 2i + 1 is minus path 2i.

    `paths` is rounded up to whole pairs, and to the two pairs that a standard error needs.
    """
    pairs = max((paths + 1) // 2, 2)
    half = rng.standard_normal((pairs, horizon(problem, years), len(problem.inflows.sites)))
    return np.stack([half, -half], axis=1).reshape(2 * pairs, *half.shape[1:])


def evaluation_noise(problem: Problem, seed: int, paths: int, years: int) -> Floats:
    """The noise behind every gap and the bound. Nothing is trained, tuned or chosen on it."""
    return antithetic_noise(problem, stream(seed, "evaluation"), paths, years)
