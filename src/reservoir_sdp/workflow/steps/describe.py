"""What the policies themselves say: their fits, their water values, how they were found."""

from pathlib import Path
from typing import Any

import pyarrow as pa

from reservoir_sdp.evaluate.fit_errors import fit_table
from reservoir_sdp.evaluate.water_values import group_value_table, water_value_table
from reservoir_sdp.methods.policy import Policy
from reservoir_sdp.workflow.artifacts import (
    read_json,
    read_pieces,
    read_problem,
    write_json,
    write_parts,
)
from reservoir_sdp.workflow.steps.follow import load_decider
from reservoir_sdp.workflow.tables import by_policy, write_result


def describe(
    problem: Path,
    policy: Path,
    tables: Path,
    details: Path,
    origin: dict[str, Any] | None,
    seed: int,
    cost_term: dict[str, str] | None,
    threads: int,
) -> None:
    """`origin` is that of a researcher's method, whose policy may have no value functions."""
    system, parts = read_problem(problem, cost_term), []
    found = load_decider(policy, system, threads)
    found = getattr(found, "decider", found)
    if isinstance(found, Policy):
        parts.append(("water_values", water_value_table(found)))
        parts.append(("group_values", group_value_table(found)))
        if "fits" in found.details:
            parts.append(("fits", fit_table(system, found, seed)))
    write_parts(tables, parts)
    if origin is None:
        write_json(details, found.details)
        return
    # Its own details may be anything, so only this much is taken from them.
    has_failed = isinstance(found, Policy) and found.details.get("converged") is False
    write_json(details, {"method": origin} | ({"converged": False} if has_failed else {}))


def policy_tables(
    details: Path,
    solved: list[str],
    baselines: list[str],
    described: tuple[Path, ...] = (),
    tuned: tuple[Path, ...] = (),
    parts: tuple[Path, ...] = (),
    **tables: list[Path],
) -> None:
    found = map(read_json, [*described, *tuned])
    write_json(details, dict(zip(solved + baselines, found, strict=True)))
    for name, files in tables.items():
        pairs = zip(solved, parts, strict=True)
        rows = {policy: piece for policy, file in pairs for piece in read_pieces(file, name)}
        write_result(
            files, by_policy(rows) if rows else pa.table({"policy": pa.array([], pa.string())})
        )
