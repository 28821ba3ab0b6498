"""A whole problem: the network, its inflows and its horizon."""

from dataclasses import asdict, dataclass, field, fields, is_dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from reservoir_sdp.arrays import Bools, Floats, Ints
from reservoir_sdp.errors import InputError
from reservoir_sdp.model.inflows import InflowProcess
from reservoir_sdp.model.network import Demand, Node, Seasonal, at_stage


class Arc(NamedTuple):
    """One decision: a flow out of the node with index `node`."""

    kind: Literal["release", "bypass", "delivery"]
    name: str  # of the reservoir, or of the demand
    node: int


@dataclass(frozen=True)
class Labels:
    """How results are shown. Nothing here changes a number."""

    title: str = ""
    volume: str = ""
    money: str = ""
    flow: str = ""  # a rate such as cfs, where the user gives flows as rates
    volume_per_flow: Seasonal = 1.0  # what one such unit carries in a stage
    seasons: tuple[str, ...] = ()  # names that repeat from stage 1, such as months
    stage_days: float | None = None  # where the stages have a length but are not calendar months

    def season(self, stage: int) -> str:
        return self.seasons[(stage - 1) % len(self.seasons)] if self.seasons else str(stage)


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimize E[Σ_t discount^(t-1) cost_t + discount^T final cost].

    A state is a row of the reservoirs' storages, in the order of `nodes`, then the lags of the
    inflow process. With `repeating`, the `stages` are one cycle that repeats for ever; the final
    cost then only settles the account when a simulation ends.
    """

    nodes: tuple[Node, ...]
    inflows: InflowProcess
    stages: int
    demands: tuple[Demand, ...] = ()
    inflow_seen: bool = False  # whether the stage's inflow is known when its flows are decided
    repeating: bool = False
    discount: float = 1.0  # a factor per stage
    cost_term: str | None = None  # names a user's Python function; the name is never run here
    labels: Labels = field(default_factory=Labels)

    @cached_property
    def node_index(self) -> dict[str, int]:
        return {node.name: index for index, node in enumerate(self.nodes)}

    @cached_property
    def reservoirs(self) -> tuple[Node, ...]:
        return tuple(node for node in self.nodes if not node.is_junction)

    @cached_property
    def reservoir_nodes(self) -> Ints:
        """Each reservoir's index among the nodes."""
        return np.array([self.node_index[node.name] for node in self.reservoirs], dtype=np.int64)

    @cached_property
    def downstream(self) -> Ints:
        """Each node's downstream neighbour, -1 for the outlet."""
        below = [node.downstream for node in self.nodes]
        return np.array([-1 if name is None else self.node_index[name] for name in below])

    @cached_property
    def depth(self) -> Ints:
        """How many nodes lie between each node and the outlet."""
        depth = np.zeros(len(self.nodes), dtype=np.int64)
        below = self.downstream
        while (below >= 0).any():
            depth += below >= 0
            if depth.max() > len(self.nodes):
                raise InputError(f"the river below {self.nodes[depth.argmax()].name} has a cycle")
            below = np.where(below >= 0, self.downstream[below], -1)
        return depth

    @cached_property
    def upstream_first(self) -> Ints:
        return np.argsort(-self.depth, kind="stable")

    @cached_property
    def catchments(self) -> Bools:
        """[nodes, nodes]: each row marks a node and all the nodes above it."""
        above = np.eye(len(self.nodes), dtype=bool)
        for index in self.upstream_first:
            if self.downstream[index] >= 0:
                above[self.downstream[index]] |= above[index]
        return above

    @cached_property
    def arcs(self) -> tuple[Arc, ...]:
        """One release a reservoir, then one bypass a power plant, then one delivery a demand."""
        index = self.node_index
        plants = [node for node in self.reservoirs if node.hydropower]
        return (
            *(Arc("release", node.name, index[node.name]) for node in self.reservoirs),
            *(Arc("bypass", node.name, index[node.name]) for node in plants),
            *(Arc("delivery", demand.name, index[demand.node]) for demand in self.demands),
        )

    @cached_property
    def rewards_pulses(self) -> bool:
        """Whether a benefit outweighs a level cost, so that it may pay to save water up."""
        return any(
            node.benefit.weight > (min(node.target.below, node.target.above) if node.target else 0)
            for node in self.reservoirs
            if node.benefit
        )

    @cached_property
    def initial_state(self) -> Floats:
        storages = [node.initial_storage for node in self.reservoirs]
        return np.concatenate([storages, self.inflows.initial_lags])

    @property
    def state_size(self) -> int:
        return len(self.initial_state)

    def season(self, stage: int) -> int:
        """The stage of the first cycle that `stage` repeats."""
        return (stage - 1) % self.stages + 1

    def split(self, states: Floats) -> tuple[Floats, Floats]:
        """The storages and the lags."""
        return states[..., : len(self.reservoirs)], states[..., len(self.reservoirs) :]

    def capacity_before(self, stage: int) -> Floats:
        """The most that each reservoir can hold when `stage` starts."""
        earlier = np.array([at_stage(node.capacity, stage - 1) for node in self.reservoirs])
        if stage == 1:
            return np.maximum(earlier, self.split(self.initial_state)[0])
        return earlier

    def node_inflows(self, inflow: Floats) -> Floats:
        """Inflows by site, [..., sites], as inflows by node, [..., nodes]."""
        by_node = np.zeros((*inflow.shape[:-1], len(self.nodes)))
        fed, sites = self._fed_nodes
        by_node[..., fed] = inflow[..., sites]
        return by_node

    @cached_property
    def _fed_nodes(self) -> tuple[list[int], list[int]]:
        sites = {index: node.site for index, node in enumerate(self.nodes) if node.site is not None}
        return list(sites), [self.inflows.sites.index(site) for site in sites.values()]

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON. Saved policies hold it, so `from_dict` must always read it."""
        return asdict(self) | {"inflows": self.inflows.to_dict()}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Problem":
        parts = {
            "nodes": tuple(_restore(Node, node) for node in data["nodes"]),
            "demands": tuple(_restore(Demand, demand) for demand in data["demands"]),
            "inflows": InflowProcess.from_dict(data["inflows"]),
            "labels": _restore(Labels, data["labels"]),
        }
        return cls(**(data | parts))


def _restore(kind: Any, value: Any) -> Any:
    """Turn dicts back into the dataclass that `kind` names, and lists into tuples."""
    if isinstance(value, list):
        return tuple(value)
    if not isinstance(value, dict):
        return value
    record: Any = next(option for option in (kind, *get_args(kind)) if is_dataclass(option))
    types = {entry.name: entry.type for entry in fields(record)}
    return record(**{name: _restore(types[name], entry) for name, entry in value.items()})
