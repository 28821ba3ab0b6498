import numpy as np
import pytest

from reservoir_sdp.methods.sddp.plane_search import nearly_highest


@pytest.mark.parametrize("seed", range(40))
def test_the_search_finds_what_brute_force_does(seed):
    rng = np.random.default_rng(seed)
    shared, free = rng.integers(0, 6), rng.choice([1, 2, 3, 4, 7, 8, 9, 16, 17])
    runs, run = rng.integers(1, 5), rng.choice([1, 5, 24, 100, 300])
    planes = rng.normal(size=(rng.integers(1, 60), 1 + shared + free)) * 10.0 ** rng.integers(-3, 6)
    planes[:, 0] += 1e9
    points = rng.normal(size=(runs * run, shared + free))
    points[:, :shared] = np.repeat(points[::run, :shared], run, axis=0)
    heights = planes[:, 0] + points @ planes[:, 1:].T

    found = nearly_highest(planes, points, run, shared)

    rise = 1e-5 * np.abs(planes[:, 1:]).max() + 1e-6
    assert found.heights == pytest.approx(heights.max(axis=1), abs=rise)
    assert found.heights == pytest.approx(heights[range(len(points)), found.rows], rel=1e-14)


@pytest.mark.parametrize("seed", range(30))
def test_runs_along_one_rising_entry_are_searched_exactly(seed):
    rng = np.random.default_rng(seed)
    shared, run = rng.integers(0, 4), rng.choice([24, 31, 32, 33, 100])
    touched = rng.normal(size=(rng.integers(1, 400), shared + 1)).round(1)  # with equal slopes
    planes = np.column_stack([-(touched**2).sum(axis=1), 2 * touched])  # of a paraboloid
    rising = np.sort(rng.normal(size=(3, run)).round(2)).ravel()
    points = np.column_stack([rng.normal(size=(3, shared)).repeat(run, axis=0), rising])
    heights = planes[:, 0] + points @ planes[:, 1:].T

    found = nearly_highest(planes, points, run, shared)

    assert found.heights == pytest.approx(heights.max(axis=1), abs=1e-12)
    assert found.heights == pytest.approx(heights[range(len(points)), found.rows], abs=1e-12)
