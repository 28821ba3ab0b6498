"""What a rule with a control chart does: when its levels are in force, and what it gains."""

from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.evaluate.by_stage import runs_of
from reservoir_sdp.evaluate.columns import Columns, from_rows
from reservoir_sdp.evaluate.statistics.comparison import interval
from reservoir_sdp.methods.rules.triggers import ControlChart


def curve_table(chart: ControlChart) -> Columns:
    problem, lines = chart.problem, zip(chart.names, chart.watched, chart.lines[0], strict=True)
    rows = (
        (name, watched, stage, problem.calendar.when(stage), storage)
        for name, watched, line in lines
        for stage, storage in enumerate(line, 1)
    )
    return from_rows(rows, curve=str, watches=str, stage=int, season=str, storage=float)


def levels_in_force(chart: ControlChart, stages: Ints, storages: Floats) -> Columns:
    """A row for each trigger, from the `storages` [paths, steps, reservoirs] that began each stage
    or day. The steps lie in these `stages`. A spell that a path's end cuts off counts as it is."""
    problem, rows = chart.problem, []
    holds = [chart.in_force(problem.season(t), storages[:, at]) for at, t in enumerate(stages)]
    starts = np.searchsorted(stages - 1, problem.year_starts(stages[-1]))
    clock = np.append(0.0, np.cumsum(1 / np.bincount(stages)[stages]))
    for name, own in zip(chart.names[len(chart.curves) :], np.transpose(holds), strict=True):
        years = np.logical_or.reduceat(own, starts, axis=1)
        lengths = np.diff(clock[runs_of(np.pad(own, ((0, 0), (0, 1))).ravel()) % len(clock)])
        spells = len(lengths), lengths.mean() if len(lengths) else np.nan, lengths.max(initial=0)
        rows.append((name, years.size, years.mean(), own.mean(), *spells))
    shares = {"year_share": float, "time_share": float}
    return from_rows(
        rows, level=str, years=int, **shares, spells=int, mean_stages=float, longest_stages=float
    )


class GainKept(NamedTuple):
    """What a rule saves on the present one, and that as a share of what a policy saves. Each has
    its 95% interval. There is no share unless the policy clearly saves something."""

    gain: float
    gain_low: float
    gain_high: float
    share: float
    share_low: float
    share_high: float


def gain_kept(present: Floats, rule: Floats, policy: Floats) -> GainKept:
    """From the costs of each on the same paths, which come in antithetic pairs."""
    kept, whole = ((present - own).reshape(-1, 2).mean(axis=1) for own in (rule, policy))
    shares = np.full(3, np.nan)
    if interval(whole)[0] > 1e-9 * abs(present.mean()):
        share = kept.mean() / whole.mean()
        # The delta method for a ratio of two means.
        shares = share + np.array([0.0, *interval(kept - share * whole)]) / whole.mean()
    return GainKept(*map(float, (kept.mean(), *interval(kept), *shares)))
