"""The yield in a record itself."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from reservoir_sdp.arrays import Bools
from reservoir_sdp.evaluate.by_stage import runs_of
from reservoir_sdp.evaluate.trajectories.daily import day_by_day
from reservoir_sdp.evaluate.yields import StageFlows, Trial, failing
from reservoir_sdp.inflows.record import Record
from reservoir_sdp.methods.by_days import by_days
from reservoir_sdp.model.leap_year import spells
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.days import through_days
from reservoir_sdp.model.simulator.moves import moves
from reservoir_sdp.model.spread import in_blocks, on_means
from reservoir_sdp.quantities.seasonal import at_stage

_DRY_YEARS = (0.0, 0.1, 0.2)  # the shares of failures at which days are compared with stages
_MOST_KEPT, _NARROWINGS = 1.25, 4


class OnRecord:
    """The lakes start full, and again after each gap. A record with days is run by them."""

    def __init__(self, problem: Problem, demands: Sequence[str], record: Record) -> None:
        self.problem, kind = problem, _ByDays if record.days else _ByStages
        runs = runs_of(np.asarray(~np.isnan(record.values).any(axis=1)))
        longest_first = sorted(record.first + runs, key=np.ptp, reverse=True)
        parts = (record.between(*run.tolist()) for run in longest_first)
        self.trials = [kind(on_means(problem), demands, part) for part in parts]
        self.trials[0] = self.trials[0].best_paced(0.0)

    def firm_yield(self) -> tuple[float, str | None]:
        """The largest multiple that never falls short, and the stage in which more would."""
        least, fails = np.inf, None
        for trial in self.trials:
            if least < np.inf:
                if not trial.failures(least).any():
                    continue
                trial = trial.best_paced(0.0)
            low, high = trial.bracket(failing, 0.0, trial.tolerance)
            if low < least:
                labels, least = trial.record.labels, low
                fails = labels[trial.short_stages(high).argmax()] if high < np.inf else None
        return least, fails

    def kept_by_days(self) -> tuple[Problem, float]:
        """The yield of the driest years by days, as a share of that by stages. Blocks know neither
        the order of the days, nor that their spread differs from year to year.

        A steady base flow leaves the lowest block of a dry stage far too low. No factor mends a
        yield of nearly nothing, so the problem that is returned then has a narrower spread."""
        problem = self.problem
        if not isinstance(days := self.trials[0], _ByDays):
            return problem, 1.0
        kept = _dry_yield(days)
        for _ in range(_NARROWINGS):
            stages = _ByStages(in_blocks(tried := problem), days.demands, days.record)
            whole = _dry_yield(stages.best_paced(0.0))
            if kept <= _MOST_KEPT * whole or not problem.spread:
                break
            problem = replace(problem, spread=problem.spread.raised(0.75))
        return tried, kept / whole if max(kept, whole) < np.inf else 1.0


def _dry_yield(trial: Trial) -> float:
    return float(sum(np.mean(trial.bracket(failing, share, 0.02)) for share in _DRY_YEARS))


class _ByStages(Trial):
    tolerance = 1e-4

    def __init__(self, problem: Problem, demands: Sequence[str], record: Record) -> None:
        self.record, start = record, problem.initial_state.copy()
        self.first_stage = 1 + (record.first - problem.calendar.in_year(1)) % problem.stages
        full = [at_stage(lake.capacity, self.first_stage - 1) for lake in problem.reservoirs]
        problem.state.storages(start)[:] = full
        super().__init__(problem, demands, record.values[None], start)

    def flows(self, problem: Problem, paths: Bools | slice) -> StageFlows:
        rule_for, states = cache(self.rule), self.start
        for own, spell in spells(problem, self.record.labels):
            first = self.first_stage + spell.start
            for move in moves(own, rule_for(own), self.inflows[:, spell], states, first):
                yield own, move.stage, move.result.flows
            states = move.result.states


class _ByDays(_ByStages):
    tolerance = 1e-3

    def flows(self, problem: Problem, paths: Bools | slice) -> StageFlows:
        """A replay begins in stage 1, so the stages before that are run one by one."""
        record, rule, states = self.record, self.hoping(problem), self.start[None]
        dated = [own for own, at in spells(problem, record.labels) for _ in record.values[at]]
        early = (1 - self.first_stage) % problem.stages
        days = np.split(np.asarray(record.daily()), record.day_counts.cumsum())
        operate = by_days(problem, rule)
        for stage, (own, inflows) in enumerate(
            zip(dated[:early], days, strict=False), self.first_stage
        ):
            result, _ = through_days(own, stage, states, inflows[None], operate(stage, states))
            yield own, stage, result.flows
            states = result.states
        if dated[early:]:
            rest, lags = (
                record.between(record.first + early, record.end),
                problem.state.lags(states),
            )
            replay = rest.replayed(problem.calendar, lags[0], np.ones(len(rest.values), dtype=bool))
            run, _ = day_by_day(problem, rule, replay, replay.inflows, states[0])
            for at, own in enumerate(dated[early:]):
                yield own, at + 1, run.flows[:, at]
