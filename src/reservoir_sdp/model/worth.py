"""What more water can be worth: at most, and whether it can do harm."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from reservoir_sdp.arrays import Bools
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.terms import Number, Penalty, steepest
from reservoir_sdp.quantities.seasonal import ByBlock

_MOST_RETURNED = 0.99


def lasting_worth(problem: Problem) -> float:
    """The `greatest_worth` of a unit that is kept for all years, or that returns after each use."""
    problem = _at_its_dearest(problem.whole)
    stages = 1 / (1 - problem.discount) if problem.repeating else 0.0
    share = _most(demand.returns.share for demand in problem.demands if demand.returns)
    looped = max(stages, problem.stages) * _round_a_loop(problem)
    return (greatest_worth(problem, stages) + looped) / (1 - min(share, _MOST_RETURNED))


@lru_cache(maxsize=4)
def _at_its_dearest(problem: Problem) -> Problem:
    """Without blocks, each value being that of the block in which it is largest in size."""

    def largest(value: Any) -> Any:
        if not isinstance(value, ByBlock):
            return value
        blocks = np.array([np.resize(own, len(value)) for own in value.blocks])
        return tuple(blocks[np.abs(blocks).argmax(axis=0), range(len(value))].tolist())

    return replace(problem.mapped(largest), blocks=()) if problem.blocks else problem


def _round_a_loop(problem: Problem) -> float:
    """The most that a unit can earn in a stage by going round and round."""
    places = dict.fromkeys(place for loop in problem.loops.values() for place in loop)
    links = [link for link in problem.links if link.name in problem.loops]
    passing, on_links = _in_passing(problem)
    once = sum(passing[place] for place in places) + sum(on_links[link.name] for link in links)
    return once * max((link.cycles for link in links), default=0.0)


def greatest_worth(problem: Problem, least_stages: float = 0.0) -> float:
    """What a unit can earn on its way down the river, plus the most that it can save at its end.

    By links it may pass every place.
    """
    problem = _at_its_dearest(problem.whole)
    model, (passing, on_links) = problem.model, _in_passing(problem)
    buses, stages = model.buses, max(problem.stages, least_stages)
    saved = [d.last_penalty for d in problem.demands if d.at not in buses]
    saved += [_size(source.cost) for source in problem.sources if source.at not in buses]
    saved += [of_energy(problem) for link in problem.links if link.min and link.from_ in buses]
    saved += [lake.spill_penalty for lake in problem.reservoirs]
    kept = {
        own: -float(np.min(model.variables[own].final_cost))
        for own in model.roles["storage"].values()
    }
    for penalty in _true_penalties(problem):
        times = 1 if penalty.account.is_final else stages
        for storage, weight in (term for term in penalty.terms if term[0] in kept):
            kept[storage] += times * _size(weight) * steepest([*penalty.below, *penalty.above])
    earned = [0.0] * (len(problem.nodes) + 1)
    for index in problem.upstream_first[::-1]:
        earned[index] = passing[problem.nodes[index].name] + earned[problem.downstream[index]]
    everywhere = sum(passing.values()) + sum(on_links.values())
    return (everywhere if problem.links else max(earned)) + _most([*saved, *kept.values()])


def _in_passing(problem: Problem) -> tuple[dict[str, float], dict[str, float]]:
    """The most that a unit earns and averts as it leaves each place, and on each link."""
    energy = of_energy(problem)
    places = defaultdict(float, {own.name: own.earning(energy) for own in problem.river_places})
    links = {link.name: link.earning(energy) for link in problem.links}
    for penalty in problem.model.penalties:
        if penalty.role in ("flow", "link"):
            owners = places if penalty.role == "flow" else links
            owners[penalty.owner] += steepest([*penalty.below, *penalty.above])
    return places, links


def of_energy(problem: Problem) -> float:
    """A unit of energy can at most be worth its dearest use."""
    problem = _at_its_dearest(problem.whole)
    buses = problem.model.buses
    uses = [demand.last_penalty for demand in problem.demands if demand.at in buses]
    uses += [
        _size(chain.values) * _most(getattr(chain.shape, "blocks", [1])) for chain in problem.prices
    ]
    return _most(uses + [_size(source.cost) for source in problem.sources if source.at in buses])


def _charges_for_water(problem: Problem) -> Bools:
    """The nodes at which a stage costs more for a high storage, a high flow or a spill."""
    high = [own for own in _true_penalties(problem) if steepest(own.above) and own.role != "link"]
    charging, stored = (
        {own.account.place for own in high},
        {v for own in high for v, _ in own.terms},
    )
    charging |= {name for name, own in problem.model.roles["storage"].items() if own in stored}
    charging |= {lake.name for lake in problem.reservoirs if np.any(lake.spill_penalty)}
    charging |= {lake.name for lake in problem.reservoirs if lake.final_value < 0}
    return np.array([node.name in charging for node in problem.nodes])


def harmless(problem: Problem) -> Bools:
    """The reservoirs in which more water never costs more: it can be kept until it spills, and
    nothing charges for it there or on its way down."""
    problem = problem.whole
    return ~(_charges_for_water(problem) @ problem.catchments)[problem.reservoir_nodes]


def _true_penalties(problem: Problem) -> list[Penalty]:
    """Not those that only make a value concave."""
    return [own for own in problem.model.penalties if own.role != "group value"]


def _size(price: Number) -> float:
    return float(np.max(np.abs(price)))


def _most(values: Iterable[Number]) -> float:
    return max([0.0, *(float(np.max(value)) for value in values)])
