"""A hedging rule: the standard operating policy, with deliveries cut early when water is low."""

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.rules.cross_entropy import cross_entropy
from reservoir_sdp.methods.rules.curves import RuleCurves
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.moves import path_costs
from reservoir_sdp.model.simulator.paths import antithetic_noise
from reservoir_sdp.model.simulator.tables import stage_tables
from reservoir_sdp.seeds import stream

_UNHEDGED = np.array([1.0, 0.0, 0.0, 0.0, 0.0])
_START = np.array([0.9, 0.2, 0.4, 0.0, 0.0])
_START_SPREAD = np.array([0.2, 0.3, 0.3, 0.05, 0.05])
_GENERATIONS, _CANDIDATES, _PATHS = 50, 48, 12


class Hedging(RuleCurves):
    """Deliver a share of each demand, and fill each reservoir to a share of its capacity.

    A share is clip(w · (1, local - ½, system - ½, cos θ, sin θ), 0, 1). `local` is the storage and
    this stage's inflow at and above the place, as a share of the capacity there, `system` the same
    for the whole network, and θ the season's angle in the cycle. The reservoirs' shares keep the
    rule from emptying one reservoir, and losing its head, while another is full.

    `weights` holds w as [demands + reservoirs, 5], or with a leading axis to try other weights in
    every row of a batch.
    """

    def __init__(self, problem: Problem, weights: Floats) -> None:
        super().__init__(problem, {})
        self.weights, self.details = weights, {"weights": weights.tolist()}
        above = np.vstack([problem.catchments, np.ones(len(problem.nodes))])  # last, the whole
        drawn_at = [problem.node_index[demand.at] for demand in problem.demands]
        self._catchments = above[[*drawn_at, *problem.reservoir_nodes, -1]]

    def for_problem(self, problem: Problem) -> "Hedging":
        return Hedging(problem, self.weights)

    def goals(self, season: int, storages: Floats, inflows: Floats) -> tuple[Floats, Floats]:
        problem = self.problem
        water = inflows + problem.by_node(storages)
        room = self._catchments @ stage_tables(problem, season).nodes["capacity"]
        fill = np.einsum("mn,dn->md", water, self._catchments) / np.where(room > 0, room, np.inf)
        angle = 2 * np.pi * season / problem.stages
        terms = (1.0, fill[:, :-1] - 0.5, fill[:, -1:] - 0.5, np.cos(angle), np.sin(angle))
        shares = sum(self.weights[..., position] * term for position, term in enumerate(terms))
        delivered, filled = np.split(np.clip(shares, 0.0, 1.0), [len(problem.demands)], axis=1)
        amounts, capacities = super().goals(season, storages, inflows)
        return delivered * amounts, filled * capacities


def tune_hedging(problem: Problem, seed: int, years: int) -> Floats:
    """Weights found by the cross-entropy method.

    The candidates of a generation share their sequences and every generation draws new ones, so
    the rule is not fitted to a few droughts. Not to hedge at all wins if it does better on a
    last set of sequences.
    """
    rng = stream(seed, "tuning", "hedging")

    def mean_costs(candidates: Floats, paths: int = _PATHS) -> Floats:
        inflows = problem.inflows.paths(antithetic_noise(problem, rng, paths, years))
        rule = Hedging(problem, np.repeat(candidates, paths, axis=0))
        costs = path_costs(problem, rule, np.tile(inflows, (len(candidates), 1, 1)))
        return costs.reshape(-1, paths).mean(axis=1)

    mean = np.tile(_START, (len(problem.demands) + len(problem.reservoirs), 1))
    mean = cross_entropy(mean_costs, mean, _START_SPREAD, rng, _GENERATIONS, _CANDIDATES)
    finalists = np.array([np.broadcast_to(_UNHEDGED, mean.shape), mean])
    return finalists[mean_costs(finalists, 10 * _PATHS).argmin()]
