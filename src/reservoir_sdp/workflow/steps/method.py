"""The policy of a researcher's own method."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from reservoir_sdp.errors import InputError
from reservoir_sdp.files.policy import save_placeholder, save_policy
from reservoir_sdp.methods.policy import Policy
from reservoir_sdp.methods.sddp.guide_curves import GuidedPolicy
from reservoir_sdp.methods.sddp.policy import CutPolicy
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.progress import Stopwatch
from reservoir_sdp.workflow import own_method
from reservoir_sdp.workflow.artifacts import read_problem, write_bytes, write_seconds
from reservoir_sdp.workflow.own_method import OwnPolicy, solve_own


def method(
    problem: Path,
    policy: Path,
    pickled: Path,
    seconds: Path,
    origin: dict[str, Any],
    seed: int,
    cost_term: dict[str, str] | None,
    tell: Callable[[str], None],
) -> None:
    """A policy file holds only data. What cannot be one is `pickled`, for this run's jobs alone."""
    clock, system, name = Stopwatch(), read_problem(problem, cost_term), policy.stem
    own = solve_own(origin, system, seed)
    write_seconds(seconds, clock.seconds)
    if _saved_as_data(own, system, policy):
        write_bytes(pickled, b"")
        return
    try:
        content = own_method.pickled(origin, own)
    except Exception as error:  # which is up to the objects that it holds
        tell(f"{name}: each job that follows it solves it again, as it cannot be kept: {error}")
        content = own_method.pickled_as_a_new_solve(origin, read_problem(problem, cost_term), seed)
    write_bytes(pickled, content)
    save_placeholder(name, policy)


def _saved_as_data(own: OwnPolicy, problem: Problem, file: Path) -> bool:
    """Only if the file would decide as it does."""
    found: Any = own.decider
    is_ours = type(found) in (Policy, CutPolicy, GuidedPolicy) and "decide" not in vars(found)
    if not is_ours or found.problem.to_dict() != problem.to_dict():
        return False
    try:
        save_policy(replace(found, name=file.stem), file)
    except (InputError, TypeError):  # its value functions or its details are no data
        return False
    return True
