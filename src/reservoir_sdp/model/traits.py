"""What a problem has beyond a plain river, which decides the methods that can take it.

It is read from what the components declare, so that none can reach a solver that would ignore it.
"""

from collections.abc import Iterator
from enum import Enum

import numpy as np

from reservoir_sdp.model.stage_model import StageModel


class Trait(Enum):
    OFF_RIVER = "flows that do not follow the river"
    MEMORY = "more state than storages and inflows"
    OTHER_COSTS = "tiers, several or seasonal turbines, or a negative price on a release"
    RUN_OF_RIVER = "run-of-river plants"
    GROUPS = "costs on a group of reservoirs"
    BLOCKS = "load blocks"
    UNCERTAIN_PRICES = "uncertain prices"


def traits_of(model: StageModel) -> dict[Trait, list[str]]:
    """Each with the names of the components that bring it."""
    found: dict[Trait, dict[str, None]] = {}
    for trait, name in _traits(model):
        found.setdefault(trait, {})[name] = None
    return {trait: [*found[trait]] for trait in Trait if trait in found}


def _traits(model: StageModel) -> Iterator[tuple[Trait, str]]:
    for way in model.ways:
        if way.kind != "river" and (way.kind != "delivery" or way.target):
            yield Trait.OFF_RIVER, way.name
    yield from ((Trait.OFF_RIVER, bus) for bus in sorted(model.buses))
    yield from ((Trait.MEMORY, owner) for role, owner in model.carried if role != "storage")
    yield from ((Trait.UNCERTAIN_PRICES, traded.market) for traded in model.traded)
    running = [one.place for one in model.products if one.storage < 0]
    yield from ((Trait.RUN_OF_RIVER, name) for name in running)
    yield from ((Trait.GROUPS, name) for name in model.groups)
    explained = {*running, *model.groups}
    yield from ((Trait.OTHER_COSTS, n) for n in _with_other_costs(model) if n not in explained)


def _with_other_costs(model: StageModel) -> Iterator[str]:
    """A plain river has a price on a release, a spill and one turbine, one curve for a shortage,
    one limit on each side of a river's flow, and any number of limits on a storage."""
    storages, limited = {*model.roles["storage"].values()}, set()
    for penalty in model.penalties:
        steps, side = [*penalty.below, *penalty.above], (penalty.owner, bool(penalty.below))
        is_plain = all(np.isinf(step.width).all() for step in steps)
        if penalty.role == "delivery":
            is_plain = steps[0].last_price is not None
        elif penalty.terms[0][0] in storages:
            is_plain &= penalty.role == "final target" or not penalty.account.is_final
        elif penalty.role != "link":
            is_plain &= penalty.role == "flow" and side not in limited
            limited.add(side)
        if not is_plain:
            yield penalty.owner
    roles = ("outflow", "spill", "energy 0", "link energy 0", "link", "source", "curtailed")
    priced = {variable for role in roles for variable in model.roles[role].values()}
    for account, variable, _, _ in model.entries:
        if variable not in (storages if account.is_final else priced):
            yield account.place
    yield from (one.place for one in model.products if np.any(np.not_equal(one.share, 1)))
    yield from (k for k, v in model.roles["outflow"].items() if np.max(model.variables[v].cost) > 0)
