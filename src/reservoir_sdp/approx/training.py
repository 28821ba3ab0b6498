"""Fit a tanh network to values."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from reservoir_sdp.approx.levenberg import levenberg_marquardt
from reservoir_sdp.approx.network import Network
from reservoir_sdp.approx.tanh_fit import TanhFit
from reservoir_sdp.arrays import Floats


class Fit(NamedTuple):
    network: Network
    train_rmse: float
    holdout_rmse: float
    epochs: int
    trainer: str


def train(
    points: Floats,
    values: Floats,
    hidden_nodes: int,
    rng: np.random.Generator,
    *,
    linear: bool = False,
) -> Fit:
    centre, spread = points.mean(axis=0), points.std(axis=0)
    spread[spread <= 1e-12 * np.abs(centre)] = np.inf
    level, height = values.mean(), values.std() or 1.0
    held, kept = np.split(rng.permutation(len(points)), [len(points) // 10])
    scaled = (points[kept] - centre) / spread
    problem = TanhFit(scaled, (values[kept] - level) / height, hidden_nodes, linear)
    parameters = rng.normal(0, 0.3 / np.sqrt(points.shape[1]), problem.size)
    epochs = 0
    for epoch in islice(levenberg_marquardt(problem, parameters, 1e-3, 10.0), 60):
        parameters, epochs = epoch.parameters, epochs + 1
    hidden, output, direct = problem.layers(parameters)
    weights = hidden[:, :-1].T / spread[:, None]
    slope = direct[1:] * height / spread if linear else np.zeros(len(centre))
    intercept = float(level + height * direct[0] - centre @ slope)
    network = Network(weights, hidden[:, -1] - centre @ weights, output * height, slope, intercept)
    squares = (network.predict(points) - values) ** 2
    errors = (float(np.sqrt(squares[rows].mean())) for rows in (kept, held))
    return Fit(network, next(errors), next(errors), epochs, "levenberg-marquardt")
