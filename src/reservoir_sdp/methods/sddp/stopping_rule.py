"""The stopping rule of `sddp`, which is tested after each batch of iterations."""

from dataclasses import dataclass

import numpy as np

from reservoir_sdp.arrays import Floats

LEAST_BATCH, _MOST_BATCH = 40, 400
AWAITED_PASSES = 8  # under random inflows, since the first paths have met no rare one
_UNKNOWN_GAP = 1e6  # JSON has no infinity


def batch_size(done: int) -> int:
    return min(max(done // 5, LEAST_BATCH), _MOST_BATCH)


@dataclass
class StoppingRule:
    """The `gap` is an upper limit on the policy's cost less the bound, as a share of that."""

    tolerance: float
    awaited: int  # passes
    gap: float = _UNKNOWN_GAP

    def measure(self, excess: Floats, scale: float) -> None:
        """From what each nominal path of a batch says of the cost less the bound."""
        limit = excess.mean() + 2 * excess.std(ddof=1) / np.sqrt(len(excess))
        self.gap = min(max(float(limit), 0.0) / scale, _UNKNOWN_GAP)

    def is_met(self, passes: int) -> bool:
        return passes >= self.awaited and self.gap <= self.tolerance
