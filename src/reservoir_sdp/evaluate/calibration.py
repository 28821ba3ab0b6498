"""Fitting the spread of a river to the system that draws on it.

One shape for all years cannot be right for every use. A pond fails in the months whose water came
all at once, and a turbine cares for all months alike. So the standard rule is run through the
record by days, and the spread is reshaped until the stages give the same.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.trajectories.replay import replayed
from reservoir_sdp.inflows.replay import Replay
from reservoir_sdp.inflows.spread import Spread
from reservoir_sdp.methods.baselines import baseline
from reservoir_sdp.model.problem import Problem

_TOTALS = ("shortage", "energy", "flow_shortfall", "flood_excess")
# One power is for all blocks, and one more for the upper ones, which leaves the low days alone.
_UPPER, _RANGES = 2, ((0.7, 1.4), (0.6, 2.0))
_TRIED = np.array([(1, 1.2), (0.75, 1.2), (1.3, 1.2), (1, 0.7), (1, 1.8), (0.8, 1.7)])
_FEW = 0.001  # of the inflow, below which a total is too rare to say much
_INERTIA = 1e-3  # which keeps the spread where nothing depends on it


def calibrated(problem: Problem, replays: Sequence[Replay]) -> Problem:
    """The `replays` are of the years that the spread was fitted to."""
    if not (spread := problem.spread) or not replays:
        return problem
    seeing = replace(problem, inflow_seen=True, cost_term=None, cost_function=None)
    by_stages = [own.by_stages for own in replays]
    tried = [_log_totals(replace(seeing, spread=_shaped(spread, *k)), by_stages) for k in _TRIED]
    grid = np.array([*product(*(np.linspace(*ends, 141) for ends in _RANGES))])
    found = _quadratic(grid) @ np.linalg.solve(_quadratic(_TRIED), tried)
    misses = np.hstack([found - _log_totals(seeing, replays), _INERTIA**0.5 * (grid - 1)])
    return replace(problem, spread=_shaped(spread, *grid[np.square(misses).sum(axis=1).argmin()]))


def _shaped(spread: Spread, power: float, upper: float) -> Spread:
    return spread.raised(power).raised(upper, _UPPER)


def _quadratic(points: Floats) -> Floats:
    x, y = points.T
    return np.column_stack([x**0, x, y, x * x, x * y, y * y])


def _log_totals(problem: Problem, replays: Sequence[Replay]) -> Floats:
    rule = baseline(problem, "standard")
    ledgers = [replayed(problem, rule, replay).ledger for replay in replays]
    totals = np.array([sum(ledger[column].sum() for ledger in ledgers) for column in _TOTALS])
    return np.log(totals + _FEW * sum(abs(own.inflows).sum() for own in replays))
