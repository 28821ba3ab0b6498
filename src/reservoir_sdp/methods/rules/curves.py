"""Operating rules: rule curves on a plain river."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from reservoir_sdp.arrays import Bools, Floats
from reservoir_sdp.inflows.process import expected_inflows
from reservoir_sdp.methods.rule import Rule
from reservoir_sdp.methods.rules.triggers import ControlChart, Trigger
from reservoir_sdp.model.components.reservoir import Reservoir
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.tables import stage_tables
from reservoir_sdp.quantities.seasonal import Seasonal, at_stage


class RuleCurves(Rule):
    """Meet every demand and minimum flow that can be met, and release what lies above the curves.

    `curves` holds the storage to aim for at the end of each season. A reservoir without one aims
    to be full. A node short of water calls on the nearest reservoirs above it, which share the call
    in proportion to what they can spare, and upstream needs come first. An inflow that is not yet
    seen is taken at its mean. A dead storage or a loss from the river is made up only where water
    that is needed cannot otherwise be drawn or passed on. `triggers` restrict the demands.
    """

    def __init__(
        self, problem: Problem, curves: Mapping[str, Seasonal], triggers: Sequence[Trigger] = ()
    ) -> None:
        self.problem, self.chart = problem, ControlChart(problem, curves, triggers)
        self.details: dict[str, Any] = {}

    def for_problem(self, problem: Problem) -> "RuleCurves":
        return RuleCurves(problem, self.chart.curves, self.chart.triggers)

    def decide(self, stage: int, states: Floats, inflow: Floats | None = None) -> Floats:
        problem, season = self.problem, self.problem.season(stage)
        storages, lags = problem.state.storages(states), problem.state.lags(states)
        expected = expected_inflows(problem.inflows, stage, lags, 1, inflow)[:, 0]
        inflows = problem.node_inflows(expected)
        deliveries, aims = self.goals(season, storages, inflows)
        outflows = self._outflows(season, storages, inflows, deliveries, aims)
        return _arc_flows(problem, season, outflows[problem.reservoir_nodes].T, deliveries)

    def goals(self, season: int, storages: Floats, inflows: Floats) -> tuple[Floats, Floats]:
        """The deliveries [M, demands] and end storages [M, reservoirs] that the rule aims for."""
        problem, chart = self.problem, self.chart
        amounts = np.array([at_stage(demand.amount, season) for demand in problem.demands])
        aims = np.broadcast_to(chart.aims(season), storages.shape)
        return amounts * chart.supplied(season, chart.in_force(season, storages)), aims

    def _outflows(
        self, season: int, storages: Floats, inflows: Floats, deliveries: Floats, aims: Floats
    ) -> Floats:
        """What each node sends downstream, [nodes, M]."""
        problem = self.problem
        # The last row, which index -1 reaches, is the outlet's.
        shape = (len(problem.nodes) + 1, len(storages))
        drawn, arriving, outflow, call, in_store, spare, spare_above = np.zeros((7, *shape))
        for demand, delivery in zip(problem.demands, deliveries.T, strict=True):
            drawn[problem.node_index[demand.at]] += delivery
        spilled_in, spilled, hollow = np.zeros((3, *shape))
        aimed, stored = problem.by_node(aims).T, problem.by_node(storages)
        kept = (stored - problem.evaporation(season, stored)).T

        nodes = stage_tables(problem, season).nodes
        for index in problem.upstream_first:
            node, inflow = nodes[index], inflows[:, index] + spilled_in[index]
            water = kept[index] + arriving[index] - drawn[index]
            is_usable = problem.inflow_seen or node["reservoir"] < 0
            usable = water + is_usable * inflow - node["dead_storage"]
            least = min(node["min_flow"], node["release_max"])
            # What must arrive before any of it can be drawn.
            hollow[index] = np.maximum(-usable - drawn[index], 0.0)
            gain = np.minimum(least + drawn[index], spare_above[index] - hollow[index])
            is_served = _is_worth(gain, hollow[index])
            call[index] = is_served * np.clip(least - usable, 0.0, spare_above[index])
            hollow[index] *= ~is_served
            usable = np.maximum(usable + call[index], 0.0)
            aim = np.minimum(aimed[index], node["capacity"])
            if not is_usable and spills_freely(problem.reservoirs[index]):
                # To release the surplus that is only expected would waste water in a dry stage.
                aim[aim == node["capacity"]] = np.inf
            wanted = np.maximum(water + call[index] + inflow - aim, least)
            outflow[index] = np.minimum(wanted, np.minimum(usable, node["release_max"]))
            in_store[index] = usable - outflow[index]
            spare[index] = np.minimum(
                in_store[index] + np.maximum(spare_above[index] - call[index] - hollow[index], 0.0),
                node["release_max"] - outflow[index],
            )
            spill = np.maximum(water + inflow - outflow[index] - node["capacity"], 0.0)
            arriving[node["downstream"]] += outflow[index]
            spilled[index] = node["spill_downstream"] * spill
            spilled_in[node["downstream"]] += spilled[index]
            spare_above[node["downstream"]] += spare[index]

        for index in problem.upstream_first[::-1]:
            below = problem.downstream[index]
            extra = spare[index] * call[below] / np.maximum(spare_above[below], 1e-300)
            # The call counted on the spill, which a larger release takes the place of.
            extra = np.minimum(extra + spilled[index] * (extra > 0), spare[index])
            outflow[index] += extra
            passed = np.maximum(extra - in_store[index], 0.0)
            call[index] += _is_worth(passed, hollow[index]) * (passed + hollow[index])
        return outflow[:-1]


def _is_worth(gained: Floats, hollow: Floats) -> Bools:
    """Whether filling a hollow gains more water than a rounding error."""
    return gained > 1e-9 * hollow


def spills_freely(node: Reservoir) -> bool:
    """Whether a spill is as good as a release."""
    earns = np.any(node.price) or node.benefit or node.hydropower
    is_lost = node.downstream is not None and not node.spill_downstream
    return not (earns or is_lost or node.spill_penalty)


def held_targets(problem: Problem) -> dict[str, Seasonal]:
    """Each reservoir's level target, or else its final target, or else its initial storage."""
    aims = ((node, node.target or node.final_target) for node in problem.reservoirs)
    return {node.name: aim.storage if aim else node.initial_storage for node, aim in aims}


def _arc_flows(problem: Problem, season: int, outflows: Floats, deliveries: Floats) -> Floats:
    """Decisions [M, arcs] that send each reservoir's outflow through its turbines first."""
    nodes = stage_tables(problem, season).nodes[problem.reservoir_nodes]
    releases = np.minimum(outflows, np.where(nodes["energy_price"] < 0, 0.0, nodes["turbine_max"]))
    bypasses = (outflows - releases)[:, nodes["bypass_arc"] >= 0]
    return np.hstack([releases, bypasses, deliveries])
