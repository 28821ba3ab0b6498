"""The baselines by name. Their code is imported only when one is built."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from reservoir_sdp.errors import InputError
from reservoir_sdp.evaluate.paths import YEARS

if TYPE_CHECKING:
    from reservoir_sdp.evaluate.lookahead import Lookahead
    from reservoir_sdp.evaluate.rules import RuleCurves
    from reservoir_sdp.model.network import Seasonal
    from reservoir_sdp.model.problem import Problem
    from reservoir_sdp.model.step import CostTerm

BASELINES = ("hold-target", "lookahead", "standard", "hedging", "rule-curves")


def baseline(
    name: str,
    problem: Problem,
    seed: int,
    *,
    years: int = YEARS,
    curves: Mapping[str, Seasonal] | None = None,
    cost_term: CostTerm | None = None,
    tuned: Mapping[str, Any] | None = None,
) -> RuleCurves | Lookahead:
    """Build a baseline, and tune it on sequences of its own where it has parameters.

    They are kept in its `details`, as JSON data. Passing that as `tuned` skips the tuning.
    """
    from reservoir_sdp.evaluate.hedging import Hedging, tune_hedging
    from reservoir_sdp.evaluate.rules import RuleCurves, hold_target, standard_policy

    if name == "hold-target":
        return hold_target(problem)
    if name == "standard":
        return standard_policy(problem)
    if name == "rule-curves":
        if not curves:
            raise InputError("the baseline rule-curves needs a curve for at least one reservoir")
        return RuleCurves(problem, curves)
    if name == "hedging":
        weights = tuned["weights"] if tuned else tune_hedging(problem, seed, years, cost_term)
        rule = Hedging(problem, np.array(weights))
        rule.details = {"weights": rule.weights.tolist()}
        return rule
    if name == "lookahead":
        from reservoir_sdp.evaluate.lookahead import Lookahead
        from reservoir_sdp.evaluate.storage_price import tune_prices

        if not problem.repeating:
            return Lookahead(problem)
        prices = tuned["prices"] if tuned else tune_prices(problem, seed, years, cost_term)
        return Lookahead(problem, np.array(prices))
    raise InputError(f"{name} is no baseline: choose from {', '.join(BASELINES)}")
