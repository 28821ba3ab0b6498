"""The simulator's stage, compiled. It finds the value of every declared variable, and books them.

The flows of a stage are simultaneous, and may run in loops. So the river is routed as if all that
was asked for did arrive. Whatever could not be sent is then asked for no longer, and the river is
routed again, until all that arrives was sent.
"""

from typing import NamedTuple

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.compiled import entry, inlined, spliced
from reservoir_sdp.model.simulator.curves import benefit, interpolate
from reservoir_sdp.model.simulator.declared import Accounts, Declared
from reservoir_sdp.model.simulator.ledger import Records
from reservoir_sdp.model.simulator.river import open_ledger, route
from reservoir_sdp.model.simulator.tables import StageTables

_ROUNDING = 1e-9  # of a flow
_PATIENCE = 40  # rounds, after which the cuts double each time, since a loop may only creep
_BOUNDLESS = 1e100  # stands for a request for all that there is


class Cases(NamedTuple):
    """Each has a row for every case. The first four are given."""

    states: Floats
    requested: Floats
    inflows: Floats  # by node
    prices: Floats  # of the markets
    after: Floats
    flows: Floats
    ledger: Records
    columns: Floats  # the same memory, as [cases, nodes, columns]
    cost: Floats
    energy: Floats  # of each plant


class Working(NamedTuple):
    values: Floats  # of the variables, and a spare one
    asked: Floats
    rates: Floats  # of the turbines


@inlined
def _sum(terms: Records, first: int, last: int, values: Floats) -> float:
    total = 0.0
    for position in range(first, last):
        total += terms[position].factor * values[terms[position].variable]
    return total


@inlined
def _enter(declared: Declared, flows: Floats, rates: Floats, values: Floats) -> None:
    """Take these `flows` as the values of the decisions, with what they make and lose."""
    arcs, turbines = declared.arcs, declared.turbines
    for arc in range(len(arcs)):
        values[arcs[arc].variable] = flows[arc]
    for excess in declared.excesses:
        values[excess.variable] = max(values[excess.flow] - excess.threshold, 0.0)
    made = 0.0
    for number, turbine in enumerate(turbines):
        left = values[turbine.feed]
        for other in range(turbine.first, turbine.last):
            if (rates[other], number) > (rates[number], other):  # it fills first
                left -= turbines[other].most
        made = made if number > turbine.first else 0.0
        energy = rates[number] * max(min(left, turbine.most), 0.0)
        values[turbine.energy] = min(energy, turbine.most_energy - made)
        made += values[turbine.energy]


@spliced
def _read_balances(places: Records, nodes: Records, ledger: Records, values: Floats) -> None:
    for index in range(len(places)):
        place, line = places[index], ledger[index]
        values[place.storage], values[place.spill] = line.storage_end, line.spill
        values[place.outflow], values[place.firm] = line.release + line.bypass, line.firm
        values[place.let_out] = line.firm_upstream
        values[place.inflow], values[place.missing] = line.inflow, line.missing
        values[place.floor] = min(nodes[index].dead_storage, line.storage - line.evaporation)
        values[place.rest] = line.evaporation - place.evaporation_slope * line.storage


@inlined
def _give_way(declared: Declared, is_of_the_state: bool, flows: Floats, values: Floats) -> None:
    """Lower the `flows` to their ceilings: those that the state sets, or else the others."""
    terms = declared.terms
    for ceiling in declared.ceilings:
        if ceiling.is_of_the_state != is_of_the_state:
            continue
        used = _sum(terms, ceiling.first_flow, ceiling.last_flow, values)
        room = max(ceiling.most - _sum(terms, ceiling.first, ceiling.last, values), 0.0)
        if used > room:
            giving, firm = terms[ceiling.first_flow : ceiling.last_flow], 0.0
            for term in giving:
                firm += term.factor * declared.arcs[term.arc].lower
            for term in giving:
                least = declared.arcs[term.arc].lower
                beyond = (
                    (flows[term.arc] - least) / (used - firm) * (room - firm)
                    if room > firm
                    else 0.0
                )
                values[term.variable] = flows[term.arc] = least + beyond


@spliced
def _ask_for_less(arcs: Records, flows: Floats, overshoot: float, asked: Floats) -> bool:
    """Whether any flow that is counted on fell short."""
    is_short = False
    for arc in range(len(arcs)):
        lack = asked[arc] - flows[arc]
        if arcs[arc].is_counted_on and lack > _ROUNDING * asked[arc]:
            asked[arc], is_short = max(flows[arc] - overshoot * lack, arcs[arc].lower), True
    return is_short


@spliced
def _derive(declared: Declared, values: Floats) -> None:
    """The reliefs and the defined variables, once the flows are settled."""
    terms = declared.terms
    for ceiling in declared.ceilings:
        excess = _sum(terms, ceiling.first_flow, ceiling.last, values) - ceiling.most
        for pair in range(ceiling.first_relief, ceiling.last_relief, 2):
            excess += values[terms[pair + 1].variable]
        for pair in range(ceiling.first_relief, ceiling.last_relief, 2):
            relief = min(max(excess, 0.0), values[terms[pair + 1].variable])
            values[terms[pair].variable], excess = relief, excess - relief
    for own in declared.definitions:
        value = own.constant + _sum(terms, own.first, own.last, values)
        values[own.variable] = min(max(value, own.lower), own.upper)


@inlined
def _book(accounts: Accounts, values: Floats, prices: Floats, columns: Floats) -> float:
    """Add to the `columns` of each node, and return the cost."""
    cost = 0.0
    for line in accounts.entries:
        amount = line.factor * values[line.variable]
        amount *= prices[line.market] if line.market >= 0 else 1.0
        columns[line.node, line.column] += amount
        cost += amount if line.is_cost else 0.0
    for hinge in accounts.hinges:
        off = hinge.sign * (hinge.aim - _sum(accounts.terms, hinge.first, hinge.last, values))
        miss = min(max(off - hinge.start, 0.0), hinge.width)
        amount = miss * (hinge.price + 0.5 * hinge.rise * miss)
        columns[hinge.node, hinge.column] += amount
        cost += amount if hinge.is_cost else 0.0
    for own in accounts.benefits:
        amount = -own.weight * benefit(values[own.variable], own.delta)
        columns[own.node, own.column] += amount
        cost += amount
    return cost


@entry
def carry_out(
    tables: StageTables, declared: Declared, accounts: Accounts, cases: Cases, scratch: Working
) -> None:
    values, asked, rates = scratch
    terms, arcs, carried, places, turbines, curves = declared[:6]
    for row in range(len(cases.cost)):
        flows, ledger = cases.flows[row], cases.ledger[row]
        for own in carried:
            values[own.before] = cases.states[row, own.column]
        for number, turbine in enumerate(turbines):
            points = turbine.first_point, turbine.last_point
            rates[number] = turbine.share * interpolate(curves, *points, values[turbine.storage])
            price = -turbine.cost if turbine.market < 0 else cases.prices[row, turbine.market]
            if turbine.may_stop and price < 0:
                rates[number] = 0.0
        for arc in range(len(arcs)):
            most = min(arcs[arc].upper, _BOUNDLESS)
            asked[arc] = max(min(cases.requested[row, arc], most), arcs[arc].lower)
            values[arcs[arc].variable] = asked[arc]
        _give_way(declared, True, asked, values)
        open_ledger(tables, cases.states[row], ledger)

        rounds, is_short = 0, True
        while is_short:
            for _ in range(1 + declared.follows_river):
                _enter(declared, asked, rates, values)
                for index in range(len(places)):
                    place, line = places[index], ledger[index]
                    line.imported = _sum(terms, place.first, place.last, values)
                    line.delayed = _sum(terms, place.first_delayed, place.last_delayed, values)
                route(tables, asked, cases.inflows[row], flows, ledger)
                _read_balances(places, tables.nodes, ledger, values)
            _enter(declared, flows, rates, values)
            _give_way(declared, False, flows, values)
            late = rounds - _PATIENCE - len(arcs)
            is_short = _ask_for_less(arcs, flows, 2.0**late - 1.0 if late > 0 else 0.0, asked)
            rounds += 1

        _derive(declared, values)
        for own in carried:
            cases.after[row, own.column] = values[own.after]
        for turbine in turbines:
            cases.energy[row, turbine.plant] += values[turbine.energy]
        cases.cost[row] = _book(accounts, values, cases.prices[row], cases.columns[row])


@entry
def settle_accounts(
    carried: Records,
    accounts: Accounts,
    states: Floats,
    values: Floats,
    nowhere: Floats,
    cost: Floats,
) -> None:
    """The `cost` of ending in each of the `states`."""
    for row in range(len(cost)):
        for own in carried:
            values[own.after] = states[row, own.column]
        cost[row] = _book(accounts, values, nowhere[0], nowhere)
