"""One more run of the paper's method, with fresh noise, fresh weights and a randomized design.

A ranking takes hundreds of these, so each is one job that keeps only its costs.
"""

from pathlib import Path
from typing import Any

from reservoir_sdp.evaluate.expected_cost.estimate import estimate
from reservoir_sdp.methods.paper import Recursion
from reservoir_sdp.seeds import stream
from reservoir_sdp.workflow.artifacts import read_problem, write_arrays
from reservoir_sdp.workflow.steps.design import make_points
from reservoir_sdp.workflow.steps.solve import make_fitter


def replicate(
    problem: Path,
    outcome: Path,
    replicate: int,
    design: str,
    points: int,
    fit: str,
    seed: int,
    realizations: int,
    storage_box: float,
    origin: dict[str, Any] | None,
    approximator: dict[str, Any] | None,
    fresh: dict[str, int],
    cost_term: dict[str, str] | None,
    threads: int,
) -> None:
    system = read_problem(problem, cost_term)
    # Within a replicate every design gets the same noise, as in the study itself.
    own = int(stream(seed, "replicate", replicate).integers(2**62))
    cube = make_points(design, origin, points, system.state_size, own, randomized=True)
    recursion = Recursion(system, own, realizations, storage_box, threads)
    fits = recursion.fits(cube, make_fitter(design, fit, approximator, own))
    policy = recursion.policy(outcome.stem, 0, fits)
    # The study's own fresh paths, on which no replicate was trained.
    write_arrays(outcome, estimate(system, policy, seed, **fresh))
