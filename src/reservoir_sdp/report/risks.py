"""How often things go wrong in a year, and the worst that the recorded inflows brought."""

from collections.abc import Mapping

import numpy as np

from reservoir_sdp.evaluate.troubles import Trouble, in_words
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.seasonal import at_stage
from reservoir_sdp.report.ledgers import Ledgers
from reservoir_sdp.report.quantities import counted, percent, quantity
from reservoir_sdp.report.results import OBSERVED, Results
from reservoir_sdp.report.table import Column, Table, text_column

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
    is_yearly = problem.repeating or problem.calendar.stages_a_year == problem.stages_a_year
    years = first.paths * len(first.stages) // problem.stages_a_year
    unseen = f"0 in {years:,}" if problem.is_random else "0%"
    for policy, own in ledgers.items():
        cells = [percent(100 * p) if (p := own.chances(k).mean()) else unseen for k in kinds]
        group = "Chance in a year" if is_yearly else "Chance over the horizon"
        columns.append(Column(headings[policy], cells, group=group))
    if results.size("history_trajectories"):
        dates = results.table("history_trajectories", next(iter(names)), ["month"])["month"]
        group = f"The worst in the replay of {dates.min()} to {dates.max()}"
        headings |= {OBSERVED: "what really happened"} if results.size("balance") else {}
        for policy in headings:
            past = Ledgers.read(results, "history_trajectories", policy)
            when = dates.to_numpy()[:: len(problem.nodes)]
            cells = [_worst(problem, past.troubles(kind), when.tolist()) for kind in kinds]
            columns.append(Column(headings[policy], cells, is_text=True, group=group))
    note = (
        f"The chances, and the gains above, are from {counted(first.paths, 'simulated sequence')}"
        + f" with {years:,} years in all" * (years > first.paths)
        + ". Empty is drawn down to the last 1% of the usable storage. A ± is a 95% interval."
    )
    return Table("What can go wrong", columns, note if problem.is_random else "")


def _worst(problem: Problem, troubles: list[Trouble], dates: list[str]) -> str:
    """The stage with the largest share missing or in excess, or with the emptiest lake."""

    def sizes(one: Trouble) -> np.ndarray:
        if one.kind == "empty":
            room = problem.nodes[one.node].fullest - one.limits
            return (one.limits - one.amounts) / np.maximum(room, 1e-300)
        return one.happens * one.amounts / np.where(one.limits > 0, one.limits, 1.0)

    worst, labels = max(troubles, key=lambda one: sizes(one).max()), problem.labels
    at, count = int(sizes(worst).argmax()), int(worst.happens.sum())
    amount, place = (
        worst.amounts.flat[at],
        f"{problem.nodes[worst.node].name}: " * bool(troubles[1:]),
    )
    stages = counted(count, problem.calendar.noun)
    if worst.kind == "empty" and count:
        return f"{place}empty in {stages}, first in {dates[int(worst.happens.argmax())]}"
    if worst.kind == "empty":
        return f"{place}never; {quantity(amount, labels.volume)} left in {dates[at]}"
    if not count:
        return "none"
    if worst.kind == "flood":
        rate = amount / at_stage(labels.volume_per_flow, 1 + at % len(worst.limits))
        return f"{place}{quantity(rate, labels.flow or labels.volume)} too much in {dates[at]}"
    return f"{place}{percent(100 * sizes(worst).max())} short in {dates[at]}; {stages} in all"
