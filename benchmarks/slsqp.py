"""The baseline: the paper's stage problem in plain NumPy, for SciPy's SLSQP.

It is written for that problem alone and does no work twice, so that it loses no time to generality.
"""

import numpy as np
from scipy.optimize import Bounds, minimize

from benchmarks.cases import Stage
from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.simulator.tables import stage_tables


class Baseline:
    """At one state. The objective is vectorized over the noise and the reservoirs."""

    def __init__(self, stage: Stage, state: Floats) -> None:
        problem = stage.problem
        nodes = stage_tables(problem, stage.number).nodes
        self.target, self.capacity, self.pump, self.weight, self.delta = (
            nodes[name].copy()
            for name in ("target", "capacity", "release_max", "benefit_weight", "benefit_delta")
        )
        self.problem = problem
        # The storages change by routing @ releases.
        size = len(nodes)
        self.routing = (problem.downstream == np.arange(size)[:, None]) - np.eye(size)
        self.storages, lags = problem.state.storages(state), problem.state.lags(state)
        inflows = stage.inflows(state[None])[0]
        self.unreleased = self.storages + inflows

        self.network = stage.next_value and stage.next_value.network
        if self.network:
            next_lags = problem.inflows.advance(lags, inflows)
            self.storage_weights = self.network.weights[:size]
            self.from_lags = next_lags @ self.network.weights[size:] + self.network.biases

    def cost(self, releases: Floats) -> float:
        ends = np.minimum(np.maximum(self.unreleased + self.routing @ releases, 0), self.capacity)
        total = np.abs(ends - self.target).sum()
        if self.network:
            units = np.tanh(ends @ self.storage_weights + self.from_lags)
            total += (units @ self.network.output + self.network.intercept).sum()
        ratio = np.minimum(releases / self.delta, 2)
        benefit = releases + self.delta * (ratio**3 * (1 / 4 - ratio / 16) - ratio)
        return total / len(ends) - self.weight @ benefit

    def gradient(self, releases: Floats) -> Floats:
        water = self.unreleased + self.routing @ releases
        ends = np.minimum(np.maximum(water, 0), self.capacity)
        slopes = np.sign(ends - self.target)
        if self.network:
            units = np.tanh(ends @ self.storage_weights + self.from_lags)
            slopes += ((1 - units**2) * self.network.output) @ self.storage_weights.T
        ratio = np.minimum(releases / self.delta, 2)
        by_storage = (slopes * (ends == water)).sum(axis=0) / len(ends)
        return by_storage @ self.routing - self.weight * ratio**2 * (3 - ratio) / 4

    def aiming_at(self, storages: Floats) -> Floats:
        """The feasible releases that come nearest to these mean storages, upstream first."""
        releases, surplus = np.zeros(len(storages)), self.unreleased.mean(axis=0) - storages
        for node in self.problem.upstream_first:
            arriving = self.routing[node] @ releases
            most = min(self.pump[node], self.storages[node] + arriving)
            releases[node] = min(max(surplus[node] + arriving, 0), most)
        return releases

    def random_start(self, rng: np.random.Generator) -> Floats:
        """Any feasible releases."""
        releases = np.zeros(len(self.pump))
        for node in self.problem.upstream_first:
            water = self.storages[node] + self.routing[node] @ releases
            releases[node] = rng.random() * min(self.pump[node], water)
        return releases

    def solve(self, analytic: bool, start: Floats | None = None) -> Floats:
        """With SciPy's default tolerances, by default from the releases that hold the targets."""
        enough_water = {
            "type": "ineq",
            "fun": lambda releases: self.storages + self.routing @ releases,
            "jac": lambda releases: self.routing,
        }
        return minimize(
            self.cost,
            self.aiming_at(self.target) if start is None else start,
            jac=self.gradient if analytic else None,
            method="SLSQP",
            bounds=Bounds(0, self.pump),
            constraints=enough_water,
        ).x


def solve_with_slsqp(stage: Stage, states: Floats, analytic: bool = False) -> Floats:
    return np.array([Baseline(stage, state).solve(analytic) for state in states])


def check_baseline(stage: Stage) -> None:
    """Stop unless the objective is that of `step`, and the gradient is the objective's."""
    rng = np.random.default_rng(0)
    for state in stage.random_states(20, np.inf):
        baseline = Baseline(stage, state)
        releases = baseline.random_start(rng)
        expected = stage.cost(state[None], releases[None])[0]
        np.testing.assert_allclose(baseline.cost(releases), expected, rtol=1e-9, atol=1e-7)
        slopes = [
            (baseline.cost(releases + step) - baseline.cost(releases - step)) / 2e-6
            for step in 1e-6 * np.eye(len(releases))
        ]
        np.testing.assert_allclose(baseline.gradient(releases), slopes, atol=1e-4)
