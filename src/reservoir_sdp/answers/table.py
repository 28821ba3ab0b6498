"""A policy as a rule to print, and what it costs to follow that."""

import io
import os
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from matplotlib.figure import Figure

from reservoir_sdp.answers.arguments import ByName, whole
from reservoir_sdp.answers.final_values import with_final_values
from reservoir_sdp.answers.named_policy import AnyPolicy, NamedPolicy, named_policy
from reservoir_sdp.answers.result import BaseResult
from reservoir_sdp.answers.simple_rules import SimpleRule, simple_rules, to_adopt, verdicts
from reservoir_sdp.answers.spelling import argument
from reservoir_sdp.errors import InputError
from reservoir_sdp.evaluate.table_cost import YEARS, TableCost, Trial
from reservoir_sdp.files.study.study import Study
from reservoir_sdp.methods.rules.table import RuleTable, tabulate, thinned
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.paths import horizon
from reservoir_sdp.report.control_chart import IN_WORDS, curves_table, plot_chart
from reservoir_sdp.report.quantities import quantity
from reservoir_sdp.report.rule_figure import plot_rule
from reservoir_sdp.report.rule_table import instructions, rule_rows, storage_rows, verdict
from reservoir_sdp.report.rule_workbook import write_workbook
from reservoir_sdp.report.style import SCREEN_DPI, save
from reservoir_sdp.report.table import Table, as_text

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_CELLS = 200_000  # stages × reservoirs × rows
_TRIED_CELLS, _FINER, _EVEN_ROWS = 10_000, 6, 3  # in the search for where a policy bends
_MOST_NUMBERS = 100_000_000  # of the simulated inflows


@dataclass(frozen=True, eq=False, repr=False)
class OperatingTable(BaseResult):
    """The result of `table`."""

    policy: str
    rule: RuleTable
    cost: TableCost
    by_level: bool
    simple_rules: list[SimpleRule]

    @property
    def notes(self) -> list[str]:
        """How to read the table, and what it costs."""
        problem = self.rule.problem
        costs = verdict(problem, self.policy, self.cost), *verdicts(problem, self.simple_rules)
        return [*instructions(self.rule), *costs]

    def to_frame(self) -> "DataFrame":
        """A row for each reservoir, decision, stage, storage and class of inflow."""
        from pandas import DataFrame

        return DataFrame(rule_rows(self.rule))

    def plot(self) -> Figure:
        """Each flow by stage and storage, for dry, normal and wet inflow."""
        return plot_rule(self.rule, self.by_level)

    def plot_control_chart(self) -> Figure:
        """The curves of the best tuned rule."""
        if not ((rule := to_adopt(self.simple_rules)) and rule.chart):
            raise InputError(
                "no tuned rule saves anything, or the study has no `present_rule` to tune"
            )
        return plot_chart(rule.chart)

    def _curves(self) -> Table | None:
        if not ((rule := to_adopt(self.simple_rules)) and rule.chart):
            return None
        return curves_table(rule.chart, f"The curves of {IN_WORDS[rule.name]}, “{rule.name}”")

    def to_excel(self, path: str | os.PathLike[str]) -> None:
        """Write the workbook to print."""
        system = self.rule.problem.labels.title or "Operating rule"
        notes = [*self.notes, *(f"Warning: {warning}." for warning in self.warnings)]
        save(self.plot(), chart := io.BytesIO(), SCREEN_DPI)
        title = f"{system}: the policy “{self.policy}” as a table"
        control = None
        if curves := self._curves():
            save(self.plot_control_chart(), png := io.BytesIO(), SCREEN_DPI)
            control = curves, png.getvalue()
        write_workbook(self.rule, title, notes, chart.getvalue(), Path(path), control)

    def to_dict(self) -> dict[str, Any]:
        data = {"policy": self.policy, **self.cost._asdict()}
        data |= {"simple_rules": {rule.name: rule.to_dict() for rule in self.simple_rules}}
        return data | {"notes": self.notes, "warnings": [*self.warnings]}

    def __str__(self) -> str:
        text = "\n".join(textwrap.fill(note, 100, break_on_hyphens=False) for note in self.notes)
        return f"{text}\n\n{as_text(curves)}" if (curves := self._curves()) else text

    def _summary(self) -> str:
        problem = self.rule.problem
        extra = quantity(self.cost.extra_cost, problem.labels.money)
        return f"of {self.policy}, at an extra cost of {extra}{' a year' * problem.repeating}"


def table(
    policy: AnyPolicy,
    *,
    by: Literal["storage", "level"] = "storage",
    rows: int = 15,
    paths: int = 100,
    final_value: ByName = None,
    problem: Problem | None = None,
    study: Study | None = None,
) -> OperatingTable:
    """Tabulate a policy by stage, storage and inflow, and simulate what following that costs.

    Parameters
    ----------
    policy
        A policy, the name of a baseline, or any rule with a method `decide`.
    by
        Whether the rows are round storages or round levels.
    rows
        About how many storages each reservoir has. They lie closest where the policy bends.
    paths
        The number of inflow sequences that measure the cost.
    final_value, problem, study
        As for `outlook`.

    Returns
    -------
    OperatingTable
        `to_frame()` has a row for each reservoir, decision, stage, storage and class of inflow,
        with the `flow` in its `unit` and the `water_value`. `cost` has the `policy_cost`, and the
        `extra_cost` with its 95% interval from `low` to `high`. `rule` follows the table and can be
        simulated. `plot()` draws the chart, and `to_excel(path)` writes the workbook. With a
        `study`, `simple_rules` has its rules on the same paths, and `plot_control_chart()` draws
        the best of the tuned ones.

    Examples
    --------
    >>> printed = rs.table(policy, rows=3, paths=4)
    >>> printed.to_frame()["storage"].unique().tolist()
    [0.0, 25.0, 50.0, 75.0, 100.0]
    >>> printed.cost.paths
    4
    """
    named = named_policy(policy, problem, study)
    problem, lakes = named.problem, named.problem.reservoirs
    with argument("by"):
        if by not in ("storage", "level"):
            raise InputError(f"expected storage or level, not {by!r}")
        if by == "level" and (bare := [lake.name for lake in lakes if not lake.levels]):
            raise InputError(f"the policy was solved without a level_table for {bare[0]}")
    rows = whole("rows", rows, 2, _MOST_CELLS // (problem.stages * len(lakes)))
    paths = whole(
        "paths", paths, 4, _MOST_NUMBERS // (horizon(problem, YEARS) * problem.noise_size)
    )
    named = with_final_values(named, final_value)
    rule, trial = _tabulated(named, rows, by == "level"), Trial(named.problem, named.policy, paths)
    costs = trial.costs(rule)
    found = trial.extra(costs), by == "level", simple_rules(named, trial, costs)
    return OperatingTable(named.name, rule, *found, warnings=[*named.warnings])


def _tabulated(named: NamedPolicy, rows: int, by_level: bool) -> RuleTable:
    """A few rows lie evenly, and the others are chosen from a finer table."""
    problem, lakes = named.problem, named.problem.reservoirs
    most = min(_FINER * rows, _TRIED_CELLS // (problem.stages * len(lakes)))
    few, even, fine = (
        [storage_rows(problem, lake, count, by_level) for lake in lakes]
        for count in (min(rows, _EVEN_ROWS), rows, most if _EVEN_ROWS < rows < most else rows)
    )
    table = tabulate(problem, named.policy, [*map(np.union1d, few, fine)])
    return thinned(table, few, [*map(len, even)])
