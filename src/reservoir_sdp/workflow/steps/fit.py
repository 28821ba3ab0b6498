"""The value function of one stage. These are the most numerous jobs, so they import no Numba."""

from pathlib import Path
from typing import Any

from reservoir_sdp.values.fitting import fit_design
from reservoir_sdp.workflow.artifacts import read_arrays, write_arrays


def fit(sample: Path, fitted: Path, design: str, hidden_nodes: int, stage: int, seed: int) -> None:
    solved, key = read_arrays(sample), (design, hidden_nodes, stage)
    found: dict[str, Any] = fit_design(solved["states"], solved["values"], key, seed)._asdict()
    write_arrays(fitted, found.pop("value").to_arrays() | found)
    print(f"stage {stage}: {found}")
