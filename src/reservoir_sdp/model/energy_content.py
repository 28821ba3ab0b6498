"""The energy that stored water can still make."""

from collections.abc import Callable, Iterable

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.components.hydropower import Hydropower
from reservoir_sdp.model.components.link import Link
from reservoir_sdp.model.components.part import Component
from reservoir_sdp.model.components.river_place import RiverPlace
from reservoir_sdp.model.terms import at_most

_LEVELS = 21


def mean_rate(plant: Hydropower, place: str) -> float:
    """Of its best turbine, over the seasons and over the storages of its lake."""
    return max(
        float(own.rate(np.linspace(0, own.rate.storage[-1], _LEVELS)).mean() * np.mean(own.share))
        for own in plant.turbines
    )


def energy_content(
    components: Iterable[Component],
    rate: Callable[[Hydropower, str], Floats | float] = mean_rate,
) -> dict[str, Floats | float]:
    """For each place on a river, the MWh that a unit makes on its best way out, less what pumps
    take. `rate` is given a plant and the place that it draws on."""
    ways, places = [], []
    for own in components:
        if isinstance(own, RiverPlace):
            places.append(own.name)
            made = rate(own.hydropower, own.name) if own.hydropower else 0.0
            ways.append((own.name, own.downstream, made, 1.0))
        elif isinstance(own, Link) and np.any(at_most(own.max)):
            made = rate(own.hydropower, own.from_) if own.hydropower else 0.0
            taken = np.mean(own.pump.energy) if own.pump else 0.0
            ways.append((own.from_, own.to, made - taken, 1 - float(np.mean(own.loss))))
    content: dict[str, Floats | float] = dict.fromkeys(places, 0.0)
    for _ in places:  # no best way passes a place twice
        before = content.copy()
        for origin, target, made, share in ways:
            if origin in content:
                onward = made + share * before.get(target or "", 0.0)
                content[origin] = np.maximum(content[origin], onward)
        if all(np.array_equal(before[place], content[place]) for place in places):
            break
    return content
