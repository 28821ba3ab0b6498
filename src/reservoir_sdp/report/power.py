"""A power system's totals by bus, in MW where the stages have a length."""

from collections.abc import Iterable

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.by_stage import over
from reservoir_sdp.model.components.bus import Bus
from reservoir_sdp.model.components.junction import Junction
from reservoir_sdp.model.components.link import Link
from reservoir_sdp.model.components.reservoir import Reservoir
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.terms import at_most

Amounts = Iterable[tuple[str | None, float | Floats]]  # each with its place


def bus_names(problem: Problem) -> list[str]:
    return [bus.name for bus in problem.of_kind(Bus)]


def power_unit(problem: Problem) -> str:
    return "MW" if problem.calendar.days(1) else f"MWh a {problem.calendar.noun}"


def hours(problem: Problem, stages: Iterable[int]) -> Floats:
    """What divides the MWh of each stage to give its `power_unit`."""
    return np.array([24 * days if (days := problem.calendar.days(t)) else 1.0 for t in stages])


def most_energy(owner: Reservoir | Junction | Link, stages: range) -> Floats:
    """What its plant can make in each stage, at the best head."""
    plant = owner.hydropower
    assert plant
    passing = owner.max if isinstance(owner, Link) else getattr(owner, "release_max", None)
    made = sum(
        over(at_most(own.max), stages) * over(own.share, stages) * max(own.rate.value)
        for own in plant.turbines
    )
    limits = (
        over(at_most(passing), stages) * plant.best_rate,
        over(at_most(plant.plant_capacity), stages),
    )
    return np.minimum(made, np.minimum(*limits))


def by_bus(problem: Problem, amounts: Amounts) -> dict[str, Floats]:
    """The sum of the amounts at each bus. Any at another place are left out."""
    totals = dict.fromkeys(bus_names(problem), np.zeros(()))
    for place, amount in amounts:
        if place in totals:
            totals[place] = totals[place] + amount
    return totals
