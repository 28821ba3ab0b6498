"""The baselines: rules that need no value function."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from reservoir_sdp.errors import InputError
from reservoir_sdp.methods.catalog import BASELINES, CHARTED
from reservoir_sdp.methods.lookahead.rule import Lookahead
from reservoir_sdp.methods.lookahead.storage_price import tune_prices
from reservoir_sdp.methods.rule import OverBlocks, Rule
from reservoir_sdp.methods.rules.curves import RuleCurves, held_targets
from reservoir_sdp.methods.rules.hedging import Hedging, tune_hedging
from reservoir_sdp.methods.rules.ladder import ladder
from reservoir_sdp.methods.rules.networks import NetworkRule, Reserve, tune_reserve
from reservoir_sdp.methods.rules.triggers import ControlChart
from reservoir_sdp.methods.rules.tuning import rule_of, tune_chart, without_idle_triggers
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.paths import YEARS
from reservoir_sdp.model.spread import in_blocks
from reservoir_sdp.quantities.seasonal import Seasonal


def baseline(
    problem: Problem,
    name: str,
    seed: int = 1,
    *,
    years: int = YEARS,
    curves: Mapping[str, Seasonal] | None = None,
    triggers: Sequence[Mapping[str, Any]] | None = None,
    tuned: Mapping[str, Any] | None = None,
) -> Any:
    """Build a simple rule to compare with, and tune any parameters on sequences of its own.

    Parameters
    ----------
    problem
        Any problem.
    name
        One of `standard`, `hold-target`, `rule-curves`, `tuned-curves`, `tuned-triggers`,
        `hedging` and `lookahead`.
    seed, years
        Of the sequences that tune it. `years` counts only where the problem repeats.
    curves
        For `rule-curves`, the seasonal storage to aim for in each reservoir by name, as a number
        or a tuple from stage 1 on. `tuned-curves` and `tuned-triggers` start from them.
    triggers
        For `rule-curves` and `tuned-curves`, a dict for each with the keys of the study file. Its
        storages are in the problem's unit of volume, and its shares lie between 0 and 1.
    tuned
        The `details` of an earlier such rule, which then is not tuned again.

    Returns
    -------
    Rule
        It has `decide`, as a policy does.

    Examples
    --------
    >>> rs.baseline(problem, "standard").decide(1, np.array([[50.0]]))
    array([[0., 8.]])
    """
    given = {"curves": curves, "triggers": triggers}
    rule: Rule = _built(in_blocks(problem), name, seed, years, given, tuned)
    rule = OverBlocks(problem, rule) if problem.spread else rule
    rule.name = name
    return rule


def _built(
    problem: Problem,
    name: str,
    seed: int,
    years: int,
    given: Mapping[str, Any],
    tuned: Mapping[str, Any] | None,
) -> RuleCurves | NetworkRule | Lookahead:
    if name in ("hold-target", "standard"):
        curves = held_targets(problem) if name == "hold-target" else {}
        return (RuleCurves if problem.is_plain_river else NetworkRule)(problem, curves)
    if name in CHARTED:
        return rule_of(_chart(problem, name, seed, years, given, tuned))
    if name == "hedging" and not problem.is_plain_river:
        reserve = Reserve(**tuned) if tuned else tune_reserve(problem, seed, years)
        return NetworkRule(problem, {}, reserve=reserve)
    if name == "hedging":
        return Hedging(
            problem, np.array(tuned["weights"] if tuned else tune_hedging(problem, seed, years))
        )
    if name == "lookahead":
        if not problem.repeating:
            return Lookahead(problem)
        prices = tuned["prices"] if tuned else tune_prices(problem, seed, years)
        return Lookahead(problem, np.array(prices))
    raise InputError(f"{name} is no baseline: choose from {', '.join(BASELINES)}")


def _chart(
    problem: Problem,
    name: str,
    seed: int,
    years: int,
    given: Mapping[str, Any],
    tuned: Mapping[str, Any] | None,
) -> ControlChart:
    if tuned and not (name == "rule-curves" and any(given.values())):
        return ControlChart.of(problem, tuned)
    chart = ControlChart.of(problem, given)
    if name == "tuned-triggers":
        chart = ladder(problem, chart.curves)
        if not chart.lines.size:  # there is nothing to restrict, to start or to release
            return chart
        return without_idle_triggers(tune_chart(chart, seed, years), seed, years)
    if not chart.lines.size:
        raise InputError(
            f"the baseline {name} needs a curve for at least one reservoir, or a trigger"
        )
    return chart if name == "rule-curves" else tune_chart(chart, seed, years)
