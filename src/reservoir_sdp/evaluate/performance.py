"""What a simulation means to the people who use the water and the power."""

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.columns import Columns, names
from reservoir_sdp.evaluate.simulation import Simulation
from reservoir_sdp.evaluate.tables import demanded_and_delivered

# A demand fails in a stage where more than this share of it is missing.
FAILURE_SHARE = 1e-3
# Firm energy is reached in this share of the years.
FIRM_SHARE = 0.95


def reliability(simulation: Simulation) -> Columns:
    """For each demand, over the stages in which it asks for water:

    reliability          the share of stages without a failure
    volume_reliability   the share of the volume that is delivered
    resilience           the chance that the stage after a failure is none; NaN without failures
    vulnerability        the mean share of the demand that is missing in a failure
    """
    amounts, delivered = demanded_and_delivered(simulation)
    rows = [
        _demand_measures(amounts[..., index], delivered[..., index])
        for index in range(amounts.shape[2])
    ]
    measures = ("reliability", "volume_reliability", "resilience", "vulnerability")
    columns = np.array(rows, dtype=float).reshape(-1, len(measures)).T
    return {"demand": names(simulation.problem.demands)} | dict(zip(measures, columns, strict=True))


def _demand_measures(amount: Floats, delivery: Floats) -> tuple[float, float, float, float]:
    asked = amount[0] > 0
    if not asked.any():
        return 1.0, 1.0, np.nan, 0.0
    missing = 1 - delivery[:, asked] / amount[:, asked]
    failed = missing > FAILURE_SHARE
    after_failure = failed[:, 1:][failed[:, :-1]]
    return (
        1 - failed.mean(),
        delivery.sum() / amount.sum(),
        1 - after_failure.mean() if after_failure.size else np.nan,
        missing[failed].mean() if failed.any() else 0.0,
    )


def operation(simulation: Simulation) -> Columns:
    """For each node, means per cycle of a repeating problem, or else per horizon."""
    problem, ledger = simulation.problem, simulation.ledger
    # A cycle that the simulation breaks off would pass for a dry one.
    length = min(problem.stages, ledger.shape[1])
    whole = ledger[:, : ledger.shape[1] // length * length]

    def yearly(field: str) -> Floats:
        return whole[field].reshape(-1, length, len(problem.nodes)).sum(axis=1)

    energy = yearly("energy")
    return {
        "reservoir": names(problem.nodes),
        "energy": energy.mean(axis=0),
        "firm_energy": np.quantile(energy, 1 - FIRM_SHARE, axis=0),
    } | {field: yearly(field).mean(axis=0) for field in ("spill", "flow_shortfall", "flood_excess")}
