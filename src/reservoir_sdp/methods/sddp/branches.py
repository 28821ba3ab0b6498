"""A stage's noise as a few branches, in each of which the inflow is affine in the lags.

The noise is cut into cells, and a branch has the mean inflow of its cell. Where the cost is convex
in the inflow, that can only lower its expectation (Jensen), so a bound on the branches is one on
the process itself. Where the inflow is not affine in the lags, a branch is its regression on them.
"""

import heapq
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.inflows.process import followed_lags, lags_along, stages_to_forget
from reservoir_sdp.methods.paper.designs.catalog import unit_points
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.seeds import stream

_CLOUD, _PATHS = 2**13, 200
_MOST_AXES = 20  # which are more than the cells can be cut along
_NUMBERS_AT_ONCE = 2**20
_WIDER = 2.0  # the cloud's spread along the whole inflow, so that it reaches the tails
_MASS_POWER = 0.6  # below 1, rare cells are cut finer than their variance alone deserves


class Branches(NamedTuple):
    """In branch k the inflow is `intercepts[k] + Σ_l slopes[k, l] * lags[l]`. Driest first."""

    chances: Floats  # [K]
    noise: Floats  # [K, sites], typical of each cell
    intercepts: Floats  # [K, sites]
    slopes: Floats  # [K, terms, sites], for the `followed_lags`

    @classmethod
    def certain(cls) -> "Branches":
        return cls(np.ones(1), np.zeros((1, 0)), np.zeros((1, 0)), np.zeros((1, 0, 0)))


def sample_lags(problem: Problem, seed: int) -> Floats:
    """[stages + 1, paths, lags]: from well before the start, so with their usual spread."""
    process, rng = problem.inflows, stream(seed, "sddp", "lags")
    earlier = stages_to_forget(process, 3 * process.order + 12)
    noise = rng.standard_normal((_PATHS, earlier + problem.stages, len(process.sites)))
    return lags_along(process, process.paths(noise, 1 - earlier))[earlier:]


def all_branches(problem: Problem, sample: Floats, draws: int, seed: int) -> list[Branches]:
    """One for each stage, given the `sample` of lags."""
    process, rng = problem.inflows, stream(seed, "sddp", "branches")
    sites, cube, branches = len(process.sites), None, []
    for stage, lags in enumerate(sample[: min(problem.stages, process.period)], 1):
        if atoms := process.atoms(stage):
            noise, masses, cells = *atoms, np.arange(len(atoms[1]))
        else:
            cube = unit_points("SB", _CLOUD, sites, rng, randomized=True) if cube is None else cube
            noise, masses, cells = _cells(problem, stage, lags.mean(axis=0), cube, draws)
        branches.append(_regressed(problem, stage, lags, (noise, masses, cells)))
    return [branches[stage % len(branches)] for stage in range(problem.stages)]


def _cells(
    problem: Problem, stage: int, lags: Floats, cube: Floats, count: int
) -> tuple[Floats, Floats, Ints]:
    """A weighted cloud of noise, and the cell of each point."""
    process, scores = problem.inflows, ndtri(cube)
    loadings = process.loadings(stage, process.inflow(stage, lags, np.zeros(len(process.sites))))
    axes = np.linalg.svd(np.vstack([2 * loadings.sum(axis=0), loadings]))[2]
    scores[:, 0] = _WIDER * ndtri((cube[:, 0].argsort().argsort() + 0.5) / len(cube))
    masses = np.exp(scores[:, 0] ** 2 / 2 * (_WIDER**-2 - 1))
    noise, masses = scores @ axes, masses / masses.sum()
    flows = process.inflow(stage, lags, noise)
    # Water matters where it falls, and also in its sum.
    features = np.column_stack([flows, flows.sum(axis=1)])
    if features.shape[1] > _MOST_AXES:  # the principal components
        spread = np.cov(features, rowvar=False, aweights=masses)
        features = features @ np.linalg.eigh(spread)[1][:, -_MOST_AXES:]

    def entry(members: Ints) -> tuple[float, int, Ints, Floats]:
        weights = masses[members] / masses[members].sum()
        apart = features[members] - weights @ features[members]
        variances, directions = np.linalg.eigh(apart.T * weights @ apart)
        is_split = len(members) > 3 and variances[-1] > 1e-18 * (features**2).max()
        worth = variances[-1] * masses[members].sum() ** _MASS_POWER if is_split else 0.0
        return -worth, int(members[0]), members, apart @ directions[:, -1]

    heap = [entry(np.arange(len(cube)))]
    while len(heap) < count and heap[0][0] < 0:
        *_, members, side = heapq.heappop(heap)
        for half in (members[side < 0], members[side >= 0]):
            heapq.heappush(heap, entry(half))
    cells = np.empty(len(cube), dtype=np.int64)
    for number, (*_, members, _) in enumerate(heap):
        cells[members] = number
    return noise, masses, cells


def _regressed(
    problem: Problem, stage: int, lags: Floats, cloud: tuple[Floats, Floats, Ints]
) -> Branches:
    """`lags` [paths, lags] are a sample."""
    process, (noise, masses, cells) = problem.inflows, cloud
    order, sites = (followed := followed_lags(process)).shape
    chances = np.bincount(cells, masses).astype(float)
    shares = np.zeros((len(chances), len(noise)))
    shares[cells, np.arange(len(noise))] = masses / chances[cells]
    if process.is_affine:  # any corners will do
        size = np.abs(lags).max(initial=0.0) or 1.0
        lags = np.zeros((order + 1, lags.shape[1]))
        lags[np.arange(order)[:, None], followed] = size
    else:
        lags = lags[: 40 + 10 * order]
    means = np.zeros((len(lags), len(chances), sites))
    for first in range(0, len(noise), count := max(_NUMBERS_AT_ONCE // means[:, 0].size, 1)):
        some = slice(first, first + count)
        means += shares[:, some] @ process.inflow(stage, lags[:, None], noise[some])
    if not process.nonnegative.any():  # the cloud's mean is nearly the true one, which is known
        true = process.means(stage, lags, 1)
        means += true - np.average(means, axis=1, weights=chances, keepdims=True)
    fits = np.empty((sites, 1 + order, len(chances)))
    for site, own in enumerate(lags[:, followed].transpose(2, 0, 1)):
        centre = own.mean(axis=0)
        slopes = np.linalg.lstsq(own - centre, means[..., site] - means[..., site].mean(axis=0))[0]
        fits[site] = np.vstack([means[..., site].mean(axis=0) - centre @ slopes, slopes])
    ranks = np.argsort(means.sum(axis=(0, 2)), kind="stable")
    fits = fits.T[ranks]
    return Branches(chances[ranks], (shares @ noise)[ranks], fits[:, 0].copy(), fits[:, 1:].copy())
