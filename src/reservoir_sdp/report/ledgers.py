"""A policy's trajectories as arrays, and what they add up to in a year."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.cost_kinds import KINDS, costs_by_kind
from reservoir_sdp.evaluate.sizes import discounted_years
from reservoir_sdp.evaluate.trajectories.record import Simulation
from reservoir_sdp.evaluate.troubles import FIELDS, Trouble, troubled_years, troubles
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.ledger import COSTS
from reservoir_sdp.report.results import Results

_MOST_ROWS = 400_000
_COLUMNS = [
    *FIELDS,
    *COSTS,
    *("storage", "release", "bypass", "delivery", "exported", "energy"),
]


@dataclass(frozen=True, eq=False)
class Ledgers:
    problem: Problem
    fields: dict[str, Floats]  # [paths, stages, nodes]

    @classmethod
    def read(cls, results: Results, table: str, policy: str) -> Self:
        """The first paths, where there are very many."""
        stages, nodes = results.extent(table)[1], len(results.problem.nodes)
        paths = max(_MOST_ROWS // (stages * nodes), 1)
        rows = pd.concat(results.pieces(table, policy, _COLUMNS, paths))
        fields = {name: rows[name].to_numpy().reshape(-1, stages, nodes) for name in _COLUMNS}
        return cls(results.problem, fields)

    @classmethod
    def of(cls, run: Simulation) -> Self:
        return cls(run.problem, {name: run.ledger[name] for name in _COLUMNS})

    def measures(self, cost: Floats) -> dict[str, Floats]:
        """For each path, from its whole `cost`: amounts for a year or the horizon, and chances."""
        problem = self.problem
        is_bus = np.array([node.is_bus for node in problem.nodes])
        years = len(self.stages) / problem.stages * problem.cycle_years
        shortage = self.fields["shortage"].sum(axis=1) / years
        measures = {"cost": cost / self.years, "money": -self.costs()["money_cost"]}
        measures |= {"shortage": shortage @ ~is_bus, "unserved": shortage @ is_bus}
        measures["energy"] = self.fields["energy"].sum(axis=(1, 2)) / years
        return measures | {
            f"{kind}_chance": self.chances(kind) for kind in ("shortage", "flood", "empty")
        }

    @property
    def paths(self) -> int:
        return len(self.fields["storage"])

    @property
    def stages(self) -> range:
        return range(1, 1 + self.fields["storage"].shape[1])

    def troubles(self, kind: str) -> list[Trouble]:
        return [one for one in troubles(self.problem, self.stages, self.fields) if one.kind == kind]

    def chances(self, kind: str) -> Floats:
        """For each path, the share of its years with this trouble anywhere."""
        shares = troubled_years(self.problem, self.stages, self.fields)
        return shares.get(kind, np.zeros(self.paths))

    def by_season(self, *names: str) -> Floats:
        """The sum of these fields, [cycles of all paths, stages of one, nodes]."""
        total = np.sum([self.fields[name] for name in names], axis=0)
        return total.reshape(-1, self.problem.stages, total.shape[2])

    def costs(self) -> dict[str, Floats]:
        """Each path's discounted cost by its kind. In a repeating problem it is the constant cost
        a year that would be worth as much."""
        costs = costs_by_kind(self.problem, self.stages, self.fields, ends=True) / self.years
        return dict(zip(KINDS, costs.T, strict=True))

    @property
    def years(self) -> float:
        return discounted_years(self.problem, len(self.stages))
