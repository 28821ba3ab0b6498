"""The policy that a design's fitted value functions define."""

from pathlib import Path
from typing import Any

from reservoir_sdp.approx.value_function import ValueFunction
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.step import CostTerm
from reservoir_sdp.solver.policy import Policy
from reservoir_sdp.solver.policy_file import save_policy
from reservoir_sdp.solver.sampling import stage_noise, state_box
from reservoir_sdp.study.artifacts import read_arrays, read_cost_term, read_problem


def assemble(
    problem: Path,
    fits: list[Path],
    policy: Path,
    hidden_nodes: int,
    sampling: dict[str, Any],
    cost_term: dict[str, str] | None,
) -> None:
    fitted = [read_arrays(path) for path in fits]
    errors = [
        {"stage": stage, "hidden_nodes": hidden_nodes}
        | {name: float(arrays[name]) for name in ("train_rmse", "holdout_rmse")}
        for stage, arrays in enumerate(fitted, 1)
    ]
    assembled = design_policy(
        read_problem(problem),
        policy.stem,
        [ValueFunction.from_arrays(arrays) for arrays in fitted],
        {"fits": errors},
        cost_term=read_cost_term(cost_term),
        **sampling,
    )
    save_policy(assembled, policy)


def design_policy(
    problem: Problem,
    name: str,
    value_functions: list[ValueFunction],
    details: dict[str, Any],
    *,
    seed: int,
    realizations: int,
    storage_box: float,
    cost_term: CostTerm | None,
) -> Policy:
    stages = range(1, problem.stages + 1)
    return Policy(
        problem,
        name,
        tuple(value_functions),
        tuple(stage_noise(problem, stage, realizations, seed) for stage in stages),
        tuple(state_box(problem, stage, storage_box) for stage in stages),
        cost_term=cost_term,
        details=details,
    )
