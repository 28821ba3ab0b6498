"""Training by L-BFGS, for networks whose normal equations are too large.

An iteration costs N P operations for P weights, where an LM epoch costs N P². There are then about
as many weights as points, so the network starts as the best linear function. Its tanh units pay a
decay that favours few inputs, and grow only while that lowers the error on a validation set.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import solve

from reservoir_sdp.arrays import Floats
from reservoir_sdp.values.tanh_fit import Layers, TanhFit

VALIDATION_SHARE = 0.1
MAX_ITERATIONS = 500
PATIENCE = 100  # iterations without a new lowest validation error
INITIAL_SPREAD = 1.0  # so that the units can bend from the start
SPARSITY = 0.06  # the decay on |θ|, in standard errors of the linear function's slopes
CORNER = 0.01  # below this size a weight's decay is quadratic, so that the loss is smooth
NEARLY_LINEAR = 0.01  # the spread of the input of a tanh unit that stands in for a linear term


class QuasiNewton:
    """Without `linear`, one of the hidden nodes is spent on the linear function."""

    name = "l-bfgs"

    def __init__(self, hidden_nodes: int, linear: bool, rng: np.random.Generator) -> None:
        self.linear, self.rng = linear, rng
        self.free_nodes = hidden_nodes if linear else hidden_nodes - 1
        self.epochs = 0

    def fit(self, points: Floats, targets: Floats) -> Layers:
        checked = int(VALIDATION_SHARE * len(points))
        check = TanhFit(points[:checked], targets[:checked], self.free_nodes, True)
        fit = TanhFit(points[checked:], targets[checked:], self.free_nodes, True)
        start = fit.initial_parameters(self.rng, INITIAL_SPREAD)
        fit.layers(start).output[:] = 0.0
        self.parameters = _with_best_linear_term(fit, start)
        least, waited = np.linalg.norm(check.residuals(self.parameters)), 0

        def is_done(parameters: Floats) -> bool:
            nonlocal least, waited
            waited += 1
            if (error := np.linalg.norm(check.residuals(parameters))) < least:
                self.parameters, least, waited = parameters.copy(), error, 0
            return waited > PATIENCE

        self._descend(fit, is_done)
        return self.refit(points, targets)

    def refit(self, points: Floats, targets: Floats) -> Layers:
        """Keep the tanh units, and fit the linear function beside them to more points."""
        fit = TanhFit(points, targets, self.free_nodes, True)
        hidden, output, direct = fit.layers(_with_best_linear_term(fit, self.parameters))
        if self.linear:
            return Layers(hidden, output, direct)
        # tanh(εz)/ε is z, to within ε²z³/3.
        height = max(float(np.linalg.norm(direct[1:])), 1e-12) / NEARLY_LINEAR
        unit = np.append(direct[1:] / height, 0.0)
        return Layers(np.vstack([hidden, unit]), np.append(output, height), direct[:1])

    def _descend(self, fit: TanhFit, is_done: Callable[[Floats], bool]) -> None:
        from scipy.optimize import minimize  # slow to import, and small networks do without

        rows, decayed = len(fit.targets), slice(fit.size - len(fit.direct))
        weight = SPARSITY * fit.residuals(self.parameters).std() / np.sqrt(rows)

        def loss(parameters: Floats) -> tuple[float, Floats]:
            residuals = fit.residuals(parameters)
            gradient = fit.gradient(parameters, residuals) / rows
            sizes = np.hypot(parameters[decayed], CORNER)
            gradient[decayed] += weight * parameters[decayed] / sizes
            return residuals @ residuals / (2 * rows) + weight * sizes.sum(), gradient

        def after_iteration(parameters: Floats) -> None:
            self.epochs += 1
            if is_done(parameters):
                raise StopIteration

        options = {"maxiter": MAX_ITERATIONS, "ftol": 0.0, "gtol": 1e-10}
        minimize(
            loss,
            self.parameters,
            jac=True,
            method="L-BFGS-B",
            callback=after_iteration,
            options=options,
        )


def _with_best_linear_term(fit: TanhFit, parameters: Floats) -> Floats:
    parameters = parameters.copy()
    direct = fit.layers(parameters).direct
    direct[:] = 0.0
    # A slight ridge, for constant inputs and for fewer points than inputs.
    normal = fit.direct @ fit.direct.T + 1e-6 * len(fit.targets) * np.eye(len(direct))
    direct[:] = solve(normal, -fit.direct @ fit.residuals(parameters), assume_a="pos")
    return parameters
