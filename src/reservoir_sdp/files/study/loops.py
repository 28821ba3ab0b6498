"""Refuse a network that makes water, energy or money from nothing."""

from collections.abc import Iterable, Iterator
from copy import deepcopy
from itertools import product

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.blocks import whole_name
from reservoir_sdp.model.components.link import Link
from reservoir_sdp.model.graphs import strong_components
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.terms import Number, Way
from reservoir_sdp.quantities.faults import Key, SettingError
from reservoir_sdp.stage.linear.program import LinearProgram, Solver
from reservoir_sdp.stage.linear.window import Window

_ROUNDING = 1e-9


def check_loops(problem: Problem) -> None:
    """A pump may well buy cheaper than its turbine sells, so its loop is judged by its energy."""
    model = problem.model
    label = strong_components([*problem.node_index], ((w.origin, w.target) for w in model.ways))
    ways = [w for w in model.ways if w.origin and w.target and label[w.origin] == label[w.target]]

    def table(values: Iterable[Number]) -> Floats:
        return np.reshape(
            [np.resize(own, problem.stages) for own in values], (-1, problem.stages)
        ).T

    shares = table(way.share for way in ways)
    is_delivery, is_pump = (np.array([way.kind == k for way in ways]) for k in ("delivery", "pump"))
    earnings = -table(model.variables[way.flow].cost for way in ways)
    plants = {
        ("link" if isinstance(k, Link) else "river", k.name): k.hydropower for k in problem.plants
    }
    for number, way in enumerate(ways):
        if plant := plants.get((way.kind, way.name)):
            earnings[:, number] += plant.best_rate * table([plant.price])[:, 0].clip(min=0)
    for what, gains, remedy in (
        ("water", np.where(shares < 1, np.nan, is_delivery), "some of a delivery must be used up"),
        (
            "energy",
            table(way.energy for way in ways),
            "a pump takes more than turbines give",
        ),
        (
            "money",
            np.where(is_pump, np.nan, earnings),
            "the way back needs a pump or a higher cost",
        ),
    ):
        seasons = np.unique(np.nan_to_num(np.hstack([gains, shares])), axis=0, return_index=True)[1]
        for season in np.sort(seasons):
            if loop := _gaining_loop(ways, gains[season], shares[season]):
                course = " → ".join(str(way.origin) for way in [*loop, loop[0]])
                cause = f"the loop {course} makes {what} from nothing; {remedy}"
                raise SettingError(
                    cause, *_key(problem, next(w for w in loop if w.kind != "river"))
                )
    _check_bounded(problem.unfolded)


def _gaining_loop(ways: list[Way], gains: Floats, shares: Floats) -> list[Way]:
    """The loop with the highest mean gain, if that survives its losses wherever a unit starts.

    A way whose gain is NaN is no part of any.
    """
    if not (gains > 0).any():
        return []
    program = LinearProgram([], [], [], [], [], [], [])
    balances: dict[str | None, list[tuple[int, float]]] = {}
    for way, gain in zip(ways, gains.tolist(), strict=True):
        column = program.column(-np.nan_to_num(gain), float(not np.isnan(gain)), 1.0)
        balances.setdefault(way.origin, []).append((column, -1.0))
        balances.setdefault(way.target, []).append((column, 1.0))
    for terms in balances.values():
        program.row(terms, 0.0, 0.0)
    program.row([(column, 1.0) for column in range(len(ways))], upper=1.0)
    leaving = {ways[at].origin: at for at in np.flatnonzero(Solver(program).solve() > _ROUNDING)}
    loop = list(leaving.values())[:1]
    while loop and leaving[ways[loop[-1]].target] not in loop:
        loop.append(leaving[ways[loop[-1]].target])
    turns = (np.roll(loop, start) for start in range(len(loop)))
    least = min((gains[t] @ np.cumprod([1.0, *shares[t][:-1]]) for t in turns), default=0.0)
    return [ways[at] for at in loop] if least > _ROUNDING * np.abs(gains[loop]).sum() else []


def _check_bounded(problem: Problem) -> None:
    """Look for flows that could all be multiplied without end, and gain."""
    model = problem.model
    supplies = [way for way in model.ways if way.kind in ("link", "pump", "source")]
    boundless = [way for way in supplies if np.isinf(model.variables[way.flow].upper).any()]
    earnings = [np.min(own.cost) < 0 for own in model.variables]
    if not (boundless and (any(earnings) or model.benefits or model.traded)):
        return
    delays = sum("transit" in role for role, _ in model.carried)
    window = Window(problem, 1, problem.stages + delays * problem.repeating, settles=False)
    # A pump and a turbine that share a price never buy low and sell high at once, but for a delay.
    ray = _gaining_ray(window, window.least_costs())
    if ray is not None and problem.prices and not delays:
        rays = (_gaining_ray(window, cost) for cost in _extreme_costs(window))
        ray = next((ray for ray in rays if ray is not None), None)
    if ray is not None:
        way = max(boundless, key=lambda way: ray[window.columns[:, way.flow]].sum())
        cause = "its flow earns more than it costs, and nothing limits it; give it a max"
        raise SettingError(cause, *_key(problem, way))


def _extreme_costs(window: Window) -> Iterator[Floats]:
    """With each uncertain price at its lowest or its highest."""
    ends = []
    for chain in window.problem.prices:
        prices = np.array([chain.prices(season) for season in window.seasons])
        ends.append(np.unique([prices.min(axis=1), prices.max(axis=1)], axis=0))
    for corner in product(*ends):
        yield window.program.cost + window.price_changes(np.column_stack(corner))


def _gaining_ray(window: Window, cost: Floats) -> Floats | None:
    program = deepcopy(window.program)
    upper = np.isinf(program.upper) * np.array(program.units)
    cost[window.of("outflow")] -= window.weights[:, None] * window.nodes["benefit_weight"]
    upper[[carried.before for carried in window.model.carried.values()]] = 0.0
    if not (cost[upper > 0] < 0).any():
        return None
    program.cost, program.lower, program.upper = cost.tolist(), [0.0] * len(cost), upper.tolist()
    for ends in (program.row_lower, program.row_upper):
        ends[:] = np.where(np.isinf(ends), ends, 0.0).tolist()
    ray = Solver(program).solve()
    return ray if cost @ ray < -1e-6 * (np.abs(cost) @ ray) else None


def _key(problem: Problem, way: Way) -> Key:
    section = {"delivery": "demands", "source": "sources"}.get(way.kind, "links")
    return section, [own.name for own in getattr(problem.whole, section)].index(
        whole_name(way.name)
    )
