"""Reading an inflow record as an agency publishes it or a person saves it.

The steps are: cells (`sheets`), the date of each row (`timeline`), named series (`table`), their
numbers (`columns`) and months or weeks (`stages`).
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.files.records.column_units import FLOWS, Expected, is_in, shared_unit, unit_of
from reservoir_sdp.files.records.columns import SIGN, Series, Terms, finder, resolve
from reservoir_sdp.files.records.files import read_bytes
from reservoir_sdp.files.records.splices import check_splices
from reservoir_sdp.files.records.stages import by_date, by_stage
from reservoir_sdp.files.records.table import UNNAMED, read_table
from reservoir_sdp.files.records.workbooks import MAX_CELLS
from reservoir_sdp.inflows.record import Days, Record
from reservoir_sdp.quantities.dated_stages import Step, opening_day
from reservoir_sdp.quantities.measures import Labels
from reservoir_sdp.quantities.reading import ReadOptions
from reservoir_sdp.quantities.units import Unit, parse_unit


def read_record(
    path: str | Path | Sequence[str | Path],
    sites: Mapping[str, str] | None = None,
    units: str | None = None,
    volume: str | None = None,
    options: ReadOptions | None = None,
    step: Step = "month",
) -> Record:
    """The record of `sites`, each a column or a sum or difference of columns, in one or more files.

    Without `units`, the unit of the files' numbers, each month or week holds its mean. With it
    each holds its volume, in the unit `volume`.
    """
    paths = [Path(path)] if isinstance(path, str | Path) else list(map(Path, path))
    unit = parse_unit(units, *FLOWS) if units else None
    every = _all_series(paths, options or ReadOptions(), [*(sites or {}).values()])
    plain = [site for site, name in (sites or {}).items() if name == site or not SIGN.search(name)]
    if not sites:
        chosen = _all_sites(every, unit)
    elif [series.name for series in every] == [UNNAMED] and len(sites) == len(plain) == 1:
        chosen = {plain[0]: [(1.0, 0)]}
    else:
        chosen = {site: resolve(name, every, source_of(every)) for site, name in sites.items()}
    return _record(every, chosen, unit, volume, step)


def with_columns(
    names: Sequence[str], paths: Sequence[Path], options: ReadOptions
) -> tuple[list[str], list[str]]:
    """Those of the `names` that the record has a column for, and its other columns."""
    return _with_columns((*names,), (*paths,), options, (*map(read_bytes, paths),))


@lru_cache(maxsize=4)  # since every variant of a study asks
def _with_columns(
    names: tuple[str, ...], paths: tuple[Path, ...], options: ReadOptions, _: tuple[bytes, ...]
) -> tuple[list[str], list[str]]:
    every = _all_series([*paths], options, names)
    find = finder(every, source_of(every))
    found = {name: at for name in names if (at := find(name)) is not None}
    return [*found], [every[at].name for at in sorted({*range(len(every))} - {*found.values()})]


def _all_series(paths: list[Path], options: ReadOptions, wanted: Sequence[str]) -> list[Series]:
    tables = [read_table(path, options, wanted) for path in paths]
    return list(_named_by_file(paths, tables)) if len(paths) > 1 else tables[0]


def read_inflows(columns: list[Series], units: str | None, labels: Labels, step: Step) -> Record:
    """The volumes of these columns. A bare number is an inflow as in the study of `labels`."""
    usual = parse_unit(labels.flow or labels.volume, *FLOWS) if labels.volume else None
    unit = parse_unit(units, *FLOWS) if units else usual and shared_unit(columns, usual)
    return _record(columns, _all_sites(columns, unit), unit, labels.volume, step)


def _record(
    every: list[Series], chosen: dict[str, Terms], unit: Unit | None, volume: str | None, step: Step
) -> Record:
    source, target = source_of(every), _target_volume(unit, volume) if unit else None
    scaled = unit._replace(size=unit.size / target.size) if unit and target else None
    staged, dated = {}, dict[int, pd.Series]()
    for at in dict.fromkeys(at for terms in chosen.values() for _, at in terms):
        series = every[at]
        if unit and not series.fault:
            unit_of(series, Expected(FLOWS, unit))
        are_prices = bool(series.unit and series.unit.kind == "price")
        values = series.readings([one for one in every if one.sheet is series.sheet], are_prices)
        own = by_date(series, values, scaled)
        staged[at] = by_stage(series, own, step, scaled)
        dated |= {at: own} if series.step == "day" else {}
        check_splices(series, values)
    for terms in () if unit else chosen.values():
        _check_one_unit([every[at] for _, at in terms])
    ends = [stage for one in staged.values() for stage in one.index[[0, -1]].tolist()]
    if len(stages := range(min(ends), max(ends) + 1)) * len(staged) > MAX_CELLS:
        raise InputError(f"{source}: more than the limit of {MAX_CELLS:,} {step}ly values")
    values = np.column_stack([own.reindex(stages) for own in staged.values()])
    volume, sums = target.name if target else "", partial(_sums, chosen, [*staged])
    record = Record(source, tuple(chosen), stages.start, values, volume, notes_of(every), step)
    if dated:  # a term without days counts as even
        days = range(opening_day(stages.start, step), opening_day(stages.stop, step))
        read = pd.DataFrame(dated).reindex(index=days, columns=[*staged]).to_numpy()
        by_day = replace(record, days=Days(days.start, read)).daily()
        record = replace(record, days=Days(days.start, sums(by_day)))
    record = replace(record, values=sums(values))
    is_by_month = all(every[at].step == "month" for at in staged)
    if unit and not unit.per_month and (unit.kind == "flow" or not is_by_month):
        return replace(record, counts_days=True)
    return record


def _sums(chosen: dict[str, Terms], columns: list[int], values: Floats) -> Floats:
    """[rows, sites], from the `values` [rows, columns]."""
    sums = (sum(k * values[:, columns.index(at)] for k, at in own) for own in chosen.values())
    return np.column_stack([*sums])


def source_of(every: list[Series]) -> str:
    return ", ".join(dict.fromkeys(series.sheet.source for series in every))


def notes_of(every: list[Series]) -> tuple[str, ...]:
    """What was assumed or left out, with the name of the file if there are several."""
    sheets = {series.sheet.source: series.sheet.notes for series in every}
    named = (f"{source}: " * (len(sheets) > 1) + n for source in sheets for n in sheets[source])
    return tuple(dict.fromkeys(named))


def _check_one_unit(terms: list[Series]) -> None:
    stated = [(series.name, series.unit) for series in terms if series.unit]
    for series in terms if stated else ():
        if not is_in(series, stated[0][1]):
            cause = f"'{series.name}' and '{stated[0][0]}' are in different units, and have no sum"
            raise series.sheet.error(None, cause)


def _named_by_file(paths: list[Path], tables: list[list[Series]]) -> Iterator[Series]:
    """A file's name tells apart the series that have the same heading, or none."""
    files = Counter(name for table in tables for name in {series.name for series in table})
    for path, table in zip(paths, tables, strict=True):
        for series in table:
            names = (series.name, f"{path.stem} {series.name}", *[path.stem] * (len(table) == 1))
            name = names[-1 if files[series.name] > 1 or series.name == UNNAMED else 0]
            yield replace(series, name=name, labels=(*series.labels, *names))


def _all_sites(every: list[Series], unit: Unit | None) -> dict[str, Terms]:
    """Every column that may be in `unit`, or else the first. Names that repeat are numbered."""
    fitting = [series for series in every if not unit or is_in(series, unit)]
    kept = set(fitting or [series for series in every if series.stated.unknown] or every[:1])
    chosen: dict[str, Terms] = {}
    seen: Counter[str] = Counter()
    for at, series in enumerate(every):
        name, stated = series.name, series.unit
        seen[name] += 1
        if stated and series not in kept:
            series.sheet.notes.append(f"the column '{name}' is in {stated.label} and was left out")
        else:
            chosen[name if seen[name] == 1 else f"{name} ({seen[name]})"] = [(1.0, at)]
    return chosen


def _target_volume(unit: Unit, wanted: str | None) -> Unit:
    """By default, the volume that goes with a rate is acre-feet in American units, else hm³."""
    usual = "acre-feet" if re.search("cfs|mgd|gal|ft|feet|af", unit.name) else "hm³"
    return unit if unit.kind == "volume" and not wanted else parse_unit(wanted or usual, "volume")
