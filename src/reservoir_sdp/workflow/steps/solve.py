"""One policy of the paper's method, in a job that can go on where a killed one stopped."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from reservoir_sdp.methods.paper import Recursion
from reservoir_sdp.methods.policy_file import read_value, save_policy
from reservoir_sdp.values.fitting import Fitter, StageFit, network_fit
from reservoir_sdp.workflow.approximators import OutsideFit
from reservoir_sdp.workflow.artifacts import read_arrays, read_problem, write_arrays


def solve(
    problem: Path,
    unit_cube: Path,
    policy: Path,
    design: str,
    fit: str,
    approximator: dict[str, Any] | None,
    seed: int,
    realizations: int,
    storage_box: float,
    cost_term: dict[str, str] | None,
    checkpoint: Path,
    threads: int,
    tell: Callable[[str], None],
) -> None:
    system, cube = read_problem(problem, cost_term), read_arrays(unit_cube)["points"]
    recursion = Recursion(system, seed, realizations, storage_box, threads)
    fitter = make_fitter(design, fit, approximator, seed)
    copy_errors = fitter.copy_errors if isinstance(fitter, OutsideFit) else {}
    fits = {}
    for file in checkpoint.glob("[0-9]*.npz"):
        stage, arrays = int(file.stem), read_arrays(file)
        figures = (arrays[name].item() for name in StageFit._fields[1:])
        fits[stage] = StageFit(read_value(arrays, system.state_size), *figures)
        copy_errors[stage] = arrays["copy_rmse"].item()
    for stage in recursion.backward(cube, fitter, fits):
        found: dict[str, Any] = fits[stage]._asdict() | {"copy_rmse": copy_errors.get(stage, 0.0)}
        write_arrays(checkpoint / f"{stage}.npz", found.pop("value").to_arrays() | found)
        print(f"stage {stage}: {found}")
    result = recursion.policy(policy.stem, 0 if approximator else int(fit), fits)
    for own in result.details["fits"] if approximator else ():
        own["copy_rmse"] = copy_errors[own["stage"]]
        if own["copy_rmse"] > own["holdout_rmse"] / 2:
            tell(
                f"warning: {policy.stem}, stage {own['stage']}: the saved copy of {fit} is "
                f"{own['copy_rmse']:.3g} from it, and its own error is {own['holdout_rmse']:.3g}"
            )
    save_policy(result, policy)


def make_fitter(design: str, fit: str, approximator: dict[str, Any] | None, seed: int) -> Fitter:
    """`fit` is the number of hidden nodes, or the name of the `approximator`."""
    if approximator:
        return OutsideFit(approximator, (seed, "weights", design, fit))
    return network_fit(design, int(fit), seed)
