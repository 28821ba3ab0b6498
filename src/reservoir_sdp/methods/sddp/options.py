"""The settings of `sddp`, apart from its code so that reading a study need not import that."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    iterations: int = 2000  # at most; each is one forward and one backward pass
    tolerance: float = 0.001  # of the gap, as a share of the bound
    draws: int = 100  # the cells of a stage's noise
    lanes: int = 4  # the workers, and so the most threads that are used
