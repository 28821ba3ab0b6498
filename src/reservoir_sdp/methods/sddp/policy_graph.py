"""What `sddp` trains on: the chain of subproblems, which closes where the year repeats."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.cost_scale import least_scale
from reservoir_sdp.methods.sddp import proof
from reservoir_sdp.methods.sddp.branches import Branches, all_branches, sample_lags
from reservoir_sdp.methods.sddp.convex import Typical
from reservoir_sdp.methods.sddp.decomposition import SubproblemMaker
from reservoir_sdp.methods.sddp.negative_inflows import Forgiveness
from reservoir_sdp.methods.sddp.restriction import Restriction
from reservoir_sdp.methods.sddp.subproblem import Subproblem
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.stage.linear.with_cuts import cost_sizes


@dataclass(frozen=True, eq=False)
class PolicyGraph:
    problem: Problem
    lags: Floats  # a sample, [stages + 1, paths, lags]
    branches: list[Branches]  # of each stage
    allowance: float  # see `proof`
    typical: Typical
    restriction: Restriction | None = None
    forgiveness: Forgiveness | None = None

    @classmethod
    def of(cls, problem: Problem, seed: int, draws: int) -> Self:
        branches = all_branches(problem, lags := sample_lags(problem, seed), draws, seed)
        return cls(problem, lags, branches, proof.allowance(problem), Typical.at_the_start(problem))

    @cached_property
    def maker(self) -> SubproblemMaker:
        changes = self.restriction, self.forgiveness
        return SubproblemMaker(self.problem, self.typical, self.allowance > 0, *changes)

    @cached_property
    def stages(self) -> list[list[Subproblem]]:
        return [self.maker.subproblems(stage, own) for stage, own in enumerate(self.branches, 1)]

    @cached_property
    def subproblems(self) -> list[Subproblem]:
        return [subproblem for own in self.stages for subproblem in own]

    @cached_property
    def unproved(self) -> str:
        """Why its cuts prove no bound, or else nothing."""
        _ = self.stages  # making them tells the maker whether it is restricted
        return proof.obstacle_to_proof(self.problem, self.maker.is_restricted)

    def scale(self, cost: float) -> float:
        """What a gap is a share of, even if the `cost` is near zero."""
        return max(abs(cost), self._least_scale)

    @cached_property
    def _least_scale(self) -> float:
        money = float(np.median(cost_sizes(self.subproblems[0].at_position(0))))
        return max(least_scale(self.problem), 1e-6 * money)
