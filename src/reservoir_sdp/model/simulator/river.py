"""The water balance along the river, compiled.

Nodes are visited upstream first, and at each one:

1. Evaporation, which follows the area at the start of the stage, leaves the storage.
2. The requested flows are curtailed to their limits and to the water above the dead storage:
   deliveries first, in their order, then links, the release and the bypass. Where flows are
   decided before the inflow is seen, a reservoir cannot draw on that inflow, nor on the spill from
   above. A junction always draws on whatever arrives, and passes on the rest.
3. Water above the capacity spills. A negative inflow that finds no water is `missing`.

The caller enters what is `imported` and what a `delayed` river brings; see `carry_out`.
"""

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.compiled import inlined
from reservoir_sdp.model.simulator.curves import interpolate
from reservoir_sdp.model.simulator.ledger import Records
from reservoir_sdp.model.simulator.tables import StageTables


@inlined
def open_ledger(tables: StageTables, storages: Floats, ledger: Records) -> None:
    """Enter all that depends on the storages alone."""
    for index in range(len(ledger)):
        node, line = tables.nodes[index], ledger[index]
        line.storage = storages[node.reservoir] if node.reservoir >= 0 else 0.0
        area = interpolate(tables.curves, node.first_area, node.last_area, line.storage)
        line.evaporation = min(node.evaporation_depth * area, line.storage)
        line.energy_per_volume = interpolate(
            tables.curves, node.first_energy, node.last_energy, line.storage
        )


@inlined
def _let_out(nodes: Records, lake: int, available: float, flows: Floats, ledger: Records) -> None:
    """Through the outlet of each block: all the releases, and then the bypasses."""
    line, first, last = ledger[lake], nodes[lake].first_outlet, nodes[lake].last_outlet
    line.release = 0.0
    for cell in range(first, last):
        outlet = nodes[cell]
        flow = min(flows[outlet.release_arc], outlet.turbine_max, outlet.let_out_max, available)
        flows[outlet.release_arc] = ledger[cell].firm_upstream = flow
        line.release, available = line.release + flow, available - flow
    for cell in range(first, last):
        outlet, below = nodes[cell], ledger[cell]
        if outlet.bypass_arc >= 0:
            flow = min(
                flows[outlet.bypass_arc], outlet.let_out_max - below.firm_upstream, available
            )
            flows[outlet.bypass_arc], below.firm_upstream = flow, below.firm_upstream + flow
            line.bypass, available = line.bypass + flow, available - flow
    line.firm = line.release + line.bypass


@inlined
def route(
    tables: StageTables, requested: Floats, inflow: Floats, flows: Floats, ledger: Records
) -> None:
    """Complete the balances of an opened ledger, and write the curtailed `flows`."""
    for arc in range(len(flows)):
        flows[arc] = max(requested[arc], 0.0)
    for line in ledger:
        line.upstream = line.firm_upstream = line.delayed
    for index in tables.upstream_first:
        node, line = tables.nodes[index], ledger[index]
        line.inflow = inflow[index]
        kept = line.storage - line.evaporation + line.imported
        water = kept + line.upstream + line.inflow
        is_junction = node.reservoir < 0 and not node.last_outlet
        usable = water if tables.inflow_seen or is_junction else kept + line.firm_upstream
        available = max(usable - node.dead_storage, 0.0)

        line.delivery = line.exported = line.bypass = 0.0
        for position in range(node.first_demand, node.last_demand):
            draw = tables.demands[position]
            wanted = draw.rate * requested[draw.arc]
            taken = max(min(wanted, draw.amount, available), 0.0)
            if taken < wanted:
                flows[draw.arc] = min(flows[draw.arc], taken / draw.rate)
            available -= taken
            if draw.is_export:
                line.exported += taken
            else:
                line.delivery += taken

        if is_junction:
            line.release = available
            line.firm = min(
                available, max(kept + line.firm_upstream - line.delivery - line.exported, 0.0)
            )
        elif node.last_outlet:
            _let_out(tables.nodes, index, available, flows, ledger)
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
        for cell in range(node.first_outlet, node.last_outlet):
            spilled = tables.nodes[cell].spill_share * line.spill
            ledger[cell].upstream = ledger[cell].firm_upstream + spilled
        if node.reservoir < 0:  # a pond passes on what a lake would spill
            line.release, line.spill = line.release + line.spill, 0.0
        if node.downstream >= 0:
            ledger[node.downstream].upstream += flow
            ledger[node.downstream].firm_upstream += line.firm


def plain(array: Floats) -> Floats:
    """The one array type that the kernels are compiled for; any other would compile them again."""
    return np.require(array, np.float64, ["C", "W"])
