"""A limit on the total of a flow over each year."""

import math
from typing import Any, Self

import numpy as np

from reservoir_sdp.errors import InputError
from reservoir_sdp.model.components.measured import AnnualAmount
from reservoir_sdp.model.components.part import Host, Part, Show
from reservoir_sdp.model.components.scope import Scope
from reservoir_sdp.model.stage_model import StageModel, Variable
from reservoir_sdp.model.terms import Row, Terms, negated
from reservoir_sdp.quantities.keys import REQUIRED, derived, key
from reservoir_sdp.quantities.measures import Measures


class Licence(Part):
    """The most that may flow in each year from stage 1 on. What a year does not use is lost. It is
    refused if a year would end inside a stage, or if a repeating cycle is no whole number of years.
    """

    short_for = "limit"
    limit: AnnualAmount = key("The total for a year.", REQUIRED)
    stages_a_year: int = derived()

    def checked(self, scope: Scope) -> Self:
        return super().checked(scope).replace(stages_a_year=_year(scope.measures))

    def check_on(self, owner: Any, scope: Scope) -> None:
        if scope.block:  # it holds for all of them together
            return
        needs = np.resize(owner.least, scope.measures.stages)
        needed = np.add.reduceat(needs, range(0, len(needs), self.stages_a_year)).max()
        if needed > self.limit * (1 + 1e-12):
            raise InputError(
                f"{self.limit:.8g} is less than the {needed:.8g} that its min takes in a year"
            )

    def attach(self, model: StageModel, host: Host) -> None:
        """Its state is what is left. Enough is always kept for what the later stages must take."""
        flows, year = [flow for flow, _ in host.flow], self.stages_a_year
        left = Variable(upper=self.limit, is_energy=model.variables[flows[0]].is_energy)
        before, after, _ = model.carry("licence", host.name, self.limit, left)
        needs = np.sum(
            [np.resize(model.variables[own].lower, model.stages) for own in flows], axis=0
        )
        years = np.split(needs, range(year, model.stages, year))
        owed = np.concatenate([part[::-1].cumsum()[::-1] for part in years])
        model.variables[before].lower = owed
        model.cap(Row([(before, 1.0), *negated(host.flow)], lower=owed - needs), flows)
        goes_on = (np.arange(1, model.stages + 1) % year > 0).astype(float)
        spent: Terms = [(flow, -goes_on) for flow in flows]
        model.define(after, [(before, goes_on), *spent], self.limit * (1 - goes_on))

    def shortened(self, share: float) -> Any:
        return _WithinAStage.of(limit=self.limit, stages_a_year=self.stages_a_year)

    def describe(self, show: Show) -> str:
        return f"annual limit {show(self.limit)}"


class _WithinAStage(Licence):
    """It is never renewed, and whoever carries out the stage keeps back what is still owed."""

    def attach(self, model: StageModel, host: Host) -> None:
        flows = [flow for flow, _ in host.flow]
        left = Variable(upper=self.limit, is_energy=model.variables[flows[0]].is_energy)
        before, after, _ = model.carry("licence", host.name, self.limit, left)
        model.cap(Row(rest := [(before, 1.0), *negated(host.flow)], lower=0.0), flows)
        model.define(after, rest)


def _year(measures: Measures) -> int:
    year, days = measures.calendar.year_length or measures.stages, measures.stage_days or 0
    if year % 1 and (measures.repeating or measures.stages > year):
        raise InputError(
            f"it is renewed after 365 days, which are {year:.3g} stages of {days:g} days; "
            "give stage_days that divide a year, or a `max` for each stage in its place"
        )
    if measures.repeating and measures.stages % year:
        raise InputError(
            f"it is renewed after 365 days, but the stages repeat after {measures.stages * days:g}"
            f"; give a cycle of whole years, as with `stages: {year}`, or a `max` for each "
            "stage in its place"
        )
    return math.ceil(year)
