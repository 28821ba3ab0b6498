"""The stage problem at every point of a design."""

from pathlib import Path
from typing import Any

from reservoir_sdp.approx.value_function import ValueFunction
from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.step import CostTerm
from reservoir_sdp.solver.sampling import stage_noise, state_box
from reservoir_sdp.solver.stage import solve_stage
from reservoir_sdp.study.artifacts import read_arrays, read_cost_term, read_problem, write_arrays


def solve(
    problem: Path,
    unit_cube: Path,
    sample: Path,
    stage: int,
    sampling: dict[str, Any],
    cost_term: dict[str, str] | None,
    threads: int,
    next_fit: Path | None = None,
) -> None:
    states, values = solve_design(
        read_problem(problem),
        stage,
        read_arrays(unit_cube)["points"],
        ValueFunction.from_arrays(read_arrays(next_fit)) if next_fit else None,
        cost_term=read_cost_term(cost_term),
        threads=threads,
        **sampling,
    )
    write_arrays(sample, {"states": states, "values": values})


def solve_design(
    problem: Problem,
    stage: int,
    cube: Floats,
    next_value: ValueFunction | None,
    *,
    seed: int,
    realizations: int,
    storage_box: float,
    cost_term: CostTerm | None,
    threads: int,
) -> tuple[Floats, Floats]:
    """The design's states in this stage, and the least expected cost from each."""
    states = state_box(problem, stage, storage_box).scale(cube)
    noise = stage_noise(problem, stage, realizations, seed)
    solution = solve_stage(
        problem, stage, states, noise, next_value, cost_term=cost_term, threads=threads
    )
    return states, solution.values
