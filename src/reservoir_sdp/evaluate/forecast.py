"""The expected inflows of the stages ahead."""

from dataclasses import replace

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.inflows import InflowProcess

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(24)


def expected_inflows(
    process: InflowProcess, stage: int, lags: Floats, stages: int, seen: Floats | None = None
) -> Floats:
    """The mean inflows [M, stages, sites] from `stage` on, given `lags` and this stage's `seen`.

    The untransformed inflow y of each stage is normal, and the mean of the inflow follows from it
    by Gauss-Hermite quadrature. A cut at zero counts in its own stage, not in the later ones.
    """
    if seen is not None:
        if stages == 1:
            return seen[:, None]
        later = expected_inflows(process, stage + 1, process.advance(lags, seen), stages - 1)
        return np.concatenate([seen[:, None], later], axis=1)
    uncut = replace(process, nonnegative=np.zeros_like(process.nonnegative))
    median = uncut.paths(np.zeros((len(lags), stages, len(process.sites))), stage, lags)
    if process.is_linear:
        return median
    seasons = (stage - 1 + np.arange(stages)) % process.period
    spread = _deviations(uncut, stage, stages)[..., None] * _NODES
    if process.scale is None or process.shift is None:
        flows = median[..., None] + spread
    else:
        shift, scale = process.shift[seasons, :, None], process.scale[seasons, :, None]
        flows = shift + scale * np.sinh(np.arcsinh((median[..., None] - shift) / scale) + spread)
    flows = np.where(process.nonnegative[:, None], np.maximum(flows, 0.0), flows)
    return (flows * _WEIGHTS).sum(axis=-1) / _WEIGHTS.sum()


def _deviations(process: InflowProcess, stage: int, stages: int) -> Floats:
    """The standard deviation of y, [stages, sites], from its response to each stage's noise."""
    sites = len(process.sites)
    response = replace(
        process,
        constant=np.zeros_like(process.constant),
        factor=np.linalg.norm(process.factor, axis=2)[..., None] * np.eye(sites),
        shift=None,
        scale=None,
    )
    impulses = np.repeat(np.eye(stages)[..., None], sites, axis=2)
    no_lags = np.zeros_like(process.initial_lags)
    return np.linalg.norm(response.paths(impulses, stage, no_lags), axis=0)
