"""Cuts that do not count on an early spill.

Where the decision comes first, the programs may spill from a lake that is not full once they see
the inflow. So they put off what an operator must release in advance. A price on the spill teaches
them not to, but also makes them shy of a full lake. The simulator says which price is best.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.sddp.foreseen import outlets
from reservoir_sdp.methods.sddp.policy import CutPolicy
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.seasonal import each
from reservoir_sdp.model.simulator.moves import moves
from reservoir_sdp.model.simulator.paths import antithetic_noise, horizon
from reservoir_sdp.model.worth import greatest_worth

_PRICES = (1e-4, 1e-3, 1e-2, 1e-1)  # of the most that water can be worth
_DECISIONS, _MOST_YEARS = 1500, 20


def may_spill_early(problem: Problem) -> bool:
    return not problem.inflow_seen and problem.inflows.is_random and bool(outlets(problem))


def best_priced(
    plain: CutPolicy,
    retrain: Callable[[Iterable[Problem]], Iterator[CutPolicy]],
    negligible: float,
    rng: np.random.Generator,
) -> CutPolicy:
    """Only its decisions change. Its bound and its values remain those of the true costs."""
    problem, best = plain.problem, plain
    paths = _DECISIONS // horizon(problem, _MOST_YEARS)
    inflows = problem.paths(antithetic_noise(problem, rng, paths, _MOST_YEARS))
    least = _excess(plain, plain, inflows)
    prices = [share * greatest_worth(problem) for share in _PRICES]
    retrained = retrain(_priced(problem, price) for price in prices)
    for price in prices:
        if least <= negligible:
            break
        details = plain.details | {"spill_price": price}
        candidate = replace(plain, futures=next(retrained).futures, details=details)
        if (excess := _excess(candidate, plain, inflows)) < least:
            best, least = candidate, excess
    return replace(best)  # with fresh solvers, as if it had been loaded


def _priced(problem: Problem, price: float) -> Problem:
    nodes = [*problem.nodes]
    for at in np.take(problem.reservoir_nodes, [*outlets(problem)]):
        penalties = tuple(penalty + price for penalty in each(nodes[at].spill_penalty))
        nodes[at] = replace(nodes[at], spill_penalty=penalties)
    return replace(problem, nodes=tuple(nodes))


def _excess(policy: CutPolicy, plain: CutPolicy, inflows: Floats) -> float:
    """Its cost above the `plain` cuts: the sum of what each stage is expected to add to them. That
    sees the rare floods which no path meets."""
    problem, total = plain.problem, 0.0
    for stage, states, decisions, _ in moves(problem, policy, inflows):
        costs = plain.today(problem.season(stage), states).costs(decisions)
        total += problem.discount ** (stage - 1) * (costs - plain.value(stage, states)).mean()
    return total
