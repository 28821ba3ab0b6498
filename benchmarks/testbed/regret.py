"""How much more than the optimum a policy costs, by the grid.

That excess is the expected, discounted sum of what each decision costs more than the best one
would in the same state. Unlike a difference of two simulated costs it has almost no noise. The
paths are weighted, and are split as the cost to go rises, so that they meet rare droughts too.
"""

from typing import NamedTuple

import numpy as np

from benchmarks.testbed import tables
from benchmarks.testbed.grid import Grid, Stage
from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.evaluate.simulation import Decider
from reservoir_sdp.model.step import final_cost, step

_NEGLIGIBLE = 0.003  # a discount factor
_FEWEST_PATHS = 16


class Score(NamedTuple):
    excess: float
    simulated: float  # the policy's cost in the product's simulator, as a check on the grid


def score(grid: Grid, policy: Decider, decisions: int = 40_000) -> Score:
    """From about so many `decisions`."""
    problem, rng = grid.problem, np.random.default_rng(0)
    stages = problem.stages
    if problem.repeating:
        stages *= int(np.log(_NEGLIGIBLE) / np.log(problem.discount) / stages + 1)
    factors = problem.discount ** np.arange(stages)
    counts = np.maximum(decisions * factors / factors.sum(), _FEWEST_PATHS).astype(int)
    states, rows, weights = problem.initial_state[None], np.array([grid.first_row]), np.ones(1)
    excess = simulated = 0.0
    for stage, (factor, count) in enumerate(zip(factors, counts, strict=True), 1):
        season, outcomes = problem.season(stage), grid.season(stage)
        solved = grid.stages[season - 1]
        stakes = tables.read(solved.values, rows, *grid.water(states)) - solved.values.values.min()
        chosen, weights = _resample(
            weights, np.sqrt(max(abs(grid.optimum), grid.scale) + np.abs(stakes)), count, rng
        )
        states, rows = states[chosen], rows[chosen]
        strata = (rng.permutation(count) + rng.random(count)) / count
        drawn = (outcomes.chances.cumsum(axis=1)[rows, :-1] < strata[:, None]).sum(axis=1)
        inflow = outcomes.flows[drawn]
        wanted = policy.decide(stage, states, inflow if problem.inflow_seen else None)
        result = step(problem, season, states, wanted, inflow)

        storages = grid.water(states)
        water = np.array([grid.kept(side, stage, storages[side]) for side in (0, 1)])
        if problem.inflow_seen:
            water, rows = water + grid.inflows(stage)[drawn].T, outcomes.next_row[drawn]
        heads = grid.head(storages[grid.head_side])
        case = (solved, len(outcomes.chances), rows, heads, water)
        best = np.minimum(*(_cost_to_go(*case, near(heads)) for near in (np.floor, np.ceil)))
        excess += factor * weights @ (_cost_to_go(*case, heads, result.flows) - best)
        simulated += factor * weights @ result.cost
        states, rows = result.states, outcomes.next_row[drawn]
    simulated += problem.discount**stages * weights @ final_cost(problem, states)
    return Score(float(excess), float(simulated))


def _resample(
    weights: Floats, importance: Floats, count: int, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Systematic resampling, which leaves every weighted mean unbiased."""
    order = np.argsort(importance, kind="stable")
    shares = np.cumsum((weights * importance)[order])
    chosen = order[np.searchsorted(shares, shares[-1] * (np.arange(count) + rng.random()) / count)]
    return chosen, shares[-1] / count / importance[chosen]


def _cost_to_go(
    stage: Stage,
    row_count: int,
    rows: Ints,
    heads: Floats,
    water: Floats,
    tabled_heads: Floats,
    flows: Floats | None = None,
) -> Floats:
    """Of the policy's `flows`, or else of the best ones by the tables of `tabled_heads`."""
    layers, water, total = rows + row_count * tabled_heads.astype(int), water.copy(), 0.0
    for (flow, arcs, price), then in zip(stage.choices, stage.then, strict=True):
        prices, side = np.interp(heads, range(len(price)), price), int(not flow.from_upper)
        if flows is None:
            amounts = tables.choose(flow, stage.spill, then, layers, prices, water)[1]
        else:
            amounts = np.maximum(flows[:, arcs].sum(axis=1), water[side] - flow.full)
            unused = np.minimum(amounts, min(flow.turbines, flow.limit)) - flows[:, arcs[0]]
            total = total + prices * unused
        total = total + tables.costs(flow, stage.spill, layers, prices, water, amounts)
        water[side] -= amounts
        water[1] += flow.to_lower * amounts
    return total + tables.read(stage.then[-1], rows, *water)
