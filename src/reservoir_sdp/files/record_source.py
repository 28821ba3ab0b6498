"""The record that a study names: which years fit the model, and which test the policies."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from reservoir_sdp.errors import InputError, listed
from reservoir_sdp.evaluate.by_stage import runs_of
from reservoir_sdp.evaluate.held_out import contradiction
from reservoir_sdp.files.inflow_model import InflowModel
from reservoir_sdp.files.records.reader import read_record
from reservoir_sdp.files.records.sequences import lags_before
from reservoir_sdp.inflows.fitting.choice import ProcessFit, fit_process
from reservoir_sdp.inflows.fitting.options import FitOptions
from reservoir_sdp.inflows.fitting.spread import fit_spread
from reservoir_sdp.inflows.outcomes import Outcomes
from reservoir_sdp.inflows.process import Process
from reservoir_sdp.inflows.record import Record
from reservoir_sdp.inflows.replay import Replay
from reservoir_sdp.inflows.spread import Spread
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.spread import uneven_sites
from reservoir_sdp.quantities.dated_stages import STAGES_A_YEAR, Step
from reservoir_sdp.quantities.reading import ReadOptions

# Below this, the spread of a month is uncertain by more than an eighth.
_AMPLE_YEARS = 30


@dataclass(frozen=True)
class RecordSource:
    """Years begin in the month or week `start`, and are named by the year in which they end."""

    file: Path
    units: str  # of the file
    sites: dict[str, str]  # each site's column, or sum or difference of columns; empty for all
    volume: str | None = None  # the unit wanted
    step: Step = "month"
    start: int = 1
    options: ReadOptions = field(default_factory=ReadOptions)
    fit_years: tuple[int, int] | None = None  # by default, all that are not replayed
    replay_years: tuple[int, int] | None = None
    fitting: FitOptions = field(default_factory=FitOptions)
    more_files: tuple[Path, ...] = ()  # read like `file`, for further sites
    scale: float = 1.0  # of every inflow
    by_days: bool = True  # where the record has them

    @cached_property
    def record(self) -> Record:
        files = (self.file, *self.more_files)
        record = read_record(files, self.sites, self.units, self.volume, self.options, self.step)
        days = record.days if self.by_days else None
        return replace(record, values=self.scale * record.values, days=days)

    def fitted_record(self) -> Record:
        """The part of the record that the model may see, in the model's stages."""
        record, year = self.record.in_common_years(), STAGES_A_YEAR[self.step]
        if self.fit_years:
            first, end = self._stages("fit_years", self.fit_years)
            return record.between(max(first, record.first), min(end, record.end))
        if not self.replay_years:
            return record
        first, end = self._stages("replay_years", self.replay_years)
        stages = np.arange(record.first, record.end)
        held_out = (first <= stages) & (stages < end)
        # A few months left over at either end would only stretch the span that is reported.
        low = end if first - record.first < year and end > record.first else record.first
        high = first if record.end - end < year and first < record.end else record.end
        if low >= high:
            raise InputError(
                f"{self.file}: replay_years leave no year to fit the model on; to replay years "
                "that it is fitted on, give fit_years too"
            )
        hidden = replace(record, values=np.where(held_out[:, None], np.nan, record.values))
        return hidden.between(low, high)

    @cached_property
    def chosen(self) -> ProcessFit:
        return fit_process(self.fitted_record(), self.start, self.fitting)

    def fit(self) -> InflowModel:
        record, fit = self.fitted_record(), self.chosen
        flows = record.by_year(self.start)
        notes = [*record.notes, *(f"{gap}; left out of the fit" for gap in record.gaps())]
        if (years := (~np.isnan(flows)).sum(axis=0).min()) < _AMPLE_YEARS:
            notes.append(
                f"some {self.step}s were fitted on only {years} years; droughts worse than the "
                "model's are to be expected"
            )
        if fit.rejection:
            notes.append(
                f"the distribution is {fit.distribution} and not multiplicative, since "
                f"{fit.rejection}" + "; so sddp proves no bound" * (not fit.process.is_affine)
            )
        return InflowModel(
            process=fit.process,
            volume=record.volume,
            start=self.start,
            typical=np.nanmedian(flows, axis=0),
            fitted_on=", ".join(
                [*(file.name for file in (self.file, *self.more_files)), record.span]
            ),
            notes=(*notes, *fit.likeness.notes(record.sites)),
            spread=fit_spread(record, record.sites, self.start),
            flows=flows,
        )

    def outcomes(self) -> Outcomes:
        """For each season, the inflows of every year that has them at all sites."""
        record = self.fitted_record()
        seasons = [
            rows[~np.isnan(rows).any(axis=1)] for rows in record.by_year(self.start).swapaxes(0, 1)
        ]
        if min(map(len, seasons)) < 2:
            raise InputError(
                f"{self.file}: some {self.step} is known at every site in fewer than two years"
            )
        return Outcomes.of(record.sites, seasons, [np.ones(len(rows)) for rows in seasons])

    def spread(self, problem: Problem) -> Spread | None:
        """Within the stages of the years that the model may see, where it matters."""
        sites = uneven_sites(problem)
        return fit_spread(self.fitted_record(), sites, self.start) if sites else None

    def fitted_replays(self, problem: Problem) -> list[Replay]:
        """The whole years that the model may see, in runs that the problem can go through."""
        record, year, found = self.fitted_record(), STAGES_A_YEAR[self.step], []
        whole = ~np.isnan(record.by_year(self.start)).any(axis=(1, 2))
        name = (record.first - self.start + 1) // year + (self.start > 1)
        for first, end in (name + runs_of(np.asarray(whole))).tolist():
            span = end - first if problem.repeating else math.ceil(problem.stages / year)
            firsts = range(first, end - span + 1, span)
            found += [self.replay(problem, (own, own + span - 1)) for own in firsts]
        return found

    def known(self, problem: Problem, year: int) -> Outcomes:
        """The recorded inflows as the one outcome of each stage, with stage 1 in this `year`."""
        first, calendar = STAGES_A_YEAR[self.step] * year + self.start - 1, problem.calendar
        chosen = self.record.between(first, first + problem.stages)
        if gaps := chosen.gaps():
            cause = f"the record of {self.record.span} must cover {chosen.span}, but {gaps[0]}"
            raise InputError(f"{self.file}: {cause}")
        values = (chosen if calendar.start_year else chosen.in_common_years()).in_stages_of(
            calendar
        )
        return Outcomes.of(chosen.sites, [*values[:, None]], [np.ones(1)] * problem.stages)

    def replay(self, problem: Problem, years: tuple[int, int] | None = None) -> Replay:
        """Some years, by default the `replay_years`. A finite horizon must end within the last."""
        key, years = "the years" if years else "replay_years", years or self.replay_years
        assert years
        first, end = self._stages(key, years)
        if not problem.repeating:
            needed = math.ceil(problem.stages / STAGES_A_YEAR[self.step])
            if years[1] - years[0] + 1 != needed:
                raise InputError(
                    f"{self.file}: the problem ends after {problem.stages} {self.step}s, so {key} "
                    f"must be such as {years[0]}-{years[0] + needed - 1}"
                )
            end = first + problem.stages
        chosen = self.record.between(first, end)
        if gaps := chosen.gaps():
            raise InputError(f"{self.file}: {key} ({chosen.span}) must have no gap, but {gaps[0]}")
        fitted = np.isfinite(self.fitted_record().between(first, end).values).sum(axis=1) > 0
        lags = lags_before(self.record, first, problem.inflows, self.start)
        return chosen.replayed(problem.calendar, lags, fitted)

    def wetness(self, process: Process) -> str:
        """That at the record's end, in words. Empty without a slow state."""
        if not process.slow:
            return ""
        shares = self.wetness_before(process, self.record.end)
        each = (f"{share:.0%} at {owner}" for owner, share in shares.items())
        return f"{listed(each, 12)}, after {self.record.labels[-1]}"

    def wetness_before(self, process: Process, stage: int) -> dict[str, float]:
        """By owner, when this stage of the record begins."""
        assert process.slow
        # A process on real dates is written out for several years.
        slow = replace(process.slow, usual=process.slow.usual[: STAGES_A_YEAR[self.step]])
        past = self.record.in_common_years().between(self.record.first, stage + 1)
        season = (stage - self.start + 1) % len(slow.usual)
        shares = slow.along(past.by_year(self.start))[-1, season] / slow.usual[season]
        return dict(zip(slow.owners(process.sites), shares.tolist(), strict=True))

    def with_replay_fitted(self) -> "RecordSource":
        """For a question that no replay tests. `fit_years` still hold."""
        return self if self.fit_years or not self.replay_years else replace(self, replay_years=None)

    def held_out(self) -> Record | None:
        """The `replay_years` that are not fitted, with a gap for those that are."""
        if not self.replay_years:
            return None
        first, end = self._stages("replay_years", self.replay_years)
        part = self.record.in_common_years().between(first, end)
        is_unseen = np.isnan(self.fitted_record().between(first, end).values)
        values = np.where(is_unseen, part.values, np.nan)
        return None if np.isnan(values).all() else replace(part, values=values)

    def contradiction(self) -> str:
        """Of the fitted model by the held-out years, in a sentence. Empty if there is none."""
        unseen = self.held_out()
        return contradiction(self.chosen.process, unseen, self.start) if unseen else ""

    def _stages(self, key: str, years: tuple[int, int]) -> tuple[int, int]:
        """The first stage of these years, and the one after their last."""
        year = STAGES_A_YEAR[self.step]
        first, end = (
            year * (name - (self.start > 1)) + self.start - 1 for name in (years[0], years[1] + 1)
        )
        if first >= end:
            raise InputError(f"{self.file}: {key} must give the earlier year first")
        if first <= self.record.first - year or end >= self.record.end + year:
            raise InputError(
                f"{self.file}: {key} {years[0]} to {years[1]} reach beyond the record, which runs "
                f"from {self.record.span}"
            )
        return first, end
