"""A window of stages, and the storages and flows that any policy can reach within it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.rules import evaporation
from reservoir_sdp.model.network import Curve
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.tables import stage_tables


class Limits(NamedTuple):
    """Each is [M, stages, nodes]. The start storage counts as a supply of the first stage."""

    supply: Floats
    evaporation_low: Floats  # beyond the part that is proportional to the storage
    evaporation_high: Floats
    storage_low: Floats
    storage_high: Floats
    drawable: Floats  # what may be drawn before the inflow is seen, beyond storage and releases
    water_low: Floats  # what is left before spill and `missing`
    water_high: Floats
    outflow: Floats  # the most
    spill: Floats
    missing: Floats


class Window:
    """`stages` stages from `first_stage` on. If it `settles`, the final cost follows them."""

    def __init__(self, problem: Problem, first_stage: int, stages: int, settles: bool) -> None:
        self.problem, self.first_stage = problem, first_stage
        self.seasons = [problem.season(first_stage + offset) for offset in range(stages)]
        self.nodes = np.array([stage_tables(problem, season).nodes for season in self.seasons])
        self.weights = problem.discount ** np.arange(stages, dtype=float)
        self.final_weights = np.zeros(stages)
        self.final_weights[-1] = settles * problem.discount**stages
        # Evaporation lies in a band around its chord from empty to the fullest.
        self.evaporation_slope, self._band_low, self._band_high = np.zeros((3, *self.nodes.shape))
        for index in problem.reservoir_nodes:
            if rule := problem.nodes[index].evaporation:
                fullest = max(self.fullest[index], 1e-300)
                for offset, depth in enumerate(self.nodes["evaporation_depth"][:, index]):
                    storages, lost = _evaporation_corners(rule.area, depth, fullest)
                    slope = self.evaporation_slope[offset, index] = lost[-1] / fullest
                    self._band_low[offset, index] = (lost - slope * storages).min()
                    self._band_high[offset, index] = (lost - slope * storages).max()

    @cached_property
    def fullest(self) -> Floats:
        """The most that each node ever holds."""
        nodes = self.problem.nodes
        return np.array([max(np.max(node.capacity), node.initial_storage) for node in nodes])

    @cached_property
    def volume(self) -> float:
        """A typical volume."""
        sizes = self.fullest[self.fullest > 0]
        return float(np.median(sizes)) / 10 if sizes.size else 1.0

    def targets(self, offset: int, index: int) -> list[tuple[float, float, float]]:
        """The storages wanted at a stage's end, with the discounted costs below and above."""
        node, found = self.nodes[offset, index], []
        for prefix, weight in (("", self.weights[offset]), ("final_", self.final_weights[offset])):
            below, above = weight * node[prefix + "below"], weight * node[prefix + "above"]
            if below or above:
                found.append((node[prefix + "target"], below, above))
        return found

    def by_node(self, storages: Floats) -> Floats:
        """[..., reservoirs] as [..., nodes]."""
        spread = np.zeros((*storages.shape[:-1], len(self.problem.nodes)))
        spread[..., self.problem.reservoir_nodes] = storages
        return spread

    def limits(self, storages: Floats, inflows: Floats, *, relaxed: bool) -> Limits:
        """The limits from `storages` [M, reservoirs] under `inflows` [M, stages, sites].

        If `relaxed`, evaporation may lie anywhere in its band, and the limits hold for every
        policy. Otherwise it follows the line that is exact at today's storage.
        """
        problem = self.problem
        inflows = problem.node_inflows(inflows)
        limits = Limits(*np.zeros((len(Limits._fields), *inflows.shape)))
        start = low = high = self.by_node(storages)
        for offset, nodes in enumerate(self.nodes):
            now = Limits(*(part[:, offset] for part in limits))
            inflow = inflows[:, offset]
            slope = self.evaporation_slope[offset] * (offset > 0)
            if relaxed and offset:
                now.evaporation_low[:] = self._band_low[offset]
                now.evaporation_high[:] = self._band_high[offset]
            else:
                lost = self.by_node(evaporation(problem, self.seasons[offset], storages))
                now.evaporation_low[:] = now.evaporation_high[:] = lost - slope * start
            kept_low = (1 - slope) * low - now.evaporation_high
            kept_high = np.maximum((1 - slope) * high - now.evaporation_low, 0.0)
            if relaxed:
                kept_low = np.maximum(kept_low, 0.0)

            # No flow draws on the dead storage, but evaporation and negative inflows do.
            undrawn = np.minimum(kept_low, nodes["dead_storage"])
            now.water_low[:] = np.where(
                problem.inflow_seen | (nodes["reservoir"] < 0),
                np.minimum(kept_low + inflow, nodes["dead_storage"]),
                undrawn + inflow,
            )
            now.supply[:] = inflow + start * (offset == 0)
            now.drawable[:] = start * (offset == 0) - undrawn
            now.missing[:] = np.maximum(-now.water_low, 0.0)
            self._route_most(nodes, kept_high, inflow, now)
            low = now.storage_low[:] = np.clip(now.water_low, 0.0, nodes["capacity"])
            high = now.storage_high[:] = np.clip(now.water_high, 0.0, nodes["capacity"])
        return limits

    def _route_most(self, nodes: np.ndarray, kept: Floats, inflow: Floats, now: Limits) -> None:
        arriving = np.zeros((len(nodes) + 1, len(kept)))
        for index in self.problem.upstream_first:
            node = nodes[index]
            before = kept[:, index] + arriving[index]
            water = now.water_high[:, index] = before + inflow[:, index]
            most = np.maximum(before, water)
            now.outflow[:, index] = np.minimum(most, node["release_max"])
            if node["reservoir"] >= 0:
                now.spill[:, index] = np.maximum(water - node["capacity"], 0.0)
            flow = now.outflow[:, index] + node["spill_downstream"] * now.spill[:, index]
            arriving[node["downstream"]] += np.minimum(flow, most)


def curve_corners(curve: Curve, low: float, high: float) -> tuple[Floats, Floats]:
    """The storages from `low` to `high` at which `curve` bends, and its values there."""
    storages = np.unique(np.clip([low, *curve.storage, high], low, high))
    return storages, np.interp(storages, curve.storage, curve.value)


def _evaporation_corners(area: Curve, depth: float, fullest: float) -> tuple[Floats, Floats]:
    """The corners of min(depth * area(s), s), among them those where the two cross."""
    storages, areas = curve_corners(area, 0.0, fullest)
    excess = depth * areas - storages
    before = np.flatnonzero(excess[:-1] * excess[1:] < 0)
    share = excess[before] / (excess[before] - excess[before + 1])
    storages = np.union1d(storages, storages[before] + share * np.diff(storages)[before])
    return storages, np.minimum(depth * np.interp(storages, area.storage, area.value), storages)
