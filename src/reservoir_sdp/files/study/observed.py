"""What really happened: the record that `observed` names."""

from pathlib import Path

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.files.study.problem_schema import ProblemSettings
from reservoir_sdp.files.study.schema import Observed
from reservoir_sdp.files.study.study import Study
from reservoir_sdp.model.components.pool import Pool
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.quantities.amounts import Amount
from reservoir_sdp.quantities.dated_stages import opening_day, stage_label
from reservoir_sdp.quantities.faults import SettingError, suggestion, within
from reservoir_sdp.quantities.reading import ReadOptions
from reservoir_sdp.quantities.units import parse_unit


def check_observed(given: Observed, settings: ProblemSettings, problem: Problem) -> None:
    if given.releases and not settings.inflows.replay_years:
        raise InputError("this is set beside the replay, so the inflows need replay_years")
    if not settings.inflows.record:
        raise InputError("this is read beside the record of the inflows, and they have none")
    if given.flows and not given.releases:
        raise SettingError("a value is missing; the flows are scored with the releases", "releases")
    if len(settings.inflows.record or ()) != 1 and not given.record:
        raise SettingError("a value is missing; say which file has the storages", "record")
    lakes = [node.name for node in problem.reservoirs]
    arcs = [arc for arc in problem.stage_arcs if arc.kind in ("delivery", "link", "source")]
    for key, allowed, needed in (
        ("storages", lakes, lakes),
        ("releases", lakes, lakes),
        ("flows", [arc.name for arc in arcs], [a.name for a in arcs if a.kind != "delivery"]),
    ):
        for name in (named := getattr(given, key) or {}):
            if name not in allowed:
                raise SettingError(
                    f"the study has no {name}; {suggestion(name, allowed)}", key, name
                )
        if given.releases and (missing := [name for name in needed if name not in named]):
            raise SettingError(f"a value is missing; give the column of {missing[0]}", key)
    if given.releases and problem.model.buses:
        raise InputError("a study with buses cannot be scored from recorded water alone")
    with within("storage_units"):
        parse_unit(given.storage_units or "m3", "volume", "length")
    with within("flow_units"):
        parse_unit(given.flow_units or "m3", "volume", "flow")


def read_observed(
    study: Study, first: str, count: int, by_days: bool = False
) -> tuple[Floats, dict[str, Floats]]:
    """Over `count` stages from the one labelled `first`: the storages [rows + 1, reservoirs] from
    its start on, and the volumes of the releases and the other flows by key and name. A row is a
    stage, or with `by_days` a day if the releases have days."""
    from reservoir_sdp.files.records.reader import read_record

    given, source = study.settings.observed, study.record
    assert given and source
    start = source.record.first + source.record.labels.index(first)
    file, options = observed_file(study), _options(study)
    flows: dict[str, Floats] = {}
    for key in ("releases", "flows"):
        if columns := getattr(given, key):
            with study.blaming("observed", key):
                unit = given.flow_units or source.units
                record = read_record(file, columns, unit, source.volume, options, source.step)
                record = record.between(start, start + count)
                if gaps := record.gaps():
                    raise InputError(f"{file}: the replay's years must have no gap, but {gaps[0]}")
                by_days &= key == "flows" or record.days is not None
                values = record.daily() if by_days else record.values
                for row, column in np.argwhere(values < 0):
                    when = np.repeat(record.labels, record.day_counts if by_days else 1)[row]
                    raise InputError(f"{file}: {record.sites[column]} is negative in {when}")
            flows |= {f"{key} {n}": own for n, own in zip(columns, values.T, strict=True)}
    stages = range(start - 1, start + count)
    ends = np.array([opening_day(stage + 1, source.step) - 1 for stage in stages])
    days = np.arange(ends[0], ends[-1] + 1) if by_days else ends
    found = _read_storages(study, days.tolist())
    storages = np.column_stack([found[node.name] for node in study.outline.reservoirs])
    # Where the record begins with the replay, it starts at the initial storage.
    initial = [node.initial_storage for node in study.outline.reservoirs]
    storages[0] = np.where(np.isnan(storages[0]), initial, storages[0])
    for node, at in np.argwhere(np.isnan(storages[np.isin(days, ends)].T)):
        name, label = study.outline.reservoirs[node].name, stage_label(stages[at], source.step)
        with study.blaming("observed", "storages"):
            raise InputError(f"{name} has no reading for the end of {label}")
    for own in storages.T:
        own[:] = np.interp(days, days[~np.isnan(own)], own[~np.isnan(own)])
    return storages, flows


def observed_file(study: Study) -> Path:
    given, source = study.settings.observed, study.record
    assert given and source
    return study.path(given.record) if given.record else source.file


def read_end_storages(study: Study, stages: range) -> dict[str, Floats]:
    """By reservoir and in the study's unit, at the end of these real stages, or NaN."""
    assert study.record
    return _read_storages(study, [opening_day(at + 1, study.record.step) - 1 for at in stages])


def _read_storages(study: Study, days: list[int]) -> dict[str, Floats]:
    from reservoir_sdp.files.records.column_units import Expected
    from reservoir_sdp.files.records.storages import read_storages

    given = study.settings.observed
    assert given
    with study.blaming("observed", "storages"):
        stated = parse_unit(given.storage_units) if given.storage_units else None
        usual = study.measures.volume_unit
        expected = Expected(("volume", "length"), stated, usual, "storage_units: %s")
        file, options = observed_file(study), _options(study)
        found = read_storages(file, given.storages, expected, options, days)
        return {name: _storages(study.read.pools[name], own, name) for name, own in found.items()}


def _options(study: Study) -> ReadOptions:
    given, source = study.settings.observed, study.record
    assert given and source
    is_shared = not given.record and given.reading() == ReadOptions()
    return source.options if is_shared else given.reading()


def _storages(pool: Pool, read: tuple, name: str) -> Floats:
    (values, unit), storages = read, np.full(len(read[0]), np.nan)
    known = ~np.isnan(values)
    storages[known] = [pool.storage(Amount(value, unit.name)) for value in values[known].tolist()]
    assert pool.full
    if known.any() and not 0.01 * pool.full < (most := storages[known].max()) < 2 * pool.full:
        raise InputError(
            f"{name} holds up to {most:.6g}, and its capacity is {pool.full:.6g}; "
            "give the record's unit, as in `storage_units: acre-feet`"
        )
    return storages
