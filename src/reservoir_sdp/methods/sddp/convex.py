"""One stage of the declared model as a convex program that every state and inflow leave feasible.

Water that is lacking can be bought, at more than it could ever be worth. What is not convex is
taken as it typically is: a turbine's rate, and the bend in a lake's evaporation. What a higher lake
would add to its turbines is then a concave earning of its storage.
"""

from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.components.node import Node
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.seasonal import at_stage
from reservoir_sdp.model.stage_model import Product, StageModel
from reservoir_sdp.model.worth import lasting_worth
from reservoir_sdp.stage.linear.program import LinearProgram
from reservoir_sdp.stage.linear.window import Window

# A quadratic cost is then understated by about 0.1%, down to a shortage of 1% of the demand.
TANGENTS = np.concatenate([np.linspace(0, 0.01, 5)[:-1], np.geomspace(0.01, 1, 42)])
_LEAST_RATE = 1e-7  # of the best; HiGHS would drop a coefficient of zero


class Typical(NamedTuple):
    """Each is [stages, …]."""

    rates: Floats  # of the turbines whose rate varies, in MWh a unit
    head_worth: Floats  # what one more MWh a unit would earn them
    evaporation: Floats  # of each lake that has any, beyond its declared slope
    debt_price: Floats  # of a unit that evaporates from their dead storage, to be made up later

    @classmethod
    def at_the_start(cls, problem: Problem) -> "Typical":
        """At the initial storages, with no worth of a higher head and no price on a debt."""
        start, stages = problem.state.storages(problem.initial_state), range(1, problem.stages + 1)
        column, rates = problem.state.column, []
        for product in varying(problem.model):
            rate = product.curve.envelope()(start[column("storage", product.place)])
            rates.append(max(float(rate), 0.1 * max(product.curve.value)))
        rests = np.vstack(
            [evaporation_beyond_slope(problem, stage, start[None]) for stage in stages]
        )
        rates_by_stage = np.tile(rates, (len(stages), 1))
        return cls(rates_by_stage, 0 * rates_by_stage, rests, np.zeros(rests.shape))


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
    balance = {column: row for row, column in entries}
    for node, numbers in zip(window.problem.nodes, window.nodes[0], strict=True):
        if node.is_bus:
            continue
        missing, dead = roles["missing"][node.name], float(numbers["dead_storage"])
        program.cost[missing], program.upper[missing] = lack, np.inf
        if may_repay:  # which the proof needs; see `proof`
            program.entries.append(
                (balance[missing], program.column(lack, np.inf, window.volume), 1.0)
            )
        if not node.is_junction:
            program.lower[roles["storage"][node.name]] = dead
            floor = roles["floor"][node.name]
            program.lower[floor] = program.upper[floor] = dead
            if not model.inflow_seen:
                program.lower[floor], program.cost[floor] = -np.inf, -lack
                program.offset += lack * dead
    lakes = [lake for lake in window.problem.reservoirs if lake.evaporation]
    for lake, rest, price in zip(
        lakes, typical.evaporation[stage - 1], typical.debt_price[stage - 1], strict=True
    ):
        _evaporate(window, lake, rest, price)
    heads = zip(
        varying(model), typical.rates[stage - 1], typical.head_worth[stage - 1], strict=True
    )
    for product, rate, worth in heads:
        program.entries[entries[product.row, product.flow]] = product.row, product.flow, -rate
        if worth > 0:
            fullest = window.problem.nodes[window.problem.node_index[product.place]].fullest
            storages, rates = product.curve.envelope().corners(0.0, fullest)
            earned = worth * (rates - rate)
            program.offset -= earned[0]
            pieces = zip(np.diff(earned).tolist(), np.diff(storages).tolist(), strict=True)
            terms = [
                (program.column(-gain / width, width, window.volume), 1.0) for gain, width in pieces
            ]
            program.row([*terms, (product.storage, -1.0)], upper=0.0)
    return program


def _evaporate(window: Window, lake: Node, rest: float, price: float) -> None:
    """Nobody has to feed what a lake loses at its dead storage. So that much may be owed, at the
    `price`: all of it at the dead storage, and none by a full lake."""
    assert lake.evaporation
    program, season, roles = window.program, window.seasons[0], window.model.roles
    column, dead = roles["evaporation"][lake.name], at_stage(lake.dead_storage, season)
    program.lower[column] = program.upper[column] = rest
    owed = rest + lake.evaporation.slope(season, lake.fullest) * dead
    if price < np.inf and owed > 1e-12 * lake.fullest:
        program.lower[column], program.cost[column] = rest - owed, -price
        program.offset += price * rest
        if room := lake.fullest - dead:
            storage = roles["storage before"][lake.name]
            terms = [(column, 1.0), (storage, -owed / room)]
            program.row(terms, lower=rest - owed * lake.fullest / room)
