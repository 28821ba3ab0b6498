"""A periodic autoregression of standard scores, [years, 12, sites], in which a gap is NaN.

    z_t = Σ_l φ[s, l] z_{t-1-l} + L[s] ξ_t

Each site and month has its own φ, by least squares on the years that have all the months needed.
L is then chosen so that the process itself, and not its residuals, has unit variances and the
record's correlation between sites.
"""

import numpy as np

from reservoir_sdp.arrays import Floats

MAX_ORDER = 6
_YEARS_A_COEFFICIENT = 5
# Even an exact relation in the record leaves a month this share of its variance as noise.
_LEAST_NOISE = 0.01


def _lagged(scores: Floats, order: int) -> Floats:
    """[years, 12, sites, 1 + order]: each score, then those before it."""
    series = scores.reshape(-1, scores.shape[2])
    padded = np.vstack([np.full((order, series.shape[1]), np.nan), series])
    columns = [padded[order - lag : len(padded) - lag] for lag in range(order + 1)]
    return np.stack(columns, axis=-1).reshape(*scores.shape, order + 1)


def _correlations(scores: Floats, order: int) -> tuple[Floats, Floats]:
    """The correlations of a month and its lags, [12, sites, 1+order, 1+order], and their years."""
    lagged = _lagged(scores, order)
    complete = ~np.isnan(lagged).any(axis=-1, keepdims=True)
    years = complete.sum(axis=0)
    mean = np.where(complete, lagged, 0.0).sum(axis=0) / np.maximum(years, 1)
    centred = np.where(complete, lagged - mean, 0.0)
    length = np.sqrt((centred**2).sum(axis=0))
    unit = centred / np.where(length > 1e-9, length, np.inf)
    return np.einsum("ymsi,ymsj->msij", unit, unit), years[..., 0].astype(float)


def _regress(correlations: Floats, order: int) -> tuple[Floats, Floats]:
    """The coefficients [12, sites, order] and the share of the variance that they leave."""
    lags = slice(1, order + 1)
    # The ridge gives a month that never varies the coefficient zero.
    among, towards = (
        correlations[..., lags, lags] + 1e-6 * np.eye(order),
        correlations[..., lags, 0],
    )
    coefficients = np.linalg.solve(among, towards[..., None])[..., 0].astype(float)
    return coefficients, np.maximum(1.0 - (coefficients * towards).sum(axis=-1), _LEAST_NOISE)


def highest_order(scores: Floats) -> int:
    """The highest order for which every month has enough unbroken years."""
    order = 0
    while order < MAX_ORDER:
        if _correlations(scores, order + 1)[1].min() < _YEARS_A_COEFFICIENT * (order + 1):
            break
        order += 1
    return order


def choose_order(scores: Floats) -> int:
    """The order with the least Bayesian information criterion, over all sites and months."""
    highest = highest_order(scores)
    correlations, years = _correlations(scores, highest)
    varies = correlations[..., 0, 0] > 0
    criteria = [
        (years * np.log(_regress(correlations, order)[1]) + order * np.log(years))[varies].sum()
        for order in range(highest + 1)
    ]
    return int(np.argmin(criteria))


def fit_coefficients(scores: Floats, order: int) -> Floats:
    """φ as [12, order, sites]."""
    return _regress(_correlations(scores, order)[0], order)[0].transpose(0, 2, 1)


def site_correlations(scores: Floats) -> Floats:
    """[12, sites, sites], each pair over the years that both have."""
    known = (~np.isnan(scores)).astype(float)
    filled = np.nan_to_num(scores)

    def pair_sum(left: Floats, right: Floats) -> Floats:
        return np.einsum("ymi,ymj->mij", left, right)

    years, total = np.maximum(pair_sum(known, known), 1.0), pair_sum(filled, known)
    covariance = pair_sum(filled, filled) - total * total.swapaxes(1, 2) / years
    variance = np.maximum(pair_sum(filled**2, known) - total**2 / years, 0.0)
    product = np.sqrt(variance * variance.swapaxes(1, 2))
    correlations = covariance / np.where(product > 1e-9, product, np.inf)
    return np.where(np.eye(scores.shape[2], dtype=bool), 1.0, correlations)


def fit_noise(coefficients: Floats, correlations: Floats, cycles: int = 8) -> tuple[Floats, Floats]:
    """φ and L that keep unit variances and come near `correlations`.

    The covariance P of the lags is carried around the year until it settles. With A the month's
    coefficients as a matrix, the noise must supply C - A P Aᵀ, or the nearest covariance with that
    diagonal. φ shrinks only where the lags alone would give a month too much variance.
    """
    _, order, sites = coefficients.shape
    kept, factors = coefficients.copy(), np.empty((12, sites, sites))
    state = np.eye(order * sites)
    for step in range(12 * cycles):
        month = step % 12
        matrix = np.einsum("li,ij->ilj", coefficients[month], np.eye(sites)).reshape(sites, -1)
        explained = np.diag(matrix @ state @ matrix.T)
        shrink = np.sqrt((1.0 - _LEAST_NOISE) / np.maximum(explained, 1.0 - _LEAST_NOISE))
        kept[month], matrix = coefficients[month] * shrink, matrix * shrink[:, None]
        carried = matrix @ state
        noise = _nearest_covariance(correlations[month] - carried @ matrix.T)
        factors[month] = np.linalg.cholesky(noise)
        joint = np.block([[carried @ matrix.T + noise, carried], [carried.T, state]])
        state = joint[: order * sites, : order * sites]
    return kept, factors


def _nearest_covariance(matrix: Floats) -> Floats:
    """Drop the negative eigenvalues, and restore the diagonal."""
    values, vectors = np.linalg.eigh(matrix)
    positive = (vectors * np.maximum(values, 1e-6)) @ vectors.T
    restore = np.sqrt(np.diag(matrix) / np.diag(positive))
    return positive * np.outer(restore, restore)
