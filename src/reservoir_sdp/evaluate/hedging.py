"""A hedging rule: the standard operating policy, with deliveries cut early when water is low."""

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.paths import antithetic_noise
from reservoir_sdp.evaluate.rules import RuleCurves
from reservoir_sdp.evaluate.simulation import path_costs
from reservoir_sdp.model.network import at_stage
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.step import CostTerm
from reservoir_sdp.seeds import stream

_START = np.array([0.9, 0.3, 0.3, 0.0, 0.0])
_START_SPREAD = np.array([0.25, 0.4, 0.4, 0.1, 0.1])
TERMS = len(_START)
_GENERATIONS, _CANDIDATES, _ELITE, _PATHS = 30, 40, 8, 16


class Hedging(RuleCurves):
    """Deliver the share clip(w · (1, local - ½, system - ½, cos θ, sin θ), 0, 1) of each demand.

    `local` is the storage and this stage's inflow above the demand, as a share of the capacity
    there, `system` the same for the whole network, and θ the season's angle in the cycle.
    `weights` holds w as [demands, 5], or as [M, demands, 5] to try other weights in every row.
    """

    def __init__(self, problem: Problem, weights: Floats) -> None:
        super().__init__(problem, {})
        self.weights = weights
        # The demands' catchments, then the whole network's.
        self._catchments = np.ones((len(problem.demands) + 1, len(problem.nodes)))
        above = np.eye(len(problem.nodes) + 1, len(problem.nodes))
        for index in problem.upstream_first:
            above[problem.downstream[index]] += above[index]
        self._catchments[:-1] = above[[problem.node_index[d.node] for d in problem.demands]]

    def deliveries(self, season: int, storages: Floats, inflows: Floats) -> Floats:
        problem = self.problem
        water = inflows.copy()
        water[:, problem.reservoir_nodes] += storages
        room = self._catchments @ [at_stage(node.capacity, season) for node in problem.nodes]
        fill = np.einsum("mn,dn->md", water, self._catchments) / np.where(room > 0, room, np.inf)
        angle = 2 * np.pi * season / problem.stages
        terms = (1.0, fill[:, :-1] - 0.5, fill[:, -1:] - 0.5, np.cos(angle), np.sin(angle))
        share = sum(self.weights[..., position] * term for position, term in enumerate(terms))
        return np.clip(share, 0.0, 1.0) * super().deliveries(season, storages, inflows)


def tune_hedging(
    problem: Problem, seed: int, years: int, cost_term: CostTerm | None = None
) -> Floats:
    """Weights found by the cross-entropy method.

    The candidates of a generation share their sequences and every generation draws new ones, so
    the rule is not fitted to a few droughts. Not to hedge at all wins if it does better on a
    last set of sequences.
    """
    rng = stream(seed, "tuning", "hedging")

    def mean_costs(candidates: Floats, paths: int) -> Floats:
        inflows = problem.inflows.paths(antithetic_noise(problem, rng, paths, years))
        rule = Hedging(problem, np.repeat(candidates, paths, axis=0))
        costs = path_costs(problem, rule, np.tile(inflows, (len(candidates), 1, 1)), cost_term)
        return costs.reshape(-1, paths).mean(axis=1)

    mean = np.tile(_START, (len(problem.demands), 1))
    if not problem.demands:
        return mean
    spread = np.broadcast_to(_START_SPREAD, mean.shape)
    for _ in range(_GENERATIONS):
        candidates = mean + spread * rng.standard_normal((_CANDIDATES, *mean.shape))
        elite = candidates[np.argsort(mean_costs(candidates, _PATHS), kind="stable")[:_ELITE]]
        # Spread about the old mean stays wide for as long as the mean still moves.
        spread = np.sqrt(0.5 * spread**2 + 0.5 * ((elite - mean) ** 2).mean(axis=0))
        mean = elite.mean(axis=0)
    unhedged = np.broadcast_to(np.eye(TERMS)[0], mean.shape)
    finalists = np.array([unhedged, mean])
    return finalists[mean_costs(finalists, 8 * _PATHS).argmin()]
