"""The tables that set all policies side by side."""

from pathlib import Path
from typing import Any

import numpy as np

from reservoir_sdp.evaluate import comparison
from reservoir_sdp.evaluate import table3 as paper
from reservoir_sdp.study.artifacts import read_arrays, read_json, read_pieces
from reservoir_sdp.study.tables import by_policy, publish, publish_pieces


def gather(outcomes: list[Path], policies: list[str], **tables: list[Path]) -> None:
    """Gather, for each table that the rule names, that part of every outcome."""
    for name, files in tables.items():
        pieces = (
            by_policy({policy: piece})
            for policy, outcome in zip(policies, outcomes, strict=True)
            for piece in read_pieces(outcome, name)
        )
        publish_pieces(files, pieces)


def table3(
    outcomes: list[Path], keys: list[list[Any]], table3: list[Path], true_costs: list[Path]
) -> None:
    costs = (
        np.concatenate([piece["cost"] for piece in read_pieces(outcome, "costs")])
        for outcome in outcomes
    )
    rows, lowest = paper.table3({tuple(key): cost for key, cost in zip(keys, costs, strict=True)})
    publish(table3, rows)
    publish(true_costs, lowest)


def gaps(
    outcomes: list[Path],
    bound: Path,
    policies: list[str],
    gaps: list[Path],
    differences: list[Path],
) -> None:
    estimates = dict(zip(policies, map(read_arrays, outcomes), strict=True))
    publish(gaps, comparison.gaps(estimates, comparison.Bound(**read_json(bound))))
    publish(differences, comparison.differences(estimates))


def ranking(
    outcomes: list[Path], bound: Path, ranking: list[Path], keys: list[list[Any]], replicates: int
) -> None:
    """The `outcomes` are those of one key's replicates, then those of the next."""
    estimates = {str(outcome): read_arrays(outcome) for outcome in outcomes}
    table = comparison.gaps(estimates, comparison.Bound(**read_json(bound)))
    costs, level = table["mean_cost"].reshape(len(keys), replicates), table["bound"][0]
    means = {tuple(key): row.tolist() for key, row in zip(keys, costs, strict=True)}
    reference = costs.mean(axis=1).min() if np.isnan(level) else level
    publish(ranking, comparison.ranking(means, float(reference)))
