"""Inflows to replay: some years of a record, or the sequences in a user's files."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError, listed
from reservoir_sdp.files.records.options import option
from reservoir_sdp.files.records.reader import read_inflows
from reservoir_sdp.files.records.stated_units import split_unit
from reservoir_sdp.files.records.table import read_table
from reservoir_sdp.inflows.process import Process
from reservoir_sdp.inflows.record import Record
from reservoir_sdp.inflows.replay import Replay
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.quantities.dated_stages import STAGES_A_YEAR
from reservoir_sdp.quantities.reading import ReadOptions

MAX_SEQUENCES = 1000


def lags_before(record: Record, stage: int, process: Process, start: int) -> Floats:
    """Years begin in the month or week `start`. What the record lacks is as the process begins."""
    record = record.in_common_years()
    latest = record.between(stage - process.order, stage).values[::-1].ravel()
    latest = np.where(np.isnan(latest), process.initial_lags[: len(latest)], latest)
    if not process.slow:
        return latest
    if stage <= record.first:
        return np.append(latest, process.initial_lags[len(latest) :])
    means = process.slow.along(record.between(record.first, stage + 1).by_year(start))
    return np.append(latest, means[-1, (stage - start + 1) % process.period])


def read_sequences(
    files: Sequence[Path], units: str | None, options: ReadOptions, problem: Problem
) -> tuple[dict[str, Replay], list[str]]:
    """By name, and what was assumed or left out. A bare number is an inflow as in the study."""
    calendar, labels = problem.calendar, problem.labels
    if not (calendar.stages_a_year and labels.volume):
        raise InputError(
            "sequences have dates and units, so the study needs units.volume, and start_month or "
            "start_week"
        )
    sequences: dict[str, Replay] = {}
    notes: list[str] = []
    for file in files:
        columns = read_table(file, options, problem.inflows.sites, only=False)
        record = read_inflows(columns, units, labels, calendar.step)
        notes += [f"{file.name}: {note}" for note in record.notes]
        for rest, own in _split(record, problem.inflows.sites, notes):
            name = f"{file.stem} {rest}".strip() if files[1:] or not rest else rest
            if name in sequences:
                raise InputError(f"{file}: another sequence is called '{name}' too")
            if len(sequences) == MAX_SEQUENCES:
                raise InputError(f"{file}: more than the limit of {MAX_SEQUENCES:,} sequences")
            sequences[name] = _from_stage_1(own, name, problem, notes)
    return sequences, notes


def _split(
    record: Record, sites: tuple[str, ...], notes: list[str]
) -> Iterator[tuple[str, Record]]:
    """What a heading says besides its site names its sequence. A lone site need not be named."""
    columns: dict[str, dict[str, int]] = {}
    found = [site_in(heading, sites) for heading in record.sites]
    if len(sites) == 1 and not any(found):
        found = [(sites[0], heading * (len(found) > 1)) for heading in record.sites]
    for at, entry in enumerate(found):
        if entry and columns.setdefault(entry[1], {}).setdefault(entry[0], at) != at:
            raise InputError(f"{record.source}: '{record.sites[at]}' gives '{entry[0]}' again")
    unused = [f"'{name}'" for name, entry in zip(record.sites, found, strict=True) if not entry]
    if unused:
        notes.append(f"{record.source}: {listed(unused, 6)} left out, as no site is named")
    for rest, own in columns.items() or [("", {})]:
        if lacking := [f"'{site}'" for site in sites if site not in own]:
            whose = f"the sequence '{rest}'" if rest else "it"
            raise InputError(
                f"{record.source}: {whose} has no column for {listed(lacking, 6)}; the headings "
                f"are {listed(record.sites, 8)}. Head each column with its site, or give "
                + option(names="Date,SITE,…", site_column="COLUMN")
            )
        yield rest, record.with_sites(sites, [own[site] for site in sites])


def site_in(heading: str, sites: tuple[str, ...]) -> tuple[str, str] | None:
    """The site, and the rest of the heading without a unit."""
    for site in sorted(sites, key=len, reverse=True):
        word = rf"(?i)(?<![^\W_]){re.escape(site)}(?![^\W_])"
        parts = re.split(word, split_unit(heading).name, maxsplit=1)
        if parts[1:]:
            return site, " ".join(" ".join(parts).split()).strip("_-:,/ ")
    return None


def _from_stage_1(record: Record, name: str, problem: Problem, notes: list[str]) -> Replay:
    calendar, place = problem.calendar, f"{record.source}: the sequence '{name}'"
    known = record.first + np.flatnonzero(~np.isnan(record.values).all(axis=1))
    year = STAGES_A_YEAR[record.step]
    first = int(known[0] + (calendar.in_year(1) - known[0]) % year) if len(known) else 0
    count, needed = known.max(initial=0) + 1 - first, 1 if problem.repeating else problem.stages
    if count < needed or not len(known):
        raise InputError(
            f"{place} is too short: it needs {needed} {record.step}{'s' * (needed > 1)} from "
            f"{calendar.name(1)} on, where the study begins"
        )
    used = record.between(first, first + int(count if problem.repeating else needed))
    if gaps := used.gaps():
        raise InputError(f"{place} must have no gap, but {gaps[0]}")
    if len(used.values) < len(known):
        notes.append(f"{place} is replayed from {used.span}, to suit the study's stages")
    before = record.between(int(known[0]), record.end)
    lags = lags_before(before, first, problem.inflows, calendar.in_year(1) + 1)
    return used.replayed(calendar, lags, np.zeros(len(used.values), dtype=bool))
