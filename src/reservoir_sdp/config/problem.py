"""The whole problem from its settings, with the checks that span its parts."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from reservoir_sdp.config.basin import Pool
from reservoir_sdp.config.faults import Key, SettingError, suggestion, within
from reservoir_sdp.config.inflow_source import build_inflows
from reservoir_sdp.config.measures import Measures
from reservoir_sdp.config.network import (
    build_demand,
    build_junction,
    build_pool,
    build_reservoir,
)
from reservoir_sdp.config.penalties import with_firm_penalties
from reservoir_sdp.config.problem_schema import Junction, ProblemSettings, Reservoir
from reservoir_sdp.errors import InputError
from reservoir_sdp.model.components.node import Node
from reservoir_sdp.model.problem import Problem


def build_problem(
    given: ProblemSettings, measures: Measures, find: Callable[[str], Path]
) -> tuple[Problem, dict[str, Pool]]:
    """The problem, and how each reservoir's storages are read. `find` locates a named file."""
    places = _places(given)
    _check_river(places)
    with within("inflows"):
        inflows = build_inflows(given, measures, find)
    nodes: list[Node] = []
    pools = {}
    fed: dict[str, str] = {}
    for name, (key, place) in places.items():
        with within(*key):
            if isinstance(place, Reservoir):
                pools[name] = build_pool(place, measures, find)
                node = build_reservoir(place, pools[name])
            else:
                node = build_junction(place, measures)
            if place.site and place.site not in inflows.sites:
                cause = f"the inflows have no site {place.site}"
                raise SettingError(f"{cause}; {suggestion(place.site, inflows.sites)}", "site")
            site = place.site or name
            if site in inflows.sites and fed.setdefault(site, name) != name:
                cause = f"the site {site} also feeds {fed[site]}, and its water would count twice"
                raise SettingError(f"{cause}; give each inflow a name of its own", "site")
        nodes.append(replace(node, site=site if site in inflows.sites else None))

    demands = {}
    for index, demand in enumerate(given.demands):
        with within("demands", index):
            if demand.name in demands:
                raise SettingError("another demand has this name", "name")
            _require_place(demand.at, places, "at")
            demands[demand.name] = build_demand(demand, measures)

    if given.repeating and given.discount_rate == 0:
        raise SettingError("a repeating year needs a rate above 0, such as 5%", "discount_rate")
    if given.discount_rate == 1:
        raise SettingError("must be below 100%; write 1% as 1% or 0.01", "discount_rate")
    if term := given.cost_term:
        with within("cost_term", "file"):
            find(term.file)
        if not term.function.isidentifier():
            raise SettingError("this is not the name of a function", "cost_term", "function")
    problem = Problem(
        nodes=tuple(nodes),
        inflows=inflows,
        stages=measures.stages,
        demands=tuple(demands.values()),
        inflow_seen=given.decide == "after",
        repeating=given.repeating,
        discount=(1 + given.discount_rate) ** (-1 / measures.stages_a_year),
        cost_term=f"{term.file}:{term.function}" if term else None,
        labels=measures.labels,
    )
    return with_firm_penalties(problem), pools


def _places(given: ProblemSettings) -> dict[str, tuple[Key, Junction]]:
    if not given.reservoirs:
        raise SettingError("at least one reservoir is needed", "reservoirs")
    places: dict[str, tuple[Key, Junction]] = {}
    for section in ("reservoirs", "junctions"):
        for index, place in enumerate(getattr(given, section)):
            if place.name in places:
                cause = "another reservoir or junction has this name"
                raise SettingError(cause, section, index, "name")
            places[place.name] = (section, index), place
    return places


def _require_place(name: str, places: dict[str, tuple[Key, Junction]], *key: str | int) -> None:
    if name not in places:
        hint = suggestion(name, places)
        raise SettingError(f"there is no reservoir or junction {name}; {hint}", *key)


def _check_river(places: dict[str, tuple[Key, Junction]]) -> None:
    for key, place in places.values():
        if place.downstream is None:
            continue
        if place.downstream not in places and place.downstream.lower() in ("outlet", "none", "sea"):
            raise SettingError("leave this key out where the river ends", *key, "downstream")
        _require_place(place.downstream, places, *key, "downstream")
    drains: set[str] = set()
    for start in places:
        course: list[str] = []
        name: str | None = start
        while name is not None and name not in drains:
            if name in course:
                cycle = " → ".join([*course[course.index(name) :], name])
                with within(*places[course[-1]][0], "downstream"):
                    raise InputError(f"the river runs in a cycle: {cycle}")
            course.append(name)
            name = places[name][1].downstream
        drains.update(course)
