"""A point set in the unit cube."""

from pathlib import Path
from typing import Any

from reservoir_sdp.designs.catalog import design_points
from reservoir_sdp.designs.digital import Matrices
from reservoir_sdp.designs.dnet import parse_dnet
from reservoir_sdp.workflow.artifacts import read_problem, write_arrays, write_table


def design(
    problem: Path,
    table: Path,
    unit_cube: Path,
    design: str,
    points: int,
    seed: int,
    matrices: dict[str, Any] | None,
) -> None:
    size = read_problem(problem).state_size
    cube = design_points(design, points, size, seed, matrices=read_matrices(matrices))
    write_table(table, {f"x{index}": column for index, column in enumerate(cube.T, 1)})
    write_arrays(unit_cube, {"points": cube})


def read_matrices(named: dict[str, Any] | None) -> Matrices | None:
    return parse_dnet(Path(named["file"]).read_bytes(), named["file"]) if named else None
