"""The policy of `sddp`, in one job that can go on where a killed one stopped."""

import shutil
from functools import partial
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from reservoir_sdp.files.policy import save_policy
from reservoir_sdp.methods.sddp.checkpoint import TrainingCheckpoint
from reservoir_sdp.methods.sddp.options import Options
from reservoir_sdp.methods.sddp.processes import Channel, local_processes, seconds_worked
from reservoir_sdp.methods.sddp.solve import begin_training, finish_training
from reservoir_sdp.progress import Stopwatch
from reservoir_sdp.workflow.artifacts import read_arrays, read_problem, write_arrays, write_seconds
from reservoir_sdp.workflow.mpi import Tell, run_on_ranks


def sddp(
    problem: Path,
    policy: Path,
    history: Path,
    seconds: Path,
    seed: int,
    options: dict[str, Any],
    threads: int,
    tell: Tell,
    mpi: str = "",
    tasks: int = 1,
) -> None:
    """With the resource `mpi`, the workers are its `tasks` and not the `threads`."""
    own, folder = Options(**options), seconds.parent / "checkpoint"
    step = partial(_train, problem, policy, history, seconds, folder / "sddp.npz", seed, own)
    if mpi:
        run_on_ranks(step, mpi, min(tasks, own.lanes), folder, tell)
    else:
        with local_processes(min(threads, own.lanes) - 1) as others:
            step(others, tell)
    shutil.rmtree(folder)


def _train(
    problem: Path,
    policy: Path,
    history: Path,
    seconds: Path,
    checkpoint: Path,
    seed: int,
    options: Options,
    others: list[Channel],
    tell: Tell,
) -> None:
    clock, system = Stopwatch(), read_problem(problem)
    resume = None
    if checkpoint.exists():
        try:
            arrays = read_arrays(checkpoint)
            resume, earlier = TrainingCheckpoint.from_arrays(arrays), float(arrays["seconds"])
            clock.add(earlier)
            tell("sddp: going on from where an earlier run stopped")
        except (BadZipFile, EOFError, KeyError, OSError, ValueError) as error:
            tell(f"sddp: starting again, because {checkpoint} cannot be read: {error}")

    def after_batch(done: TrainingCheckpoint) -> None:
        write_arrays(
            checkpoint, done.to_arrays() | {"seconds": clock.seconds + seconds_worked(others)}
        )
        tell(f"sddp: {done.summary}")

    training = begin_training(system, seed, options, others, resume)
    save_policy(result := finish_training(training, after_batch).for_problem(system), policy)
    iteration, spent, bound, cost = training.history.T
    columns = {"iteration": iteration.astype(np.int64), "seconds": spent}
    write_arrays(history, columns | {"bound": bound, "cost": cost})
    write_seconds(seconds, clock.seconds + seconds_worked(others))
    outcome = "converged" if result.details["converged"] else "did NOT converge"
    tolerance = f"{100 * options.tolerance:g}%"
    tell(f"sddp: {outcome} in {iteration[-1]:.0f} iterations, at a tolerance of {tolerance}")
