"""Cuts that do not count on an early spill.

The programs may spill from a lake that is not full: once they see the inflow, and past any limit on
its release. So they put off what an operator must release in advance. A price on the spill teaches
them not to, but also makes them shy of a full lake. The simulator says which price is best.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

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


class _Trial(NamedTuple):
    excess: float  # the cost above the plain cuts
    at_stake: float  # the most of it that early spills can have caused


def may_spill_early(problem: Problem) -> bool:
    return bool(outlets(problem))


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
    least = _trial(plain, plain, inflows)
    prices = [share * greatest_worth(problem) for share in _PRICES]
    retrained = retrain(_priced(problem, price) for price in prices)
    for price in prices:
        if least.at_stake <= negligible:
            break
        details = plain.details | {"spill_price": price}
        candidate = replace(plain, futures=next(retrained).futures, details=details)
        if (trial := _trial(candidate, plain, inflows)).excess < least.excess:
            best, least = candidate, trial
    return replace(best)  # with fresh solvers, as if it had been loaded


def _priced(problem: Problem, price: float) -> Problem:
    nodes = [*problem.nodes]
    for at in np.take(problem.reservoir_nodes, [*outlets(problem)]):
        penalties = tuple(penalty + price for penalty in each(nodes[at].spill_penalty))
        nodes[at] = replace(nodes[at], spill_penalty=penalties)
    return replace(problem, nodes=tuple(nodes))


def _trial(policy: CutPolicy, plain: CutPolicy, inflows: Floats) -> _Trial:
    """The excess is the sum of what each stage adds to the `plain` cuts. For a decision that comes
    first that is an expectation, and so sees the rare floods which no path meets."""
    problem, excess, planned = plain.problem, 0.0, 0.0
    knows_inflow = problem.inflow_seen or not problem.inflows.is_random
    for stage, states, decisions, result in moves(problem, policy, inflows):
        season, weight = problem.season(stage), problem.discount ** (stage - 1)
        inflow = inflows[:, stage - 1, : len(problem.inflows.sites)] if knows_inflow else None
        costs = plain.today(season, states, inflow).costs(decisions)
        excess += weight * (costs - plain.value(stage, states)).mean()
        if inflow is not None:
            spilled = result.ledger["spill"][:, problem.reservoir_nodes]
            planned += weight * (policy.spills(season, states, inflow) - spilled).clip(0).sum()
    worth = greatest_worth(problem) * planned / len(inflows)
    return _Trial(excess, worth if knows_inflow else excess)
