"""The policy to recommend: the cheapest on paths that serve nothing else."""

from pathlib import Path

from reservoir_sdp.evaluate.expected_cost.estimate import estimate
from reservoir_sdp.seeds import stream
from reservoir_sdp.workflow.artifacts import read_problem, write_json
from reservoir_sdp.workflow.standing import policy_checksum
from reservoir_sdp.workflow.steps.follow import load_decider


def choose(
    problem: Path,
    candidates: list[Path],
    choice: Path,
    names: list[str],
    seed: int,
    fresh: dict[str, int],
    cost_term: dict[str, str] | None,
    threads: int,
) -> None:
    system, own_seed = read_problem(problem, cost_term), int(stream(seed, "choice").integers(2**62))
    files, costs = dict(zip(names, candidates, strict=True)), {}
    for name in names if names[1:] else ():
        policy = load_decider(files[name], system, threads)
        costs[name] = float(estimate(system, policy, own_seed, **fresh)["cost"].mean())
    best = min(names, key=lambda name: costs.get(name, 0.0))
    write_json(
        choice, {"policy": best, "sha256": policy_checksum(files[best]), "mean_costs": costs}
    )
