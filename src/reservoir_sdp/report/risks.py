"""How often things go wrong in a year, and the worst that the recorded inflows brought."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.troubles import Trouble, counted_years, in_words
from reservoir_sdp.model.leap_year import on_dates
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.report.ledgers import Ledgers
from reservoir_sdp.report.quantities import counted, percent, quantity
from reservoir_sdp.report.replay import daily_rates
from reservoir_sdp.report.results import OBSERVED, Results
from reservoir_sdp.report.spans import chance_span
from reservoir_sdp.report.table import Table, TableColumn, text_column

_ANYWHERE = {
    "shortage": "A shortage anywhere",
    "flood": "A flood anywhere",
    "low flow": "Less than a minimum flow",
    "empty": "An empty reservoir",
}


def risk_table(results: Results, names: Mapping[str, str], ledgers: Mapping[str, Ledgers]) -> Table:
    """`names` are those of the policies in words."""
    problem, first = results.problem, next(iter(ledgers.values()))
    kinds = {kind: found for kind in _ANYWHERE if (found := first.troubles(kind))}
    rows = [_ANYWHERE[k] if own[1:] else in_words(problem, own[0]) for k, own in kinds.items()]
    columns = [text_column("", [row[0].upper() + row[1:] for row in rows])]
    headings = {policy: name.removeprefix("the ") for policy, name in names.items()}
    years = first.paths * counted_years(problem, len(first.stages))
    unseen = f"0 in {years:,}" if problem.is_random else "0%"
    for policy, own in ledgers.items():
        if results.size("chances"):
            found = results.table("chances", policy).set_index("trouble")
            cells = [*map(_with_range, found.loc[[*kinds]].itertuples())]
        else:
            cells = [percent(100 * p) if (p := own.chances(k).mean()) else unseen for k in kinds]
        group = f"Chance {chance_span(problem, len(first.stages))}"
        columns.append(TableColumn(headings[policy], cells, group=group))
    if results.size("history_trajectories"):
        dates = results.table("history_trajectories", next(iter(names)), ["month"])["month"]
        group = f"The worst in the replay of {dates.min()} to {dates.max()}"
        headings |= {OBSERVED: "what really happened"} if results.size("balance") else {}
        real = on_dates(problem, when := dates.tolist()[:: len(problem.nodes)])
        for policy in headings:
            past = replace(Ledgers.read(results, "history_trajectories", policy), problem=real)
            cells = [_worst(real, past.troubles(kind), when) for kind in kinds]
            if "flood" in kinds and (peak := _highest_flood(results, policy, past, when)):
                cells[[*kinds].index("flood")] = peak
            columns.append(TableColumn(headings[policy], cells, is_text=True, group=group))
    kept = counted(first.paths, "simulated sequence")
    kept += f" with {years:,} years in all" * (years > first.paths)
    note = f"The chances, and the gains in kind, are from {kept}."
    note += " They take the inflow model as given."
    if results.size("chances"):
        note = (
            "The chances allow for how little a record tells of its river, and the brackets hold "
            "their 95% intervals. All other figures take the inflow model as given, and the gains "
            f"in kind are from {kept}."
        )
    if results.ran_by_days and any(
        own.node < len(problem.reservoirs) for own in kinds.get("flood", ())
    ):
        noun = problem.calendar.noun
        note += f" At a reservoir the chance of a flood is that of a whole {noun}'s mean flow."
    note += " Empty is drawn down to the last 1% of the usable storage. A ± is a 95% interval."
    return Table("What can go wrong", columns, note if problem.is_random else "")


def _with_range(row: Any) -> str:
    if not row.chance:
        return f"0 in {row.years:,}"
    low, high = (f"{100 * end:.{int(0.0005 <= end < 0.0995)}f}" for end in (row.low, row.high))
    return f"{percent(100 * row.chance)}" + f" ({low} to {high}%)" * (low != high)


def _worst(problem: Problem, troubles: list[Trouble], dates: list[str]) -> str:
    """The place with the worst stage, and the one in trouble for longest if that is another."""

    def depth(one: Trouble) -> float:
        # All empty lakes are equally empty, and rounding must not choose among full shortages.
        is_empty = one.kind == "empty" and one.happens.any()
        return np.inf if is_empty else float(f"{_sizes(problem, one).max():.6g}")

    deepest = max(troubles, key=lambda one: (depth(one), one.happens.sum()))
    longest = max(troubles, key=lambda one: (one.happens.sum(), depth(one)))
    if deepest.kind != "empty" and not deepest.happens.any():
        return "none"
    return ". ".join(
        f"{problem.nodes[one.node].name}: " * bool(troubles[1:]) + _described(problem, one, dates)
        for one in ([deepest] if longest is deepest else [deepest, longest])
    )


def _highest_flood(results: Results, policy: str, past: Ledgers, dates: list[str]) -> str:
    """Of a river that is replayed by days, which a stage's mean would shrink. Else empty."""
    problem = past.problem
    floods = [
        k for k in past.troubles("flood") if k.happens.any() and problem.river_places[k.node].flood
    ]
    if not (floods and results.ran_by_days):
        return ""
    rows = results.table("history_trajectories", policy, ["highest_daily_flow"])
    rates, unit = daily_rates(results.problem, rows["highest_daily_flow"])
    peaks = [rates.reshape(len(dates), -1)[:, one.node] * one.happens[0] for one in floods]
    if np.isnan(peaks).any():  # a log without days
        return ""
    one, peak = max(zip(floods, peaks, strict=True), key=lambda pair: pair[0].amounts.max())
    place = f"{problem.nodes[one.node].name}: " * bool(past.troubles("flood")[1:])
    stages = counted(int(one.happens.sum()), problem.calendar.noun)
    return (
        f"{place}a day of {quantity(peak.max(), unit)} in {dates[peak.argmax()]}; {stages} in all"
    )


def _sizes(problem: Problem, one: Trouble) -> Floats:
    """By stage: the share that is missing, the flow that is too much, or how low the lake is."""
    amounts, labels = one.amounts[0], problem.labels
    if one.kind == "empty":
        room = problem.reservoirs[one.node].fullest - one.limits
        return (one.limits - amounts) / np.maximum(room, 1e-300)
    whole = np.resize(labels.volume_per_flow, len(amounts)) if one.kind == "flood" else one.limits
    return one.happens[0] * amounts / np.where(whole > 0, whole, 1.0)


def _described(problem: Problem, one: Trouble, dates: list[str]) -> str:
    sizes, labels = _sizes(problem, one), problem.labels
    at, stages = int(sizes.argmax()), counted(int(one.happens.sum()), problem.calendar.noun)
    if one.kind == "empty" and one.happens.any():
        return f"empty in {stages}, first in {dates[int(one.happens.argmax())]}"
    if one.kind == "empty":
        return f"never; {quantity(one.amounts[0, at], labels.volume)} left in {dates[at]}"
    size = f"{percent(100 * sizes[at])} short"
    if one.kind == "flood":
        size = f"{quantity(sizes[at], labels.flow or labels.volume)} too much"
    return f"{size} in {dates[at]}; {stages} in all"
