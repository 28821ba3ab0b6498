"""One policy or baseline through the user's own inflow sequences."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from reservoir_sdp.evaluate.trajectories.replay import named, replayed
from reservoir_sdp.files.records.sequences import read_sequences
from reservoir_sdp.quantities.python_values import as_text
from reservoir_sdp.quantities.reading import ReadOptions
from reservoir_sdp.workflow.artifacts import Columns, read_problem, write_parts
from reservoir_sdp.workflow.steps.follow import load_decider


def sequences(
    problem: Path,
    policy: Path,
    outcome: Path,
    given: dict[str, Any],
    cost_term: dict[str, str] | None,
) -> None:
    system, files = read_problem(problem, cost_term), [Path(one["file"]) for one in given["files"]]
    read, _ = read_sequences(
        files, given["units"], ReadOptions.model_validate(as_text(given["options"])), system
    )
    rule = load_decider(policy, system, threads=1)

    def pieces() -> Iterator[tuple[str, Columns]]:
        for name, sequence in read.items():
            totals, ledger, _ = replayed(system, rule, sequence)
            del ledger["fitted"]
            yield "sequences", named(name, totals)
            yield "sequence_trajectories", named(name, ledger)

    write_parts(outcome, pieces())
