"""A junction for energy."""

from typing import ClassVar

import numpy as np

from reservoir_sdp.model.components.place import Place
from reservoir_sdp.model.stage_model import StageModel, Variable
from reservoir_sdp.model.terms import Account, Terms, negated, nothing
from reservoir_sdp.quantities.keys import REQUIRED, key
from reservoir_sdp.quantities.values import Name


class Bus(Place):
    """A junction for energy. A demand at it is a load, a source is a thermal plant, and a link is a
    line. Energy that no load takes is curtailed where it is made, and earns nothing.

    Examples
    --------
    >>> rs.Bus("North")
    Bus('North')
    """

    section = "buses"
    short_for = "name"
    columns = ("curtailed",)
    is_bus = True
    downstream: ClassVar[None] = None
    site: ClassVar[None] = None
    name: Name = key("It is unique among the reservoirs, junctions and buses.", REQUIRED)

    def declare(self, model: StageModel) -> None:
        left_over = model.add("outflow", self.name, Variable(reluctance=3))
        model.add("firm outflow", self.name, Variable())
        model.report(Account(self.name, "curtailed"), left_over)

    def limit_to_its_use(self, model: StageModel) -> None:
        """It takes no more than it uses, from its lines and from the sources that are paid."""
        taken = [term for term in model.brought[self.name] if term[0] in model.origins]
        excesses = {own.variable for own in model.excesses}
        lines, reliefs = [line for line, _ in taken if line not in excesses], []
        for way in model.ways:
            if way.kind != "source" or way.target != self.name:
                continue
            earning = np.maximum(-model.by_stage(model.variables[way.flow].cost), 0.0)
            if earning.any():
                curtailed = model.add("curtailed", way.name, Variable(is_energy=True))
                model.charge(Account(self.name, "supply_cost"), curtailed, earning)
                used: Terms = [(way.flow, 1.0), (curtailed, -1.0)]
                model.surplus_rows.add(model.limit(used, lower=0.0))
                taken += used
                reliefs.append((curtailed, way.flow))
        if taken:
            taken += model.own(self.name, "missing")  # so that its price counts this row too
            row = nothing(taken + negated(model.drawn[self.name]))
            model.surplus_rows.add(model.cap(row, lines, reliefs))
