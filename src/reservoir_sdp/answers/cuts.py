"""The cuts of an `sddp` policy, for a short-term model to end on."""

import datetime
import os
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from reservoir_sdp.answers.arguments import ByName
from reservoir_sdp.answers.final_values import with_final_values
from reservoir_sdp.answers.known_entries import known_entries
from reservoir_sdp.answers.named_policy import AnyPolicy, NamedPolicy, named_policy
from reservoir_sdp.answers.result import BaseResult
from reservoir_sdp.answers.situation import TodaysInputs, named_stage
from reservoir_sdp.answers.spelling import spelled
from reservoir_sdp.errors import InputError, listed
from reservoir_sdp.files.study.study import Study
from reservoir_sdp.methods.sddp.policy import CutPolicy
from reservoir_sdp.model.energy_content import energy_content
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.report.cut_table import Moment, cut_frame, cut_notes, write_cuts
from reservoir_sdp.report.quantities import counted
from reservoir_sdp.values.final_cuts import final_cuts


@dataclass(frozen=True, eq=False, repr=False)
class CutTable(BaseResult):
    """The result of `cuts`."""

    frame: pd.DataFrame
    notes: Sequence[str]  # how to read it

    def to_frame(self) -> pd.DataFrame:
        """A row for each cut. The headings have the units."""
        return self.frame.copy()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it as `.csv`, `.parquet` or `.xlsx`."""
        notes = [*self.notes, *(f"Warning: {warning}." for warning in self.warnings)]
        write_cuts(self.frame, notes, Path(path))

    def to_dict(self) -> dict[str, Any]:
        data = {"cuts": len(self.frame), "columns": [*self.frame.columns]}
        return data | {"notes": [*self.notes], "warnings": [*self.warnings]}

    def __str__(self) -> str:
        return "\n".join(textwrap.fill(note, 100) for note in self.notes)

    def _summary(self) -> str:
        stages = counted(self.frame["stage"].nunique(), "stage")
        return f"with {counted(len(self.frame), 'cut')} for {stages}"


def cuts(
    policy: AnyPolicy,
    *,
    date: datetime.date | str | None = None,
    month: str | int | None = None,
    stage: str | int | None = None,
    end: bool = False,
    energy: bool = False,
    inflow: ByName = None,
    wetness: ByName = None,
    transit: ByName = None,
    licence: ByName = None,
    price: ByName = None,
    final_value: ByName = None,
    study: Study | None = None,
) -> CutTable:
    """Tabulate the cuts of an `sddp` policy, so that a short-term model can end on them.

    The cost after a moment, discounted to it, is the highest `constant + Σ slope × state`.

    Parameters
    ----------
    policy
        A policy of `sddp`.
    date, month, stage
        One of them chooses a stage. Without any, the table has every stage.
    end
        By default the state is that at the start of the stage, and the cuts give `policy.value`.
        With `end` it is that at its end, before the next prices are known. The end of a finite
        horizon has the final values and targets.
    energy
        Whether a storage is the MWh that its water can make in all the plants below it.
    inflow, wetness, transit, licence
        What is known of the state at that moment, by name as for `outlook`. It goes into the
        constant. The inflows are those of the stages that have ended, newest first.
    price
        The stage's uncertain prices, by name. Only the cuts of the nearest position are kept.
    final_value, study
        As for `outlook`.

    Returns
    -------
    CutTable
        `to_frame()` has a row for each cut, with its `stage` and `moment`, the position of any
        prices, the `constant` and a `slope` for each entry of the state. The headings have the
        units. `notes` say how to read it, and `save(path)` writes a CSV, Parquet or xlsx file.

    Examples
    --------
    >>> table = rs.cuts(policy, month="April").to_frame()
    >>> heights = table["constant (money)"] + 30 * table["slope: storage of Lake (money per hm³)"]
    >>> bool(np.isclose(heights.max(), policy.value(4, [[30.0]])[0]))
    True
    """
    _with_cuts(policy.policy if isinstance(policy, NamedPolicy) else policy)
    named = named_policy(policy, None, study)
    problem, warnings = named.problem, list[str]()
    today = TodaysInputs(date, month, stage, None, inflow, wetness, transit, licence, price)
    chosen = named_stage(problem, today)
    fixed = known_entries(problem, today, chosen, end, warnings)
    energies = _energies(problem, warnings) if energy else {}
    named = with_final_values(named, final_value)
    stages = [chosen] if chosen else range(1, problem.stages + 1)
    moments = (_moment(_with_cuts(named.policy), own, end) for own in stages)
    frame = cut_frame(problem, moments, fixed, energies)
    return CutTable(frame, cut_notes(problem, frame), warnings=[*named.warnings, *warnings])


def _with_cuts(policy: Any) -> CutPolicy:
    if not isinstance(policy, CutPolicy):
        name = policy if isinstance(policy, str) else getattr(policy, "name", "this rule")
        raise InputError(f"only a policy of sddp has cuts, and {name} is not one")
    return policy


def _moment(policy: CutPolicy, stage: int, is_end: bool) -> Moment:
    problem = policy.problem
    value: Any = policy.following(stage) if is_end else policy.value_functions[stage - 1]
    planes = value.planes if value else [final_cuts(problem)] * len(problem.markets.positions)
    return Moment(stage, is_end, planes)


def _energies(problem: Problem, warnings: list[str]) -> dict[int, float]:
    """The MWh in a unit of each storage that can make any, by its column of the state."""
    content, lakes = energy_content(problem.components), [own.name for own in problem.reservoirs]
    if (idle := [name for name in lakes if not content[name]]) == lakes:
        raise InputError(f"{spelled('energy')}: no plant lies below any reservoir")
    if idle:
        warnings.append(f"no plant lies below {listed(idle, 6)}, whose storage stays a volume")
    column = problem.state.column
    return {column("storage", name): float(content[name]) for name in lakes if content[name]}
