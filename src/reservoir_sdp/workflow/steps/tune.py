"""A baseline rule, with whatever it has to tune settled once for all the jobs that follow it."""

from pathlib import Path
from typing import Any

from reservoir_sdp.methods.baselines import baseline
from reservoir_sdp.progress import Stopwatch
from reservoir_sdp.workflow.artifacts import read_problem, write_json, write_seconds


def tune(
    problem: Path,
    tuned: Path,
    seconds: Path,
    seed: int,
    years: int,
    own_rule: dict[str, Any],
    cost_term: dict[str, str] | None,
) -> None:
    """The file `tuned` has the baseline's name, and gets its `details`, which build it again."""
    clock = Stopwatch()
    rule = baseline(read_problem(problem, cost_term), tuned.stem, seed, years=years, **own_rule)
    write_json(tuned, rule.details)
    write_seconds(seconds, clock.seconds)
