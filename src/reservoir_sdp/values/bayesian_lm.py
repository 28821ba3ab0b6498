"""Training by Levenberg-Marquardt, with a weight decay that is estimated from the data.

The loss is |r|² + Σ λᵢ θᵢ². Read as a normal prior, λᵢ follows from MacKay's evidence rule. With
A = JᵀJ + Λ, the data determine the share γᵢ = 1 - λᵢ (A⁻¹)ᵢᵢ of parameter i. Generalized
cross-validation gives the error variance σ² = N |r|² / (N - Σγ)², a typical parameter has
s² = |θ|² / Σγ, and

    λᵢ = c σ² (γᵢ + κ) / (θᵢ² + κ s²).

A large κ would give one decay for all. A small one lets a unit drop the inputs that it does not
need, which matters when there are only two or three points a weight. The rule treats the network
as linear in θ, which understates how well it can fit noise; the factor c > 1 makes up for that.
"""

from itertools import islice

import numpy as np
from scipy.linalg import lapack

from reservoir_sdp.arrays import Floats
from reservoir_sdp.progress import counting
from reservoir_sdp.values.levenberg import levenberg_marquardt
from reservoir_sdp.values.tanh_fit import Layers, TanhFit

INITIAL_SPREAD = 0.5  # so that training starts from a nearly linear function
INITIAL_DECAY = 0.3
LEAST_DECAY = 1e-6
POOLING = 0.01  # κ
CAUTION = 4.0  # c
EPOCHS_A_ROUND = 8
MAX_ROUNDS = 14
FINAL_ROUNDS = 2
LEAST_GAIN = 0.003  # a round that changes |r|² by less than this share is the last


class BayesianLM:
    name = "levenberg-marquardt"

    def __init__(self, hidden_nodes: int, linear: bool, rng: np.random.Generator) -> None:
        self.hidden_nodes, self.linear, self.rng = hidden_nodes, linear, rng
        self.epochs = 0

    def fit(self, points: Floats, targets: Floats) -> Layers:
        fit = TanhFit(points, targets, self.hidden_nodes, self.linear)
        self.parameters = fit.initial_parameters(self.rng, INITIAL_SPREAD)
        self.decay = np.full(fit.size, INITIAL_DECAY)
        self.damping = 0.01 * len(targets)
        return self._rounds(fit, MAX_ROUNDS)

    def refit(self, points: Floats, targets: Floats) -> Layers:
        """Go on from `fit`, with more points."""
        return self._rounds(TanhFit(points, targets, self.hidden_nodes, self.linear), FINAL_ROUNDS)

    def _rounds(self, fit: TanhFit, most: int) -> Layers:
        error = np.inf
        for _ in counting("training round", range(most)):
            run = levenberg_marquardt(fit, self.parameters, self.decay, self.damping)
            for epoch in islice(run, EPOCHS_A_ROUND):
                self.parameters, self.damping = epoch.parameters, max(epoch.damping, LEAST_DECAY)
                self.epochs += 1
            residuals = fit.residuals(self.parameters)
            before, error = error, float(residuals @ residuals)
            if abs(before - error) <= LEAST_GAIN * error:
                break
            self.decay = self._likeliest_decay(fit, residuals)
        return fit.layers(self.parameters)

    def _likeliest_decay(self, fit: TanhFit, residuals: Floats) -> Floats:
        normal = fit.normal_equations(self.parameters, residuals)[0].astype(np.float64, order="F")
        # The floor covers the rounding of JᵀJ, which is formed in single precision.
        decay = np.maximum(self.decay, 1e-6 * normal.diagonal())
        normal[np.diag_indices_from(normal)] += decay
        factor, failed = lapack.dpotrf(normal, lower=True, overwrite_a=True)
        if failed:
            return self.decay
        inverse, _ = lapack.dtrtri(factor, lower=True, overwrite_c=True)
        determined = np.clip(1 - decay * np.square(inverse).sum(axis=0), 0.0, 1.0)
        noise = np.mean(residuals**2) / max(1 - determined.sum() / len(residuals), 0.1) ** 2
        squares = self.parameters**2
        typical = max(squares.sum() / max(determined.sum(), 1.0), 1e-12)
        likeliest = CAUTION * noise * (determined + POOLING) / (squares + POOLING * typical)
        return np.maximum(likeliest, LEAST_DECAY)
