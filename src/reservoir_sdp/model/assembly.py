"""From the components as they are given to those of a problem, with the checks that span them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reservoir_sdp.model.components.link import Link
from reservoir_sdp.model.components.measured import BlockValues, Firm
from reservoir_sdp.model.components.part import Component
from reservoir_sdp.model.components.place import Place
from reservoir_sdp.model.components.river_place import RiverPlace
from reservoir_sdp.model.components.scope import Scope
from reservoir_sdp.model.components.source import Source
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.worth import greatest_worth
from reservoir_sdp.quantities.faults import Key, SettingError, within

_MARGIN = 3.0


def keyed(components: Sequence[Component]) -> Iterator[tuple[Key, Component]]:
    """Each with its list and its position there."""
    counts: dict[str, int] = {}
    for component in components:
        counts[component.section] = position = counts.get(component.section, -1) + 1
        yield (component.section, position), component


def check_names(components: Sequence[Component]) -> None:
    """Components that share a table of results cannot share a name."""
    taken: dict[tuple[object, str], Component] = {}
    for key, component in keyed(components):
        tables = (kinds for kinds in (Place, Link | Source) if isinstance(component, kinds))
        name = next(tables, type(component)), component.name
        if name in taken:
            cause = f"another {type(taken[name]).__name__.lower()} has this name"
            raise SettingError(cause, *key, "name")
        taken[name] = component


def checked_components(given: Sequence[Component], scope: Scope) -> tuple[Component, ...]:
    _check_river(given, scope)
    components, fed = scope.so_far, dict[str, str]()
    for key, component in keyed(given):
        with within(*key):
            components.append(own := _checked(component, scope))
            site = own.site if isinstance(own, RiverPlace) else None
            if site and fed.setdefault(site, own.name) != own.name:
                cause = f"the site {site} also feeds {fed[site]}, and its water would count twice"
                raise SettingError(f"{cause}; give each inflow a name of its own", "site")
    return tuple(components)


def _checked(component: Component, scope: Scope) -> Component:
    """Where it has values by block, every check must hold in each block."""
    if not (scope.blocks and any(isinstance(value, BlockValues) for value in component.values())):
        return component.checked(scope)
    versions = [component.checked(replace(scope, block=block)) for block in scope.blocks]
    return versions[0].merged(versions, scope)


def with_firm_penalties(problem: Problem) -> Problem:
    """Give a penalty to each requirement that states none.

    It must outweigh anything that a unit of water could earn or save instead, so that the
    requirement is met whenever it can be. It must not be much larger, or it would swamp the fitted
    value function.
    """
    if not any(isinstance(value, Firm) for own in problem.components for value in own.values()):
        return problem
    penalty = _MARGIN * (greatest_worth(problem) or 1.0)
    return problem.mapped(lambda own: penalty * own.factor if isinstance(own, Firm) else own)


def _check_river(given: Sequence[Component], scope: Scope) -> None:
    places = {own.name: (key, own) for key, own in keyed(given) if isinstance(own, RiverPlace)}
    for key, place in places.values():
        if (below := place.downstream) is None:
            continue
        with within(*key, "downstream"):
            if below not in places and below.lower() in ("outlet", "none", "sea"):
                raise SettingError("leave this key out where the river ends")
            scope.require_water(below)
    drains: set[str] = set()
    for start in places:
        course: list[str] = []
        name: str | None = start
        while name is not None and name not in drains:
            if name in course:
                cycle = " → ".join([*course[course.index(name) :], name])
                cause = f"the river runs in a cycle: {cycle}; a way back is a link"
                raise SettingError(cause, *places[course[-1]][0], "downstream")
            course.append(name)
            name = places[name][1].downstream
        drains.update(course)
