"""Reading an inflow record as an agency publishes it or a person saves it.

The steps are: cells (`sheets`), the date of each row (`timeline`), named series (`table`), their
numbers (`columns`) and months or weeks (`stages`).
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from reservoir_sdp.errors import InputError
from reservoir_sdp.model.dated_stages import Step
from reservoir_sdp.model.units import Unit, parse_unit
from reservoir_sdp.records.columns import SIGN, Series, Terms, resolve
from reservoir_sdp.records.headings import unit_in
from reservoir_sdp.records.options import ReadOptions
from reservoir_sdp.records.record import Record
from reservoir_sdp.records.splices import check_splices
from reservoir_sdp.records.stages import stage_values
from reservoir_sdp.records.table import UNNAMED, read_table
from reservoir_sdp.records.workbooks import MAX_CELLS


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
    unit = parse_unit(units, "volume", "flow") if units else None
    tables = [read_table(p, options or ReadOptions(), [*(sites or {}).values()]) for p in paths]
    sheets, several = [table[0].sheet for table in tables], len(paths) > 1
    every = list(_named_by_file(paths, tables)) if several else tables[0]
    source = ", ".join(sheet.source for sheet in sheets)
    plain = [site for site, name in (sites or {}).items() if name == site or not SIGN.search(name)]
    if not sites:
        chosen = _all_sites(every, unit)
    elif [series.name for series in every] == [UNNAMED] and len(sites) == len(plain) == 1:
        chosen = {plain[0]: [(1.0, 0)]}
    else:
        chosen = {site: resolve(expression, every, source) for site, expression in sites.items()}

    target = _target_volume(unit, volume) if unit else None
    scaled = unit._replace(size=unit.size / target.size) if unit and target else None
    staged = {}
    for at in dict.fromkeys(at for terms in chosen.values() for _, at in terms):
        series, sheet = every[at], every[at].sheet
        if series.fault:
            raise series.fault
        if unit:
            _check_unit(series, unit)
        values = series.without_codes(series.values([one for one in every if one.sheet is sheet]))
        staged[at] = stage_values(series, values, step, scaled)
        check_splices(series, values)
    ends = [stage for one in staged.values() for stage in one.index[[0, -1]].tolist()]
    if len(stages := range(min(ends), max(ends) + 1)) * len(staged) > MAX_CELLS:
        raise InputError(f"{source}: more than the limit of {MAX_CELLS:,} {step}ly values")
    sums = [sum(sign * staged[at].reindex(stages) for sign, at in t) for t in chosen.values()]
    notes = {f"{one.source}: " * several + note: None for one in sheets for note in one.notes}
    values, volume = np.column_stack(sums), target.name if target else ""
    return Record(source, tuple(chosen), stages.start, values, volume, tuple(notes), step)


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
    chosen: dict[str, Terms] = {}
    seen: Counter[str] = Counter()
    for at, series in enumerate(every):
        name, stated = series.name, series.unit
        seen[name] += 1
        if unit and stated and not _is_in(series, stated, unit):
            series.sheet.notes.append(f"the column '{name}' is in {stated.name} and was left out")
        else:
            chosen[name if seen[name] == 1 else f"{name} ({seen[name]})"] = [(1.0, at)]
    return chosen or {every[0].name: [(1.0, 0)]}


def _check_unit(series: Series, unit: Unit) -> None:
    """A title may speak of something other than the values, so it refuses nothing."""
    titles = map(unit_in, [*series.labels, *series.around.values()][:300])
    found = [series.unit] if series.unit else list(filter(None, titles))
    if found and not any(_is_in(series, stated, unit) for stated in found):
        stated, asked = (one.name + "/month" * one.per_month for one in (found[0], unit))
        if series.unit:
            cause = f"the file gives '{series.name}' in {stated}, not in {asked}; to convert it"
            raise series.sheet.error(None, cause, units=stated)
        series.sheet.notes.append(f"a title mentions {stated}, but the values were read in {asked}")


def _target_volume(unit: Unit, wanted: str | None) -> Unit:
    """By default, the volume that goes with a rate is acre-feet in American units, else hm³."""
    usual = "acre-feet" if re.search("cfs|mgd|gal|ft|feet|af", unit.name) else "hm³"
    return unit if unit.kind == "volume" and not wanted else parse_unit(wanted or usual, "volume")


def _is_in(series: Series, stated: Unit, unit: Unit) -> bool:
    """In daily rows, a volume and that volume a day are the same."""
    alike = stated.kind == unit.kind or (stated.kind in ("volume", "flow") and series.step == "day")
    alike &= stated.per_month == unit.per_month or series.step == "month"
    return alike and math.isclose(stated.cubic_metres(1), unit.cubic_metres(1))
