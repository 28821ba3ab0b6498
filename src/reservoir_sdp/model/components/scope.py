"""What a component may ask of the system round it while it is checked."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from reservoir_sdp.inflows.chains import Chain
from reservoir_sdp.model.blocks import Block
from reservoir_sdp.model.components.level_table import LevelTable
from reservoir_sdp.model.components.pool import Pool
from reservoir_sdp.quantities.amounts import Schedule
from reservoir_sdp.quantities.energy import Energy
from reservoir_sdp.quantities.faults import SettingError, suggestion
from reservoir_sdp.quantities.measures import Measures


@dataclass(frozen=True)
class Scope:
    measures: Measures
    water: Mapping[str, None]  # the names of the reservoirs and the junctions
    buses: Mapping[str, None]
    sites: Sequence[str]  # of the inflows
    chains: Mapping[str, Chain]
    read_columns: Callable[[LevelTable], dict[str, Schedule]]  # of a table that is a file
    pools: dict[str, Pool] = field(default_factory=dict)  # each reservoir enters its own
    blocks: tuple[Block, ...] = ()
    inflow_seen: bool = False
    so_far: list[Any] = field(default_factory=list)  # the components that have been checked
    place: str = ""  # where the amounts stand
    block: Block | None = None  # that is being checked, of a component with values by block

    @property
    def is_at_bus(self) -> bool:
        return self.place in self.buses

    @cached_property
    def carried(self) -> Measures | Energy:
        """How the flows and the prices of this place are read: as water, or as energy."""
        return Energy(self.measures) if self.is_at_bus else self.measures

    @property
    def pool(self) -> Pool:
        return self.pools.get(self.place) or Pool(self.measures, None)

    def at(self, name: str, *key: str) -> "Scope":
        """At the place that `key` names."""
        if name not in self.buses and name not in self.water and self.buses:
            hint = suggestion(name, [*self.water, *self.buses])
            raise SettingError(f"there is no reservoir, junction or bus {name}; {hint}", *key)
        if name not in self.buses:
            self.require_water(name, *key)
        return replace(self, place=name)

    def require_water(self, name: str, *key: str) -> None:
        if name in self.buses:
            raise SettingError(f"{name} is a bus, and water cannot flow to one", *key)
        if name not in self.water:
            hint = suggestion(name, self.water)
            raise SettingError(f"there is no reservoir or junction {name}; {hint}", *key)

    def require_bus(self, name: str, *key: str) -> None:
        if name not in self.buses:
            hint = suggestion(name, self.buses) if self.buses else "list it under `buses`"
            raise SettingError(f"there is no bus {name}; {hint}", *key)
