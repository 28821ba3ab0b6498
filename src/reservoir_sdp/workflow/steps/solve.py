"""The paper's recursion: one stage at every point of a design, and the policy of all the fits."""

from pathlib import Path
from typing import Any

from reservoir_sdp.methods.paper import Recursion
from reservoir_sdp.methods.policy_file import save_policy
from reservoir_sdp.values.fitting import StageFit
from reservoir_sdp.values.value_function import ValueFunction
from reservoir_sdp.workflow.artifacts import read_arrays, read_problem, write_arrays


def solve(
    problem: Path,
    unit_cube: Path,
    sample: Path,
    stage: int,
    sampling: dict[str, Any],
    cost_term: dict[str, str] | None,
    threads: int,
    next_fit: Path | None = None,
) -> None:
    recursion = Recursion(read_problem(problem, cost_term), threads=threads, **sampling)
    later = _read_fit(next_fit).value if next_fit else None
    states, values = recursion.solve(stage, read_arrays(unit_cube)["points"], later)
    write_arrays(sample, {"states": states, "values": values})


def assemble(
    problem: Path, fits: list[Path], policy: Path, hidden_nodes: int, sampling: dict[str, Any]
) -> None:
    recursion = Recursion(read_problem(problem), **sampling)
    save_policy(recursion.policy(policy.stem, hidden_nodes, [*map(_read_fit, fits)]), policy)


def _read_fit(path: Path) -> StageFit:
    arrays = read_arrays(path)
    return StageFit(
        ValueFunction.from_arrays(arrays), *(arrays[k].item() for k in StageFit._fields[1:])
    )
