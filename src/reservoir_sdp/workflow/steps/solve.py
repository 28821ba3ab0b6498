"""One policy of the paper's method, in a job that can go on where a killed one stopped."""

from pathlib import Path
from typing import Any

from reservoir_sdp.methods.paper import Recursion
from reservoir_sdp.methods.policy_file import save_policy
from reservoir_sdp.values.fitting import StageFit, network_fit
from reservoir_sdp.values.value_function import ValueFunction
from reservoir_sdp.workflow.artifacts import read_arrays, read_problem, write_arrays


def solve(
    problem: Path,
    unit_cube: Path,
    policy: Path,
    design: str,
    fit: int,
    seed: int,
    realizations: int,
    storage_box: float,
    cost_term: dict[str, str] | None,
    checkpoint: Path,
    threads: int,
) -> None:
    system, cube = read_problem(problem, cost_term), read_arrays(unit_cube)["points"]
    recursion = Recursion(system, seed, realizations, storage_box, threads)
    fits = {int(file.stem): _read_fit(file) for file in checkpoint.glob("[0-9]*.npz")}
    for stage in recursion.backward(cube, network_fit(design, fit, seed), fits):
        found: dict[str, Any] = fits[stage]._asdict()
        write_arrays(checkpoint / f"{stage}.npz", found.pop("value").to_arrays() | found)
        print(f"stage {stage}: {found}")
    save_policy(recursion.policy(policy.stem, fit, fits), policy)


def _read_fit(path: Path) -> StageFit:
    arrays = read_arrays(path)
    return StageFit(
        ValueFunction.from_arrays(arrays), *(arrays[k].item() for k in StageFit._fields[1:])
    )
