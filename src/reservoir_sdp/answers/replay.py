"""A policy through years of the record, or through a user's own inflows."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from pandas import DataFrame

from reservoir_sdp.answers.arguments import (
    ByName,
    Reading,
    Tables,
    by_name,
    read_options,
    several,
    table_file,
)
from reservoir_sdp.answers.named_policy import AnyPolicy, NamedPolicy, named_policy
from reservoir_sdp.answers.result import BaseResult
from reservoir_sdp.answers.situation import read_storage
from reservoir_sdp.answers.spelling import argument, respelled, spelled
from reservoir_sdp.errors import InputError
from reservoir_sdp.evaluate.columns import Columns
from reservoir_sdp.evaluate.trajectories.replay import fitted_spans, named, replayed
from reservoir_sdp.files.records.sequences import read_sequences
from reservoir_sdp.files.study.study import Study
from reservoir_sdp.inflows.replay import Replay
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.quantities.amounts import parse_amount
from reservoir_sdp.report.quantities import listed
from reservoir_sdp.report.replay import replay_text

Years = int | str | tuple[int, int]


@dataclass(frozen=True, eq=False, repr=False)
class Replays(BaseResult):
    """The result of `replay`."""

    policy: str
    problem: Problem
    sequences: list[dict[str, Any]]  # the totals of each
    ledger: Columns
    daily: Columns

    @property
    def totals(self) -> DataFrame:
        """A row for each sequence."""
        return DataFrame(self.sequences).set_index("sequence")

    @property
    def days(self) -> DataFrame:
        """The morning's storage, the outflow and the spill of each day and place."""
        return DataFrame(self.daily)

    def to_frame(self) -> DataFrame:
        """The water balance of each sequence, stage and place."""
        return DataFrame(self.ledger)

    def to_dict(self) -> dict[str, Any]:
        units = {key: getattr(self.problem.labels, key) or None for key in ("volume", "money")}
        data = {"policy": self.policy, "units": units, "sequences": self.sequences}
        return data | {"warnings": [*self.warnings]}

    def __str__(self) -> str:
        return replay_text(self.problem, self.policy, self.sequences)

    def _summary(self) -> str:
        return f"of {self.policy} through {listed([row['sequence'] for row in self.sequences])}"


def replay(
    policy: AnyPolicy,
    *,
    sequences: Tables = None,
    units: str | None = None,
    reading: Reading = None,
    years: Years | list[Years] | None = None,
    storage: ByName = None,
    problem: Problem | None = None,
    study: Study | None = None,
) -> Replays:
    """Follow a policy through dated inflows. Each stage lasts as long as it really did.

    Parameters
    ----------
    policy
        A policy, the name of a baseline, or any rule with a method `decide`.
    sequences
        A DataFrame or a file with a row for each day, week or month and a column for each site, or
        a list of them. The rest of a heading names its sequence, as in "Lake dry" and "Lake wet".
    units
        Their unit. The default is that of the headings, or else that of the system's inflows.
    reading
        Any options of a record, such as ``{"sheet": "Flows"}``.
    years
        Years of the record of `study`, as 1990, "1990-1999" or (1990, 1999), or a list of those.
        With a finite horizon, each year begins its own replay.
    storage
        The storages at the start, by reservoir. The default is the initial ones.
    problem
        That of a baseline or a rule. A policy carries its own.
    study
        The study that the policy was solved for, which only `years` needs.

    Returns
    -------
    Replays
        `totals` has a row for each sequence, with its cost, shortage, energy and storages.
        `to_frame()` has the water balance, with a row for each sequence, stage and place. Daily
        inflows are followed day by day, and `days` then has a row for each day and place.

    Examples
    --------
    >>> months = pd.date_range("2001-01-01", periods=12, freq="MS")
    >>> flows = pd.DataFrame({"Lake dry": 2.0, "Lake wet": 12.0}, index=months)
    >>> past = rs.replay(policy, sequences=flows, units="hm3", storage={"Lake": "50%"})
    >>> (past.totals["shortage"] > 20).to_dict()
    {'dry': True, 'wet': False}
    >>> len(past.to_frame())
    24
    """
    if not (several(years) or several(sequences)):
        raise InputError(
            f"give {spelled('years', value='FIRST-LAST')} of the study's record, or "
            + spelled("sequences", value="FILE")
        )
    own = named_policy(policy, problem, study)
    with argument("years"):
        replays = _years(own, years) if several(years) and years is not None else {}
    options, notes = read_options(reading), list[str]()
    if tables := several(sequences):
        with argument("sequences"):
            files = [*map(table_file, tables)]
            read, notes = read_sequences(files, units, options, own.problem)
        for name, sequence in read.items():
            for number, (table, file) in enumerate(zip(tables, files, strict=True), 1):
                if hasattr(table, "to_csv"):  # its copy is named by a hash
                    name = name.replace(
                        file.stem, f"sequence {number}" if tables[1:] else "sequence"
                    )
            replays[name] = sequence
    problem, rows, tables_of = _starting_from(own.problem, storage), list[dict[str, Any]](), []
    for name, sequence in replays.items():
        totals, ledger, days = replayed(problem, own.policy, sequence)
        months, fitted = sequence.months, fitted_spans(sequence.months, sequence.fitted)
        rows.append({"sequence": name, "first": months[0], "last": months[-1], "fitted": fitted})
        rows[-1] |= {key: None if np.isnan(one) else one.item() for key, (one,) in totals.items()}
        tables_of.append((named(name, ledger), named(name, days)))
    ledger, days = (
        {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
        for parts in zip(*tables_of, strict=True)
    )
    return Replays(own.name, problem, rows, ledger, days, warnings=[*map(respelled, notes)])


def _years(own: NamedPolicy, years: Years | list[Years]) -> dict[str, Replay]:
    problem, record = own.problem, own.study.record if own.study else None
    if not record:
        raise InputError(
            "they need the study that names a record, and not only its policy; or give the "
            f"inflows as {spelled('sequences')}"
        )
    spans = [*map(_span, years if isinstance(years, list) else [years])]
    length = -(-problem.stages // (problem.calendar.stages_a_year or 1))
    if not problem.repeating:  # each year begins a horizon of its own
        firsts = (year for a, b in spans for year in range(a, max(b - length + 1, a) + 1))
        spans = [(year, year + length - 1) for year in firsts]
    return {f"{a}-{b}" if a != b else str(a): record.replay(problem, (a, b)) for a, b in spans}


def _span(years: Years) -> tuple[int, int]:
    text = "-".join(map(str, several(years)))
    if not (found := re.fullmatch(r"(\d{4})(?:[-:](\d{4}))?", text)):
        raise InputError(f"{years!r} is not a span of years, such as 1906-1990")
    return int(found[1]), int(found[2] or found[1])


def _starting_from(problem: Problem, storage: ByName) -> Problem:
    lakes = {lake.name: lake for lake in problem.reservoirs}
    for name, text in by_name("storage", storage, [*lakes]).items():
        with argument("storage", name):
            volume = read_storage(problem, lakes[name], parse_amount(text))
        lakes[name] = lakes[name].replace(initial_storage=volume)
    return problem.with_components(lakes.values())
