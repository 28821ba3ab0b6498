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
        )
        for node in problem.nodes
    )
    return replace(problem, nodes=tuple(nodes))


def greatest_worth(problem: Problem) -> float:
    """What a unit can earn on its way down the river, plus the most that it can save at its end."""
    earned = [0.0] * (len(problem.nodes) + 1)
    for index in problem.upstream_first[::-1]:
        earned[index] = _in_passing(problem.nodes[index]) + earned[problem.downstream[index]]
    saved = [max(each(demand.last_penalty)) for demand in problem.demands]
    for node in problem.nodes:
        final = node.final_target or Target(0.0, 0.0, 0.0)
        level = _most(node.target.below, node.target.above) if node.target else 0.0
        kept = level * problem.stages + node.final_value + _most(final.below, final.above)
        saved += [kept, _most(node.spill_penalty)]
    return max(earned) + max(saved)


def _in_passing(node: Node) -> float:
    worth = max(each(node.price)) + (node.benefit.weight if node.benefit else 0.0)
    if plant := node.hydropower:
        worth += max(each(plant.price)) * max(plant.energy_per_volume.value)
    return worth + sum(_most(limit.penalty) for limit in (node.min_flow, node.flood) if limit)


def _most(*values: Seasonal) -> float:
    return max(0.0, *(max(each(value)) for value in values))
