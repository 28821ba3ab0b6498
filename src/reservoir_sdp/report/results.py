"""The results of a finished study, read from its files as they are needed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.baselines import BASELINES
from reservoir_sdp.model.problem import Problem

REFINED = "refined"


@dataclass(frozen=True)
class Results:
    problem: Problem
    files: Mapping[str, Path]  # the Parquet tables that this study has, by name
    present_rule: str | None = None
    details: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # by policy
    record_notes: Sequence[str] = ()  # gaps and doubts in the inflow record

    def size(self, name: str) -> int:
        """The rows of a table, and 0 if the study has no such table."""
        if name not in self.files:
            return 0
        with self.files[name].open("rb") as file:
            return int(pyarrow.parquet.read_metadata(file).num_rows)

    def table(
        self, name: str, policy: str | None = None, columns: list[str] | None = None
    ) -> pd.DataFrame:
        """A table, or the part of it that is asked for: trajectories run to millions of rows."""
        filters = [("policy", "==", policy)] if policy else None
        with self.files[name].open("rb") as file:
            table = pyarrow.parquet.read_table(
                file, columns=columns, filters=filters, use_threads=False
            )
        return table.to_pandas()

    def series(self, name: str, policy: str, by: str, *summed: str) -> dict[str, Floats]:
        """For each reservoir or demand, the sum of some columns as an array [paths, stages]."""
        rows = self.table(name, policy, ["path", "stage", by, *summed])
        rows = rows.sort_values(["path", "stage"], kind="stable")
        total = pd.Series(rows[list(summed)].to_numpy().sum(axis=1), rows.index)
        stages = rows["stage"].nunique()
        return {
            str(key): values.to_numpy().reshape(-1, stages)
            for key, values in total.groupby(rows[by], sort=False, observed=True)
        }

    def label(self, policy: str) -> str:
        return f"{policy} (present rule)" if policy == self.present_rule else policy

    @cached_property
    def simulated_stages(self) -> int:
        return int(self.table("trajectories", columns=["stage"])["stage"].max())

    @property
    def period(self) -> str:
        """What the totals in the table `operation` are for."""
        return "per year" if self.problem.repeating else "over the horizon"


def is_rule(policy: str) -> bool:
    """Whether a policy is a baseline, which has no value function and no saved file."""
    return policy in BASELINES


def negligible_volume(problem: Problem) -> float:
    """A volume below this is rounding error."""
    return 1e-7 * max(float(np.max(node.capacity)) for node in problem.nodes)
