"""Trial states that are drawn towards the usual ones, where there are many lakes.

A forward pass fills some lakes and empties others for slight differences in the slopes of its cuts.
A good policy never goes there, and cuts made there say little of where it does go. So a trial state
keeps the worth of its water, but only a part of how it spreads that. Any state gives a valid cut.
"""

from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.sddp.cut_pools import CutPools
from reservoir_sdp.model.problem import Problem

_MANY_LAKES = 9
CLOSED_GAP = 0.1  # along smoothed paths. The rest lies where only plain ones go.
_KEPT = 0.6  # of a state's distance from the usual one of the same worth
_LATEST = 100  # of the trial states and of the cuts


class Smoothing(NamedTuple):
    """Of the storages at the end of a stage."""

    usual: Floats
    lower: Floats
    upper: Floats
    worth: Floats

    def __call__(self, states: Floats) -> Floats:
        storages, others = np.split(states, [len(self.usual)], axis=1)
        excess = (storages - self.usual) @ self.worth
        room = np.where(excess[:, None] > 0, self.upper - self.usual, self.usual - self.lower)
        shares = (excess / np.maximum(room @ self.worth, 1e-300)).clip(-1, 1)
        level = self.usual + shares[:, None] * room
        return np.hstack([level + _KEPT * (storages - level), others])


def has_many_lakes(problem: Problem) -> bool:
    """Too many for cuts to cover all that random inflows can make of them."""
    has_future = problem.stages > 1 or problem.repeating
    return len(problem.reservoirs) >= _MANY_LAKES and problem.is_random and has_future


def smoothings(problem: Problem, pools: CutPools) -> dict[int, Smoothing]:
    """By the subproblem that ends a stage."""
    found, worth = {}, water_values(problem, pools).mean(axis=0)
    for at in stage_ends(problem, pools):
        program, lakes = pools.subproblems[at].program, pools.subproblems[at].outgoing[: len(worth)]
        met = pools.states[(at + 1) % len(pools.states)].rows[-_LATEST:, : len(worth)]
        limits = np.take(program.lower, lakes), np.take(program.upper, lakes)
        found[at] = Smoothing(met.mean(axis=0).clip(*limits), *limits, worth)
    return found


def stage_ends(problem: Problem, pools: CutPools) -> range:
    """The subproblems that end a stage, and have cuts after them."""
    each = len(pools.subproblems) // problem.stages
    return range(each - 1, len(pools.subproblems) - (not problem.repeating), each)


def water_values(problem: Problem, pools: CutPools) -> Floats:
    """[`stage_ends`, reservoirs]: the mean sizes of the latest cuts' slopes."""
    latest = (
        np.vstack([pool.planes[-_LATEST:] for pool in pools.futures[at]])
        for at in stage_ends(problem, pools)
    )
    return np.array([np.abs(problem.state.storages(cuts[:, 1:])).mean(axis=0) for cuts in latest])
