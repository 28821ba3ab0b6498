"""Unbiased estimates of a stage's expected cost, given the state, that see its rare inflows.

A few reference inflows give the range of the ordinary costs. The part of a cost within that range
is averaged over ordinary draws. The part beyond it is averaged over those and over tail draws,
each weighted by its chance in nature over its chance among all the draws. So a flood is met in
most stages at its true weight, and a problem without one loses no precision to the weights.
"""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.evaluate.cost_kinds import costs_by_kind
from reservoir_sdp.evaluate.expected_cost.tails import Tails, stage_tails
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.moves import Decider, Move, decisions_of, present_cost
from reservoir_sdp.model.simulator.step import Step, step
from reservoir_sdp.seeds import stream

# Where flows are decided first, one more inflow costs only a step of the water balance.
_REFERENCE, _ORDINARY, _TAIL = 4, 32, 8
DRAWS = _REFERENCE + _ORDINARY + _TAIL
# Where the inflow is seen first it costs a decision, so only this share of the stages gets one.
_PROBED = 0.1


class StageCosts:
    """For one policy on paths of `stages` stages. Every policy meets the same draws."""

    def __init__(self, problem: Problem, policy: Decider, seed: int, stages: int) -> None:
        self.problem, self.policy = problem, policy
        self.seed, self.stages = seed, stages
        self._sites = len(problem.inflows.sites)
        self._medians = problem.inflows.paths(np.zeros((1, problem.stages, self._sites)))[0]
        weights = problem.discount ** np.arange(stages, dtype=float)
        self._chances = np.minimum(_PROBED * weights / weights.mean(), 1.0)
        self._tails = lru_cache(maxsize=64)(self._find_tails)

    def expected(self, move: Move, noise: Floats, first_path: int) -> Floats:
        """The discounted cost and then its `KINDS`, of whole pairs of paths whose stage had `noise`
        [M, sites]."""
        tails = self._tails(self.problem.season(move.stage))
        if tails and not self.problem.inflow_seen:
            return self._averaged(move, tails, first_path)
        cost = self._itemized(move.stage, move.result)
        return self._probed(move, tails, first_path, noise, cost) if tails else cost

    def _averaged(self, move: Move, tails: Tails, first_path: int) -> Floats:
        """The ordinary draws are a Latin hypercube, and the tail draws are evenly spread."""
        paths = len(move.states)
        uniform = self._uniform(move.stage, first_path, paths, DRAWS + _ORDINARY + 2 * _TAIL)
        points, order, place, choice = np.split(
            uniform, np.cumsum([DRAWS, _ORDINARY, _TAIL]), axis=1
        )
        points[:, :_ORDINARY] = (order.argsort(axis=1) + points[:, :_ORDINARY]) / _ORDINARY
        noise, weighted = ndtri(points), _ORDINARY + _TAIL
        noise[:, _ORDINARY:weighted] = tails.draw(
            (np.arange(_TAIL) + place[..., 0]) / _TAIL, choice[..., 0], noise[:, _ORDINARY:weighted]
        )
        rows = np.repeat(np.arange(paths), DRAWS)
        costs = self._costs(move, rows, noise.reshape(len(rows), -1)).reshape(paths, DRAWS, -1)
        costs, reference = np.split(costs, [weighted], axis=1)
        whole, usual = costs[..., 0], reference[..., 0]
        excess = whole - whole.clip(usual.min(axis=1)[:, None], usual.max(axis=1)[:, None])
        # The kinds share the excess as they share the step from the first reference.
        beyond = excess / np.where(excess, whole - usual[:, :1], 1.0)
        ordinary = (np.arange(weighted) < _ORDINARY) / _ORDINARY
        draws = _ORDINARY + _TAIL * tails.density_ratio(noise[:, :weighted])
        weights = ordinary + beyond * (1 / draws - ordinary)
        return reference[:, 0] + np.einsum("pd,pdk->pk", weights, costs - reference[:, :1])

    def _probed(
        self, move: Move, tails: Tails, first_path: int, noise: Floats, cost: Floats
    ) -> Floats:
        """The ordinary draw is the path's own, and the reference is the median inflow."""
        chance = self._chances[move.stage - 1]
        uniform = self._uniform(move.stage, first_path // 2, len(noise) // 2, 4)
        probes = tails.draw(uniform[:, 0, 0], uniform[:, 1, 0], ndtri(uniform[:, 2]))
        is_probed = np.repeat(uniform[:, 3, 0] < chance, 2)
        probes = np.stack([probes, -probes], axis=1).reshape(noise.shape)[is_probed]
        draws = 1 + chance * tails.density_ratio(noise)
        rows, probed = np.flatnonzero(is_probed | (draws > 1)), np.flatnonzero(is_probed)
        if not len(rows):
            return cost
        extra = np.vstack([np.zeros_like(noise[rows]), probes])
        costs = self._costs(move, np.concatenate([rows, probed]), extra)
        reference = cost.copy()
        reference[rows], probe_costs = np.split(costs, [len(rows)])
        cost = reference + (cost - reference) / draws[:, None]
        cost[probed] += (probe_costs - reference[probed]) / (
            1 + chance * tails.density_ratio(probes)[:, None]
        )
        return cost

    def _costs(self, move: Move, rows: Ints, noise: Floats) -> Floats:
        """What the stage would have cost on the paths `rows`, each with another `noise`."""
        problem, states = self.problem, move.states[rows]
        inflow = problem.inflows.inflow(move.stage, problem.state.lags(states), noise)
        if problem.inflow_seen:
            decisions = decisions_of(problem, self.policy, move.stage, states, inflow)
        else:
            decisions = move.decisions[rows]
        result = step(problem, problem.season(move.stage), states, decisions, inflow)
        return self._itemized(move.stage, result)

    def _itemized(self, stage: int, result: Step) -> Floats:
        kinds = costs_by_kind(self.problem, [stage], result.ledger[:, None], stage == self.stages)
        return np.column_stack([present_cost(self.problem, stage, result, self.stages), kinds])

    def _uniform(self, stage: int, first: int, count: int, each: int) -> Floats:
        """The rows from `first` on of the stage's endless table, [count, each, sites]."""
        rng = stream(self.seed, "evaluation", "stage costs", stage)
        assert isinstance(rng.bit_generator, np.random.PCG64)
        rng.bit_generator.advance(first * each * self._sites)
        return rng.random((count, each, self._sites))

    def _find_tails(self, season: int) -> Tails | None:
        return stage_tails(self.problem, season, self._medians[season - 1])
