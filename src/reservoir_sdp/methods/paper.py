"""The method of Cervellera, Chen and Wen.

    F_t(x) = min_u (1/K) Σ_k [cost_t(x, u, ξ_k) + F̂_{t+1}(next state)]

is solved at the N points of a design, and F̂_t is a network with Q hidden nodes fitted to those
values. The workflow runs the same steps, a job each.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from reservoir_sdp.arrays import Floats
from reservoir_sdp.designs.catalog import design_points
from reservoir_sdp.errors import InputError
from reservoir_sdp.methods.policy import Policy
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.stage.obstacle import require_plain_river
from reservoir_sdp.stage.sampling import stage_noise, state_box
from reservoir_sdp.stage.solve import checked_rows, solve_stage
from reservoir_sdp.values.fitting import StageFit, fit_design
from reservoir_sdp.values.value_function import Regressor


def solve_paper(
    problem: Problem,
    design: str = "SB",
    points: int | Floats = 961,
    hidden_nodes: int = 10,
    *,
    seed: int = 1,
    realizations: int = 10,
    storage_box: float = 100.0,
    threads: int = 1,
) -> Policy:
    """`points` is their number, or your own points [N, state size] in the unit cube."""
    require_plain_river(problem, "the paper's method")
    if problem.repeating:
        raise InputError("the paper's method needs a finite horizon; use `refine`")
    if isinstance(points, int):
        points = design_points(design, points, problem.state_size, seed)
    cube = checked_rows("points", points, problem.state_size)
    recursion = Recursion(problem, seed, realizations, storage_box, threads)
    fits: list[StageFit] = []
    for stage in range(problem.stages, 0, -1):
        states, values = recursion.solve(stage, cube, fits[0].value if fits else None)
        fits.insert(0, fit_design(states, values, (design, hidden_nodes, stage), seed))
    return recursion.policy(f"{design}-{len(cube)}-{hidden_nodes}", hidden_nodes, fits)


@dataclass(frozen=True)
class Recursion:
    problem: Problem
    seed: int
    realizations: int  # K
    storage_box: float
    threads: int = 1

    def solve(self, stage: int, cube: Floats, later: Regressor | None) -> tuple[Floats, Floats]:
        """The design's states in this stage, and the least expected cost from each."""
        states = state_box(self.problem, stage, self.storage_box).scale(cube)
        noise = stage_noise(self.problem, stage, self.realizations, self.seed)
        solved = solve_stage(self.problem, stage, states, noise, later, threads=self.threads)
        return states, solved.values

    def policy(self, name: str, hidden_nodes: int, fits: Sequence[StageFit]) -> Policy:
        problem, stages = self.problem, range(1, self.problem.stages + 1)
        errors = [
            {"stage": stage, "hidden_nodes": hidden_nodes}
            | {"train_rmse": fit.train_rmse, "holdout_rmse": fit.holdout_rmse}
            for stage, fit in enumerate(fits, 1)
        ]
        return Policy(
            problem,
            name,
            tuple(fit.value for fit in fits),
            tuple(stage_noise(problem, stage, self.realizations, self.seed) for stage in stages),
            tuple(state_box(problem, stage, self.storage_box) for stage in stages),
            details={"fits": errors},
            threads=self.threads,
        )
