"""The stopping rule of `sddp`, which is tested after each batch of iterations."""

from dataclasses import dataclass

import numpy as np

from reservoir_sdp.arrays import Floats

LEAST_BATCH, _MOST_BATCH = 40, 400
_AWAITED_PASSES = 8  # the first paths have met no rare inflow
_UNKNOWN_GAP = 1e6  # JSON has no infinity
_NARROWER = 0.9


def batch_size(done: int) -> int:
    return min(max(done // 5, LEAST_BATCH), _MOST_BATCH)


@dataclass
class StoppingRule:
    """The `gap` is an upper limit on the policy's cost less the bound, as a share of the bound.
    Among many sampled limits one is too low by chance, so the one before must be met as well."""

    tolerance: float
    is_sampled: bool
    gap: float = _UNKNOWN_GAP
    earlier_gap: float = _UNKNOWN_GAP
    simulated_gap: float = np.inf  # that refuted the last stop
    least_iterations: int = 0

    def measure(self, excess: Floats, scale: float) -> None:
        """From what each nominal path of a batch says of the cost less the bound."""
        limit = excess.mean() + 2 * excess.std(ddof=1) / np.sqrt(len(excess))
        self.earlier_gap = self.gap
        self.gap = min(max(float(limit), 0.0) / scale, _UNKNOWN_GAP)

    def is_met(self, passes: int) -> bool:
        is_confirmed = passes >= _AWAITED_PASSES and self.earlier_gap <= self.tolerance
        return self.gap <= self.tolerance and (is_confirmed or not self.is_sampled)

    def extend_if_refuted(self, simulated_gap: float, done: int) -> bool:
        """Paths that met no rare inflow stop too soon. So where the simulator finds a wider gap,
        the iterations that are `done` are doubled, for as long as that narrows it."""
        if is_wider := self.tolerance < simulated_gap < _NARROWER * self.simulated_gap:
            self.simulated_gap, self.least_iterations = simulated_gap, 2 * done
        return is_wider
