"""The declared terms of one stage as record arrays, the form that compiled code reads.

A field `first` with its `last` is a range of `terms`, which together are one linear expression.
"""

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.ledger import COLUMNS, COSTS, Records, record_type
from reservoir_sdp.model.simulator.tables import Points, in_rows
from reservoir_sdp.model.terms import Account, Penalty, Segment, Terms, in_stage

TERM = record_type("variable arc", "factor")  # `arc` is -1 for what is no decision
ARC = record_type("variable is_counted_on", "lower upper")
CARRIED = record_type("column before after", "")
# The variables that follow from the water balance, what is imported, and what a delay brings.
_ROLES = (
    "storage",
    "spill",
    "outflow",
    "firm outflow",
    "inflow",
    "missing",
    "floor",
    "evaporation",
    "let out",
)
PLACE = record_type(
    "storage spill outflow firm inflow missing floor rest let_out "
    "first last first_delayed last_delayed",
    "evaporation_slope",
)
# `first` and `last` are the turbines of the same plant. One whose feed is no release stands still
# while its price, which is that of any `market`, is negative.
TURBINE = record_type(
    "energy feed storage plant first last first_point last_point may_stop market",
    "share most most_energy cost",
)
EXCESS = record_type("variable flow", "threshold")
# The terms that give way, the others, and the pairs of a relief and its flow.
CEILING = record_type(
    "is_of_the_state first_flow last_flow first last first_relief last_relief", "most"
)
DEFINITION = record_type("variable first last", "constant lower upper")

_ACCOUNT = "node column is_cost"
ENTRY = record_type(f"{_ACCOUNT} variable market", "factor")
# One step of a penalty: the part of sign × (aim - terms) from `start` to `start + width`.
HINGE = record_type(f"{_ACCOUNT} first last", "aim sign start width price rise")
BENEFIT = record_type(f"{_ACCOUNT} variable", "weight delta")


class Declared(NamedTuple):
    """What decides the flows and the next state."""

    terms: Records
    arcs: Records
    carried: Records
    places: Records
    turbines: Records
    curves: Floats
    ceilings: Records
    definitions: Records
    excesses: Records
    follows_river: bool  # whether some energy is known only once the river has been routed


class Accounts(NamedTuple):
    """What they cost, and the other columns of the results."""

    terms: Records
    entries: Records
    hinges: Records
    benefits: Records


class _Sums(list[tuple]):
    def __init__(self, problem: Problem) -> None:
        self.arcs = {variable: arc for arc, variable in enumerate(problem.model.arcs)}

    def place(self, terms: Terms) -> tuple[int, int]:
        self.extend((own, self.arcs.get(own, -1), factor) for own, factor in terms)
        return len(self) - len(terms), len(self)


@lru_cache(maxsize=256)
def declared_in(problem: Problem, stage: int) -> Declared:
    model, sums, points = problem.model, _Sums(problem), Points()
    counted_on, variables = _counted_on(problem), model.variables
    arcs = [(v, v in counted_on, variables[v].lower, variables[v].upper) for v in model.arcs]
    carried = [(problem.state.column(*name), *own[:2]) for name, own in model.carried.items()]
    places = [*_places(problem, sums)]
    turbines, ceilings = [*_turbines(problem, points)], [*_ceilings(problem, stage, sums)]
    definitions = [
        (own, *sums.place(terms), constant, variables[own].lower, variables[own].upper)
        for own, terms, constant in model.definitions
    ]
    return Declared(
        in_rows(sums, TERM, stage),
        in_rows(arcs, ARC, stage),
        in_rows(carried, CARRIED, stage),
        in_rows(places, PLACE, stage),
        in_rows(turbines, TURBINE, stage),
        points.array(),
        in_rows(ceilings, CEILING, stage),
        in_rows(definitions, DEFINITION, stage),
        in_rows(model.excesses, EXCESS, stage),
        any(product.feed not in sums.arcs for product in model.products),
    )


def _counted_on(problem: Problem) -> set[int]:
    """The flows whose curtailment is felt elsewhere than down the river."""
    model = problem.model
    flows = {variable for terms in model.brought.values() for variable, _ in terms}
    flows |= {own.feed for own in model.products if own.energy in flows}
    draws = Counter(variable for terms in model.drawn.values() for variable, _ in terms)
    flows |= {variable for variable, count in draws.items() if count > 1}
    return flows | {flow for ceiling in model.ceilings for flow in ceiling.flows}


def _places(problem: Problem, sums: _Sums) -> Iterator[tuple]:
    """A place that lacks a variable has the spare one after the last."""
    model = problem.model
    in_river = {*model.roles["river transit 1 before"].values()}
    for name in problem.node_index:
        own = (model.roles[role].get(name, len(model.variables)) for role in _ROLES)
        imported = sums.place([term for term in model.brought[name] if term[0] not in in_river])
        delayed = sums.place([term for term in model.brought[name] if term[0] in in_river])
        yield *own, *imported, *delayed, model.losses[name].slope if name in model.losses else 0.0


def _turbines(problem: Problem, points: Points) -> Iterator[tuple]:
    model, markets = problem.model, [chain.name for chain in problem.prices]
    traded = {own.variable: markets.index(own.market) for own in model.traded}
    releases, first = {*model.roles["release"].values()}, 0
    for number, (feed, group) in enumerate(groupby(model.products, lambda own: own.feed)):
        plant = number, first, (first := first + len(turbines := [*group]))
        for own in turbines:
            energy, stopping = (
                model.variables[own.energy],
                (feed not in releases, traded.get(own.energy, -1)),
            )
            limits = own.share, model.variables[own.flow].upper, energy.upper, energy.cost
            yield (
                own.energy,
                feed,
                own.storage,
                *plant,
                *points.place(own.curve),
                *stopping,
                *limits,
            )


def _ceilings(problem: Problem, stage: int, sums: _Sums) -> Iterator[tuple]:
    model = problem.model
    state = {carried.before for carried in model.carried.values()}
    for terms, most, flows, reliefs in model.ceilings:
        relieving = {variable for pair in reliefs for variable in pair}
        moving = {*flows, *relieving}
        rest = [term for term in terms if term[0] not in moving]
        cheapest_first = sorted(reliefs, key=lambda r: in_stage(model.variables[r[0]].cost, stage))
        yield (
            all(variable in state for variable, _ in rest),
            *sums.place([term for term in terms if term[0] in flows]),
            *sums.place(rest),
            *sums.place([(variable, 1.0) for pair in cheapest_first for variable in pair]),
            most,
        )


@lru_cache(maxsize=512)
def accounts_of(problem: Problem, stage: int, is_final: bool) -> Accounts:
    """Of the stage, or of the state in which the horizon ends."""
    model, sums = problem.model, _Sums(problem)
    markets = {chain.name: number for number, chain in enumerate(problem.prices)}

    def booked(account: Account) -> tuple[int, int, bool]:
        column = COLUMNS.index(account.column) if account.column else 0
        return problem.node_index[account.place], column, is_final or account.column in COSTS

    entries = [
        (*booked(account), variable, markets.get(market or "", -1), factor)
        for account, variable, factor, market in model.entries
        if account.is_final == is_final and in_stage(factor, stage)
    ]
    hinges = [
        (*booked(account), *terms, penalty.aim, *numbers)
        for penalty in model.penalties
        if penalty.account.is_final == is_final
        for terms in [sums.place(penalty.terms)]
        for account, *numbers in _hinges(penalty, stage)
    ]
    benefits = [(*booked(account), *rest) for account, *rest in model.benefits if not is_final]
    tables = (sums, TERM), (entries, ENTRY), (hinges, HINGE), (benefits, BENEFIT)
    return Accounts(*(in_rows(rows, kind, stage) for rows, kind in tables))


def _hinges(penalty: Penalty, stage: int) -> Iterator[tuple]:
    for sign, steps in ((1.0, penalty.below), (-1.0, penalty.above)):
        start = 0.0
        for step in steps:
            width, price, rise = _in_stage(step, stage)
            yield penalty.account, sign, start, width, price, rise
            start += width
        if steps and penalty.miss_column:
            yield penalty.account._replace(column=penalty.miss_column), sign, 0.0, np.inf, 1.0, 0.0


def _in_stage(step: Segment, stage: int) -> tuple[float, float, float]:
    """Its width, its first price, and how much that rises with each unit."""
    width, price = in_stage(step.width, stage), in_stage(step.price, stage)
    if step.last_price is None or not width:
        return width, price, 0.0
    return width, price, (in_stage(step.last_price, stage) - price) / width
