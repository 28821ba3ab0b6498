"""Random streams that depend on the seed and on their own purpose, and on nothing else."""

import hashlib

import numpy as np


def stream(seed: int, *purpose: str | int) -> np.random.Generator:
    """The generator for one purpose, such as `stream(seed, "noise", stage)`."""
    label = "\0".join(str(part) for part in (seed, *purpose))
    return np.random.default_rng(int.from_bytes(hashlib.sha256(label.encode()).digest()))
