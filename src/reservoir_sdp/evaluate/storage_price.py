"""Tune the price that `lookahead` puts on the storage left at the end of its window."""

import numpy as np
from scipy.optimize import minimize_scalar

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.lookahead import Lookahead
from reservoir_sdp.evaluate.paths import antithetic_noise, horizon
from reservoir_sdp.evaluate.simulation import path_costs
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.step import CostTerm
from reservoir_sdp.seeds import stream

_TRIALS = 7
_DECISIONS = 4000  # in one trial, about


def tune_prices(
    problem: Problem, seed: int, years: int, cost_term: CostTerm | None = None
) -> list[float]:
    """A price for each reservoir, from one number that is searched on sequences of their own.

    A unit in store is worth what it earns on its way to the outlet, plus a share of the steepest
    penalty that it could avert there. Where it can avert none, the earnings are scaled instead.
    """
    earned, averted = _worth_downstream(problem)
    least, span = (earned, averted) if averted.any() else (0 * earned, 1.5 * earned)
    if not span.any():
        return least.tolist()
    rng = stream(seed, "tuning", "lookahead")
    noise = antithetic_noise(problem, rng, _DECISIONS // horizon(problem, years), years)
    inflows = problem.inflows.paths(noise)

    # The square spends most trials on low prices, where the best one usually lies.
    def mean_cost(root: float) -> float:
        rule = Lookahead(problem, least + root**2 * span)
        return path_costs(problem, rule, inflows, cost_term).mean()

    options = {"maxiter": _TRIALS, "xatol": 0.005}
    root = minimize_scalar(mean_cost, bounds=(0, 1), method="bounded", options=options).x
    return (least + root**2 * span).tolist()


def _worth_downstream(problem: Problem) -> tuple[Floats, Floats]:
    # The last entries, which index -1 reaches, are the outlet's.
    earned, averted = np.zeros((2, len(problem.nodes) + 1))
    for demand in problem.demands:
        index = problem.node_index[demand.node]
        averted[index] = max(averted[index], np.max(demand.last_penalty))
    for index in problem.upstream_first[::-1]:
        node, below = problem.nodes[index], problem.downstream[index]
        earned[index] = earned[below] + np.mean(node.price)
        if node.benefit:
            earned[index] += node.benefit.weight
        if plant := node.hydropower:
            curve = plant.energy_per_volume
            rate = np.interp(np.mean(node.capacity) / 2, curve.storage, curve.value)
            earned[index] += np.mean(plant.price) * rate
        penalty = node.min_flow.penalty if node.min_flow else 0.0
        averted[index] = max(averted[index], averted[below], penalty)
    return earned[problem.reservoir_nodes], averted[problem.reservoir_nodes]
