import numpy as np
import pytest
from scipy.optimize import linprog

from reservoir_sdp.stage.linear.program import LinearProgram
from reservoir_sdp.stage.linear.with_cuts import CutSolver
from reservoir_sdp.values.cuts import highest_planes, with_ones

LAKES, DISCOUNT = 3, 0.9


def bowl(rng):
    """Tangents to the squared distance from 10."""
    touched = rng.uniform(0, 10, (200, LAKES))
    return np.column_stack([(100 - touched**2).sum(axis=1), 2 * (touched - 10)])


def with_all_cuts(incoming, prices, cuts):
    """Over what is kept, what is sold, and the future."""
    return linprog(
        [*np.zeros(LAKES), *-prices, DISCOUNT],
        np.hstack([cuts[:, 1:], np.zeros((len(cuts), LAKES)), -np.ones((len(cuts), 1))]),
        -cuts[:, 0],
        np.hstack([np.eye(LAKES), np.eye(LAKES), np.zeros((LAKES, 1))]),
        incoming,
        [(0, 10)] * 2 * LAKES + [(None, None)],
    ).fun


@pytest.mark.parametrize("seed", range(3))
def test_the_minima_are_those_under_all_cuts(seed):
    rng = np.random.default_rng(seed)
    prices, cuts, incoming = rng.uniform(2, 15, LAKES), bowl(rng), rng.uniform(0, 15, (40, LAKES))
    program = LinearProgram([], [], [], [], [], [], [])
    water, kept, sold = (
        np.array([program.column(cost, 10.0, 10.0) for cost in costs])
        for costs in (0 * prices, 0 * prices, -prices)
    )
    for columns in zip(water, kept, sold, strict=True):
        program.row([*zip(columns, (-1.0, 1.0, 1.0), strict=True)], 0.0, 0.0)
    solver = CutSolver(program, water, kept, DISCOUNT)
    minima = solver.minima(incoming, cuts)
    right = np.array([with_all_cuts(own, prices, cuts) for own in incoming])
    np.testing.assert_allclose(minima.costs, right, atol=1e-4)
    # Each plane touches its own minimum, and lies under all others.
    heights = with_ones(incoming) @ minima.planes.T
    np.testing.assert_allclose(heights.diagonal(), right, atol=1e-4)
    assert (heights <= right[:, None] + 1e-4).all()


def test_a_rough_search_is_not_blinded_by_a_large_constant_or_distant_points():
    rng = np.random.default_rng(0)
    cuts, points = bowl(rng), rng.uniform(0, 10, (500, LAKES))
    right = (with_ones(points) @ cuts.T).max(axis=1)
    cuts[:, 0] += 1e9 - 1e7 * cuts[:, 1:].sum(axis=1)
    rough = highest_planes(cuts, points + 1e7, is_rough=True)
    np.testing.assert_allclose(rough.heights - 1e9, right, atol=1e-3)
