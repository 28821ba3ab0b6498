"""How much more than the optimum a policy costs, by the grid.

That excess is the expected, discounted sum of what each decision costs more than the best one
would in the same state. Unlike a difference of two simulated costs it has almost no noise. The
paths are weighted, and are split as the cost to go rises, so that they meet rare droughts too.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from benchmarks.testbed import tables
from benchmarks.testbed.grid import Grid
from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.model.simulator.moves import Decider
from reservoir_sdp.model.simulator.step import final_cost, step

_NEGLIGIBLE = 0.003  # a discount factor
_FEWEST_PATHS = 16


class Score(NamedTuple):
    excess: float
    simulated: float  # the policy's cost in the product's simulator, as a check on the grid


def score(grid: Grid, policy: Decider, decisions: int) -> Score:
    """From about so many `decisions`."""
    problem, rng = grid.problem, np.random.default_rng(0)
    stages = problem.stages
    if problem.repeating:
        stages *= int(np.log(_NEGLIGIBLE) / np.log(problem.discount) / stages + 1)
    factors = problem.discount ** np.arange(stages)
    counts = np.maximum(decisions * factors / factors.sum(), _FEWEST_PATHS).astype(int)
    states, rows, weights = problem.initial_state[None], np.array([grid.first_row]), np.ones(1)
    simulated, met = 0.0, [[] for _ in range(problem.stages)]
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
        met[season - 1].append((factor * weights, result.flows, rows, heads, water.T))
        simulated += factor * weights @ result.cost
        states, rows = result.states, outcomes.next_row[drawn]
    simulated += problem.discount**stages * weights @ final_cost(problem, states)
    excess = 0.0
    for season, batches in enumerate(met, 1):
        weights, flows, *states = map(np.concatenate, zip(*batches, strict=True))
        excess += weights @ _Decisions(grid, season, *states).regrets(flows)
    return Score(float(excess), float(simulated))


def _resample(
    weights: Floats, importance: Floats, count: int, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Systematic resampling, which leaves every weighted mean unbiased."""
    order = np.argsort(importance, kind="stable")
    shares = np.cumsum((weights * importance)[order])
    chosen = order[np.searchsorted(shares, shares[-1] * (np.arange(count) + rng.random()) / count)]
    return chosen, shares[-1] / count / importance[chosen]


class _Decisions(NamedTuple):
    """The situations in which the policy decided in one season."""

    grid: Grid
    season: int
    rows: Ints
    heads: Floats
    water: Floats  # [M, 2]

    def regrets(self, flows: Floats) -> Floats:
        """Against the best of the tables' choices and the policy's own, after a local search."""
        choices = self.grid.stages[self.season - 1].choices
        own = np.array([flows[:, choice.arcs].sum(axis=1) for choice in choices])
        lowest, best = theirs, _ = self._cost(self.heads, own)

        def consider(costs: Floats, amounts: Floats) -> tuple[Floats, Floats]:
            return np.minimum(costs, lowest), np.where(costs < lowest, amounts, best)

        for near in (np.floor, np.ceil):
            lowest, best = consider(*self._cost(near(self.heads), None))
        moves = [
            move
            for move in product((-1, 0, 1), repeat=len(choices))
            if 0 < np.count_nonzero(move) < 3
        ]
        for length in self.grid.flow * 0.3 ** np.arange(1, 6):
            for move in moves:
                lowest, best = consider(*self._cost(self.heads, best + length * np.c_[list(move)]))
        for (flow, arcs, price), amounts in zip(choices, own, strict=True):
            bypassed = np.minimum(amounts, flow.turbines) - flows[:, arcs[0]]
            theirs = theirs + np.interp(self.heads, range(len(price)), price) * bypassed
        return theirs - lowest

    def _cost(self, tabled_heads: Floats, wanted: Floats | None) -> tuple[Floats, Floats]:
        """The cost to go, and the amounts: those `wanted`, within their limits, or else the best
        by the tables of `tabled_heads`."""
        stage, water = self.grid.stages[self.season - 1], self.water.T.copy()
        layers = self.rows + len(stage.values.values) * tabled_heads.astype(int)
        total, amounts = np.zeros(len(layers)), np.empty((len(stage.choices), len(layers)))
        for index, (flow, _, price) in enumerate(stage.choices):
            prices, side = np.interp(self.heads, range(len(price)), price), int(not flow.from_upper)
            if wanted is None:
                amount = tables.choose(flow, stage.spill, stage.then[index], layers, prices, water)[
                    1
                ]
            else:
                most = np.minimum(water[side] - flow.dead, flow.limit)
                amount = np.maximum(np.minimum(wanted[index], most), water[side] - flow.full).clip(
                    0
                )
            total += tables.costs(flow, stage.spill, layers, prices, water, amount)
            water[side] -= amount
            water[1] += flow.to_lower * amount
            amounts[index] = amount
        return total + tables.read(stage.then[-1], self.rows, *water), amounts
