"""Reading an inflow record as an agency publishes it or a person saves it.

The steps are: cells (`sheets`), the date of each row (`timeline`), named series (`table`), their
numbers (`columns`) and months or weeks (`stages`).
"""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from reservoir_sdp.errors import InputError
from reservoir_sdp.model.dated_stages import Step
from reservoir_sdp.model.units import Unit, parse_unit
from reservoir_sdp.records.columns import Series, resolve
from reservoir_sdp.records.headings import unit_in
from reservoir_sdp.records.options import ReadOptions, option
from reservoir_sdp.records.record import Record
from reservoir_sdp.records.splices import check_splices
from reservoir_sdp.records.stages import stage_values
from reservoir_sdp.records.table import UNNAMED, read_table
from reservoir_sdp.records.workbooks import MAX_CELLS

Terms = list[tuple[float, int]]  # signs, and positions among the series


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
    every = tables[0] if len(paths) == 1 else _named_by_file(paths, tables)
    source = ", ".join(table[0].sheet.source for table in tables)
    if not sites:
        chosen = _all_sites(every, unit)
    elif [series.name for series in every] == [UNNAMED] and _is_one_name(sites):
        chosen = {site: [(1.0, 0)] for site in sites}
    else:
        chosen = {site: resolve(expression, every, source) for site, expression in sites.items()}

    american = unit and re.search("cfs|mgd|gal|ft|feet|af", unit.name)
    target = unit and parse_unit(volume or ("acre-feet" if american else "hm³"), "volume")
    target = unit if unit and unit.kind == "volume" and not volume else target
    used = dict.fromkeys(at for terms in chosen.values() for _, at in terms)
    staged = {at: _staged(every[at], every, step, unit, target) for at in used}
    stages = range(
        min(s.index[0] for s in staged.values()), max(s.index[-1] for s in staged.values()) + 1
    )
    if len(stages) * len(used) > MAX_CELLS:
        raise InputError(f"{source}: more than the limit of {MAX_CELLS:,} {step}ly values")
    sums = [sum(sign * staged[at].reindex(stages) for sign, at in t) for t in chosen.values()]
    notes = [
        (t[0].sheet.source + ": ") * (len(paths) > 1) + n for t in tables for n in t[0].sheet.notes
    ]
    values, volume = np.column_stack(sums), target.name if target else ""
    return Record(source, (*chosen,), stages.start, values, volume, (*dict.fromkeys(notes),), step)


def _named_by_file(paths: list[Path], tables: list[list[Series]]) -> list[Series]:
    """A file's name tells apart the series that have the same heading, or none."""
    files = Counter(name for table in tables for name in {series.name for series in table})
    named = []
    for path, table in zip(paths, tables, strict=True):
        for series in table:
            full = f"{path.stem} {series.name}"
            short = path.stem if len(table) == 1 else full
            name = short if files[series.name] > 1 or series.name == UNNAMED else series.name
            named.append(
                replace(series, name=name, labels=(*series.labels, series.name, full, short))
            )
    return named


def _is_one_name(sites: Mapping[str, str]) -> bool:
    """Whether just one site is wanted, and not as a sum or difference."""
    (site, expression), *others = sites.items()
    return not others and (expression == site or not re.search("[-+−–]", expression))


def _all_sites(every: list[Series], unit: Unit | None) -> dict[str, Terms]:
    """Every column that may be in `unit`, or else the first. Names that repeat are numbered."""
    chosen: dict[str, Terms] = {}
    seen: Counter[str] = Counter()
    for at, series in enumerate(every):
        name = series.name
        seen[name] += 1
        if unit and series.unit and not _is_in(series, series.unit, unit):
            series.sheet.notes.append(
                f"the column '{name}' is in {series.unit.name} and was left out"
            )
        else:
            chosen[name if seen[name] == 1 else f"{name} ({seen[name]})"] = [(1.0, at)]
    return chosen or {every[0].name: [(1.0, 0)]}


def _staged(
    series: Series, every: list[Series], step: Step, unit: Unit | None, target: Unit | None
) -> pd.Series:
    """The months or weeks of a series that is wanted. Only now does a fault of its own count."""
    sheet = series.sheet
    if series.fault:
        raise series.fault
    if unit and series.unit and not _is_in(series, series.unit, unit):
        stated, asked = (one.name + "/month" * one.per_month for one in (series.unit, unit))
        cause = (
            f"the file gives '{series.name}' in {stated}, not in {asked}; {option(units='UNIT')}"
        )
        raise sheet.error(None, f"{cause} is the unit of the file, and --to that of the result")
    if unit and not series.unit:
        # A title may speak of something other than the values, so it refuses nothing.
        found = list(filter(None, map(unit_in, [*series.labels, *series.around.values()][:300])))
        if found and not any(_is_in(series, one, unit) for one in found):
            note = f"a title mentions {found[0].name}, but the values were read in {unit.name}"
            sheet.notes.append(f"{note}, as asked")
    values = series.without_codes(series.values([one for one in every if one.sheet is sheet]))
    scaled = unit._replace(size=unit.size / target.size) if unit and target else None
    staged = stage_values(series, values, step, scaled)
    check_splices(series, values)
    return staged


def _is_in(series: Series, stated: Unit, unit: Unit) -> bool:
    """In daily rows, a volume and that volume a day are the same."""
    alike = stated.kind == unit.kind or (stated.kind in ("volume", "flow") and series.step == "day")
    if stated.per_month != unit.per_month and series.step != "month":
        return False
    return alike and math.isclose(stated.cubic_metres(1), unit.cubic_metres(1))
