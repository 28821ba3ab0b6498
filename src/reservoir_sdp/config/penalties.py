"""The default penalty on a firm requirement: a minimum flow, a flood limit or a final storage.

It must outweigh anything that a unit of water could earn or save instead, so that the requirement
is met whenever it can be. It must not be much larger, or it would swamp the fitted value function.
"""

from dataclasses import replace

from reservoir_sdp.model.components.node import Node, Target, Threshold
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.seasonal import Seasonal, each

FIRM = -1.0  # stands for the default until the whole network is known; no real penalty is negative
_MARGIN = 3.0


def with_firm_penalties(problem: Problem) -> Problem:
    penalty = _MARGIN * (greatest_worth(problem) or 1.0)

    def settle(value: Seasonal) -> Seasonal:
        return penalty if value == FIRM else value

    def threshold(limit: Threshold | None) -> Threshold | None:
        return limit and replace(limit, penalty=settle(limit.penalty))

    def target(aim: Target | None) -> Target | None:
        return aim and replace(aim, below=settle(aim.below), above=settle(aim.above))

    nodes = (
        replace(
            node,
            min_flow=threshold(node.min_flow),
            flood=threshold(node.flood),
            final_target=target(node.final_target),
            zones=tuple(replace(zone, penalty=settle(zone.penalty)) for zone in node.zones),
        )
        for node in problem.nodes
    )
    links = (replace(link, least=threshold(link.least)) for link in problem.links)
    return replace(problem, nodes=tuple(nodes), links=tuple(links))


def greatest_worth(problem: Problem) -> float:
    """What a unit can earn on its way down the river, plus the most that it can save at its end.

    By links it may pass every place. A unit of energy can at most be worth its dearest use.
    """
    buses, saved, dearest = problem.model.buses, [0.0], [0.0]
    for demand in problem.demands:
        (dearest if demand.node in buses else saved).append(_most(demand.last_penalty))
    for source in problem.sources:
        (dearest if source.node in buses else saved).append(_size(source.cost))
    earned, passing = [0.0] * (len(problem.nodes) + 1), []
    for index in problem.upstream_first[::-1]:
        passing.append(_in_passing(problem.nodes[index], max(dearest)))
        earned[index] = passing[-1] + earned[problem.downstream[index]]
    for link in problem.links:
        passing += [_size(link.cost), _most(link.least.penalty) if link.least else 0.0]
        if pump := link.pump:
            passing.append(_most(pump.energy) * (max(dearest) if pump.bus else _size(pump.price)))
        if link.least and link.origin in buses:
            saved.append(max(dearest))
    for node in problem.nodes:
        final = node.final_target or Target(0.0, 0.0, 0.0)
        level = _most(node.target.below, node.target.above) if node.target else 0.0
        level += sum(_most(zone.penalty) for zone in node.zones)
        kept = level * problem.stages + node.final_value + _most(final.below, final.above)
        saved += [kept, _most(node.spill_penalty)]
    return (sum(passing) if problem.links else max(earned)) + max(saved)


def _in_passing(node: Node, at_a_bus: float) -> float:
    worth = _size(node.price) + (node.benefit.weight if node.benefit else 0.0)
    if plant := node.hydropower:
        worth += (at_a_bus if plant.bus else _most(plant.price)) * plant.best_rate
    return worth + sum(_most(limit.penalty) for limit in (node.min_flow, node.flood) if limit)


def _size(price: Seasonal) -> float:
    return max(map(abs, each(price)))


def _most(*values: Seasonal) -> float:
    return max(0.0, *(max(each(value)) for value in values))
