"""Cuts as a table whose headings say all that another model needs to end on them."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reservoir_sdp.arrays import Floats
from reservoir_sdp.atomic import atomic_path
from reservoir_sdp.errors import InputError
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.report.quantities import counted
from reservoir_sdp.report.spreadsheet import csv_bytes

_SHEET = 1_048_575, 16_384  # rows below the headings, and columns
_ENTRIES = {
    "storage": "storage of {}",
    "licence": "licence left to {}",
    "wetness": "running mean of the inflow of {}",
}


class Moment(NamedTuple):
    """The start or the end of a stage, with its cuts for each joint position of the prices."""

    stage: int
    is_end: bool
    planes: Sequence[Floats]


def cut_frame(
    problem: Problem,
    moments: Iterable[Moment],
    fixed: Mapping[int, float],
    energies: Mapping[int, float],
) -> pd.DataFrame:
    """`fixed` has known values, and `energies` the MWh in a unit, by the columns of the state."""
    money, volume = _units(problem)
    markets, size = problem.markets, problem.state.position_columns.start
    known = {at: value for at, value in fixed.items() if at < size}
    labels, planes = [], []
    for moment in moments:
        for positions, own in zip(markets.positions, moment.planes, strict=True):
            if all(fixed.get(at, place) == place for at, place in enumerate(positions, size)):
                labels.append(_labels(problem, moment, positions))
                planes.append(own)
    cuts = np.vstack(planes)
    columns: dict[str, Any] = {
        f"constant ({money})": cuts[:, 0] + cuts[:, 1:][:, [*known]] @ [*known.values()]
    }
    for at in (at for at in range(size) if at not in known):
        name, unit = _entry(problem, at)
        heading = f"slope: {name} ({money} per {'MWh' if at in energies else unit})"
        columns[heading] = cuts[:, 1 + at] / energies.get(at, 1.0) + 0.0  # not -0
    for at, value in known.items():
        columns["fixed: {} ({})".format(*_entry(problem, at))] = value
    for at, energy in energies.items():
        columns[f"energy: {_entry(problem, at)[0]} (MWh per {volume})"] = energy
    columns["discount factor per stage"], columns["meaning"] = problem.discount, meaning(problem)
    rows = pd.DataFrame(labels).iloc[np.repeat(range(len(planes)), [*map(len, planes)])]
    return pd.concat([rows.reset_index(drop=True), pd.DataFrame(columns)], axis=1)


def meaning(problem: Problem) -> str:
    """It stands in every row, since a CSV file has no other place for it."""
    cost = "risk-adjusted" if problem.risk.weight else "expected"
    return (
        f"the {cost} cost after this moment and discounted to it is the highest constant + sum of "
        f"slope x state among the rows of this moment{' and these prices' * bool(problem.prices)}"
    )


def cut_notes(problem: Problem, frame: pd.DataFrame) -> list[str]:
    """How to read it, as far as it has such columns."""
    notes = {
        "meaning": f"Each row is a cut: {meaning(problem)}. Earnings count as negative costs, so "
        "a water value is minus a slope.",
        "discount": "All the costs of a stage count at its start. A model that covers whole stages "
        f"weights the cuts at its end by {problem.discount:.10g} for each of them."
        if problem.discount < 1
        else "Nothing is discounted.",
        "slope: storage": "A storage is all that the reservoir holds, with any dead storage.",
        "energy": "A storage in MWh is its volume times the energy that a unit makes on its best "
        "way out, through all the plants below it and at their mean heads.",
        "slope: inflow": "An inflow is the volume of a whole stage. The one that is 1 stage back "
        "is that of the stage that has just ended.",
        "slope: transit": "What is in transit 1 stage ahead arrives in the stage that begins.",
        "position": "Each position of the prices has its own cuts. They are the prices of the "
        "row's stage, so at its end the next ones are not yet known.",
        "fixed": "What is fixed is included in the constant.",
    }
    return [note for start, note in notes.items() if frame.columns.str.startswith(start).any()]


def write_cuts(frame: pd.DataFrame, notes: Sequence[str], path: Path) -> None:
    """In the format of its ending."""
    if (ending := path.suffix.lower()) not in (".csv", ".parquet", ".xlsx"):
        raise InputError(f"{path}: name a file that ends in .csv/.parquet/.xlsx")
    if ending == ".xlsx" and np.greater(frame.shape, _SHEET).any():
        raise InputError(f"{path}: the cuts do not fit on a sheet; choose a stage, or .parquet")
    with atomic_path(path) as partial:
        if ending == ".csv":
            partial.write_bytes(csv_bytes(frame))
        elif ending == ".parquet":
            frame.to_parquet(partial, index=False)
        else:
            # Every text begins with words of ours, so that no name is taken for a formula.
            with pd.ExcelWriter(partial, engine="openpyxl") as book:
                frame.to_excel(book, sheet_name="Cuts", index=False, freeze_panes=(1, 2))
                pd.Series(notes).to_excel(book, sheet_name="Read me", index=False, header=False)


def _units(problem: Problem) -> tuple[str, str]:
    return problem.labels.money or "money", problem.labels.volume or "unit"


def _labels(problem: Problem, moment: Moment, positions: Floats) -> dict[str, Any]:
    when = problem.calendar.when(moment.stage)
    labels = {
        "stage": moment.stage,
        "moment": f"end of {when}" if moment.is_end else f"start of {when} before its inflow",
    }
    prices = problem.markets.prices(moment.stage, positions)
    for chain, position, price in zip(problem.prices, positions, prices, strict=True):
        labels[f"position: {chain.name}"] = position
        labels[f"price: {chain.name} ({_units(problem)[0]} per MWh)"] = price
    return labels


def _entry(problem: Problem, column: int) -> tuple[str, str]:
    """The name and the unit of a column of the state."""
    role, owner = key = problem.state.names[column]
    carried, words = problem.model.carried.get(key), role.split()
    is_energy = carried and problem.model.variables[carried.after].is_energy
    if role in _ENTRIES:
        name = _ENTRIES[role].format(owner)
    elif words[0] == "inflow":
        name = f"inflow of {owner} {counted(int(words[1]), 'stage')} back"
    else:
        way = "below" if words[0] == "river" else "in"
        name = f"transit {way} {owner} {counted(int(words[-1]), 'stage')} ahead"
    return name, "MWh" if is_energy else _units(problem)[1]
