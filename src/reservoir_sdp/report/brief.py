"""The first screen, for a manager: what to change, what that gains, and what can go wrong.

Its figures come from the kept paths, whose costs are known by kind. Whether the gain is more than
chance is the verdict of `answer`, from the fresh paths.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.report.answer import Answer
from reservoir_sdp.report.changes import changes, signed
from reservoir_sdp.report.ledgers import Ledgers
from reservoir_sdp.report.observed import against_the_record
from reservoir_sdp.report.quantities import counted, listed, quantity
from reservoir_sdp.report.results import Results, is_rule, negligible_volume
from reservoir_sdp.report.risks import risk_table
from reservoir_sdp.report.table import Table

_LEFT = "the final storage"


class Brief(NamedTuple):
    headline: str
    is_favorable: bool
    findings: dict[str, list[str]]
    risks: Table
    blind_spots: list[str]


def find_brief(results: Results, answer: Answer) -> Brief:
    new = f"the rule “{answer.policy}”" if is_rule(answer.policy) else "the optimized policy"
    names = {answer.policy: new}
    if answer.reference:
        names[answer.reference] = f"the simple rule “{answer.reference}”"
    if results.present_rule in names:
        names[results.present_rule] = "today's rule"
    ledgers = {policy: Ledgers.read(results, "trajectories", policy) for policy in names}
    rest = risk_table(results, names, ledgers), [*_blind_spots(results.problem)]
    record = (
        [against_the_record(results, answer.policy, names[answer.policy])]
        if results.size("balance")
        else []
    )
    if not answer.reference:
        text = "The study has no rule to compare with; `present_rule` would name the one in use."
        headline = f"What to expect under {names[answer.policy]}"
        return Brief(headline, False, {"What it gains": [text, *record]}, *rest)
    new, old = names.values()
    gains = _gains(results, ledgers)
    is_favorable = answer.verdict == "better" and answer.is_favorable
    findings = {
        "What to do differently" if is_favorable else "If it were followed": changes(
            results, ledgers, old
        ),
        "What it gains": [*_gain_in_words(results, ledgers, gains), *record],
    }
    return Brief(_headline(results, answer, new, old, gains), is_favorable, findings, *rest)


def _gains(results: Results, ledgers: dict[str, Ledgers]) -> dict[str, Floats]:
    """By kind and path. What the ledger does not hold makes up the rest of each path's cost."""
    costs = []
    for policy, own in ledgers.items():
        kinds, whole = own.costs(), results.table("costs", policy)["cost"].to_numpy()[: own.paths]
        rest = "the cost term" if results.problem.cost_term else _LEFT
        costs.append(kinds | {rest: whole / own.years - sum(kinds.values())})
    rounding = 1e-7 * max(np.abs(cost).max() for own in costs for cost in own.values())
    gains = {kind: costs[1][kind] - costs[0][kind] for kind in costs[0]}
    return {kind: gain * (np.abs(gain).max() > rounding) for kind, gain in gains.items()}


def _per(problem: Problem) -> str:
    return (
        "a year" if problem.repeating else f"over {counted(problem.stages, problem.calendar.noun)}"
    )


def _headline(
    results: Results, answer: Answer, new: str, old: str, gains: dict[str, Floats]
) -> str:
    money, real = results.problem.labels.money, gains["money"].mean()
    left = gains[_LEFT].mean() if _LEFT in gains else 0.0
    notional = sum(gain.mean() for kind, gain in gains.items() if kind not in ("money", _LEFT))
    if answer.verdict == "worse" and results.problem.risk.weight:
        text = f"{new} guards against bad years, and on average costs more than {old}"
    elif answer.verdict == "worse":
        text = f"{old} does better than {new}"
    elif answer.verdict != "better":
        text = f"{new} is not clearly better than {old}"
    elif real + notional + left <= 0:  # these few paths do not show it
        text = f"{new} does better than {old}"
    else:
        parts = [
            f"{verbs[int(gain < 0)]} {quantity(abs(gain), money)} {what}"
            for gain, verbs, what in (
                (real, ("gains", "loses"), "of real money"),
                (notional, ("avoids", "adds"), "of notional penalties"),
                (left, ("keeps", "gives up"), "of notional value in the final storage"),
            )
            if gain
        ]
        span = "each year" if results.problem.repeating else _per(results.problem)
        text = f"{new} beats {old}: {span} it {listed(parts, 3)}"
    if answer.rival not in (None, answer.reference):
        text += f"; “{answer.rival}” did better still"
    return text[0].upper() + text[1:]


def _gain_in_words(
    results: Results, ledgers: dict[str, Ledgers], gains: dict[str, Floats]
) -> Iterator[str]:
    problem, (new, old) = results.problem, ledgers.values()
    money, per = problem.labels.money, _per(problem)

    def size(gain: Floats, more: str, less: str) -> str:
        text = quantity(abs(gain.mean()), money)
        if problem.is_random and len(gain) > 1:
            reach = stdtrit(len(gain) - 1, 0.975) * gain.std(ddof=1) / np.sqrt(len(gain))
            text += f" (± {quantity(reach, money, 2)})"
        return f"{text} {more if gain.mean() > 0 else less} {per}"

    kinds = {kind: gain for kind, gain in gains.items() if kind != "money" and gain.any()}
    if gains["money"].any():
        yield f"Real money, from sales and supplies: {size(gains['money'], 'gained', 'lost')}."
    else:
        yield "No real money is gained or lost."
    if kinds:
        parts = [
            f"{signed(gain.mean(), money, 'less', 'more')} for {kind}"
            for kind, gain in sorted(kinds.items(), key=lambda item: -item[1].mean())
        ]
        total = size(np.sum([*kinds.values()], axis=0), "less", "more")
        detail = f", with {listed(parts, 4)}" if parts[1:] else f", for {min(kinds)}"
        yield f"Penalties, which are the study's weights and not payments: {total}{detail}."
    is_bus, parts = np.array([node.is_bus for node in problem.nodes]), []
    for field, places, unit, what in (
        ("shortage", ~is_bus, problem.labels.volume, "water supplied"),
        ("shortage", is_bus, "MWh", "load served"),
        ("energy", ~is_bus, "MWh", "hydropower"),
        ("spill", ~is_bus, problem.labels.volume, "spill"),
    ):
        rise = (new.by_season(field) - old.by_season(field)).mean(axis=0).sum(axis=0) @ places
        if abs(rise) > negligible_volume(problem):
            way = "more" if (rise > 0) != (field == "shortage") else "less"
            parts.append(f"{quantity(abs(rise), unit)} {way} {what}")
    if parts:
        yield f"In kind: {listed(parts)} {per}."


def _blind_spots(problem: Problem) -> Iterator[str]:
    noun = problem.calendar.noun
    if any(node.flood for node in problem.nodes):
        yield f"A flood peak inside a {noun}: only the mean counts, and a day can far exceed it."
    else:
        yield "Floods: the study sets no flood threshold."
    if not problem.inflows.is_random:
        yield "Any inflows but the given ones."
    else:
        yield "Droughts and floods unlike those of the inflow model, as in a changing climate."
        if problem.inflow_seen:
            yield f"The error of a forecast: each {noun}'s inflow is taken as known when it begins."
    fixed = ["demands"] * bool(problem.demands)
    fixed += ["energy prices"] * any(
        plant and not (plant.market or plant.bus) for plant in (n.hydropower for n in problem.nodes)
    )
    if fixed:
        yield f"Changes in the {listed(fixed)}, which are the same in wet and dry years."
