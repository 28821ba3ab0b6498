"""Reading an inflow record as an agency publishes it or a person saves it.

The steps are: cells (`sheets`), the date of each row (`timeline`), named series (`table`), their
numbers (`columns`) and months (`monthly`).
"""

import math
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from reservoir_sdp.errors import InputError
from reservoir_sdp.model.units import Unit, parse_unit
from reservoir_sdp.records.columns import resolve
from reservoir_sdp.records.monthly import has_daily_rows, monthly_values
from reservoir_sdp.records.options import ReadOptions, option
from reservoir_sdp.records.record import Record, month_index
from reservoir_sdp.records.table import UNNAMED, Series, read_table
from reservoir_sdp.records.workbooks import MAX_CELLS

Terms = list[tuple[float, int]]  # signs, and positions among the series


def read_record(
    path: str | Path,
    sites: Mapping[str, str] | None = None,
    units: str | None = None,
    volume: str | None = None,
    options: ReadOptions | None = None,
) -> Record:
    """The monthly record of `sites`, each a column or a sum or difference of columns.

    Without `units`, the unit of the file's numbers, daily rows become monthly means. With it all
    rows become monthly volumes, in the unit `volume`.
    """
    options = options or ReadOptions()
    unit = parse_unit(units, "volume", "flow") if units else None
    table = read_table(Path(path), options)
    notes, columns = list(table.notes), [series.column for series in table.series]
    source = columns[0].sheet.source
    if not sites:
        chosen = _all_sites(table.series, unit, notes)
    elif [column.name for column in columns] == [UNNAMED] and _is_one_name(sites):
        chosen = {site: [(1.0, 0)] for site in sites}
    else:
        chosen = {site: resolve(expression, columns) for site, expression in sites.items()}

    used = {at: table.series[at] for terms in chosen.values() for _, at in terms}
    stamps = {stamp for series in used.values() for stamp in series.stamps}
    dated = [month_index(stamp.year, stamp.month) for stamp in stamps]
    if not dated:
        raise InputError(f"{source}: none of the dates exists")
    months = range(min(dated), max(dated) + 1)
    if len(months) * len(used) > MAX_CELLS:
        raise InputError(f"{source}: more than the limit of {MAX_CELLS:,} monthly values")
    target = _target_volume(unit, volume) if unit else None
    scaled = unit._replace(size=unit.size / target.size) if unit and target else None
    monthly = {}
    for at, series in used.items():
        if unit and not _is_in(series, unit):
            raise _wrong_unit(series, unit)
        values = series.column.values(options, columns, notes)
        if "none" not in map(str.casefold, options.missing):
            values = series.column.without_codes(values, notes)
        monthly[at] = monthly_values(series, values, months, scaled, notes)
    if unit and table.title_units and not all(series.column.unit for series in used.values()):
        notes += _title_note(table.title_units, unit)

    by_site = np.column_stack(
        [sum(sign * monthly[at] for sign, at in terms) for terms in chosen.values()]
    )
    volume = target.name if target else ""
    return Record(source, tuple(chosen), months.start, by_site, volume, tuple(notes))


def _is_one_name(sites: Mapping[str, str]) -> bool:
    """Whether just one site is wanted, and not as a sum or difference."""
    (site, expression), *others = sites.items()
    return not others and (expression == site or not re.search("[-+−–]", expression))


def _title_note(stated: list[Unit], unit: Unit) -> list[str]:
    """A title may speak of something other than the values, so it refuses nothing."""
    if any(math.isclose(one.cubic_metres(1), unit.cubic_metres(1)) for one in stated):
        return []
    return [f"a title mentions {stated[0].name}, but the values were read in {unit.name}, as asked"]


def _all_sites(series: list[Series], unit: Unit | None, notes: list[str]) -> dict[str, Terms]:
    """Every column that may be in `unit`. Names that repeat are numbered."""
    chosen: dict[str, Terms] = {}
    seen: Counter[str] = Counter()
    for at, entry in enumerate(series):
        name, stated = entry.column.name, entry.column.unit
        seen[name] += 1
        if unit and stated and not _is_in(entry, unit):
            notes.append(f"the column '{name}' is in {stated.name} and was left out")
        else:
            chosen[name if seen[name] == 1 else f"{name} ({seen[name]})"] = [(1.0, at)]
    if unit and not chosen:
        raise _wrong_unit(series[0], unit)
    return chosen


def _is_in(series: Series, unit: Unit) -> bool:
    """Whether the file agrees with `unit`, or is silent."""
    stated = series.column.unit
    if stated is None:
        return True
    if stated.kind != unit.kind and not (
        stated.kind in ("volume", "flow") and has_daily_rows(series)
    ):
        return False
    if stated.per_month != unit.per_month and has_daily_rows(series):
        return False
    # In daily rows, a volume and that volume a day are the same.
    return math.isclose(stated.cubic_metres(1), unit.cubic_metres(1))


def _wrong_unit(series: Series, unit: Unit) -> InputError:
    column = series.column
    stated, asked = (one and one.name + "/month" * one.per_month for one in (column.unit, unit))
    return InputError(
        f"{column.sheet.source}: the file gives '{column.name}' in {stated}, not in {asked}; "
        f"{option('units', 'UNIT')} is the unit of the file, and --to that of the result"
    )


def _target_volume(unit: Unit, wanted: str | None) -> Unit:
    """By default, the volume that goes with a rate is acre-feet in American units, else hm³."""
    if wanted:
        return parse_unit(wanted, "volume")
    if unit.kind == "volume":
        return unit
    american = any(word in unit.name for word in ("cfs", "mgd", "gal", "ft", "feet", "af"))
    return parse_unit("acre-feet" if american else "hm³")
