"""The columns of a state, by name."""

from dataclasses import dataclass
from functools import cached_property

from reservoir_sdp.arrays import Floats


@dataclass(frozen=True, eq=False)
class State:
    """The storages, the lags (the latest inflows, those before, and any slow state), whatever else
    is carried on, and last the position of each uncertain price.

    A name is a role and its owner, such as ("storage", "Lake") or ("inflow 2 back", "Creek").
    """

    names: tuple[tuple[str, str], ...]
    initial: Floats
    storage_columns: slice
    lag_columns: slice
    position_columns: slice

    def column(self, role: str, owner: str) -> int:
        return self._columns[role, owner]

    @cached_property
    def _columns(self) -> dict[tuple[str, str], int]:
        return {name: column for column, name in enumerate(self.names)}

    def storages(self, states: Floats) -> Floats:
        return states[..., self.storage_columns]

    def lags(self, states: Floats) -> Floats:
        return states[..., self.lag_columns]

    def positions(self, states: Floats) -> Floats:
        return states[..., self.position_columns]
