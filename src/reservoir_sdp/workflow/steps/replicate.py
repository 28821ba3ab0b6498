"""One more run of the paper's method, with fresh noise, fresh weights and a randomized design.

A ranking takes hundreds of these, so each is one job that keeps only its costs.
"""

from pathlib import Path
from typing import Any

from reservoir_sdp.designs.catalog import design_points
from reservoir_sdp.evaluate.expected_cost.estimate import estimate
from reservoir_sdp.methods.paper import solve_paper
from reservoir_sdp.seeds import stream
from reservoir_sdp.workflow.artifacts import read_problem, write_arrays
from reservoir_sdp.workflow.steps.design import read_matrices


def replicate(
    problem: Path,
    outcome: Path,
    replicate: int,
    sampling: dict[str, Any],
    matrices: dict[str, Any] | None,
    fresh: dict[str, int],
    cost_term: dict[str, str] | None,
    threads: int,
) -> None:
    system, (design, points, nodes) = read_problem(problem, cost_term), outcome.stem.split("-")
    # Within a replicate every design gets the same noise, as in the study itself.
    seed = int(stream(sampling["seed"], "replicate", replicate).integers(2**62))
    options = {"randomized": True, "matrices": read_matrices(matrices)}
    cube = design_points(design, int(points), system.state_size, seed, **options)
    policy = solve_paper(
        system, design, cube, int(nodes), threads=threads, **sampling | {"seed": seed}
    )
    # The study's own fresh paths, on which no replicate was trained.
    write_arrays(outcome, estimate(system, policy, sampling["seed"], **fresh))
