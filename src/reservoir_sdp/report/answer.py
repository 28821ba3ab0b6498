"""The answer in words: which policy, how much better, how sure, how far from the bound.

The lowest of many noisy means flatters its policy. So the policy is chosen on paths of its own. One
that beats it on the evaluation paths is reported too, as a choice made afterwards.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import pandas as pd

from reservoir_sdp.evaluate.statistics.comparison import CUTS, FORESIGHT, PENALIZED
from reservoir_sdp.report.quantities import (
    counted,
    measured,
    percent,
    quantity,
    with_unit,
)
from reservoir_sdp.report.results import Results, is_rule

Verdict = Literal["better", "worse", "equal", "unclear"]

# Relative to the costs, a difference below this is rounding error.
_ROUNDING = 1e-9
_KINDS = {
    FORESIGHT: " This bound assumes perfect foresight, so the true room may be far smaller.",
    PENALIZED: " This bound assumes foresight at a penalty, so the true room may be smaller.",
    CUTS: " The cuts of “sddp” prove this bound.",
}


class Margin(NamedTuple):
    """What one policy saves on another, with its paired 95% interval."""

    saving: float
    low: float
    high: float
    other_cost: float

    @property
    def verdict(self) -> Verdict:
        rounding = _ROUNDING * abs(self.other_cost)
        if abs(self.low) <= rounding and abs(self.high) <= rounding:
            return "equal"
        return "better" if self.low > 0 else "worse" if self.high < 0 else "unclear"


class Finding(NamedTuple):
    question: str
    text: str


@dataclass(frozen=True)
class Answer:
    policy: str
    reference: str | None  # the present rule, or else the best other rule
    rival: str | None  # the cheapest on the evaluation paths, if it clearly beats `policy`
    headline: str
    is_favorable: bool
    findings: list[Finding]
    verdict: Verdict | None = None  # on `policy` against `reference`

    @property
    def shown(self) -> list[str]:
        """The policies that the figures follow."""
        return [self.policy, *filter(None, [self.reference])]


def find_answer(results: Results) -> Answer:
    gaps = results.table("gaps").set_index("policy")
    ranked = sorted(gaps.index, key=lambda name: (gaps.at[name, "mean_cost"], name))
    policy = results.recommended
    others = [name for name in ranked if name != policy]
    margins = _margins(results, policy, gaps) if others else {}
    rules = (name for name in others if is_rule(name))
    reference = results.present_rule if results.present_rule in others else next(rules, None)
    winners = [name for name in others if margins[name].verdict == "worse"]
    rival = min(winners, key=lambda name: margins[name].saving, default=None)

    findings = [
        Finding("Which policy", _choice(results, policy, rival, margins)),
        Finding("How much better", _gain(results, policy, reference, margins, gaps)),
        Finding("How sure", _certainty(results, policy, reference, margins, gaps)),
        Finding("How far from the best possible", _distance(results, gaps.loc[policy])),
    ]
    headline, is_favorable = _headline(results, policy, reference, rival, margins)
    verdict = margins[reference].verdict if reference else None
    return Answer(policy, reference, rival, headline, is_favorable, findings, verdict)


def _margins(results: Results, policy: str, gaps: pd.DataFrame) -> dict[str, Margin]:
    return {
        row.other: Margin(-row.difference, -row.high, -row.low, gaps.at[row.other, "mean_cost"])
        for row in results.table("differences", policy).itertuples()
    }


def _headline(
    results: Results,
    policy: str,
    reference: str | None,
    rival: str | None,
    margins: dict[str, Margin],
) -> tuple[str, bool]:
    present = results.present_rule
    if not margins:
        return f"“{policy}” is the only policy tested", False
    if rival and _weighs_risk(results, policy):
        size = _size(results, margins[rival])
        return f"“{policy}” weighs the risk, and on average costs {size} more than “{rival}”", False
    if present not in margins:
        if rival:
            return f"“{rival}” did better than “{policy}”", False
        choice = "Keep the present rule" if policy == present else f"Use “{policy}”"
        if reference and margins[reference].verdict == "better":
            size = _size(results, margins[reference])
            return f"{choice}: it costs {size} less than “{reference}”", True
        return f"{choice}: no other policy tested is clearly better", True
    margin = margins[present]
    size = _size(results, margin)
    if rival == present:
        return f"Keep the present rule: “{policy}” costs {size} more", False
    if margin.verdict == "better" and not rival:
        span = f" over {results.span}" if results.problem.repeating else ""
        return f"Use “{policy}”: it costs {size} less than the present rule{span}", True
    headline = {
        "better": f"“{policy}” costs {size} less than the present rule",
        "worse": f"“{policy}” costs {size} more than the present rule",
        "equal": f"“{policy}” costs the same as the present rule",
        "unclear": f"“{policy}” is not clearly better than the present rule",
    }[margin.verdict]
    return f"{headline}; “{rival}” did best" if rival else headline, False


def _weighs_risk(results: Results, policy: str) -> bool:
    """Then a lower mean cost does not make another policy the better one."""
    return bool(results.problem.risk.weight) and not is_rule(policy)


def _choice(results: Results, policy: str, rival: str | None, margins: dict[str, Margin]) -> str:
    tested = len(margins) + 1
    rivals = sum(is_rule(name) == is_rule(policy) for name in [policy, *margins])
    kind = "rules" if is_rule(policy) else "optimized policies"
    if tested == 1:
        text = f"The study has only “{policy}”."
    elif rivals == 1:
        text = f"“{policy}” is the optimized policy, and was the candidate before any test."
    elif results.problem.is_random:
        text = (
            f"“{policy}” was the cheapest of {rivals} {kind} on inflows that served only that "
            "choice. The figures here come from other inflows, so it does not flatter them."
        )
    else:
        text = f"“{policy}” is the cheapest of {rivals} {kind}."
    if _weighs_risk(results, policy):
        text += (
            f" It gives the worst {percent(100 * results.problem.risk.tail)} of each stage extra "
            "weight, so its mean cost need not be the lowest."
        )
    if rival is None:
        return f"{text} No other policy is clearly cheaper." if margins else text
    text += f" But “{rival}” costs {_size(results, margins[rival])} less."
    if results.problem.is_random and tested > 2:
        text += f" As the best of {tested} on the same inflows, it may owe some of that to luck."
    return text


def _gain(
    results: Results,
    policy: str,
    reference: str | None,
    margins: dict[str, Margin],
    gaps: pd.DataFrame,
) -> str:
    present = results.present_rule
    sentences = [] if present else ["The study names no present rule."]
    if present == policy:
        sentences.append(f"“{policy}” is the present rule.")
    if reference:
        margin = margins[reference]
        role = "the present rule" if reference == present else "the best of the other rules"
        relation = f"{_size(results, margin)} {'less' if margin.saving > 0 else 'more'} than"
        relation = "the same as" if margin.verdict == "equal" else relation
        sentences.append(f"“{policy}” costs {relation} {role}, “{reference}”.")
    cost, error = gaps.loc[policy, ["mean_cost", "std_error"]]
    kinds = {
        "on average": results.problem.is_random,
        "discounted": results.problem.discount < 1,
    }
    sentences.append(
        f"The net cost of “{policy}” is {measured(cost, error, results.problem.labels.money)} "
        + with_unit(f"over {results.span}", ", ".join(kind for kind in kinds if kinds[kind]))
        + (", so it earns more than it costs." if cost < 0 else ".")
    )
    return " ".join(sentences)


def _certainty(
    results: Results,
    policy: str,
    reference: str | None,
    margins: dict[str, Margin],
    gaps: pd.DataFrame,
) -> str:
    if not results.problem.is_random:
        return "The inflows are fixed, so these costs are exact. They say nothing of other inflows."
    money = results.problem.labels.money
    basis = f"On {counted(int(gaps.at[policy, 'paths']), 'fresh inflow sequence')}"
    if reference is None:
        error = quantity(gaps.at[policy, "std_error"], money, 2)
        return f"{basis}, the mean cost has a standard error of {error}."
    margin = margins[reference]
    if margin.verdict == "equal":
        return f"{basis}, the two policies cost the same."
    # Enough digits that the two ends of a narrow interval differ.
    digits = 3 if margin.high - margin.low > 0.05 * abs(margin.saving) else 5
    low, high = (quantity(abs(end), money, digits) for end in (margin.low, margin.high))
    interval = {
        "better": f"the saving lies between {low} and {high}. That is more than chance.",
        "worse": f"the loss lies between {high} and {low}. That is more than chance.",
        "unclear": f"the difference lies between a loss of {low} and a saving of {high}. "
        "That includes zero, so it may be chance.",
    }[margin.verdict]
    return (
        f"{basis}, with 95% confidence, {interval} The interval takes the inflow model and the "
        "costs as given."
    )


def _distance(results: Results, row: pd.Series) -> str:
    if not math.isfinite(row["bound"]):
        return f"Unknown: this study has no lower bound. {_sentence(row['bound_note'])}".strip()
    money, is_random = results.problem.labels.money, results.problem.is_random
    text = f"No policy can cost less than {measured(row['bound'], row['bound_std_error'], money)}"
    if is_random and row["bound"] and row["bound_std_error"]:
        text += f" on average (standard error {quantity(row['bound_std_error'], money, 2)})"
    elif is_random:
        text += " on average"
    excess = row["mean_cost"] - row["bound"]
    share = f" (a gap of {percent(row['gap_pct'])})" if math.isfinite(row["gap_pct"]) else ""
    room = f"at most {quantity(row['gain_at_most'], money)} is left to gain"
    if row["beats_bound"]:
        return f"{text}. This one measured {quantity(-excess, money)} below that{share}."
    if row["gain_at_most"] <= _ROUNDING * abs(row["bound"]):
        where = " on the sequences tested" if is_random else ""
        return f"{text}. This one reaches that bound{where}."
    if not is_random:
        return f"{text}. So {room}{share}."
    side = "above that" if excess >= 0 else "below that, within sampling error"
    text += f". This one measured {quantity(abs(excess), money)} {side}{share}."
    text += f" With 95% confidence, {room}."
    return text + _KINDS.get(row["bound_kind"], "")


def _size(results: Results, margin: Margin) -> str:
    size = quantity(abs(margin.saving), results.problem.labels.money)
    # Costs and earnings can cancel, and a share of next to nothing would mislead.
    if abs(margin.saving) >= abs(margin.other_cost):
        return size
    return f"{size} ({percent(100 * abs(margin.saving / margin.other_cost))})"


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:].rstrip('.')}." if text else ""
