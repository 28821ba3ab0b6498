"""What really happened: the record that `observed` names."""

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.files.study.problem_schema import ProblemSettings
from reservoir_sdp.files.study.schema import Observed
from reservoir_sdp.files.study.study import Study
from reservoir_sdp.model.components.pool import Pool
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.quantities.amounts import Amount
from reservoir_sdp.quantities.dated_stages import stage_label
from reservoir_sdp.quantities.faults import SettingError, suggestion, within
from reservoir_sdp.quantities.reading import ReadOptions
from reservoir_sdp.quantities.units import parse_unit


def check_observed(given: Observed, settings: ProblemSettings, problem: Problem) -> None:
    if not settings.inflows.replay_years:
        raise InputError("this is set beside the replay, so the inflows need replay_years")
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
        if missing := [name for name in needed if name not in named]:
            raise SettingError(f"a value is missing; give the column of {missing[0]}", key)
    if problem.model.buses:
        raise InputError("a study with buses cannot be scored from recorded water alone")
    with within("storage_units"):
        parse_unit(given.storage_units or "m3", "volume", "length")
    with within("flow_units"):
        parse_unit(given.flow_units or "m3", "volume", "flow")


def read_observed(study: Study, first: str, count: int) -> tuple[Floats, dict[str, Floats]]:
    """Over `count` stages from the one labelled `first`: the storages [count + 1, reservoirs]
    from its start on, and the volumes of the releases and the other flows by key and name."""
    from reservoir_sdp.files.records.reader import read_record

    given, source = study.settings.observed, study.record
    assert given and source
    start = source.record.first + source.record.labels.index(first)
    file = study.path(given.record) if given.record else source.file
    options = given.reading()
    if not given.record and options == ReadOptions():
        options = source.options
    flows: dict[str, Floats] = {}
    for key in ("releases", "flows"):
        if columns := getattr(given, key):
            with study.blaming("observed", key):
                unit = given.flow_units or source.units
                record = read_record(file, columns, unit, source.volume, options, source.step)
                record = record.between(start, start + count)
                if gaps := record.gaps():
                    raise InputError(f"{file}: the replay's years must have no gap, but {gaps[0]}")
                if record.values.min() < 0:
                    at = np.argwhere(record.values < 0)[0]
                    cause = f"{record.sites[at[1]]} is negative in {record.labels[at[0]]}"
                    raise InputError(f"{file}: {cause}")
            flows |= {f"{key} {n}": own for n, own in zip(columns, record.values.T, strict=True)}
    with study.blaming("observed", "storages"):
        from reservoir_sdp.files.records.column_units import Expected
        from reservoir_sdp.files.records.storages import read_storages

        stages = range(start - 1, start + count)
        stated = parse_unit(given.storage_units) if given.storage_units else None
        usual = study.measures.volume_unit
        expected = Expected(("volume", "length"), stated, usual, "storage_units: %s")
        found = read_storages(file, given.storages, expected, options, source.step, stages)
        labels = [stage_label(stage, source.step) for stage in stages]
        storages = [
            _storages(
                study.read.pools[node.name],
                found[node.name],
                labels,
                node.initial_storage,
                node.name,
            )
            for node in study.outline.reservoirs
        ]
    return np.column_stack(storages), flows


def _storages(pool: Pool, read: tuple, labels: list[str], initial: float, name: str) -> Floats:
    """In the study's unit. Where the record begins with the replay, it starts at `initial`."""
    (values, unit), storages = read, [initial]
    for at, (label, value) in enumerate(zip(labels, values.tolist(), strict=True)):
        if np.isnan(value) and at:
            raise InputError(f"{name} has no reading for the end of {label}")
        if not np.isnan(value):
            storages[at:] = [pool.storage(Amount(value, unit.name))]
    assert pool.full
    if not 0.01 * pool.full < max(storages[1:]) < 2 * pool.full:
        raise InputError(
            f"{name} holds up to {max(storages[1:]):.6g}, and its capacity is {pool.full:.6g}; "
            "give the record's unit, as in `storage_units: acre-feet`"
        )
    return np.array(storages)
