"""The water balance of several stages as a linear program, for `lookahead` and the bounds.

It holds every trajectory that `step` can make, at no more than its cost, and a few that `step`
cannot: it may spill before a reservoir is full. Its users add the terms that are not linear,
which are the benefit and the energy, and narrow it to one start and one sequence of inflows.
"""

from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.linear_program import ConvexCost, LinearProgram, Terms, scaled
from reservoir_sdp.evaluate.reach import Limits, Window
from reservoir_sdp.model.tables import Record, stage_tables

_TANGENTS = 16  # gaps between the tangents that stand for a quadratic shortage cost


class Bounds(NamedTuple):
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats


class RiverProgram(LinearProgram):
    """The attributes below hold column numbers, [stages, nodes].

    The evaporation is `window.evaporation_slope` times the storage, plus the column `evaporation`.
    """

    def __init__(self, window: Window) -> None:
        super().__init__()
        self.window = window
        columns = [self.column() for _ in range(6 * window.nodes.size)]
        self.storage, self.release, self.bypass, self.spill, self.missing, self.evaporation = (
            np.reshape(columns, (6, *window.nodes.shape))
        )
        self.deliveries: list[dict[int, Terms]] = [{} for _ in window.weights]  # by arc
        self._balance, self._drawn = np.full((2, *window.nodes.shape), -1)
        for offset in range(len(window.weights)):
            self._add_stage(offset)

    def outflow(self, offset: int, index: int) -> Terms:
        return [(self.release[offset, index], 1.0), (self.bypass[offset, index], 1.0)]

    def charge_levels(self, offset: int, index: int) -> None:
        """Charge a reservoir's end storage and spill as they turn out."""
        node, weight = self.window.nodes[offset, index], self.window.weights[offset]
        storage = [(self.storage[offset, index], 1.0)]
        self.charge([(self.spill[offset, index], 1.0)], weight * node["spill_penalty"])
        self.charge(storage, -self.window.final_weights[offset] * node["final_value"])
        for target, below, above in self.window.targets(offset, index):
            deviation = [(self.column(below), 1.0), (self.column(above), -1.0)]
            self.row(storage + deviation, target, target)

    def bounds(self, limits: Limits) -> Bounds:
        """The bounds of all columns and rows for each of the M cases in `limits`."""
        lists = (self.lower, self.upper, self.row_lower, self.row_upper)
        bounds = Bounds(*(np.tile(np.array(part), (len(limits.supply), 1)) for part in lists))
        lower, upper, row_lower, row_upper = bounds
        lower[:, self.storage], upper[:, self.storage] = limits.storage_low, limits.storage_high
        lower[:, self.evaporation] = limits.evaporation_low
        upper[:, self.evaporation] = limits.evaporation_high
        upper[:, self.spill], upper[:, self.missing] = limits.spill, limits.missing
        row_lower[:, self._balance] = row_upper[:, self._balance] = limits.supply
        is_limited = self._drawn >= 0
        row_upper[:, self._drawn[is_limited]] = limits.drawable[:, is_limited]
        return bounds

    def _add_stage(self, offset: int) -> None:
        window, problem = self.window, self.window.problem
        demands = stage_tables(problem, problem.season(window.first_stage + offset)).demands
        # The last entries, which index -1 reaches, are the outlet's.
        arriving: list[Terms] = [[] for _ in range(len(problem.nodes) + 1)]
        firm: list[Terms] = [[] for _ in arriving]
        for index in problem.upstream_first:
            cell = offset, index
            node, weight = window.nodes[cell], window.weights[offset]
            outflow, spill = self.outflow(*cell), [(self.spill[cell], 1.0)]
            drawn = [*outflow, (self.evaporation[cell], 1.0)]
            for demand in demands[node["first_demand"] : node["last_demand"]]:
                delivery = self.segments(_delivery_cost(demand), weight)
                self.deliveries[offset][demand["arc"]] = delivery
                drawn += delivery
            if offset:
                drawn.append((self.storage[offset - 1, index], window.evaporation_slope[cell] - 1))
            left = [(self.storage[cell], 1.0), *spill, (self.missing[cell], -1.0)]
            self._balance[cell] = self.row(drawn + left + scaled(arriving[index], -1))

            flow = outflow + (spill if node["spill_downstream"] else [])
            self._charge_flows(node, cell, flow, weight)
            arriving[node["downstream"]] += flow
            if problem.inflow_seen:
                continue
            if node["reservoir"] >= 0:
                self._drawn[cell] = self.row(drawn + scaled(firm[index], -1))
                firm[node["downstream"]] += outflow
            else:
                passed = [(self.column(), 1.0)]
                self.row(passed + scaled(firm[index], -1), upper=0.0)
                self.row(passed + scaled(outflow, -1), upper=0.0)
                firm[node["downstream"]] += passed

    def _charge_flows(
        self, node: Record, cell: tuple[int, int], flow: Terms, weight: float
    ) -> None:
        outflow, has_bypass = self.outflow(*cell), node["bypass_arc"] >= 0
        self.upper[self.release[cell]] = min(node["turbine_max"], node["release_max"])
        self.upper[self.bypass[cell]] = node["release_max"] if has_bypass else 0.0
        if has_bypass and np.isfinite(node["release_max"]):
            self.row(outflow, upper=node["release_max"])
        self.charge(outflow, -weight * node["price"])
        if node["min_flow"] > 0:
            shortfall = self.column(weight * node["min_flow_penalty"])
            self.row([*flow, (shortfall, 1.0)], lower=node["min_flow"])
        if np.isfinite(node["flood"]):
            excess = self.column(weight * node["flood_penalty"])
            self.row([*flow, (excess, -1.0)], upper=node["flood"])


def _delivery_cost(demand: Record) -> ConvexCost:
    """The shortage cost as a function of the delivery, from below by its tangents."""
    amount, first, last = demand["amount"], demand["first_penalty"], demand["last_penalty"]
    if last <= first:
        mean = (first + last) / 2
        return ConvexCost(np.array([0.0, amount]), np.array([-mean]), mean * amount)
    # They touch more densely near full delivery, where most decisions fall.
    touching = 1 - np.linspace(1, 0, _TANGENTS + 1) ** 2
    points = np.concatenate([[0.0], (touching[:-1] + touching[1:]) / 2, [1.0]])
    slopes = -(last - (last - first) * touching)
    return ConvexCost(amount * points, slopes, amount * (first + last) / 2)
