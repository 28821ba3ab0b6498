"""A point set in the unit cube."""

from pathlib import Path
from typing import Any

from reservoir_sdp.arrays import Floats
from reservoir_sdp.designs.catalog import unit_points
from reservoir_sdp.designs.dnet import parse_dnet
from reservoir_sdp.seeds import stream
from reservoir_sdp.study.artifacts import read_problem, write_arrays, write_table


def design(
    problem: Path,
    table: Path,
    unit_cube: Path,
    design: str,
    points: int,
    seed: int,
    matrices: dict[str, Any] | None,
) -> None:
    cube = make_points(design, points, read_problem(problem).state_size, seed, matrices)
    write_table(table, {f"x{index}": column for index, column in enumerate(cube.T, 1)})
    write_arrays(unit_cube, {"points": cube})


def make_points(
    design: str,
    points: int,
    dimensions: int,
    seed: int,
    matrices: dict[str, Any] | None,
    randomized: bool = False,
) -> Floats:
    """`matrices` names a file of generating matrices, which only NX reads."""
    parsed = None
    if matrices and design == "NX":
        parsed = parse_dnet(Path(matrices["file"]).read_bytes(), matrices["file"])
    rng = stream(seed, "design", design, points)
    return unit_points(design, points, dimensions, rng, randomized=randomized, matrices=parsed)
