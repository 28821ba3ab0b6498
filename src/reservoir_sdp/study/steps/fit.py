"""The value function of one stage. These are the most numerous jobs, so they import no Numba."""

from pathlib import Path
from typing import cast

from reservoir_sdp.approx.value_function import ValueFunction
from reservoir_sdp.arrays import Floats
from reservoir_sdp.seeds import stream
from reservoir_sdp.solver.fitting import fit_stage
from reservoir_sdp.study.artifacts import read_arrays, write_arrays


def fit(sample: Path, fitted: Path, design: str, hidden_nodes: int, stage: int, seed: int) -> None:
    solved = read_arrays(sample)
    value, errors = fit_design(
        solved["states"], solved["values"], design, hidden_nodes, stage, seed
    )
    write_arrays(fitted, value.to_arrays() | errors)


def fit_design(
    states: Floats, values: Floats, design: str, hidden_nodes: int, stage: int, seed: int
) -> tuple[ValueFunction, dict[str, float]]:
    """The value function and its errors."""
    rng = stream(seed, "weights", design, len(states), hidden_nodes, stage)
    result = fit_stage(states, values, hidden_nodes, rng)
    errors = {"train_rmse": result.train_rmse, "holdout_rmse": result.holdout_rmse}
    print(f"stage {stage}: {result.epochs} epochs, {errors}")
    return cast(ValueFunction, result.value), errors
