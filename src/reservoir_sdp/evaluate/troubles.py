"""What goes wrong in a stage, as the outlook and the report count it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from reservoir_sdp.arrays import Bools, Floats
from reservoir_sdp.evaluate.by_stage import over
from reservoir_sdp.evaluate.trajectories.performance import FAILURE_SHARE
from reservoir_sdp.model.components.bus import Bus
from reservoir_sdp.model.components.reservoir import Reservoir
from reservoir_sdp.model.problem import Problem

FIELDS = ("shortage", "flow_shortfall", "flood_excess", "storage_end", "inflow", "spill")
EMPTY_SHARE = 0.01  # of the room above the dead storage


class Trouble(NamedTuple):
    kind: str  # "shortage", "low flow", "flood" or "empty"
    node: int
    happens: Bools  # [paths, stages]
    amounts: Floats  # what is missing, what is too much, or what is left
    limits: Floats  # [stages]: the demand, the threshold or the dead storage


def troubles(problem: Problem, stages: Sequence[int], ledger: Any) -> Iterator[Trouble]:
    """Those that each place can have. `ledger` holds the `FIELDS`, as [paths, stages, nodes]."""
    needs, links = defaultdict(list), defaultdict(list)
    for demand in problem.demands:
        needs[demand.at].append(demand.amount)
    for link in problem.links:  # the ledger counts what it lacks at the place where it starts
        links[link.from_].append((link.min, link.flood))
    for index, node in enumerate(problem.nodes):
        wanted, limited = needs[node.name], links[node.name]
        limited += [] if isinstance(node, Bus) else [(node.min_flow, node.flood)]
        for kind, field, limits in (
            ("shortage", "shortage", wanted),
            ("low flow", "flow_shortfall", [least.flow for least, _ in limited if least]),
            ("flood", "flood_excess", [flood.flow for _, flood in limited if flood]),
        ):
            if limits:
                amounts = ledger[field][..., index]
                limit = np.sum([over(own, stages) for own in limits], axis=0)
                yield Trouble(kind, index, amounts > FAILURE_SHARE * limit, amounts, limit)
        if isinstance(node, Reservoir) and node.fullest > np.min(node.dead_storage):
            left, dead = ledger["storage_end"][..., index], over(node.dead_storage, stages)
            # What came unseen could not be drawn, so a lake that holds no more has run out.
            unseen = ledger["inflow"][..., index].clip(0) * (not problem.inflow_seen)
            unseen *= ledger["spill"][..., index] == 0
            is_empty = left - unseen <= dead + EMPTY_SHARE * (node.fullest - dead)
            yield Trouble("empty", index, is_empty, left, dead)


def troubled_years(problem: Problem, stages: Sequence[int], ledger: Any) -> dict[str, Floats]:
    """For each kind that the system can have, the share of each path's years with it anywhere."""
    anywhere: dict[str, Any] = {}
    for trouble in troubles(problem, stages, ledger):
        anywhere[trouble.kind] = anywhere.get(trouble.kind, False) | trouble.happens
    starts, years = problem.year_starts(len(stages)), counted_years(problem, len(stages))
    return {
        kind: np.logical_or.reduceat(happens, starts, axis=1)[:, :years].mean(axis=1)
        for kind, happens in anywhere.items()
    }


def counted_years(problem: Problem, stages: int) -> int:
    """Among so many stages. One that a simulation cuts short does not count."""
    if problem.repeating:
        return max(len(problem.year_starts(stages + 1)) - 1, 1)
    return len(problem.year_starts(stages))


def in_words(problem: Problem, trouble: Trouble) -> str:
    place = problem.nodes[trouble.node].name
    users = " or ".join(demand.name for demand in problem.demands if demand.at == place)
    return {
        "shortage": f"a shortage for {users}",
        "low flow": f"less than the minimum flow at {place}",
        "flood": f"a flood at {place}",
        "empty": f"{place} empty",
    }[trouble.kind]
