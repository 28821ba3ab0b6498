"""The chance of each kind of trouble in a year, where the river itself is uncertain."""

from typing import Any

import numpy as np
from scipy.special import betaincinv

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.columns import Columns
from reservoir_sdp.evaluate.plausible_rivers import PlausibleRivers
from reservoir_sdp.evaluate.statistics.shares import share_interval
from reservoir_sdp.evaluate.trajectories.record import record_size, simulate
from reservoir_sdp.evaluate.troubles import counted_years, troubled_years
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.moves import Decider
from reservoir_sdp.model.simulator.paths import batch_size, horizon
from reservoir_sdp.seeds import stream

_PATHS_A_RIVER, _FEWEST_RIVERS, _MOST_RIVERS = 4, 5, 250
_MOST_YEARS = 100  # of a path


def chances(
    problem: Problem, policy: Decider, rivers: PlausibleRivers, seed: int, paths: int, years: int
) -> Columns:
    """A row for each kind of trouble that the system can have, from about twice `paths` paths."""
    count = int(np.clip(2 * paths // _PATHS_A_RIVER, _FEWEST_RIVERS, _MOST_RIVERS))
    rng, stages = stream(seed, "chances"), horizon(problem, min(years, _MOST_YEARS))
    noise = rng.standard_normal((count * _PATHS_A_RIVER, stages, problem.noise_size))
    inflows, sites = problem.paths(noise), len(problem.inflows.sites)  # and then the prices
    inflows[..., :sites] = rivers.inflows(problem.inflows, noise[..., :sites], count, rng)
    size, parts = batch_size(stages * record_size(problem)), []
    for first in range(0, len(inflows), size):
        run = simulate(problem, policy, inflows[first : first + size])
        parts.append(troubled_years(problem, run.stages, run.ledger))
    kinds, each = [*parts[0]], counted_years(problem, stages)
    rows: list[Any] = [
        chance_and_interval(np.concatenate([own[kind] for own in parts]).reshape(count, -1), each)
        for kind in kinds
    ]
    chance, low, high = np.reshape(rows, (-1, 3)).T
    columns = {"trouble": np.array(kinds, dtype=str), "chance": chance, "low": low, "high": high}
    return columns | {"years": np.full(len(kinds), each * len(inflows))}


def chance_and_interval(shares: Floats, years: int) -> tuple[float, float, float]:
    """From the `shares` [rivers, paths] of so many `years`: their mean, and the range that holds
    the true river's chance in 95% of the cases.

    The rivers' chances are taken to have a beta distribution. What the paths of one river differ
    by is luck, and is taken out of its variance.
    """
    (rivers, paths), mean = shares.shape, float(shares.mean())
    low, high = share_interval(mean, shares.size * years)
    squares = (shares.mean(axis=1) - mean) ** 2 * rivers / (rivers - 1)
    if squares.any():
        apart = squares - shares.var(axis=1, ddof=1) / paths
        # The mean and the variance are estimates too, and each adds its own error.
        errors = squares.mean() / rivers + apart.std(ddof=1) / np.sqrt(rivers)
        variance = max(apart.mean(), 0.0) + errors
        size = max(mean * (1 - mean) / variance - 1, 1e-3)
        ends = betaincinv(mean * size, (1 - mean) * size, [0.025, 0.975])
        low, high = min(low, ends[0]), max(high, ends[1])
    return mean, float(low), float(high)
