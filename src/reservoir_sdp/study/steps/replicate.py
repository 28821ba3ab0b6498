"""One more run of the paper's method, with fresh noise, fresh weights and a randomized design.

A ranking takes hundreds of these, so each is one job that keeps only its costs.
"""

from pathlib import Path
from typing import Any

from reservoir_sdp.approx.value_function import ValueFunction
from reservoir_sdp.evaluate.estimate import estimate
from reservoir_sdp.seeds import stream
from reservoir_sdp.study.artifacts import read_cost_term, read_problem, write_arrays
from reservoir_sdp.study.steps.assemble import design_policy
from reservoir_sdp.study.steps.design import make_points
from reservoir_sdp.study.steps.fit import fit_design
from reservoir_sdp.study.steps.solve import solve_design


def replicate(
    problem: Path,
    outcome: Path,
    replicate: int,
    design: str,
    points: int,
    hidden_nodes: int,
    sampling: dict[str, Any],
    matrices: dict[str, Any] | None,
    paths: int,
    years: int,
    cost_term: dict[str, str] | None,
    threads: int,
) -> None:
    system, term = read_problem(problem), read_cost_term(cost_term)
    # Within a replicate every design gets the same noise, as in the study itself.
    seed = int(stream(sampling["seed"], "replicate", replicate).integers(2**62))
    options: dict[str, Any] = sampling | {"seed": seed, "cost_term": term}
    cube = make_points(design, points, system.state_size, seed, matrices, randomized=True)
    value_functions: list[ValueFunction] = []
    for stage in range(system.stages, 0, -1):
        later = value_functions[0] if value_functions else None
        states, values = solve_design(system, stage, cube, later, threads=threads, **options)
        value, _ = fit_design(states, values, design, hidden_nodes, stage, seed)
        value_functions.insert(0, value)
    policy = design_policy(system, outcome.stem, value_functions, {}, **options)
    policy.threads = threads
    # The study's own fresh paths, on which no replicate was trained.
    write_arrays(outcome, estimate(system, policy, sampling["seed"], paths, years, cost_term=term))
