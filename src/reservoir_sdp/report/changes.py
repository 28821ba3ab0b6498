"""What a policy does differently from a rule, in an operator's words."""

from collections.abc import Iterator

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.by_stage import runs_of
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.report.ledgers import Ledgers
from reservoir_sdp.report.quantities import listed, percent, quantity
from reservoir_sdp.report.results import Results

_NOTABLE = 0.01  # of a capacity, or of the larger of two flows
_MOST = 2  # reservoirs that are named


def changes(results: Results, ledgers: dict[str, Ledgers], rule: str) -> list[str]:
    """`ledgers` has the policy's and then the rule's."""
    new, old = ledgers.values()
    found = [*_rationing(new, old), *_storages(new, old), *_supplies(results, *ledgers)]
    return found or [f"Little: the storages and supplies stay within 1% of those under {rule}."]


def _rationing(new: Ledgers, old: Ledgers) -> Iterator[str]:
    """For the place whose shortages change most."""
    problem, noun = new.problem, new.problem.calendar.noun
    pairs = [*zip(new.troubles("shortage"), old.troubles("shortage"), strict=True)]
    gaps = [abs(own.happens.mean() - other.happens.mean()) for own, other in pairs]
    if max(gaps, default=0) < _NOTABLE:
        return
    own, other = pairs[int(np.argmax(gaps))]
    users = listed([d.name for d in problem.demands if d.at == problem.nodes[own.node].name], 3)
    shares = [percent(100 * one.happens.mean()) for one in (own, other)]
    if own.happens.mean() < other.happens.mean():
        yield f"Ration {users} less often: in {shares[0]} of the {noun}s, not {shares[1]}."
        return
    depths = [
        percent(100 * (one.amounts / np.where(one.limits > 0, one.limits, 1))[one.happens].mean())
        for one in (own, other)
        if one.happens.any()
    ]
    text = f"Ration {users} sooner: in {shares[0]} of the {noun}s instead of {shares[1]}, by "
    text += " instead of ".join(depths) + " on average."
    cuts = own.happens.reshape(-1, problem.stages).mean(axis=0)
    season = int((own.amounts.reshape(-1, problem.stages).mean(axis=0)).argmax())
    lakes = [at for at in problem.reservoir_nodes if problem.catchments[own.node, at]]
    if lakes and problem.is_random and 0 < cuts[season] < 1:
        trigger = np.quantile(new.by_season("storage")[:, season, lakes].sum(axis=1), cuts[season])
        place = (
            "the reservoirs above hold" if lakes[1:] else f"{problem.nodes[lakes[0]].name} holds"
        )
        text += (
            f" In {problem.calendar.when(season + 1)}, start about when {place} less than "
            f"{quantity(trigger, problem.labels.volume)}."
        )
    yield text


def _storages(new: Ledgers, old: Ledgers) -> Iterator[str]:
    """Where each reservoir differs most, in the mean or in a dry year."""
    problem, lakes = new.problem, new.problem.reservoir_nodes
    ends = [own.by_season("storage_end")[..., lakes] for own in (new, old)]
    means, lows = (
        np.subtract(*map(measure, ends))
        for measure in (lambda v: v.mean(axis=0), lambda v: np.quantile(v, 0.05, axis=0))
    )
    sizes, unit = abs(means) + abs(lows), problem.labels.volume
    for lake in np.argsort(-sizes.max(axis=0), kind="stable")[:_MOST]:
        node, season = problem.reservoirs[lake], int(sizes[:, lake].argmax())
        if sizes[season, lake] > _NOTABLE * node.fullest:
            parts = [
                f"{signed(own[season, lake], unit, 'higher', 'lower')}{case * problem.is_random}"
                for own, case in ((means, " on average"), (lows, " in a 1-in-20 dry year"))
                if abs(own[season, lake]) > 0.05 * sizes[season, lake]
            ]
            when = problem.calendar.when(season + 1)
            text = f"At the end of {when}, keep {node.name} {listed([*dict.fromkeys(parts)])}."
            fields = "release", "bypass", "delivery", "exported"
            drawn = (new.by_season(*fields) - old.by_season(*fields))[..., lakes[lake]].mean(axis=0)
            if spells := [*_spells(problem, drawn, 0.03 * sizes[season, lake])]:
                text += f" Draw {listed(spells)}."
            yield text


def _spells(problem: Problem, rises: Floats, least: float) -> Iterator[str]:
    """The run of stages with the largest fall in a flow, and that with the largest rise."""
    for sign, word in ((-1, "less"), (1, "more")):
        is_in = sign * rises > 0.1 * abs(rises).max()
        # A run may cross the end of a repeating year.
        first = int(is_in.argmin()) * problem.repeating
        runs = [np.arange(*ends) % len(rises) for ends in runs_of(np.roll(is_in, -first)) + first]
        run = max(runs, key=lambda own: abs(rises[own].sum()), default=np.arange(0))
        if abs(rises[run].sum()) > least:
            when = " to ".join(dict.fromkeys(problem.calendar.when(1 + at) for at in run[[0, -1]]))
            size = quantity(abs(rises[run].sum()), problem.labels.volume)
            yield f"{size} {word} in {when}"


def _supplies(results: Results, policy: str, rule: str) -> Iterator[str]:
    problem = results.problem
    arcs = problem.supplies
    if not (arcs and results.size("flows")):
        return
    new, old = results.mean_flows(policy), results.mean_flows(rule)
    parts = [
        signed(
            new[at] - old[at],
            "MWh" if problem.nodes[arcs[at].node].is_bus else problem.labels.volume,
            "more",
            "less",
        )
        + f" {'through' if arcs[at].kind == 'link' else 'from'} {arcs[at].name}"
        for at in np.argsort(-abs(new - old), kind="stable")[:3]
        if abs(new[at] - old[at]) > _NOTABLE * max(new[at], old[at])
    ]
    if parts:
        yield f"Take {listed(parts)}{' each year' * problem.repeating}."


def signed(value: float, unit: str, up: str, down: str) -> str:
    return f"{quantity(abs(value), unit)} {up if value > 0 else down}"
