"""The chances of trouble, allowing for what a record leaves unknown of its river."""

from pathlib import Path

from reservoir_sdp.evaluate import chances as uncertain
from reservoir_sdp.evaluate.plausible_rivers import PlausibleRivers
from reservoir_sdp.workflow.artifacts import read_arrays, read_problem, write_parts
from reservoir_sdp.workflow.steps.follow import load_decider


def chances(
    problem: Path,
    policy: Path,
    rivers: Path,
    outcome: Path,
    seed: int,
    paths: int,
    years: int,
    cost_term: dict[str, str] | None,
    threads: int,
) -> None:
    system, plausible = read_problem(problem, cost_term), PlausibleRivers(**read_arrays(rivers))
    rule = load_decider(policy, system, threads)
    found = uncertain.chances(system, rule, plausible, seed, paths, years)
    write_parts(outcome, [("chances", found)])
