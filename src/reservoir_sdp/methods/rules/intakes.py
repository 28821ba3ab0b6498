"""What a printed table draws from a river whose flow changes within the stage.

The stage's mean draw would take the minimum flow on the low days, and miss the water of the high
ones. So the table gives the most to draw on any day, above the minimum flow.
"""

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.components.junction import Junction
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.step import step
from reservoir_sdp.model.terms import in_stage


def intakes(problem: Problem) -> list[int]:
    """The arcs that draw on such a river, by a policy that sees it."""
    if not (problem.spread and problem.inflow_seen):
        return []
    junctions, uneven = {own.name: own for own in problem.of_kind(Junction)}, set()
    for site in problem.spread.rates:
        for name in (name for name, own in junctions.items() if own.site == site):
            while name in junctions:
                uneven.add(problem.node_index[name])
                name = junctions[name].downstream or ""
    draws = problem.columns("link", "delivery")
    return [at for at in draws if problem.arcs[at].node in uneven]


def above_minimum_flows(
    problem: Problem, season: int, states: Floats, asked: Floats, inflow: Floats
) -> Floats:
    """What is `asked`, with the intakes at each junction cut alike to leave its minimum flow."""
    if not (arcs := intakes(problem)):
        return asked
    result = step(problem, season, states, asked, inflow)
    drawn, nodes = result.flows[:, arcs], [problem.arcs[at].node for at in arcs]
    together = np.maximum(drawn @ np.equal.outer(nodes, nodes), 1e-300)
    lacking, left = result.ledger["flow_shortfall"][:, nodes], asked.copy()
    left[:, arcs] = drawn * (1 - np.minimum(lacking, together) / together)
    return left


def as_daily_limits(
    problem: Problem, season: int, states: Floats, flows: Floats, inflow: Floats
) -> Floats:
    """An intake runs at the share of its capacity that its `flows` are of all that it could get."""
    if not (problem.spread and (arcs := intakes(problem))):
        return flows
    model, rates = problem.model, problem.spread.in_stage(problem.inflows.sites, season)
    sizes = [in_stage(model.variables[model.arcs[at]].upper, season) for at in arcs]
    highest = (inflow * rates[-1]).sum(axis=1) + flows.sum(axis=1)
    limits = flows.copy()
    limits[:, arcs] = np.where(np.isfinite(sizes), sizes, highest[:, None])
    days = (above_minimum_flows(problem, season, states, limits, inflow * own) for own in rates)
    most = np.tensordot(problem.spread.lengths, [own[:, arcs] for own in days], 1)
    shares = np.divide(flows[:, arcs], most, np.ones(most.shape), where=most > 0)
    limits[:, arcs] *= shares.clip(0, 1)
    return limits
