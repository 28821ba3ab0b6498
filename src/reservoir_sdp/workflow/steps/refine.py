"""The refined policy, in one job that can go on where a killed one stopped."""

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

from reservoir_sdp.errors import InputError
from reservoir_sdp.files.policy import load_policy, save_policy
from reservoir_sdp.methods.refined.checkpoint import PassCheckpoint
from reservoir_sdp.methods.refined.passes import passes
from reservoir_sdp.methods.refined.stopping import Schedule
from reservoir_sdp.progress import Stopwatch
from reservoir_sdp.workflow.artifacts import read_arrays, read_problem, write_arrays, write_seconds


def refine(
    problem: Path,
    policy: Path,
    seconds: Path,
    seed: int,
    options: dict[str, Any],
    cost_term: dict[str, str] | None,
    threads: int,
    tell: Callable[[str], None],
) -> None:
    clock, checkpoint = Stopwatch(), seconds.parent / "checkpoint" / "refined.npz"
    system, tolerance = read_problem(problem, cost_term), options["tolerance"]
    done = None
    if checkpoint.exists():
        try:
            arrays = read_arrays(checkpoint)
            best = load_policy(_policy_file(checkpoint, arrays["cycles"]), system.cost_function)
            done, earlier = PassCheckpoint.from_arrays(arrays, best), float(arrays["seconds"])
            clock.add(earlier)
            tell("refined: going on from where an earlier run stopped")
        except (BadZipFile, EOFError, InputError, KeyError, OSError, ValueError) as error:
            tell(f"refined: starting again, because {error}")
    for latest in passes(
        Schedule(system, options["effort"], tolerance, options["max_years"]), seed, threads, done
    ):
        # The policy first, so that the checkpoint always has its own beside it.
        save_policy(latest.policy, _policy_file(checkpoint, latest.status.cycles))
        write_arrays(checkpoint, latest.to_arrays() | {"seconds": clock.seconds})
        tell(f"refined: {latest.summary}")
        done = latest
    assert done is not None
    save_policy(done.policy, policy)
    write_seconds(seconds, clock.seconds)
    shutil.rmtree(checkpoint.parent)
    outcome = "converged" if done.status.converged else "did NOT converge"
    tell(f"refined: {outcome} in {done.status.cycles} passes, at a tolerance of {tolerance:g}")


def _policy_file(checkpoint: Path, cycles: int) -> Path:
    """Passes take two files in turn, so that a crash between two writes spoils neither."""
    return checkpoint.with_name(f"policy{cycles % 2}-{checkpoint.name}")
