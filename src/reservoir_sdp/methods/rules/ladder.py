"""A first rule with triggers for any system: what can save water, in the order of its price."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from reservoir_sdp.inflows.process import expected_inflows
from reservoir_sdp.methods.rules.curves import spills_freely
from reservoir_sdp.methods.rules.networks import NetworkRule
from reservoir_sdp.methods.rules.triggers import ControlChart, Trigger
from reservoir_sdp.model.components.demand import Demand
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.quantities.seasonal import Seasonal, at_stage

_MOST_LEVELS = 6
_CUTS = (0.1, 0.2, 0.3, 0.5, 1.0)  # of a demand without tiers
_BASE_SUPPLY = 0.05  # of all demands


class _Measure(NamedTuple):
    price: float  # of the water that it saves
    name: str
    share: float | None = None  # that is left of a demand; a supply has none


def ladder(problem: Problem, curves: Mapping[str, Seasonal]) -> ControlChart:
    """Its triggers watch all reservoirs together, and lie evenly over the usable storage.

    It keeps the rule `curves`, and adds one wherever a release can be better than a spill.
    """
    lakes = problem.reservoirs
    dearest = (1 - 1e-9) * _dearest_need(problem)
    useful = (own for own in (*_cuts(problem), *_supplies(problem)) if own.price < dearest)
    measures = sorted(useful, key=lambda own: own.price)
    prices = np.unique([own.price for own in measures])
    levels = np.array_split(prices, min(len(prices), _MOST_LEVELS)) if measures else []
    dead = sum(float(np.min(lake.dead_storage)) for lake in lakes)
    heights = np.linspace(sum(lake.fullest for lake in lakes), dead, len(levels) + 3)[2:]
    triggers = []
    for level, height in zip(levels, heights.tolist(), strict=False):
        own = [measure for measure in measures if measure.price in level]
        supply = {name: share for _, name, share in own if share is not None}
        opened = tuple(name for _, name, share in own if share is None)
        triggers.append(Trigger(height, tuple(lake.name for lake in lakes), None, supply, opened))
    floods = any(place.flood for place in (*problem.river_places, *problem.links))
    added = (lake for lake in lakes if floods or not spills_freely(lake))
    return ControlChart(problem, {**{k.name: k.capacity for k in added}, **curves}, triggers)


def _dearest_need(problem: Problem) -> float:
    """A measure that costs more than this is worse than the want that it would spare."""
    model = problem.model
    supplies = {*model.roles["link"].values(), *model.roles["source"].values()}
    costs = [np.max(own.cost) for at, own in enumerate(model.variables) if at not in supplies]
    return float(max([*costs, *(np.max(demand.last_penalty) for demand in problem.demands)]))


def _cuts(problem: Problem) -> Iterator[_Measure]:
    for demand in _of_water(problem):
        for cut, price in _steps(demand):
            yield _Measure(price, demand.name, round(max(1 - cut, 0.0), 4))


def _steps(demand: Demand) -> Iterator[tuple[float, float]]:
    """Each cut, with the penalty on its last unit."""
    if demand.tiers:
        cuts = np.cumsum([np.mean(tier.share) for tier in demand.tiers]).tolist()
        return zip(cuts, (float(np.mean(tier.penalty)) for tier in demand.tiers), strict=True)
    first, last = float(np.mean(demand.first_penalty)), float(np.mean(demand.last_penalty))
    # Under one penalty, half is still a level of its own.
    cuts = _CUTS if last > first else _CUTS[-2:]
    return ((cut, first + max(last - first, 1e-6 * first) * cut) for cut in cuts)


def _supplies(problem: Problem) -> Iterator[_Measure]:
    """Those that cost money, but for any that the demands need even when all lakes are full."""
    if not (problem.supplies and (demands := _of_water(problem))):
        return
    standard, state, used = NetworkRule(problem, {}), problem.initial_state[None].copy(), 0.0
    stages, lags = range(1, problem.stages + 1), problem.state.lags(state)
    for stage, inflow in enumerate(expected_inflows(problem.inflows, 1, lags, len(stages))[0], 1):
        problem.state.storages(state)[:] = problem.capacity_before(stage)
        flows = standard.decide(stage, state, inflow[None] if problem.inflow_seen else None)
        used += problem.over_blocks(flows, "link", "source")[0]
    wanted = sum(at_stage(demand.amount, stage) for demand in demands for stage in stages)
    for arc, use in zip(problem.supplies, np.asarray(used), strict=True):
        flow = problem.model.variables[problem.model.roles[arc.kind][arc.name]]
        extra = use - np.resize(flow.lower, problem.stages).sum()
        price = float(np.mean(flow.cost))
        if price > 0 and not flow.is_energy and extra < _BASE_SUPPLY * wanted:
            yield _Measure(price, arc.name)


def _of_water(problem: Problem) -> list[Demand]:
    return [demand for demand in problem.demands if demand.at not in problem.model.buses]
