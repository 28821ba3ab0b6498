"""A policy's expected cost in the simulator, under the inflows that the training knows.

A small scenario tree is followed in full. Otherwise paths are drawn, and a control variate is taken
off each stage's cost: what the outcome that was drawn costs by the cuts, less the mean of all
outcomes. That has the mean zero, and removes most of the noise.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.inflows.process import followed_lags
from reservoir_sdp.methods.sddp.branches import Branches
from reservoir_sdp.methods.sddp.convex import debts
from reservoir_sdp.methods.sddp.cut_pools import CutPools
from reservoir_sdp.methods.sddp.policy import CutPolicy
from reservoir_sdp.methods.sddp.scenario_tree import MOST_NODES, widths
from reservoir_sdp.methods.sddp.shared_duals import DualBounds
from reservoir_sdp.model.simulator.paths import YEARS, horizon
from reservoir_sdp.model.simulator.step import final_cost, step

FEWEST_SIMULATED = 20  # paths
_YEARS = 10  # of a path, where a random year repeats


class Estimate(NamedTuple):
    mean: float
    error: float  # its standard error
    sinking: Ints  # the reservoirs that evaporation, or the start, left below their dead storage
    water_values: Floats  # of each reservoir by the plain cuts, where its water matters
    lowest: Floats  # the least that each held above its dead storage
    totals: Floats  # of each path

    def with_more(self, drawn: Floats) -> "Estimate":
        """With the totals of more drawn paths."""
        totals = np.append(self.totals, drawn)
        error = totals.std(ddof=1) / np.sqrt(len(totals))
        return self._replace(mean=float(totals.mean()), error=float(error), totals=totals)


class PolicyEvaluation:
    """The `plain` policy and its `pools` judge every outcome, whichever policy is followed."""

    def __init__(self, plain: CutPolicy, pools: CutPools, branches: Sequence[Branches]) -> None:
        self._problem, self._plain = plain.problem, plain
        self._pools, self._branches = pools, branches
        each = widths(problem := plain.problem, lambda season: len(branches[season - 1].chances))
        self.is_whole = each.cumprod().sum() <= MOST_NODES
        self.stages = horizon(problem, YEARS if self.is_whole else _YEARS)
        self.share_seen = 1 - problem.repeating * problem.discount**self.stages  # of all time

    def paths_for(self, years: int) -> int:
        """That hold about so many; a path of a finite problem counts as one."""
        return max(years * self._problem.stages // self.stages, FEWEST_SIMULATED)

    def cost(self, policy: CutPolicy, paths: int, rng: np.random.Generator) -> Estimate:
        """Where the year repeats, the cuts stand for all that follows the last of `self.stages`."""
        problem, plain = self._problem, self._plain
        paths = 1 if self.is_whole else paths
        states, chances = np.tile(problem.initial_state, (paths, 1)), np.full(paths, 1 / paths)
        totals, sinks = np.zeros(paths), np.zeros(len(problem.reservoirs), dtype=bool)
        moments, lowest = np.zeros((2, len(sinks))), np.full(len(sinks), np.inf)
        for stage in range(1, self.stages + 1):
            season, factor = problem.season(stage), problem.discount ** (stage - 1)
            sinks |= debts(problem, season, states).any(axis=0)
            worth = plain.water_values(stage, states).clip(0)
            moments += factor * chances @ np.array([worth, worth**2])
            points, positions = np.split(states, [problem.state.position_columns.start], axis=1)
            first = (season - 1) * len(self._pools.subproblems) // problem.stages
            bounds = DualBounds(self._pools, first, points, problem.risk)
            onward = problem.markets.onward(stage - 1)
            arrival = (onward if stage > 1 else np.eye(len(onward)))[
                problem.markets.joint(positions)
            ]
            rows, cases, shares, control = self._draw(bounds.heights, bounds.weights(arrival), rng)
            position, branch = np.divmod(cases, bounds.branch_count)
            states = np.hstack([points[rows], problem.markets.positions[position]])
            chances, totals = chances[rows] * shares, totals[rows] - factor * control
            inflows = self._inflows(season, states)
            if problem.is_blind:
                decisions = policy.decide(stage, states)
                objective = plain.today(season, states).objective
                costs = objective.scenario_costs(states, decisions, inflows)
                odds = problem.risk.weights(costs, self._branches[season - 1].chances)
                rows, branch, shares, control = self._draw(
                    costs, np.broadcast_to(odds, costs.shape), rng
                )
                states, decisions, inflow = states[rows], decisions[rows], inflows[rows, branch]
                chances, totals = chances[rows] * shares, totals[rows] - factor * control
            else:
                inflow = inflows[np.arange(len(states)), branch]
                decisions = policy.decide(stage, states, inflow)
            result = step(problem, season, states, decisions, inflow)
            states, totals = result.states, totals + factor * result.cost
            live = problem.state.storages(states) - problem.dead_storages(season)
            lowest = np.minimum(lowest, live.min(axis=0))
        following = plain.following(problem.stages)
        end = following.predict(states) if following else final_cost(problem, states)
        totals += problem.discount**self.stages * end
        error = 0.0 if self.is_whole else totals.std(ddof=1) / np.sqrt(paths)
        worth = moments[1] / np.where(moments[0], moments[0], 1.0)  # weighted by itself
        return Estimate(
            float(chances @ totals), float(error), np.flatnonzero(sinks), worth, lowest, totals
        )

    def _draw(
        self, costs: Floats, odds: Floats, rng: np.random.Generator
    ) -> tuple[Ints, Ints, Floats | float, Floats]:
        """Rows and columns of `costs`, the share of its row that each stands for, and its control
        variate."""
        shares: Floats | float = 1.0
        if self.is_whole:
            rows, columns = np.nonzero(odds)
            shares = odds[rows, columns]
        else:
            rows, marks = np.arange(len(odds)), rng.random((len(odds), 1))
            columns = (odds.cumsum(axis=1)[:, :-1] <= marks).sum(axis=1)
        return rows, columns, shares, costs[rows, columns] - np.vecdot(odds, costs)[rows]

    def _inflows(self, season: int, states: Floats) -> Floats:
        """[states, branches, sites]"""
        process, lags = self._problem.inflows, self._problem.state.lags(states)
        _, noise, intercepts, slopes = self._branches[season - 1]
        if not process.is_affine:
            return process.inflow(season, lags[:, None], noise)
        return intercepts + np.einsum("kts,mts->mks", slopes, lags[:, followed_lags(process)])
