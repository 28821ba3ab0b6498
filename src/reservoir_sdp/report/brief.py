"""The first screen, for a manager: what to change, what that gains, and what can go wrong.

Its money is the saving of `answer`, from the fresh paths, by kind and by year. Its volumes and
chances come from the kept paths.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from reservoir_sdp.evaluate.sizes import discounted_years
from reservoir_sdp.report.answer import Answer
from reservoir_sdp.report.cautions import contradicted
from reservoir_sdp.report.changes import changes, signed
from reservoir_sdp.report.ledgers import Ledgers
from reservoir_sdp.report.observed import against_the_record
from reservoir_sdp.report.quantities import listed, number, quantity
from reservoir_sdp.report.results import Results, negligible_volume, policy_in_words
from reservoir_sdp.report.risks import risk_table
from reservoir_sdp.report.spans import cost_span
from reservoir_sdp.report.table import Table

_LEFT = "the final storage"
_KINDS = {
    "money_cost": "money",
    "shortage_cost": "shortages",
    "level_cost": "missed storage targets",
    "min_flow_cost": "low flows",
    "flood_cost": "floods",
    "spill_cost": "spill",
    "benefit_cost": "the benefit of releases",
}


class Brief(NamedTuple):
    headline: str
    is_favorable: bool
    findings: dict[str, list[str]]
    risks: Table
    blind_spots: list[str]


class _Gains(NamedTuple):
    """For a year of a repeating problem, and else over the horizon."""

    money: float
    penalties: dict[str, float]
    total: float
    years: float  # of the fresh paths, discounted
    reaches: list[float]  # of the 95% intervals of the money, the penalties and the total


def find_brief(results: Results, answer: Answer) -> Brief:
    names = {answer.policy: policy_in_words(answer.policy)}
    if answer.reference:
        names[answer.reference] = f"the simple rule “{answer.reference}”"
    if results.present_rule in names:
        names[results.present_rule] = "today's rule"
    ledgers = {policy: Ledgers.read(results, "trajectories", policy) for policy in names}
    rest = risk_table(results, names, ledgers), [*_blind_spots(results)]
    record = (
        [against_the_record(results, answer.policy, names[answer.policy])]
        if results.size("balance")
        else []
    )
    doubts = {"Why to doubt it": contradicted(results)} if results.contradiction else {}
    if not answer.reference:
        text = "The study has no rule to compare with; `present_rule` would name the one in use."
        headline = f"What to expect under {names[answer.policy]}"
        return Brief(headline, False, doubts | {"What it gains": [text, *record]}, *rest)
    new, old = names.values()
    gains = _gains(results, answer)
    is_favorable = answer.verdict == "better" and answer.is_favorable
    findings = doubts | {
        "What to do differently" if is_favorable else "If it were followed": changes(
            results, ledgers, old
        ),
        "What it gains": [*_gain_in_words(results, ledgers, gains), *record],
    }
    return Brief(_headline(results, answer, new, old, gains), is_favorable, findings, *rest)


def _gains(results: Results, answer: Answer) -> _Gains:
    problem, rows = results.problem, results.table("differences", answer.reference)
    years = discounted_years(problem, results.fresh_stages)
    row = rows.set_index(["policy", "other"]).loc[answer.reference, answer.policy] / years
    gaps = results.table("gaps")
    rounding = 1e-7 * gaps["mean_cost"].abs().max() / years
    words = _KINDS | {"other_cost": "the cost term" if problem.cost_term else _LEFT}
    kinds = {words[key]: row[key] for key in words if abs(row[key]) > rounding}
    errors = row[["money_std_error", "penalties_std_error", "std_error"]]
    reaches = stdtrit(gaps["paths"].iloc[0] // 2 - 1, 0.975) * errors
    return _Gains(kinds.pop("money", 0.0), kinds, row["difference"], years, [*reaches])


def _headline(results: Results, answer: Answer, new: str, old: str, gains: _Gains) -> str:
    money, real, left = results.problem.labels.money, gains.money, gains.penalties.get(_LEFT, 0.0)
    notional = sum(gain for kind, gain in gains.penalties.items() if kind != _LEFT)
    if answer.verdict == "worse" and results.problem.risk.weight:
        text = f"{new} guards against bad years, and on average costs more than {old}"
    elif answer.verdict == "worse":
        text = f"{old} does better than {new}"
    elif answer.verdict != "better":
        text = f"{new} is not clearly better than {old}"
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
        span = "each year" if results.problem.repeating else cost_span(results.problem)
        text = f"{new} beats {old}: {span} it {listed(parts, 3)}"
    if answer.rival not in (None, answer.reference):
        text += f"; “{answer.rival}” did better still"
    return text[0].upper() + text[1:]


def _gain_in_words(results: Results, ledgers: dict[str, Ledgers], gains: _Gains) -> Iterator[str]:
    problem, (new, old) = results.problem, ledgers.values()
    money, per = problem.labels.money, cost_span(problem)

    def size(gain: float, reach: float, more: str, less: str) -> str:
        interval = f" (± {quantity(reach, money, 2)})" * problem.is_random
        return f"{quantity(abs(gain), money)}{interval} {more if gain > 0 else less} {per}"

    of_money, of_penalties, of_total = gains.reaches
    if gains.money:
        real = size(gains.money, of_money, "gained", "lost")
        stored = ", with the worth of what is left" * any(own.final_value for own in problem.groups)
        yield f"Real money, from sales and supplies{stored}: {real}."
    else:
        yield "No real money is gained or lost."
    if kinds := gains.penalties:
        parts = [
            f"{signed(gain, money, 'less', 'more')} for {kind}"
            for kind, gain in sorted(kinds.items(), key=lambda item: -item[1])
        ]
        total = size(sum(kinds.values()), of_penalties, "less", "more")
        detail = f", with {listed(parts, len(parts))}" if parts[1:] else f", for {min(kinds)}"
        yield f"Penalties, which are the study's weights and not payments: {total}{detail}."
    if gains.money or kinds:
        text = f"In all: {size(gains.total, of_total, 'gained', 'lost')}."
        if problem.repeating:
            text += f" Discounted, the {results.span} of the test count as {number(gains.years)}."
        yield f"{text} That makes the engineer's {quantity(abs(gains.total) * gains.years, money)}."
    is_bus, parts = np.array([node.is_bus for node in problem.nodes]), []
    for field, places, unit, what in (
        ("shortage", ~is_bus, problem.labels.volume, "water supplied"),
        ("shortage", is_bus, "MWh", "load served"),
        ("energy", ~is_bus, "MWh", "hydropower"),
        ("spill", ~is_bus, problem.labels.volume, "spill"),
    ):
        rise = (new.by_season(field) - old.by_season(field)).mean(axis=0).sum(axis=0) @ places
        rise /= problem.cycle_years
        if abs(rise) > negligible_volume(problem):
            way = "more" if (rise > 0) != (field == "shortage") else "less"
            parts.append(f"{quantity(abs(rise), unit)} {way} {what}")
    if parts:
        yield f"In kind: {listed(parts)} {per}."


def _blind_spots(results: Results) -> Iterator[str]:
    problem, noun = results.problem, results.problem.calendar.noun
    if not any(node.flood for node in (*problem.river_places, *problem.links)):
        yield "Floods: the study sets no flood threshold."
    elif not results.ran_by_days:
        yield f"A flood peak inside a {noun}: only the mean counts, and a day can far exceed it."
    if not problem.inflows.is_random:
        yield "Any inflows but the given ones."
    else:
        yield "Droughts and floods unlike those of the inflow model, as in a changing climate."
        if problem.inflow_seen:
            yield f"The error of a forecast: each {noun}'s inflow is taken as known when it begins."
    fixed = ["demands"] * bool(problem.demands)
    fixed += ["energy prices"] * any(
        plant and not (plant.market or plant.bus)
        for plant in (own.hydropower for own in problem.plants)
    )
    if fixed:
        yield f"Changes in the {listed(fixed)}, which are the same in wet and dry years."
