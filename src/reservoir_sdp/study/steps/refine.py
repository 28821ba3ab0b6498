"""The refined policy, in one job that can go on where a killed one stopped."""

import hashlib
from collections.abc import Callable
from pathlib import Path

from reservoir_sdp.errors import InputError
from reservoir_sdp.solver import refined
from reservoir_sdp.solver.policy_file import load_policy, save_policy
from reservoir_sdp.study.artifacts import read_cost_term, read_problem


def refine(
    problem: Path,
    policy: Path,
    seed: int,
    tolerance: float,
    max_years: int,
    effort: float,
    cost_term: dict[str, str] | None,
    settings_checksum: str,
    threads: int,
    tell: Callable[[str], None],
) -> None:
    # Not among the rule's outputs, which Snakemake deletes when a job fails.
    key = hashlib.sha256(problem.read_bytes() + settings_checksum.encode()).hexdigest()[:16]
    checkpoint = problem.parent / "work" / "checkpoints" / f"refined-{key}.npz"
    term = read_cost_term(cost_term)
    resume = None
    if checkpoint.exists():
        try:
            resume = load_policy(checkpoint, term)
            tell("refined: going on from where an earlier run stopped")
        except InputError as error:
            tell(f"refined: starting again, because {error}")
    result = refined.refine(
        read_problem(problem),
        seed,
        tolerance=tolerance,
        max_cycles=max_years,
        effort=effort,
        threads=threads,
        cost_term=term,
        progress=lambda line: tell(f"refined: {line}"),
        resume=resume,
        checkpoint=lambda so_far: save_policy(so_far, checkpoint),
    )
    save_policy(result, policy)
    for finished in checkpoint.parent.glob("refined-*.npz"):
        finished.unlink()
    if result.problem.repeating:
        details = result.details
        outcome = "converged" if details["converged"] else "did NOT converge"
        tell(f"refined: {outcome} in {details['cycles']} years, at a tolerance of {tolerance:g}")
