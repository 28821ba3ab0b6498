"""What a simulation means to the people who use the water and the power.

The measures are tallied batch by batch, in the order of `simulate_in_batches`.
"""

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.columns import Columns, names
from reservoir_sdp.evaluate.trajectories.record import Simulation
from reservoir_sdp.evaluate.trajectories.tables import demanded_and_delivered
from reservoir_sdp.model.problem import Problem

# A demand fails in a stage where more than this share of it is missing.
FAILURE_SHARE = 1e-3
# Firm energy is reached in this share of the years.
FIRM_SHARE = 0.95


class Reliability:
    """For each demand, over the stages in which it asks for water:

    reliability          the share of stages without a failure
    volume_reliability   the share of the volume that is delivered
    resilience           the chance that the stage after a failure is none; NaN without failures
    vulnerability        the mean share of the demand that is missing in a failure
    """

    def __init__(self, problem: Problem) -> None:
        self._names = names(problem.demands)
        self._counts = np.zeros((len(self._names), 4))
        self._sums = np.zeros((len(self._names), 3))
        self._last_failed = np.zeros(len(self._names), dtype=bool)

    def add(self, batch: Simulation) -> None:
        amounts, deliveries = demanded_and_delivered(batch)
        if batch.first_stage == 1:
            self._last_failed[:] = False
        for index in np.flatnonzero(amounts[0].any(axis=0)):
            asked = amounts[0, :, index] > 0
            amount, delivery = amounts[:, asked, index], deliveries[:, asked, index]
            missing = 1 - delivery / amount
            failed = missing > FAILURE_SHARE
            following = failed[np.insert(failed[:, :-1], 0, self._last_failed[index], axis=1)]
            self._last_failed[index] = failed[-1, -1]
            self._counts[index] += failed.size, failed.sum(), following.size, following.sum()
            volumes = np.stack([amount, delivery, missing * failed], axis=-1)
            self._sums[index] = _added(self._sums[index], volumes.reshape(-1, 3))

    def columns(self) -> Columns:
        asked, failed, following, failed_again = self._counts.T
        amount, delivery, missing = self._sums.T
        return {
            "demand": self._names,
            "reliability": 1 - _share(failed, asked, 0.0),
            "volume_reliability": _share(delivery, amount, 1.0),
            "resilience": 1 - _share(failed_again, following, np.nan),
            "vulnerability": _share(missing, failed, 0.0),
        }


class Operation:
    """For each node, means per year of a repeating problem, or else per horizon.

    `cycles` counts those of all the paths to come. Firm energy is the yearly rate of a cycle.
    """

    _FIELDS = ("energy", "spill", "flow_shortfall", "flood_excess", "pumping", "curtailed")

    def __init__(self, problem: Problem, cycles: int) -> None:
        self._names, self._cycles = names(problem.nodes), cycles
        self._sums = {field: np.zeros(len(problem.nodes)) for field in self._FIELDS}
        self._firm_rank = (1 - FIRM_SHARE) * (cycles - 1)
        self._least_energy = np.empty((0, len(problem.nodes)))

    def add(self, batch: Simulation) -> None:
        cycles = batch.ledger.reshape(-1, batch.problem.stages, len(self._names))
        years = batch.problem.cycle_years
        yearly = {field: cycles[field].cumsum(axis=1)[:, -1] / years for field in self._FIELDS}
        self._sums = {field: _added(self._sums[field], yearly[field]) for field in yearly}
        # The quantile needs only the years up to its rank, and the next.
        energy = np.vstack([self._least_energy, yearly["energy"]])
        self._least_energy = np.sort(energy, axis=0, kind="stable")[: int(self._firm_rank) + 2]

    def columns(self) -> Columns:
        means = {field: total / self._cycles for field, total in self._sums.items()}
        low, high = self._least_energy[[int(self._firm_rank), -1]]
        firm = low + (high - low) * (self._firm_rank % 1)
        return {"reservoir": self._names, "energy": means["energy"], "firm_energy": firm} | means


def _added(total: Floats, rows: Floats) -> Floats:
    """Strictly one row after another, so that the bits do not depend on where a batch ends."""
    return np.vstack([total, rows]).cumsum(axis=0)[-1].copy()


def _share(part: Floats, whole: Floats, otherwise: float) -> Floats:
    return np.divide(part, whole, out=np.full(len(part), otherwise), where=whole > 0)
