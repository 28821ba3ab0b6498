"""A policy followed through given inflows with dates."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from reservoir_sdp.arrays import Bools, Floats, starts_of
from reservoir_sdp.evaluate.by_stage import runs_of
from reservoir_sdp.evaluate.columns import Columns, index_columns, names
from reservoir_sdp.evaluate.trajectories import tables
from reservoir_sdp.evaluate.trajectories.daily import day_by_day
from reservoir_sdp.evaluate.trajectories.record import Simulation, record_stages, with_prices
from reservoir_sdp.inflows.replay import Replay
from reservoir_sdp.methods.leap_policy import leap_policy
from reservoir_sdp.model.leap_year import spells
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.days import Daily
from reservoir_sdp.model.simulator.moves import Decider


class Replayed(NamedTuple):
    totals: Columns  # one row
    ledger: Columns
    days: Columns  # with no rows unless it ran by days


def replayed(problem: Problem, policy: Decider, replay: Replay) -> Replayed:
    start = problem.initial_state.copy()
    problem.state.lags(start)[:] = replay.lags
    inflows = with_prices(problem, replay.inflows[None], start)
    if len(replay.days):
        run, daily = day_by_day(problem, policy, replay, inflows[0], start)
        return dated_tables(run, replay, daily)
    rule_for = cache(lambda own: policy if own is problem else leap_policy(policy, problem))
    return dated_tables(through_dates(problem, rule_for, inflows, start, 1, replay.months), replay)


def through_dates(
    problem: Problem,
    rule_for: Callable[[Problem], Decider],
    inflows: Floats,
    start: Floats,
    first_stage: int,
    dates: Sequence[str],
) -> Simulation:
    """Each stage lasts as long as its date says, under the rule for a common or a leap year."""
    runs, spent, end = [], np.zeros(len(inflows)), first_stage + inflows.shape[1]
    for own, spell in spells(problem, dates) if len(dates) else [(problem, slice(0, None))]:
        ahead = range(first_stage + spell.start, end)
        runs.append(
            run := record_stages(own, rule_for(own), inflows[:, spell], start, ahead, spent)
        )
        start, spent = run.states[:, -1].copy(), run.cost
        if own is not problem and problem.inflows_are_rates:
            # The policy reads its lags as the inflows of common stages.
            inflow = inflows[:, spell.start, : len(problem.inflows.sites)]
            inflow = inflow / problem.calendar.leap_stretch(ahead[0])
            lags = problem.state.lags(run.states[:, 0])
            problem.state.lags(start)[:] = problem.inflows.advance(lags, inflow)
    return _joined(runs) if runs[1:] else runs[0]


def _joined(runs: list[Simulation]) -> Simulation:
    states = np.hstack([*(run.states[:, :-1] for run in runs), runs[-1].states[:, -1:]])
    names = ("flows", "ledger", "outside", "energy", "outflows", "inflows")
    parts: dict[str, Any] = {n: np.hstack([getattr(run, n) for run in runs]) for n in names}
    return replace(runs[0], states=states, cost=runs[-1].cost, **parts)


def dated_tables(run: Simulation, replay: Replay, daily: Daily | None = None) -> Replayed:
    ledger, places = tables.trajectories(run), names(run.problem.nodes)
    ledger["month"] = np.asarray(replay.months)[ledger["stage"] - 1]
    ledger["fitted"] = replay.fitted[ledger["stage"] - 1]
    counts, peaks = replay.day_counts, np.full(run.ledger.shape, np.nan)
    daily = daily or Daily(*np.zeros((3, 1, 0, len(places))))
    if length := daily.storage.shape[1]:
        peaks = np.maximum.reduceat(daily.outflow, starts_of(counts), axis=1)
        peaks[..., len(run.problem.river_places) :] = np.nan
    ledger["highest_daily_flow"] = peaks.ravel()
    storages = np.hstack([daily.storage[:, 1:], run.ledger["storage_end"]])
    totals = tables.history(run) | {
        "lowest_storage": storages.sum(axis=2).min(axis=1),
        "curtailed": run.ledger["curtailed"].sum(axis=(1, 2)),
        "highest_daily_flow": np.fmax.reduce(peaks, axis=(1, 2)),
    }
    days = index_columns(date=replay.dates[:length], reservoir=places)
    days["stage"] = np.repeat(run.stages, counts)[:length].repeat(len(places))
    days |= {name: own.ravel() for name, own in daily._asdict().items()}
    return Replayed(totals, ledger, days)


def named(name: str, columns: Columns) -> Columns:
    """The same rows, as those of one sequence among several."""
    rows = len(next(iter(columns.values())))
    return {"sequence": np.full(rows, name)} | {k: v for k, v in columns.items() if k != "path"}


def fitted_spans(months: Sequence[str], fitted: Bools) -> str:
    """Such as "1980-10 to 1990-09". Empty if the model has seen none."""
    return " and ".join(f"{months[first]} to {months[end - 1]}" for first, end in runs_of(fitted))
