"""One stage of the declared model as a convex program that every state and inflow leave feasible.

Water that is lacking can be bought, at more than it could ever be worth. What is not convex is
taken as it typically is: a turbine's rate, and the bend in a lake's evaporation. What a higher lake
would add to its turbines is then a concave earning of its storage.
"""

from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.components.reservoir import Reservoir
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.stage_model import StageModel
from reservoir_sdp.model.terms import Product
from reservoir_sdp.model.worth import lasting_worth
from reservoir_sdp.quantities.seasonal import at_stage
from reservoir_sdp.stage.linear.program import LinearProgram
from reservoir_sdp.stage.linear.window import Window

# A quadratic cost is then understated by about 0.1%, down to a shortage of 1% of the demand.
TANGENTS = np.concatenate([np.linspace(0, 0.01, 5)[:-1], np.geomspace(0.01, 1, 42)])
_ROUNDING = 1e-6
_LEAST_RATE = 1e-7  # of the best; HiGHS would drop a coefficient of zero


class Typical(NamedTuple):
    """Each is [stages, …]."""

    rates: Floats  # of the turbines whose rate varies, in MWh a unit
    head_worth: Floats  # what one more MWh a unit would earn them
    evaporation: Floats  # of each lake that has any, beyond its declared slope
    debt_price: Floats  # of each reservoir, for a unit by which it sinks below its dead storage

    @classmethod
    def at_the_start(cls, problem: Problem) -> "Typical":
        """At the initial storages, with no worth of a higher head and no price on a debt."""
        problem = problem.unfolded
        start, stages = problem.state.storages(problem.initial_state), range(1, problem.stages + 1)
        column, rates = problem.state.column, []
        for product in varying(problem.model):
            rate = product.curve.envelope()(start[column("storage", product.place)])
            rates.append(max(float(rate), 0.1 * max(product.curve.value)))
        rests = np.vstack(
            [evaporation_beyond_slope(problem, stage, start[None]) for stage in stages]
        )
        rates_by_stage = np.tile(rates, (len(stages), 1))
        return cls(rates_by_stage, 0 * rates_by_stage, rests, np.zeros((len(stages), len(start))))


def price_of_lack(problem: Problem) -> float:
    return 2 * (lasting_worth(problem) or 1.0)


def varying(model: StageModel) -> list[Product]:
    return [product for product in model.products if np.ptp(product.curve.value)]


def rates_at(problem: Problem, model: StageModel, states: Floats) -> Floats:
    """[M, turbines whose rate varies]"""
    rates = np.empty((len(states), len(varying(model))))
    for number, product in enumerate(varying(model)):
        rate = product.curve(states[:, problem.state.column("storage", product.place)])
        rates[:, number] = np.maximum(rate, _LEAST_RATE * max(product.curve.value))
    return rates


def debts(problem: Problem, season: int, states: Floats) -> Floats:
    """[M, reservoirs]: how far each lies below its dead storage once the evaporation has left."""
    storages = problem.state.storages(states)
    lost = problem.evaporation(season, problem.by_node(storages))[:, problem.reservoir_nodes]
    lacking = problem.dead_storages(season) + lost - storages
    return lacking * (lacking > _ROUNDING * problem.capacity_before(season))


def evaporation_beyond_slope(problem: Problem, season: int, storages: Floats) -> Floats:
    """[M, lakes that evaporate], from `storages` [M, reservoirs]."""
    rests = []
    for node, storage in zip(problem.reservoirs, storages.T, strict=True):
        if loss := node.evaporation:
            rests.append(loss.lost(season, storage) - loss.slope(season, node.fullest) * storage)
    return np.reshape(rests, (len(rests), len(storages))).T


def convex_stage(window: Window, typical: Typical, lack: float, may_repay: bool) -> LinearProgram:
    """Of a `window` of one stage, whose program this changes. `lack` is the price of water."""
    program, model, stage = window.program, window.model, window.seasons[0]
    roles, entries = model.roles, {entry[:2]: at for at, entry in enumerate(program.entries)}
    balance = {column: row for row, column in reversed(entries)}  # a loop's rows come later
    for node in (own for own in window.problem.river_places if own.stores or own.site):
        missing = roles["missing"][node.name]
        program.cost[missing], program.upper[missing] = lack, np.inf
        if may_repay:  # which the proof needs; see `proof`
            program.entries.append(
                (balance[missing], program.column(lack, np.inf, window.volume), 1.0)
            )
        if isinstance(node, Reservoir):
            _keep_dead_storage(window, node, lack)
    for column, rest in zip(
        roles["evaporation"].values(), typical.evaporation[stage - 1], strict=True
    ):
        program.lower[column] = program.upper[column] = rest
    for lake, price in zip(window.problem.reservoirs, typical.debt_price[stage - 1], strict=True):
        if lake.name in roles["owed"] and price < np.inf:
            _allow_debt(window, lake, price)
    heads = zip(
        varying(model), typical.rates[stage - 1], typical.head_worth[stage - 1], strict=True
    )
    for product, rate, worth in heads:
        program.entries[entries[product.row, product.flow]] = product.row, product.flow, -rate
        if worth > 0:
            fullest = window.problem.reservoirs[window.problem.node_index[product.place]].fullest
            storages, rates = product.curve.envelope().corners(0.0, fullest)
            earned = worth * (rates - rate)
            program.offset -= earned[0]
            pieces = zip(np.diff(earned).tolist(), np.diff(storages).tolist(), strict=True)
            terms = [
                (program.column(-gain / width, width, window.volume), 1.0) for gain, width in pieces
            ]
            program.row([*terms, (product.storage, -1.0)], upper=0.0)
    return program


def _keep_dead_storage(window: Window, lake: Reservoir, lack: float) -> None:
    """A lake stays above it. One that starts below it pays in every stage until it has been
    filled, and cannot cut that short by buying the water."""
    program, model, dead = (
        window.program,
        window.model,
        at_stage(lake.dead_storage, window.seasons[0]),
    )
    storage, floor, missing = (
        model.roles[key][lake.name] for key in ("storage", "floor", "missing")
    )
    starts_low = lake.initial_storage < at_stage(lake.dead_storage, 1)
    program.lower[storage] = 0.0 if starts_low else dead
    program.lower[floor] = program.upper[floor] = dead
    if starts_low or not model.inflow_seen:
        program.lower[floor], program.cost[floor] = -np.inf, -lack
        program.offset += lack * dead
    if starts_low:
        program.cost[missing] *= 1 + window.problem.stages
        if model.inflow_seen:
            program.row([(storage, 1.0), (floor, -1.0)], lower=0.0)


def _allow_debt(window: Window, lake: Reservoir, price: float) -> None:
    """Nobody has to feed what a lake loses at its dead storage, nor to fill one that rises. So that
    much may be owed, at the `price`: all of it at the dead storage, and none by a full lake."""
    program, season, roles = window.program, window.seasons[0], window.model.roles
    before, dead = (at_stage(lake.dead_storage, own) for own in (season - 1, season))
    most = dead - before
    if loss := lake.evaporation:
        rest = program.upper[roles["evaporation"][lake.name]]
        most += rest + loss.slope(season, lake.fullest) * before
    if most > 1e-12 * lake.fullest:
        owed, storage = (roles[role][lake.name] for role in ("owed", "storage before"))
        program.upper[owed], program.cost[owed] = most, price
        if room := lake.fullest - before:
            program.row([(owed, room / most), (storage, 1.0)], upper=lake.fullest)
