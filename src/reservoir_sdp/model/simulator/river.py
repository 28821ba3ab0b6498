"""The physics of one stage, compiled. `step` is its face in Python.

Nodes are visited upstream first, and at each one:

1. Evaporation, which follows the area at the start of the stage, leaves the storage.
2. The requested flows are curtailed to their limits and to the water above the dead storage:
   deliveries first, in their order, then links, the release and the bypass. Where flows are
   decided before the inflow is seen, a reservoir cannot draw on that inflow, nor on the spill from
   above. A junction always draws on whatever arrives, and passes on the rest.
3. Water above the capacity spills. A negative inflow that finds no water is `missing`.

The caller enters what is `imported` and what a `delayed` river brings; see `network`.
"""

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.compiled import compiled, entry
from reservoir_sdp.model.simulator import costs
from reservoir_sdp.model.simulator.tables import Record, Records, StageTables, record_type

# What a node has, and where that goes: the two sides of its balance.
WATER = (
    "storage inflow upstream imported missing "
    "evaporation release bypass delivery exported spill storage_end"
)
OUTCOMES = "energy pumping curtailed shortage flow_shortfall flood_excess"
# Earnings, which are negative, then penalties, and what links and sources cost.
COSTS = (
    "release_cost energy_cost level_cost shortage_cost min_flow_cost flood_cost spill_cost "
    "supply_cost"
)
LEDGER = record_type("", f"{WATER} {OUTCOMES} {COSTS} energy_per_volume firm firm_upstream delayed")


@compiled
def _interpolate(curves: Floats, first: int, last: int, storage: float) -> float:
    if first == last:
        return 0.0
    last -= 1
    if storage <= curves[first, 0]:
        return curves[first, 1]
    if storage >= curves[last, 0]:
        return curves[last, 1]
    while last - first > 1:
        middle = (first + last) // 2
        if curves[middle, 0] <= storage:
            first = middle
        else:
            last = middle
    share = (storage - curves[first, 0]) / (curves[last, 0] - curves[first, 0])
    return curves[first, 1] + share * (curves[last, 1] - curves[first, 1])


@compiled
def open_ledger(tables: StageTables, storages: Floats, ledger: Records) -> None:
    """Enter all that depends on the storages alone."""
    for index in range(len(ledger)):
        node, line = tables.nodes[index], ledger[index]
        line.storage = storages[node.reservoir] if node.reservoir >= 0 else 0.0
        area = _interpolate(tables.curves, node.first_area, node.last_area, line.storage)
        line.evaporation = min(node.evaporation_depth * area, line.storage)
        line.energy_per_volume = _interpolate(
            tables.curves, node.first_energy, node.last_energy, line.storage
        )


@compiled
def _charge(node: Record, line: Record, flow: float) -> float:
    line.energy = costs.energy_made(node, line.release, line.energy_per_volume)
    line.flow_shortfall = costs.flow_shortfall(node, flow)
    line.flood_excess = costs.flood_excess(node, flow)
    line.release_cost = costs.release_cost(node, line.release + line.bypass)
    line.energy_cost = -node.energy_price * line.energy
    line.level_cost = costs.level_cost(node, line.storage_end)
    line.min_flow_cost = node.min_flow_penalty * line.flow_shortfall
    line.flood_cost = node.flood_penalty * line.flood_excess
    line.spill_cost = node.spill_penalty * line.spill
    earnings = line.release_cost + line.energy_cost
    penalties = line.level_cost + line.shortage_cost + line.min_flow_cost + line.flood_cost
    return earnings + penalties + line.spill_cost


@compiled
def route(
    tables: StageTables, requested: Floats, inflow: Floats, flows: Floats, ledger: Records
) -> float:
    """Complete an opened ledger, write the curtailed `flows`, and return the stage's cost."""
    for line in ledger:
        line.upstream = line.firm_upstream = line.delayed
    total = 0.0
    for index in tables.upstream_first:
        node, line = tables.nodes[index], ledger[index]
        line.inflow = inflow[index]
        kept = line.storage - line.evaporation + line.imported
        water = kept + line.upstream + line.inflow
        is_junction = node.reservoir < 0
        usable = water if tables.inflow_seen or is_junction else kept + line.firm_upstream
        available = max(usable - node.dead_storage, 0.0)

        line.delivery = line.exported = line.shortage = line.shortage_cost = line.bypass = 0.0
        for position in range(node.first_demand, node.last_demand):
            demand = tables.demands[position]
            delivery = max(min(requested[demand.arc], demand.amount, available), 0.0)
            flows[demand.arc] = delivery
            available -= delivery
            if demand.is_export:
                line.exported += delivery
                continue
            line.delivery += delivery
            line.shortage += demand.amount - delivery
            line.shortage_cost += costs.shortage_cost(demand, delivery)

        if is_junction:
            line.release = available
            line.firm = min(
                available, max(kept + line.firm_upstream - line.delivery - line.exported, 0.0)
            )
        else:
            available = min(available, node.release_max)
            line.release = max(min(requested[node.reservoir], node.turbine_max, available), 0.0)
            flows[node.reservoir] = line.release
            if node.bypass_arc >= 0:
                line.bypass = max(min(requested[node.bypass_arc], available - line.release), 0.0)
                flows[node.bypass_arc] = line.bypass
            line.firm = line.release + line.bypass

        water = water - line.delivery - line.exported - line.release - line.bypass
        line.missing = max(-water, 0.0)
        line.spill = 0.0 if is_junction else max(water - node.capacity, 0.0)
        line.storage_end = min(max(water, 0.0), node.capacity)
        flow = line.release + line.bypass + (line.spill if node.spill_downstream else 0.0)
        if node.downstream >= 0:
            ledger[node.downstream].upstream += flow
            ledger[node.downstream].firm_upstream += line.firm
        total += _charge(node, line, flow)
    return total


@entry
def _step_rows(
    tables: StageTables,
    storages: Floats,
    requested: Floats,
    inflow: Floats,
    flows: Floats,
    ledger: Records,
    cost: Floats,
) -> None:
    for row in range(len(cost)):
        open_ledger(tables, storages[row], ledger[row])
        cost[row] = route(tables, requested[row], inflow[row], flows[row], ledger[row])


@entry
def final_cost_rows(tables: StageTables, storages: Floats, cost: Floats) -> None:
    for row in range(len(cost)):
        cost[row] = 0.0
        for node in tables.nodes:
            if node.reservoir >= 0:
                cost[row] += costs.final_storage_cost(node, storages[row, node.reservoir])


def route_rows(
    tables: StageTables, storages: Floats, requested: Floats, inflow: Floats, ledger: Records
) -> tuple[Floats, Floats]:
    """Fill the `ledger` [M, nodes], and return the curtailed flows and the costs."""
    flows, cost = np.array(requested, dtype=float, order="C"), np.empty(len(ledger))
    _step_rows(tables, plain(storages), plain(requested), inflow, flows, ledger, cost)
    return flows, cost


def plain(array: Floats) -> Floats:
    """The one array type that the kernels are compiled for; any other would compile them again."""
    return np.require(array, np.float64, ["C", "W"])
