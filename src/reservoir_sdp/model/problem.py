"""A whole problem: the network, its inflows and its horizon."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from reservoir_sdp.arrays import Bools, Floats, Ints
from reservoir_sdp.errors import InputError
from reservoir_sdp.inflows.autoregression import InflowProcess
from reservoir_sdp.inflows.chains import Chain, Markets
from reservoir_sdp.inflows.outcomes import Outcomes
from reservoir_sdp.inflows.process import Process, lag_names
from reservoir_sdp.inflows.spread import Spread
from reservoir_sdp.model.blocks import Block, Unfolding, whole_name
from reservoir_sdp.model.components.bus import Bus
from reservoir_sdp.model.components.catalog import KINDS, Node
from reservoir_sdp.model.components.demand import Demand
from reservoir_sdp.model.components.group import Group
from reservoir_sdp.model.components.junction import Junction, Pond
from reservoir_sdp.model.components.link import Link
from reservoir_sdp.model.components.outlet import Outlet
from reservoir_sdp.model.components.part import Component
from reservoir_sdp.model.components.reservoir import Reservoir
from reservoir_sdp.model.components.source import Source
from reservoir_sdp.model.components.stage_total import StageTotal
from reservoir_sdp.model.components.stored import restored, stored
from reservoir_sdp.model.graphs import strong_components
from reservoir_sdp.model.risk import Risk
from reservoir_sdp.model.stage_model import StageModel
from reservoir_sdp.model.state import State
from reservoir_sdp.model.traits import Trait, traits_of
from reservoir_sdp.notebook import views
from reservoir_sdp.quantities.calendar import Calendar
from reservoir_sdp.quantities.measures import Labels
from reservoir_sdp.quantities.seasonal import ByBlock, Rate, at_stage

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Kind = TypeVar("Kind", bound=Component)
# cost_term(stage, storage, flows, inflow, storage_end) takes arrays with one row a case and
# returns one cost a row.
CostTerm = Callable[[int, Floats, Floats, Floats, Floats], Floats]


class Arc(NamedTuple):
    """One decision: a flow at the node with index `node`."""

    kind: str  # such as "release", "bypass" or "delivery"
    name: str  # of the component
    node: int
    block: str = ""  # where the stage has blocks, each component has an arc for every one


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A checked system, in the units of the model, as `System.problem` or a study gives it.

    It asks for the least E[Σ_t discount^(t-1) cost_t + discount^T final cost]. With `repeating`,
    the `stages` are one cycle that repeats for ever, and the final cost only settles the account
    when a simulation ends.

    Attributes
    ----------
    stages, state_size
        The horizon or the cycle, and the number of columns of a state.
    initial_state
        The state in stage 1, [state size]. `state.names` names its columns.
    arcs
        The flows that a policy decides, each with a `kind`, a `name` and any `block`.
    inflows
        The inflow process. Its `sites` are the columns of an inflow.

    Examples
    --------
    >>> problem
    <Problem: 1 reservoir, 1 demand; 12 stages; a state of size 1>
    >>> [(arc.kind, arc.name) for arc in problem.arcs]
    [('release', 'Lake'), ('delivery', 'Town')]
    """

    components: tuple[Component, ...]  # checked, and so in the units of the model
    inflows: Process
    stages: int
    inflow_seen: bool = False  # whether the stage's inflow is known when its flows are decided
    repeating: bool = False
    discount: float = 1.0  # a factor per stage
    cost_term: str | None = None  # names a user's Python function; the name is never run here
    labels: Labels = field(default_factory=Labels)
    cost_function: CostTerm | None = None  # the one that `cost_term` names; never stored
    prices: tuple[Chain, ...] = ()
    risk: Risk = Risk()  # noqa: RUF009
    seasons: int | None = None  # the stages of one cycle, where a finite horizon has another number
    inflows_are_rates: bool = False  # so that a leap day adds to them
    is_leap_year: bool = False  # never stored: see `leap_year`
    blocks: tuple[Block, ...] = ()
    spread: Spread | None = None  # of some sites' inflows over the days of a stage
    folded: "Problem | None" = None  # that this one is `unfolded` from; never stored

    def __repr__(self) -> str:
        return f"<Problem: {self.summary}>"

    @property
    def summary(self) -> str:
        counts = ((kind, len(self.of_kind(kind))) for kind in KINDS)
        parts = (f"{n} {k.section if n > 1 else k.__name__.lower()}" for k, n in counts if n)
        stages = f"{self.stages} stage{'s' * (self.stages > 1)}" + ", repeating" * self.repeating
        return f"{', '.join(parts)}; {stages}; a state of size {self.state_size}"

    def to_frame(self) -> "pd.DataFrame":
        """A row for each component, with its numbers as they were understood.

        A flow is the volume of a stage, and a seasonal value is a tuple from stage 1 on.
        """
        return views().problem_frame(self)

    def plot(self) -> "Figure":
        """A map of the network."""
        return views().problem_figure(self)

    def of_kind(self, kind: type[Kind]) -> tuple[Kind, ...]:
        return tuple(own for own in self.components if isinstance(own, kind))

    @cached_property
    def reservoirs(self) -> tuple[Reservoir, ...]:
        return self.of_kind(Reservoir)

    @cached_property
    def river_places(self) -> tuple[Reservoir | Junction, ...]:
        return (*self.reservoirs, *self.of_kind(Junction))

    @cached_property
    def nodes(self) -> tuple[Node, ...]:
        """The reservoirs, then the junctions, then the buses."""
        return (*self.river_places, *self.of_kind(Bus))

    @cached_property
    def demands(self) -> tuple[Demand, ...]:
        return self.of_kind(Demand)

    @cached_property
    def links(self) -> tuple[Link, ...]:
        return self.of_kind(Link)

    @cached_property
    def sources(self) -> tuple[Source, ...]:
        return self.of_kind(Source)

    @cached_property
    def groups(self) -> tuple[Group, ...]:
        return self.of_kind(Group)

    @cached_property
    def plants(self) -> tuple[Reservoir | Junction | Link, ...]:
        """The components with `hydropower`."""
        return tuple(own for own in (*self.river_places, *self.links) if own.hydropower)

    @cached_property
    def unfolded(self) -> "Problem":
        """The same system as a network without blocks, with the same state and the same arcs."""
        if not self.blocks:
            return self
        pools = frozenset(self.nodes[node].name for node in self.pool_nodes)
        blocks = [Unfolding(at, own, pools, self.stages) for at, own in enumerate(self.blocks)]
        parts = [part for own in self.components for part in own.unfolded(blocks)]
        parts.sort(key=lambda part: not isinstance(part, Pond))
        return replace(self, components=tuple(parts), blocks=(), folded=self)

    @cached_property
    def pool_nodes(self) -> list[int]:
        """The places that balance over the stage: the reservoirs, and junctions with pondage. They
        are the first nodes of the `unfolded` network, and a cell of each node and block follows."""
        return [at for at, own in enumerate(self.river_places) if own.pondage]

    @property
    def whole(self) -> "Problem":
        return self.folded or self

    def with_components(self, *changed: Iterable[Component]) -> "Problem":
        """Each of these takes the place of the component of its kind and name."""
        new = {(own.section, own.name): own for group in changed for own in group}
        kept = (new.get((own.section, own.name), own) for own in self.components)
        return replace(self, components=tuple(kept))

    def mapped(self, change: Callable[[Any], Any]) -> "Problem":
        """With `change` applied to every value of every component."""
        return self.with_components(own.mapped(change) for own in self.components)

    @cached_property
    def has_rates(self) -> bool:
        """Whether a leap day adds to any of its flows."""
        values = [
            self.labels.volume_per_flow,
            *(v for own in self.components for v in own.values()),
        ]
        values += [block for own in values if isinstance(own, ByBlock) for block in own.blocks]
        return self.inflows_are_rates or any(isinstance(value, Rate) for value in values)

    def with_cost_term(self, function: CostTerm | None) -> "Problem":
        """With the function that a study's `cost_term` names, which loading never runs."""
        if function is None or function is self.cost_function:
            return self
        name = self.cost_term or getattr(function, "__name__", "a Python function")
        return replace(self, cost_term=name, cost_function=function)

    def started_at(self, storages: Floats) -> "Problem":
        starts = zip(self.reservoirs, storages.tolist(), strict=True)
        return self.with_components(lake.replace(initial_storage=own) for lake, own in starts)

    def required_cost_function(self) -> CostTerm | None:
        if self.cost_term and self.cost_function is None:
            raise InputError(
                f"the problem has the cost term {self.cost_term}: pass it as cost_term"
            )
        return self.cost_function

    @cached_property
    def model(self) -> StageModel:
        return self.declare()

    def declare(self, tangents: Floats | None = None) -> StageModel:
        """`tangents` are the shares of a demand at which a quadratic cost is touched. Any blocks
        count as one, with their mean values; the `unfolded` problem has the true model."""
        buses = self.of_kind(Bus)
        model = StageModel(self.stages, self.inflow_seen, {bus.name for bus in buses}, tangents)
        kinds: tuple[type[Component], ...] = (*KINDS, StageTotal)
        for kind in kinds:
            for component in self.of_kind(kind):
                component.declare(model)
        for node in self.nodes:
            node.close(model)
        for links in self.looped_links:
            links[0].close(model, self.loops[links[0].name], links)
        for bus in buses:
            bus.limit_to_its_use(model)
        return model

    @cached_property
    def traits(self) -> dict[Trait, list[str]]:
        names = [block.name for block in self.blocks]
        return traits_of(self.model) | ({Trait.BLOCKS: names} if names else {})

    @property
    def is_plain_river(self) -> bool:
        return not self.traits

    @cached_property
    def looped_links(self) -> list[list[Link]]:
        """Those of `loops`, grouped by their ends."""
        groups: dict[tuple, list[Link]] = {}
        for link in (link for link in self.links if link.name in self.loops):
            ends = whole_name(link.from_), whole_name(link.to or ""), self.loops[link.name]
            groups.setdefault(ends, []).append(link)
        return [*groups.values()]

    @cached_property
    def loops(self) -> dict[str, tuple[str, ...]]:
        """For each link whose water can come back to it within a stage, by rivers and links, all
        the places that it can pass on the way."""
        places = [place.name for place in self.river_places]
        water = {*places}
        links = [k for k in self.links if k.from_ in water and k.to and not k.delay]
        if not links:
            return {}
        joins = [(own.name, own.downstream) for own in self.river_places if not own.delay]
        joins += [(own.lake, own.name) for own in self.of_kind(Outlet)]
        joins += [(own.name, cell) for own in self.of_kind(Pond) for cell in own.cells]
        label = strong_components(places, [*joins, *((link.from_, link.to) for link in links)])
        members: dict[int, tuple[str, ...]] = defaultdict(tuple)
        for place in places:
            members[label[place]] += (place,)
        return {
            k.name: members[label[k.from_]] for k in links if label[k.from_] == label[str(k.to)]
        }

    @cached_property
    def arcs(self) -> tuple[Arc, ...]:
        """The reservoirs' releases, the plants' bypasses, the deliveries, links and sources."""
        return tuple(
            arc._replace(block=name) for arc in self.stage_arcs for name in self.block_names
        )

    @cached_property
    def stage_arcs(self) -> tuple[Arc, ...]:
        """One for each flow, over all its blocks."""
        return tuple(
            Arc(kind, name, self.node_index[place])
            for kind, places in self.model.decisions.items()
            for name, place in places.items()
        )

    @cached_property
    def supplies(self) -> tuple[Arc, ...]:
        """Those of the links and the sources."""
        return tuple(arc for arc in self.stage_arcs if arc.kind in ("link", "source"))

    @property
    def block_names(self) -> list[str]:
        """A stage without blocks is one block with no name."""
        return [block.name for block in self.blocks] or [""]

    def block_shares(self, stage: int) -> Floats:
        return np.array([at_stage(block.share, stage) for block in self.blocks] or [1.0])

    def columns(self, *kinds: str) -> list[int]:
        """Where the arcs of these kinds stand among the decisions."""
        return [column for column, arc in enumerate(self.arcs) if arc.kind in kinds]

    def over_blocks(self, flows: Floats, *kinds: str) -> Floats:
        """`flows` [..., arcs] as the totals of the `stage_arcs`, or of those of some `kinds`."""
        own, count = flows[..., self.columns(*kinds)] if kinds else flows, len(self.block_names)
        return own.reshape(*own.shape[:-1], own.shape[-1] // count, count).sum(axis=-1)

    @cached_property
    def state(self) -> State:
        if self.folded:
            return self.folded.state
        process, carried = self.inflows, self.model.carried
        initial = {name: carried[name].initial for name in carried if name[0] == "storage"}
        count = len(initial)
        initial |= dict(zip(lag_names(process), process.initial_lags, strict=True))
        columns = slice(count), slice(count, len(initial))
        initial |= {name: entry.initial for name, entry in carried.items()}
        prices = slice(len(initial), len(initial) + len(self.prices))
        initial |= {("price position", chain.name): chain.initial for chain in self.prices}
        return State(tuple(initial), np.array([*initial.values()], dtype=float), *columns, prices)

    @cached_property
    def markets(self) -> Markets:
        return Markets(self.prices)

    @property
    def is_random(self) -> bool:
        return self.inflows.is_random or bool(self.prices)

    @property
    def is_blind(self) -> bool:
        """Whether a stage is decided without knowing its inflow."""
        return not self.inflow_seen and self.inflows.is_random

    @property
    def noise_size(self) -> int:
        return len(self.inflows.sites) + len(self.prices)

    def paths(self, noise: Floats, first_stage: int = 1, start: Floats | None = None) -> Floats:
        """For normal `noise` [paths, stages, noise size], each stage's inflows by site and then
        the positions that the prices move to after it."""
        start, sites = self.initial_state if start is None else start, len(self.inflows.sites)
        paths = np.empty(noise.shape)
        paths[..., :sites] = self.inflows.paths(
            noise[..., :sites], first_stage, self.state.lags(start)
        )
        positions = self.state.positions(start).T.astype(np.int64)
        for at, (chain, own) in enumerate(zip(self.prices, positions, strict=True), sites):
            paths[..., at] = chain.paths(noise[..., at], first_stage, own)
        return paths

    @cached_property
    def calendar(self) -> Calendar:
        cycle = self.stages if self.repeating else self.seasons
        own = self.labels
        return Calendar(own.seasons, own.stage_days, cycle, self.is_leap_year, own.start_year)

    @cached_property
    def node_index(self) -> dict[str, int]:
        return {node.name: index for index, node in enumerate(self.nodes)}

    @cached_property
    def reservoir_nodes(self) -> Ints:
        """Each reservoir's index among the nodes."""
        return np.arange(len(self.reservoirs))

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
    def rewards_pulses(self) -> bool:
        """Whether a benefit outweighs a level cost, so that it may pay to save water up."""
        return any(
            node.benefit.weight > (min(map(np.min, (aim.below, aim.above))) if aim else 0)
            for node in self.reservoirs
            for aim in [node.target]
            if node.benefit
        )

    @property
    def initial_state(self) -> Floats:
        return self.state.initial

    @property
    def state_size(self) -> int:
        return len(self.initial_state)

    @property
    def stages_a_year(self) -> float:
        """A horizon that has neither a length nor a cycle of seasons counts as one year."""
        return self.calendar.year_length or self.stages

    @property
    def cycle_years(self) -> float:
        """What divides the total of a cycle to give that of a year. 1 for a finite horizon."""
        return self.stages / self.stages_a_year if self.repeating else 1.0

    def year_starts(self, stages: int) -> Ints:
        """Where each year begins among so many stages, counted from 0. The last may be cut short.

        A stage belongs to the year in which it begins.
        """
        starts = np.ceil(np.arange(0, stages, max(self.stages_a_year, 1)) - 1e-9)
        return starts[starts < stages].astype(np.int64)

    def season(self, stage: int) -> int:
        """The stage of the first cycle that `stage` repeats."""
        return (stage - 1) % self.stages + 1

    def expected_inflow(self, stage: int, states: Floats) -> Floats:
        """The stage's mean inflow in these states, [M, sites]."""
        return self.inflows.means(stage, self.state.lags(states), 1)[:, 0]

    def capacity_before(self, stage: int) -> Floats:
        """The most that each reservoir can hold when `stage` starts."""
        earlier = np.array([at_stage(node.capacity, stage - 1) for node in self.reservoirs])
        if stage == 1:
            return np.maximum(earlier, self.state.storages(self.initial_state))
        return earlier

    def dead_storages(self, stage: int) -> Floats:
        return np.array([at_stage(node.dead_storage, stage) for node in self.reservoirs])

    def by_node(self, storages: Floats | Bools) -> Floats:
        """[..., reservoirs] as [..., nodes]."""
        spread = np.zeros((*storages.shape[:-1], len(self.nodes)))
        spread[..., self.reservoir_nodes] = storages
        return spread

    def evaporation(self, season: int, storages: Floats) -> Floats:
        """What a stage that starts with `storages` [..., nodes] will lose."""
        lost = np.zeros(storages.shape)
        for index, node in enumerate(self.reservoirs):
            if node.evaporation:
                lost[..., index] = node.evaporation.lost(season, storages[..., index])
        return lost

    def node_inflows(self, inflow: Floats, stages: int | Sequence[int] = 1) -> Floats:
        """Inflows by site, [..., sites], as inflows by node, [..., nodes].

        Only cells, which share a site, need the stage, or those of the last axis but one.
        """
        by_node = np.zeros((*inflow.shape[:-1], len(self.nodes)))
        fed, sites, shares = self._fed_nodes
        by_node[..., fed] = inflow[..., sites]
        if self.folded:
            by_node[..., fed] *= shares[np.subtract(stages, 1)]
        return by_node

    @cached_property
    def _fed_nodes(self) -> tuple[list[int], list[int], Floats]:
        columns = {site: at for at, site in enumerate(self.inflows.sites)}
        fed = {index: own for index, own in enumerate(self.river_places) if own.site is not None}
        shares = [np.resize(own.inflow_shares, self.stages) for own in fed.values()]
        sites = [columns[str(own.site)] for own in fed.values()]
        return [*fed], sites, np.reshape(shares, (-1, self.stages)).T

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON. Saved policies hold it, so a change needs a migration in `files`."""
        data = {own.name: getattr(self, own.name) for own in fields(self)}
        del data["components"], data["cost_function"], data["is_leap_year"], data["folded"]
        return data | {
            **{kind.section: stored(self.of_kind(kind)) for kind in KINDS},
            "inflows": self.inflows.to_dict(),
            "labels": {name: stored(value) for name, value in vars(self.labels).items()},
            "prices": [chain.to_dict() for chain in self.prices],
            "blocks": stored(self.blocks),
            "spread": self.spread and self.spread.to_dict(),
            "risk": asdict(self.risk),
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Problem":
        process: Any = Outcomes if "chances" in data["inflows"] else InflowProcess
        data = data.copy()
        lists = [restored(data.pop(kind.section, []), kind) for kind in KINDS]
        parts = {
            "components": sum(lists, ()),
            "inflows": process.from_dict(data["inflows"]),
            "labels": Labels(**{name: restored(own) for name, own in data["labels"].items()}),
            "prices": tuple(map(Chain.from_dict, data["prices"])),
            "blocks": tuple(Block(*own) for own in restored(data.get("blocks", []))),
            "spread": data.get("spread") and Spread.from_dict(data["spread"]),
            "risk": Risk(**data["risk"]),
        }
        return cls(**data | parts)
