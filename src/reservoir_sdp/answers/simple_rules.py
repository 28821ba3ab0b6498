"""The simple rules beside a printed table: which does better, and which could be adopted."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from reservoir_sdp.answers.named_policy import NamedPolicy
from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.charted import GainKept, gain_kept
from reservoir_sdp.evaluate.table_cost import Trial
from reservoir_sdp.methods.baselines import baseline
from reservoir_sdp.methods.catalog import TUNED_RULES
from reservoir_sdp.methods.rules.triggers import ControlChart
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.report.control_chart import gain_in_words
from reservoir_sdp.report.quantities import quantity
from reservoir_sdp.report.spans import cost_span


class SimpleRule(NamedTuple):
    name: str
    extra_cost: float  # over the policy
    on_table: GainKept  # what it saves on the table
    on_present: GainKept | None
    chart: ControlChart | None  # of a tuned rule

    def to_dict(self) -> dict[str, Any]:
        share = self.on_present.share if self.on_present else math.nan
        data: dict[str, Any] = {
            "extra_cost": self.extra_cost,
            "beats_table": self.on_table.gain_low > 0,
        }
        data |= {"share_of_gain": None if math.isnan(share) else share}
        return data | (self.chart.to_dict() if self.chart else {})


def simple_rules(named: NamedPolicy, trial: Trial, tabled: Floats) -> list[SimpleRule]:
    """The cheapest first. `tabled` has the table's cost on each path of the `trial`."""
    rules, best = dict(_rules(named)), trial.policy_costs
    costs = {name: trial.costs(rule) for name, rule in rules.items()}
    present = costs.get((named.study and named.study.present_rule) or "")
    found = [
        SimpleRule(
            name,
            float((own - best).mean()),
            gain_kept(tabled, own, best),
            None if present is None else gain_kept(present, own, best),
            rules[name].chart if name in TUNED_RULES and rules[name].chart.lines.size else None,
        )
        for name, own in costs.items()
    ]
    return sorted(found, key=lambda rule: rule.extra_cost)


def _rules(named: NamedPolicy) -> Iterator[tuple[str, Any]]:
    """Those of the policy's run, or else of its study. `lookahead` is no simple rule."""
    study, tuned = named.study, named.tuned_rules
    names = tuned or ([*study.baselines, *study.charted_rules] if study else [])
    for name in (name for name in dict.fromkeys(names) if name not in ("lookahead", named.name)):
        if tuned or not study:
            yield name, baseline(named.problem, name, tuned=tuned[name])
        else:
            own: dict[str, Any] = {"curves": study.rule_curves, "triggers": study.triggers}
            yield name, baseline(named.problem, name, study.settings.seed, years=study.years, **own)


def to_adopt(rules: list[SimpleRule]) -> SimpleRule | None:
    """The cheapest with a tuned chart, unless it saves nothing on the present rule."""
    saves = (rule for rule in rules if not rule.on_present or rule.on_present.gain > 0)
    return next((rule for rule in saves if rule.chart), None)


def verdicts(problem: Problem, rules: list[SimpleRule]) -> Iterator[str]:
    money, span = problem.labels.money, cost_span(problem)
    for rule in (rule for rule in rules if rule.on_table.gain_low > 0):
        saving, extra = (quantity(abs(own), money) for own in (rule.on_table.gain, rule.extra_cost))
        yield (
            f"The simple rule “{rule.name}” does better than this table, by {saving} {span}. It "
            f"costs {extra} {'more' if rule.extra_cost >= 0 else 'less'} than the full policy."
        )
    if rules and not any(rule.on_table.gain_low > 0 for rule in rules):
        yield "No simple rule that was tried is clearly better than this table."
    if (own := to_adopt(rules)) and own.on_present:
        text = gain_in_words(problem, own.name, own.on_present, "the full policy", "today's rule")
        yield f"{text} The sheet “Control chart” has its curves."
