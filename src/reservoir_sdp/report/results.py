"""The results of a finished study, read from its files as they are needed."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
import pyarrow.dataset
import pyarrow.parquet

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.catalog import BASELINES, TANH_COPY, is_tanh_copy
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.report.quantities import ROUNDING
from reservoir_sdp.report.spans import duration

OBSERVED = "observed"  # what really happened, among the policies of the replay
_DRAWN_STAGES = 1_000_000  # of all paths together, in one panel
_ARRAY_ROWS = 10_000_000


@dataclass(frozen=True)
class Results:
    problem: Problem
    files: Mapping[str, Path]  # the Parquet tables that this study has, by name
    present_rule: str | None = None
    details: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # by policy
    record_notes: Sequence[str] = ()  # gaps and doubts in the inflow record
    recommended: str = "refined"
    contradiction: str = ""  # of the inflow model, by the held-out years

    def size(self, name: str) -> int:
        """The rows of a table, and 0 if the study has no such table."""
        if name not in self.files:
            return 0
        with self.files[name].open("rb") as file:
            return int(pyarrow.parquet.read_metadata(file).num_rows)

    def table(
        self, name: str, policy: str | None = None, columns: list[str] | None = None
    ) -> pd.DataFrame:
        """A table, or the part of it that is asked for. Those by path and stage may not fit."""
        return read_frame(self.files[name], policy, columns)

    def pieces(
        self, name: str, policy: str, columns: list[str], paths: float = np.inf
    ) -> Iterator[pd.DataFrame]:
        """The rows of a policy's first `paths` paths, a few at a time."""
        wanted = (pc.field("policy") == policy) & (pc.field("path") < paths)
        with self.files[name].open("rb") as file:
            whole = pyarrow.dataset.ParquetFileFormat().make_fragment(file)
            for group in whole.split_by_row_group(wanted):
                yield group.to_table(columns=columns, filter=wanted, use_threads=False).to_pandas()

    def series(
        self, name: str, policy: str, by: str, keys: Sequence[str], *summed: str
    ) -> dict[str, Floats]:
        """For these reservoirs or demands, the sum of some columns, [drawn paths, stages]."""
        paths, stages = self.drawn(name)
        values = np.full((len(keys), paths, stages), np.nan)
        for piece in self.pieces(name, policy, ["path", "stage", by, *summed], paths):
            rows = piece[piece[by].isin(keys)]
            places = pd.Index(keys).get_indexer(rows[by]), rows["path"], rows["stage"] - 1
            values[places] = rows[list(summed)].to_numpy().sum(axis=1)
        return dict(zip(keys, values, strict=True))

    def array(self, name: str, policy: str, column: str, *shape: int) -> Floats:
        """[paths, stages, *shape], where a stage has rows of that shape. Of very many paths it has
        the first."""
        stages = self.extent(name)[1]
        paths = max(_ARRAY_ROWS // (stages * (math.prod(shape) or 1)), 1)
        parts = [rows[column].to_numpy() for rows in self.pieces(name, policy, [column], paths)]
        return np.concatenate(parts).reshape(-1, stages, *shape)

    def mean_flows(self, policy: str) -> Floats:
        """Of each link and source, for the `period`."""
        problem, (paths, stages) = self.problem, self.extent("flows")
        names = [arc.name for arc in problem.supplies]
        totals = np.zeros(len(names))
        for rows in self.pieces("flows", policy, ["name", "flow"]):
            totals += rows.groupby("name")["flow"].sum().reindex(names, fill_value=0).to_numpy()
        return totals * problem.stages / (paths * stages * problem.cycle_years)

    def extent(self, name: str) -> tuple[int, int]:
        """How many paths and stages a table has."""
        with self.files[name].open("rb") as file:
            whole = pyarrow.dataset.ParquetFileFormat().make_fragment(file)
            groups = [group.statistics for group in whole.row_groups]
        path, stage = (max(group[key]["max"] for group in groups) for key in ("path", "stage"))
        return path + 1, stage

    def drawn(self, name: str) -> tuple[int, int]:
        """How many of them a figure draws."""
        paths, stages = self.extent(name)
        return min(paths, max(_DRAWN_STAGES // stages, 1)), stages

    def solved_policy(self, table: str) -> str | None:
        """The recommended policy if `table` has it, and else the cheapest that it has."""
        if not self.size(table):
            return None
        ranked = self.table("gaps").sort_values("mean_cost")["policy"]
        present = set(self.table(table, columns=["policy"])["policy"].unique())
        return next((name for name in (self.recommended, *ranked) if name in present), None)

    def label(self, policy: str) -> str:
        if policy == self.present_rule:
            return f"{policy} (present rule)"
        return policy + TANH_COPY * is_tanh_copy(self.details.get(policy, {}))

    @cached_property
    def ran_by_days(self) -> bool:
        """Whether the replay did."""
        peaks = self.table("history").get("highest_daily_flow", ()) if self.size("history") else ()
        return bool(np.isfinite(peaks).any())

    @cached_property
    def log_lacks_days(self) -> bool:
        """Whether what was observed had to be scored by stages, and the policies by days."""
        peaks = self.table("history", OBSERVED)["highest_daily_flow"] if self.ran_by_days else ()
        return bool(np.isnan(peaks).any())

    @cached_property
    def simulated_stages(self) -> int:
        return self.extent("trajectories")[1]

    @cached_property
    def fresh_stages(self) -> int:
        return int(self.table("gaps")["stages"].iloc[0])

    @property
    def span(self) -> str:
        """What a cost in the table `gaps` is the total of."""
        return duration(self.problem, self.fresh_stages)

    @property
    def period(self) -> str:
        """What the totals in the table `operation` are for."""
        return "per year" if self.problem.repeating else "over the horizon"


def read_frame(
    path: Path, policy: str | None = None, columns: list[str] | None = None
) -> pd.DataFrame:
    filters = [("policy", "==", policy)] if policy else None
    with path.open("rb") as file:
        table = pyarrow.parquet.read_table(
            file, columns=columns, filters=filters, use_threads=False
        )
    return table.to_pandas()


def is_rule(policy: str) -> bool:
    """Whether a policy is a baseline, which has no value function and no saved file."""
    return policy in BASELINES


def policy_in_words(policy: str) -> str:
    """For a manager."""
    return f"the rule “{policy}”" if is_rule(policy) else "the optimized policy"


def negligible_volume(problem: Problem) -> float:
    """A volume below this is rounding error."""
    return ROUNDING * max(float(np.max(node.capacity)) for node in problem.reservoirs)
