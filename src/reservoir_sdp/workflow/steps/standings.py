"""How each saved policy fared against the baselines, for `decide`."""

from pathlib import Path

from reservoir_sdp.workflow.artifacts import read_table, write_json
from reservoir_sdp.workflow.standing import file_checksum


def standings(
    policies: list[Path],
    gaps: Path,
    differences: Path,
    standings: Path,
    solved: list[str],
    baselines: list[str],
) -> None:
    costs, pairs = read_table(gaps), read_table(differences)
    mean_cost = dict(zip(costs["policy"], costs["mean_cost"].tolist(), strict=True))
    row = {pair: at for at, pair in enumerate(zip(pairs["policy"], pairs["other"], strict=True))}

    def against(policy: str, baseline: str) -> dict[str, float]:
        at = row[policy, baseline]
        interval = {key: float(pairs[key][at]) for key in ("difference", "low", "high")}
        return interval | {"baseline_cost": mean_cost[baseline]}

    content = {
        file_checksum(file): {baseline: against(name, baseline) for baseline in baselines}
        for name, file in zip(solved, policies, strict=True)
    }
    write_json(standings, content)
