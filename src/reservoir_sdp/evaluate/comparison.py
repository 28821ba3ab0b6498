"""Gaps, paired differences and the ranking of designs.

Costs come from `estimate`, in antithetic pairs. The two paths of a pair are not independent, so
every standard error is taken over the pairs' means.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np
from scipy.special import stdtrit

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.columns import Columns, from_rows

Setting = tuple[str, int, int]  # design, points, hidden nodes

CONFIDENCE = 0.95
RELAXATION, FORESIGHT = "information relaxation", "perfect foresight"


@dataclass(frozen=True)
class Bound:
    """A lower bound on each of the first evaluation paths. Without one, `note` says why."""

    costs: list[float]
    kind: str
    note: str


def percent_above(cost: float, reference: float) -> float:
    return 100 * (cost - reference) / abs(reference) if reference else np.nan


def mean_and_error(costs: Floats | Sequence[float]) -> tuple[float, float]:
    """The mean of antithetic paths and its standard error."""
    pairs = _pair_means(costs)
    return float(pairs.mean()), _standard_error(pairs)


def gaps(estimates: Mapping[str, Columns], bound: Bound) -> Columns:
    """Each policy's mean cost beside the bound."""
    level, level_error = _bound_level(estimates, bound)
    rows = []
    for name, estimate in estimates.items():
        mean, error = mean_and_error(estimate["cost"])
        against = (level, percent_above(mean, level), level_error, bound.kind, bound.note)
        outside = 100 * estimate["outside"].mean()
        rows.append((name, mean, error, *against, outside, len(estimate["cost"])))
    return from_rows(
        rows,
        policy=str,
        mean_cost=float,
        std_error=float,
        bound=float,
        gap_pct=float,
        bound_std_error=float,
        bound_kind=str,
        bound_note=str,
        outside_pct=float,
        paths=int,
    )


def differences(estimates: Mapping[str, Columns]) -> Columns:
    """Policy minus other on the same paths, with a 95% interval, for every ordered pair."""
    rows = []
    for policy, other in permutations(estimates, 2):
        pairs = _pair_means(estimates[policy]["cost"] - estimates[other]["cost"])
        rows.append((policy, other, pairs.mean(), _standard_error(pairs), *_interval(pairs)))
    return from_rows(
        rows, policy=str, other=str, difference=float, std_error=float, low=float, high=float
    )


def ranking(mean_costs: Mapping[Setting, Sequence[float]], reference: float) -> Columns:
    """Each setting's gap to `reference`, best first, with a 95% interval over its replicates."""
    rows = []
    for setting, costs in mean_costs.items():
        percents = np.array([percent_above(cost, reference) for cost in costs])
        rows.append((*setting, len(percents), percents.mean(), *_interval(percents)))
    return from_rows(
        sorted(rows, key=lambda row: row[4]),
        design=str,
        points=int,
        hidden_nodes=int,
        replicates=int,
        gap_pct=float,
        low=float,
        high=float,
    )


def _bound_level(estimates: Mapping[str, Columns], bound: Bound) -> tuple[float, float]:
    """The bound's mean and standard error.

    Perfect foresight varies from path to path as much as a policy does, and is solved on fewer
    paths. So it is taken as the best policy's mean, less that policy's mean excess on the paths
    that they share: the same expectation, without the luck of those few paths.
    """
    if not bound.costs:
        return np.nan, np.nan
    best = min((estimate["cost"] for estimate in estimates.values()), key=np.mean, default=None)
    if bound.kind != FORESIGHT or best is None:
        return mean_and_error(bound.costs)
    policy = _pair_means(best)
    shared = _pair_means(bound.costs)[: len(policy)]
    excess = policy[: len(shared)] - shared
    covariance = np.cov(policy[: len(shared)], excess)[0, 1] / len(policy)
    variance = _standard_error(policy) ** 2 + _standard_error(excess) ** 2 - 2 * covariance
    return policy.mean() - excess.mean(), np.sqrt(max(variance, 0.0))


def _pair_means(costs: Floats | Sequence[float]) -> Floats:
    return np.reshape(costs, (-1, 2)).mean(axis=1)


def _standard_error(samples: Floats) -> float:
    return float(samples.std(ddof=1) / np.sqrt(len(samples))) if len(samples) > 1 else np.nan


def _interval(samples: Floats) -> tuple[float, float]:
    """Student's interval for the mean of independent samples."""
    reach = stdtrit(len(samples) - 1, (1 + CONFIDENCE) / 2) * _standard_error(samples)
    return samples.mean() - reach, samples.mean() + reach
