"""The policy to recommend: the cheapest on paths that serve nothing else."""

from collections.abc import Sequence
from pathlib import Path

from reservoir_sdp.evaluate.expected_cost.estimate import estimate
from reservoir_sdp.seeds import stream
from reservoir_sdp.workflow.artifacts import read_json, read_problem, write_json
from reservoir_sdp.workflow.standing import file_checksum
from reservoir_sdp.workflow.steps.follow import load_decider


def audition(
    problem: Path,
    policy: Path,
    cost: Path,
    seed: int,
    paths: int,
    years: int,
    cost_term: dict[str, str] | None,
    threads: int,
) -> None:
    system, own_seed = read_problem(problem, cost_term), int(stream(seed, "choice").integers(2**62))
    costs = estimate(system, load_decider(policy, system, threads), own_seed, paths, years)
    write_json(cost, float(costs["cost"].mean()))


def choose(
    candidates: list[Path], choice: Path, names: list[str], costs: Sequence[Path] = ()
) -> None:
    """A single candidate has no `costs`."""
    means = dict(zip(names, map(read_json, costs), strict=False))
    best = min(names, key=lambda name: means.get(name, 0.0))
    checksum = file_checksum(candidates[names.index(best)])
    write_json(choice, {"policy": best, "sha256": checksum, "mean_costs": means})
