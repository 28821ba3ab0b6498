"""The storages and flows that any policy can reach in a window, from a start and its inflows."""

from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.stage.linear.window import Window


class Reachable(NamedTuple):
    """Each is [M, stages, nodes]."""

    inflow: Floats
    evaporation_low: Floats  # beyond the part that is proportional to the storage
    evaporation_high: Floats
    storage_low: Floats
    storage_high: Floats
    floor: Floats  # the storage that no flow can draw on
    water_low: Floats  # what is left before spill and `missing`
    water_high: Floats
    outflow: Floats  # the most
    spill: Floats


class Reach:
    """If `relaxed`, evaporation may lie anywhere in its band, and the limits hold for every policy.
    Otherwise it follows the line that is exact at today's storage."""

    def __init__(self, window: Window, relaxed: bool) -> None:
        self.window, self.relaxed, model = window, relaxed, window.model
        nodes, lakes = window.problem.nodes, window.problem.reservoirs
        losses = {k.name: k.evaporation.band(k.fullest) for k in lakes if k.evaporation}
        bands = [losses.get(node.name, (0.0,) * 3) for node in nodes]
        self._slope, self._band_low, self._band_high = map(window.table, zip(*bands, strict=True))
        # The most that reaches each node by other ways than the river.
        self._brought = window.table(
            sum(
                model.by_stage(share) * model.by_stage(model.variables[flow].upper)
                for flow, share in terms
                if np.max(share) > 0  # not a loss
            )
            for terms in (model.brought[node.name] for node in nodes)
        )
        self._bounds = np.array([window.program.lower, window.program.upper])

    def limits(self, states: Floats, inflows: Floats) -> Reachable:
        """From `states` [M, state size], under `inflows` [M, stages, sites]."""
        problem = self.window.problem
        inflows = problem.node_inflows(inflows, self.window.seasons)
        limits = Reachable(inflows, *np.zeros((len(Reachable._fields) - 1, *inflows.shape)))
        start = low = high = problem.by_node(problem.state.storages(states))
        for offset, nodes in enumerate(self.window.nodes):
            now, slope = Reachable(*(part[:, offset] for part in limits)), self._slope[offset]
            if self.relaxed and offset:
                now.evaporation_low[:] = self._band_low[offset]
                now.evaporation_high[:] = self._band_high[offset]
            else:
                lost = problem.evaporation(self.window.seasons[offset], start)
                now.evaporation_low[:] = now.evaporation_high[:] = lost - slope * start
            kept_low = (1 - slope) * low - now.evaporation_high
            kept_high = np.maximum((1 - slope) * high - now.evaporation_low, 0.0)
            if self.relaxed:
                kept_low = np.maximum(kept_low, 0.0)
            # No flow draws on the dead storage, but evaporation and negative inflows do.
            now.floor[:] = np.minimum(kept_low, nodes["dead_storage"])
            now.water_low[:] = np.where(
                problem.inflow_seen | (nodes["reservoir"] < 0),
                np.minimum(kept_low + now.inflow, nodes["dead_storage"]),
                now.floor + now.inflow,
            )
            self._route_most(nodes, kept_high + self._brought[offset], now)
            low = now.storage_low[:] = np.clip(now.water_low, 0.0, nodes["capacity"])
            high = now.storage_high[:] = np.clip(now.water_high, 0.0, nodes["capacity"])
        return limits

    def bounds(self, states: Floats, limits: Reachable) -> Floats:
        """The lower and the upper bounds of the window's columns, [M, 2, columns]."""
        window, problem = self.window, self.window.problem
        bounds = np.tile(self._bounds, (len(states), 1, 1))
        nothing = np.zeros(limits.spill.shape)
        for role, ends in {
            "inflow": (limits.inflow, limits.inflow),
            "floor": (limits.floor, limits.floor),
            "storage": (limits.storage_low, limits.storage_high),
            "evaporation": (limits.evaporation_low, limits.evaporation_high),
            "spill": (nothing, limits.spill),
            "missing": (nothing, np.maximum(-limits.water_low, 0.0)),
        }.items():
            owners = [problem.node_index[name] for name in window.model.roles[role]]
            bounds[..., window.of(role)] = np.stack(ends, axis=1)[..., owners]
        for link, slack in window.model.roles["slack"].items():
            inflows = limits.inflow[..., [problem.node_index[name] for name in problem.loops[link]]]
            bounds[:, 1, window.columns[:, slack]] = -inflows.clip(max=0).sum(axis=-1)
        for name, carried in window.model.carried.items():
            start = states[:, [problem.state.column(*name)]]
            bounds[..., carried.before] = np.maximum(start, self._bounds[0, carried.before])
        return bounds

    def _route_most(self, nodes: np.ndarray, kept: Floats, now: Reachable) -> None:
        arriving = np.zeros((len(nodes) + 1, len(kept)))
        for index in self.window.problem.upstream_first:
            node = nodes[index]
            before = kept[:, index] + arriving[index]
            water = now.water_high[:, index] = before + now.inflow[:, index]
            most = np.maximum(before, water)
            flow = now.outflow[:, index] = np.minimum(most, node["release_max"])
            if node["reservoir"] >= 0:
                now.spill[:, index] = np.maximum(water - node["capacity"], 0.0)
            if node["spill_downstream"]:
                flow = flow + now.spill[:, index]
            # Only what reaches the next lake matters, so one outlet may stand for all.
            arriving[node["first_outlet"] or node["downstream"]] += np.minimum(flow, most)
