"""Policies side by side on the same fresh paths, as the workflow's `gaps` sets them."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from reservoir_sdp.errors import InputError
from reservoir_sdp.evaluate.bounds.foresight import lower_bound
from reservoir_sdp.evaluate.expected_cost.estimate import estimate
from reservoir_sdp.evaluate.sizes import fresh_years
from reservoir_sdp.evaluate.statistics.comparison import Bound, differences, gaps
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.moves import Decider
from reservoir_sdp.model.simulator.paths import horizon, whole_pairs


class Comparison(NamedTuple):
    gaps: pd.DataFrame
    differences: pd.DataFrame


def compare(
    problem: Problem,
    policies: Mapping[str, Decider],
    seed: int = 1,
    paths: int = 200,
    *,
    years: int | None = None,
    bound_paths: int = 20,
) -> Comparison:
    """Both tables have the columns of the result files. With no `bound_paths` there is no bound."""
    if not isinstance(policies, Mapping) or not policies:
        raise InputError("policies must be a dict of at least one name and its policy")
    years = years or (fresh_years(problem) if problem.repeating else 1)
    costs = {name: estimate(problem, rule, seed, paths, years) for name, rule in policies.items()}
    bound = Bound([], "", "No bound was asked for.")
    if bound_paths:
        bound = lower_bound(problem, seed, min(bound_paths, whole_pairs(paths)), years)
    tables = gaps(costs, bound, horizon(problem, years)), differences(costs)
    return Comparison(*map(pd.DataFrame, tables))
