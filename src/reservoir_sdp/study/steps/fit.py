"""The value function of one stage. These are the most numerous jobs, so they import only NumPy."""

from pathlib import Path

from reservoir_sdp.arrays import Floats
from reservoir_sdp.seeds import stream
from reservoir_sdp.solver.fitting import StageFit, fit_stage
from reservoir_sdp.study.artifacts import read_arrays, write_arrays


def fit(sample: Path, fitted: Path, design: str, hidden_nodes: int, stage: int, seed: int) -> None:
    solved = read_arrays(sample)
    result = fit_design(solved["states"], solved["values"], design, hidden_nodes, stage, seed)
    errors = {"train_rmse": result.train_rmse, "holdout_rmse": result.holdout_rmse}
    print(f"{result.epochs} epochs, {errors}")
    write_arrays(fitted, result.value.to_arrays() | errors)


def fit_design(
    states: Floats, values: Floats, design: str, hidden_nodes: int, stage: int, seed: int
) -> StageFit:
    rng = stream(seed, "weights", design, len(states), hidden_nodes, stage)
    return fit_stage(states, values, hidden_nodes, rng)
