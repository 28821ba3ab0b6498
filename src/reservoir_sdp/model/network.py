"""The parts of a river system.

Every quantity is in one volume unit, and every flow is a volume per stage. A seasonal value is a
number, or a tuple that repeats from stage 1.
"""

from dataclasses import dataclass

Seasonal = float | tuple[float, ...]


def at_stage(value: Seasonal, stage: int) -> float:
    return value[(stage - 1) % len(value)] if isinstance(value, tuple) else value


@dataclass(frozen=True)
class Curve:
    """A function of storage, linear between its points and constant beyond them."""

    storage: tuple[float, ...]
    value: tuple[float, ...]


@dataclass(frozen=True)
class Target:
    """A storage wanted at the end of a stage, and the cost of each unit below and above it."""

    storage: Seasonal
    below: float = 1.0
    above: float = 1.0


@dataclass(frozen=True)
class Threshold:
    """A limit on the flow that a node sends downstream, and the cost of each unit past it."""

    flow: Seasonal
    penalty: float


@dataclass(frozen=True)
class Benefit:
    """The paper's benefit of a release r, `weight * g(r, delta)`."""

    weight: float
    delta: float


@dataclass(frozen=True)
class Evaporation:
    """A stage loses `depth * area(storage at its start)`, a volume."""

    depth: Seasonal
    area: Curve


@dataclass(frozen=True)
class Hydropower:
    """A stage makes `release * energy_per_volume(storage at its start)` MWh.

    What the turbines cannot take leaves by the bypass.
    """

    energy_per_volume: Curve
    price: Seasonal  # of one MWh, not negative
    turbine_max: Seasonal | None = None
    energy_max: Seasonal | None = None


@dataclass(frozen=True)
class Node:
    """A reservoir, or a junction, which stores nothing and passes on what is not delivered.

    A junction uses only `name`, `downstream`, `site`, `min_flow` and `flood`.
    """

    name: str
    downstream: str | None = None  # None is the outlet
    site: str | None = None  # the site of the inflow process that feeds it
    is_junction: bool = False
    capacity: Seasonal = 0.0  # at the end of the stage
    dead_storage: Seasonal = 0.0  # no outflow draws the storage below it
    initial_storage: float = 0.0
    release_max: Seasonal | None = None  # release and bypass together
    spill_downstream: bool = True  # otherwise spill is lost
    spill_penalty: float = 0.0
    evaporation: Evaporation | None = None
    target: Target | None = None
    min_flow: Threshold | None = None  # on release, bypass and the spill that goes downstream
    flood: Threshold | None = None  # on the same flow
    price: Seasonal = 0.0  # earned by each unit of release and bypass, not negative
    benefit: Benefit | None = None  # of release and bypass
    hydropower: Hydropower | None = None
    final_value: float = 0.0  # earned by each unit in store at the end
    final_target: Target | None = None


@dataclass(frozen=True)
class Demand:
    """Water that leaves the system at a node.

    The marginal cost of a shortage rises linearly from `first_penalty`, for the first unit, to
    `last_penalty`, when nothing is delivered. Equal values give a linear penalty.
    """

    name: str
    node: str
    amount: Seasonal
    first_penalty: Seasonal
    last_penalty: Seasonal
