"""The lower bound on every policy's expected cost."""

from dataclasses import asdict
from pathlib import Path

from reservoir_sdp.evaluate.bounds.foresight import lower_bound
from reservoir_sdp.workflow.artifacts import read_problem, write_json


def bound(problem: Path, bound: Path, seed: int, paths: int, years: int) -> None:
    write_json(bound, asdict(lower_bound(read_problem(problem), seed, paths, years)))
