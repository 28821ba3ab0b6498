"""Every design behind one function.

OA  the orthogonal array of strength 2       SB  Sobol'                MC  random points
LH  a Latin hypercube built on such an array   NX  Niederreiter-Xing
"""

import warnings

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.designs import niederreiter_xing as nx
from reservoir_sdp.designs.digital import Matrices, digital_points
from reservoir_sdp.designs.orthogonal import nearest_sizes, orthogonal_array
from reservoir_sdp.errors import InputError

DESIGNS = ("OA", "LH", "SB", "NX", "MC")

MAX_POINTS = 2**30  # where SciPy's Sobol' sequence ends
MAX_SOBOL_DIMENSIONS = 21201


def check_size(design: str, points: int, dimensions: int, matrices: Matrices | None = None) -> None:
    """Refuse what `unit_points` cannot make, and say what it can."""
    if design not in DESIGNS:
        raise InputError(f"there is no design {design!r}; choose from {', '.join(DESIGNS)}")
    if not 1 <= points <= MAX_POINTS:
        raise InputError(f"{design} makes 1 to {MAX_POINTS} points, not {points}")
    if dimensions < 1:
        raise InputError(f"{design} needs at least 1 dimension, not {dimensions}")
    if design in ("OA", "LH") and (sizes := nearest_sizes(points, dimensions)) != [points]:
        nearest = "values that work are" if sizes[1:] else "value that works is"
        raise InputError(
            f"{design} cannot make {points} points in {dimensions} dimensions: it needs the square "
            f"of a prime of at least {max(dimensions - 1, 2)}. "
            f"The nearest {nearest} {' and '.join(map(str, sizes))}."
        )
    if design == "SB" and dimensions > MAX_SOBOL_DIMENSIONS:
        raise InputError(f"SB has at most {MAX_SOBOL_DIMENSIONS} dimensions, not {dimensions}")
    if design == "NX":
        most, columns = (nx.MAX_DIMENSIONS, nx.COLUMNS) if matrices is None else matrices.shape
        origin = "NX is built for" if matrices is None else "the file of NX matrices allows"
        if dimensions > most:
            raise InputError(f"{origin} at most {most} dimensions, not {dimensions}; use SB")
        if points > 2**columns:
            raise InputError(f"{origin} at most {2**columns} points, not {points}")


def unit_points(
    design: str,
    points: int,
    dimensions: int,
    rng: np.random.Generator,
    *,
    randomized: bool = False,
    matrices: Matrices | None = None,
) -> Floats:
    """[points, dimensions] in [0, 1).

    LH and MC always draw on `rng`. The others do so only if `randomized`, and keep their defining
    property. `matrices`, from `parse_dnet`, replace those that NX would build.
    """
    check_size(design, points, dimensions, matrices)
    scrambler = rng if randomized else None
    if design == "MC":
        return rng.random((points, dimensions))
    if design == "OA":
        return orthogonal_array(points, dimensions, scrambler)
    if design == "NX":
        matrices = nx.niederreiter_xing(dimensions) if matrices is None else matrices
        return digital_points(matrices[:dimensions], points, scrambler)

    from scipy.stats import qmc  # slow to import

    if design == "LH":
        return qmc.LatinHypercube(dimensions, strength=2, rng=rng).random(points)
    with warnings.catch_warnings():
        # The designs are compared at equal sizes, which are not powers of 2.
        warnings.filterwarnings("ignore", "The balance properties of Sobol")
        return qmc.Sobol(dimensions, scramble=randomized, rng=rng).random(points)
