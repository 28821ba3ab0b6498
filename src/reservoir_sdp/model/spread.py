"""The spread of a junction's inflow over the days of a stage, as blocks.

A problem with a `spread` keeps one decision for each flow. It is carried out as `in_blocks`, which
is an ordinary problem with a block for the days of low flow, one for those of high flow, and so on.
"""

from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.blocks import Block
from reservoir_sdp.model.components.junction import Junction
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.quantities.seasonal import ByBlock, times


def uneven_sites(problem: Problem) -> list[str]:
    """Those whose water meets a draw, a turbine or a limit before anything evens it out."""
    drawn_on = {demand.at for demand in problem.demands} | {k.from_ for k in problem.links}
    junctions = {own.name: own for own in problem.of_kind(Junction) if not own.pondage}

    def matters(name: str | None) -> bool:
        while own := junctions.get(name or ""):
            if own.min_flow or own.flood or own.hydropower or own.name in drawn_on:
                return True
            name = None if own.delay else own.downstream
        return False

    fed = (own for own in junctions.values() if own.inflow_shares == 1)
    return [own.site for own in fed if own.site and matters(own.name)]


@lru_cache(maxsize=32)
def in_blocks(problem: Problem) -> Problem:
    """Load blocks are divided alike. An intake sees its river, so the inflow is seen."""
    if not (spread := problem.spread):
        return problem
    loads, count = problem.blocks or (Block("", 1.0),), len(spread.lengths)
    blocks = tuple(
        Block(f"{load.name} days {number}".strip(), times(load.share, length))
        for load in loads
        for number, length in enumerate(spread.lengths, 1)
    )
    shares = [block.share for block in blocks]

    def divided(value: Any) -> Any:
        if not isinstance(value, ByBlock):
            return value
        return ByBlock.of([own for own in value.blocks for _ in range(count)], shares)

    problem = problem.mapped(divided)
    fed = [
        own.replace(inflow_shares=ByBlock.of([*map(tuple, rates.T.tolist())] * len(loads), shares))
        for own in problem.of_kind(Junction)
        if (rates := spread.rates.get(own.site or "")) is not None
    ]
    term = problem.cost_function and partial(_on_totals, problem)
    changes: dict[str, Any] = {
        "blocks": blocks,
        "spread": None,
        "inflow_seen": True,
        "cost_function": term,
    }
    return replace(problem.with_components(fed), **changes)


def _on_totals(
    problem: Problem, stage: int, before: Floats, flows: Floats, *rest: Floats
) -> Floats:
    assert problem.cost_function
    return problem.cost_function(stage, before, over_days(problem, flows), *rest)


def inflow_to_plan_on(
    problem: Problem, stage: int, states: Floats, inflow: Floats | None
) -> Floats:
    """For a policy `in_blocks`. Under `decide: before`, only the uneven rivers are seen."""
    if inflow is not None and problem.inflow_seen:
        return inflow
    expected = problem.expected_inflow(stage, states)
    if inflow is None or not problem.spread:
        return expected
    return np.where(np.isin(problem.inflows.sites, [*problem.spread.rates]), inflow, expected)


def on_means(problem: Problem) -> Problem:
    return replace(problem, spread=None) if problem.spread else problem


def over_days(problem: Problem, values: Floats) -> Floats:
    """What `in_blocks` has for each block, along the last axis, as the problem's own totals."""
    count = len(problem.spread.lengths) if problem.spread else 1
    return np.reshape(values, (*values.shape[:-1], values.shape[-1] // count, count)).sum(axis=-1)
