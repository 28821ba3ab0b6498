"""A policy that keeps several lakes near the states at which its cuts were made.

Elsewhere the cuts are too low, which is just what attracts a decision. So each lake pays a little
for its distance from a guide curve. The curves of a stage share one free parameter, and so leave it
to the cuts how much water is kept in all.
"""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.sddp.cut_pools import CutPools
from reservoir_sdp.methods.sddp.policy import CutPolicy
from reservoir_sdp.methods.sddp.programs import Futures, Programs
from reservoir_sdp.methods.sddp.smoothing import stage_ends, water_values
from reservoir_sdp.methods.sddp.subproblem import Subproblem
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.spread import in_blocks

_MOST_SHARE = 0.1  # of a lake's water value, for a unit off its curve
_SHORTFALLS = 4  # what a usual distance costs, in what the cuts fall short by in a stage


@dataclass(eq=False, repr=False)
class GuidedPolicy(CutPolicy):
    # For the end of each stage, [3, reservoirs]: the usual storages, the direction in which they
    # move together, and the price of a unit off that line.
    guides: tuple[Floats, ...] = ()

    @cached_property
    def programs(self) -> Programs:
        return _GuidedPrograms(in_blocks(self.problem), self.futures, self.guides)


def guided(plain: CutPolicy, pools: CutPools, shortfall: float) -> GuidedPolicy:
    """The line is the regression of the later trial states on the worth of their water. The
    price follows the cuts' `shortfall` in a stage, and so fades as they become exact."""
    problem, values = plain.problem, water_values(plain.problem, pools)
    guides, distances = np.zeros((problem.stages, 3, len(problem.reservoirs))), []
    for guide, at, own in zip(guides, stage_ends(problem, pools), values, strict=False):
        met = problem.state.storages(pools.states[(at + 1) % len(pools.states)].rows)
        met = met[len(met) // 3 :]
        apart = met - met.mean(axis=0)
        direction = apart @ values.mean(axis=0) @ apart
        guide[:] = met.mean(axis=0), direction / (np.abs(direction).max() or 1), own
        distances.append(np.abs(apart).mean(axis=0) @ own)
    guides[:, 2] *= min(_SHORTFALLS * shortfall / (float(np.mean(distances)) or 1.0), _MOST_SHARE)
    kept = {field.name: getattr(plain, field.name) for field in fields(CutPolicy)}
    return GuidedPolicy(**kept, guides=tuple(guides))


class _GuidedPrograms(Programs):
    def __init__(self, problem: Problem, futures: Futures, guides: tuple[Floats, ...]) -> None:
        super().__init__(problem, futures)
        self._unused = dict(enumerate(guides, 1))

    def subproblems(self, season: int) -> list[Subproblem]:
        made = super().subproblems(season)
        if season in self._unused:
            program, unit = made[-1].program, self.window(season).volume
            along = program.column(0.0, np.inf, unit)
            program.lower[along] = -np.inf
            lines = zip(self.problem.reservoirs, *self._unused.pop(season), strict=True)
            for lake, usual, direction, price in lines:
                if price > 0:
                    storage, spill = (self.model.roles[k][lake.name] for k in ("storage", "spill"))
                    program.cost[spill] += price  # or it would plan to spill down to its curve
                    off = [(program.column(price, np.inf, unit), sign) for sign in (-1.0, 1.0)]
                    program.row([(storage, 1.0), (along, -direction), *off], usual, usual)
        return made
