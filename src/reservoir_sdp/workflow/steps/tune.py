"""A baseline rule, with whatever it has to tune settled once for all the jobs that follow it."""

from pathlib import Path
from typing import Any

from reservoir_sdp.methods.baselines import baseline
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.progress import Stopwatch
from reservoir_sdp.workflow.artifacts import read_problem, write_json, write_seconds


def tune(
    problem: Path,
    tuned: Path,
    seconds: Path,
    seed: int,
    years: int,
    curves: dict[str, Any] | None,
    cost_term: dict[str, str] | None,
) -> None:
    clock = Stopwatch()
    recipe = {"name": tuned.stem, "seed": seed, "years": years, "curves": curves}
    rule = baseline_from(recipe, read_problem(problem, cost_term))
    write_json(tuned, recipe | {"tuned": rule.details})
    write_seconds(seconds, clock.seconds)


def baseline_from(recipe: dict[str, Any], problem: Problem) -> Any:
    curves = recipe["curves"] and {
        name: tuple(curve) if isinstance(curve, list) else curve
        for name, curve in recipe["curves"].items()
    }
    arguments: dict[str, Any] = recipe | {"curves": curves}
    return baseline(problem=problem, **arguments)
