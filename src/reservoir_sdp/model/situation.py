"""Where the system stands today, and the inflows that may follow."""

from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.processes.forecast import Forecast, Known, continued

_FEWEST_RANKED = 1000  # paths


class Situation(NamedTuple):
    stage: int
    state: Floats
    inflow: Floats | None = None  # the stage's own, where it has been seen
    forecast: Forecast | None = None


def futures(
    problem: Problem, now: Situation, stages: int, paths: int, rng: np.random.Generator
) -> Floats:
    """Sequences from today on, in antithetic pairs, laid out as by `Problem.paths`."""
    process, sites = problem.inflows, len(problem.inflows.sites)
    known = Known(now.stage, problem.state.lags(now.state), now.inflow)
    covered = now.forecast.stages if now.forecast else 0
    pairs = (max(paths, _FEWEST_RANKED) + 1) // 2
    half = rng.standard_normal((pairs, max(stages, covered), problem.noise_size))
    noise = np.stack([half, -half], axis=1).reshape(-1, *half.shape[1:])
    drawn = problem.paths(noise, now.stage, now.state)
    if now.forecast:
        first = now.forecast.paths(process, known, noise[:, :covered, :sites])
        drawn[..., :sites] = continued(process, known, first, noise[:, covered:, :sites])
    elif now.inflow is not None:
        drawn[..., :sites] = known.paths(process, noise[..., :sites])
    return drawn[:paths, :stages]
