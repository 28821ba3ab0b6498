"""Fitting the spread of a river to the system that draws on it.

One shape for all years cannot be right for every use. A pond fails in the months whose water came
all at once, and a turbine cares for all months alike. So the standard rule is run through the
record by days, and the spread is widened or narrowed until the stages give the same.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.polynomial.polynomial import polyfit, polyval

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.trajectories.replay import replayed
from reservoir_sdp.inflows.replay import Replay
from reservoir_sdp.methods.baselines import baseline
from reservoir_sdp.model.problem import Problem

_TRIED, _POWERS = (0.8, 1.15, 1.5), np.linspace(0.8, 1.5, 71)
_WEIGHTS = {"shortage": 1.0, "energy": 1.0, "flow_shortfall": 0.1, "flood_excess": 0.1}
_FEW = 0.002  # of the inflow, below which a total is too rare to say much
_INERTIA = 1e-4  # which keeps the spread where nothing depends on it


def calibrated(problem: Problem, replays: Sequence[Replay]) -> Problem:
    """The `replays` are of the years that the spread was fitted to."""
    if not (spread := problem.spread) or not replays:
        return problem
    seeing = replace(problem, inflow_seen=True, cost_term=None, cost_function=None)
    wanted, by_stages = _totals(seeing, replays), [own.by_stages for own in replays]
    tried = [_totals(replace(seeing, spread=spread.raised(power)), by_stages) for power in _TRIED]
    found = polyval(_POWERS, polyfit(_TRIED, tried, 2)).T
    sizes = wanted + _FEW * sum(abs(own.inflows).sum() for own in replays)
    misses = ((found - wanted) / sizes) ** 2 @ [*_WEIGHTS.values()] + _INERTIA * (_POWERS - 1) ** 2
    return replace(problem, spread=spread.raised(_POWERS[misses.argmin()]))


def _totals(problem: Problem, replays: Sequence[Replay]) -> Floats:
    rule = baseline(problem, "standard")
    ledgers = [replayed(problem, rule, replay).ledger for replay in replays]
    return np.array([sum(ledger[column].sum() for ledger in ledgers) for column in _WEIGHTS])
