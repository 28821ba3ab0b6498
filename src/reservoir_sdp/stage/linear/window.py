"""The declared model, repeated over a window of stages, as one linear program.

It holds every trajectory that `step` can make, at no more than its cost, and a few that `step`
cannot: it may spill before a reservoir is full. Its users add the terms that are not linear, and
narrow it to one start and one sequence of inflows with `reach`.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.tables import stage_tables
from reservoir_sdp.model.stage_model import StageModel
from reservoir_sdp.model.terms import Number, in_stage
from reservoir_sdp.stage.linear.program import LinearProgram


class Window:
    """`stages` stages from `first_stage` on. If it `settles`, the final cost follows them.

    Its `problem` is the unfolded one, and a `model` must be of that too.
    """

    def __init__(
        self,
        problem: Problem,
        first_stage: int,
        stages: int,
        settles: bool,
        model: StageModel | None = None,
    ) -> None:
        self.problem = problem = problem.unfolded
        self.model = model or problem.model
        self.seasons = [problem.season(first_stage + offset) for offset in range(stages)]
        self.nodes = np.array([stage_tables(problem, season).nodes for season in self.seasons])
        self.weights = problem.discount ** np.arange(stages, dtype=float)
        self.final_weights = np.zeros(stages)
        self.final_weights[-1] = settles * problem.discount**stages
        # The numbers of each variable and row of the model, stage by stage.
        self.columns = np.arange(stages * len(self.model.variables)).reshape(stages, -1)
        self.rows = np.arange(stages * len(self.model.rows)).reshape(stages, -1)
        for before, after, _ in self.model.carried.values():
            self.columns[1:, before] = self.columns[:-1, after]

    def of(self, role: str) -> Ints:
        """The columns of all variables with this role, [stages, owners]."""
        return self.columns[:, list(self.model.roles[role].values())]

    def table(self, values: Iterable[Number]) -> Floats:
        """[stages, values]"""
        columns = [[in_stage(value, season) for season in self.seasons] for value in values]
        return np.array(columns, dtype=float).reshape(-1, len(self.seasons)).T

    def declared(self, field: str) -> Floats:
        """A field of every variable, [stages, variables]."""
        return self.table(getattr(variable, field) for variable in self.model.variables)

    def price_changes(self, prices: Floats) -> Floats:
        """What these `prices` [..., stages, chains] add to the cost of each column."""
        changes = np.zeros((*prices.shape[:-2], self.columns.size))
        names = [chain.name for chain in self.problem.prices]
        for variable, market, energy, mean in self.model.traded:
            energies, means = self.table([energy, mean]).T
            excess = prices[..., names.index(market)] - means
            changes[..., self.columns[:, variable]] = self.weights * energies * excess
        return changes

    def least_costs(self) -> Floats:
        """Of each column, at whichever uncertain price suits it."""
        by_stage = [
            self.problem.markets.prices(t, self.problem.markets.positions) for t in self.seasons
        ]
        ends = np.array([np.min(by_stage, axis=1), np.max(by_stage, axis=1)])
        return self.program.cost + self.price_changes(ends).min(axis=0)

    @cached_property
    def volume(self) -> float:
        """A typical volume."""
        sizes = [lake.fullest for lake in self.problem.reservoirs if lake.fullest > 0]
        return float(np.median(sizes)) / 10 if sizes else 1.0

    @cached_property
    def program(self) -> LinearProgram:
        """Its users change only copies."""
        model = self.model
        cost = self.weights[:, None] * self.declared("cost")
        cost += self.final_weights[:, None] * self.declared("final_cost")
        upper, is_energy = self.declared("upper"), self.declared("is_energy") > 0
        rates = [self.volume * max(product.curve.value) for product in model.products]
        energies = [size for size in rates or upper[is_energy] if 0 < size < np.inf]
        units = np.where(is_energy, np.median(energies or [self.volume]), self.volume)
        rows, variables, values = zip(
            *((number, *term) for number, row in enumerate(model.rows) for term in row.terms),
            strict=True,
        )
        entries = self.rows[:, rows], self.columns[:, variables], self.table(values)
        limits = (self.table(getattr(row, end) for row in model.rows) for end in ("lower", "upper"))
        parts = cost, self.declared("lower"), upper, units, *limits
        lists: list[Any] = [part.ravel().tolist() for part in parts]
        lists.append(list(zip(*(part.ravel().tolist() for part in entries), strict=True)))
        return LinearProgram(*lists)
