"""The kernel's entry: starts, descent, and kicks out of local minima."""

import math
from typing import NamedTuple

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.balance import open_ledger
from reservoir_sdp.model.compiled import compiled, entry
from reservoir_sdp.model.tables import StageTables
from reservoir_sdp.solver.kernel.descent import descend, sweep
from reservoir_sdp.solver.kernel.elements import build_graph
from reservoir_sdp.solver.kernel.future import open_outlook
from reservoir_sdp.solver.kernel.points import GIVEN, request, settle, start_at, true_cost
from reservoir_sdp.solver.kernel.polish import polish
from reservoir_sdp.solver.kernel.transfer import carry_out, future_change, trace
from reservoir_sdp.solver.kernel.workspace import Future, Graph, Outlook, Scratch

_MOST_KICKS = 200


class Search(NamedTuple):
    """How hard to look for the global minimum."""

    starts: int
    sweeps: bool  # whether to search every transfer over its whole length
    kicks: int  # how many of the nearest other local minima to descend from


@compiled
def _kick(
    tables: StageTables, graph: Graph, future: Future, outlook: Outlook, scratch: Scratch
) -> None:
    """Descend from the other local minima that the last sweep met, for as long as that helps.

    This finds the improvements that take two transfers, neither of which pays alone.
    """
    attempt = 0
    for _ in range(_MOST_KICKS):
        if attempt == len(scratch.kicks) or scratch.kicks[attempt].excess == math.inf:
            break
        kick = scratch.kicks[attempt]
        attempt += 1
        for element in graph.elements:
            element.saved = element.value
        legs, _ = trace(graph, kick.source, kick.sink)
        change = kick.stage_change + future_change(graph, future, outlook, kick.length)[0]
        carry_out(tables, graph, future, outlook, legs, kick.length)
        if change + descend(tables, graph, future, outlook) < -10.0 * graph.gain_tolerance:
            sweep(tables, graph, future, outlook, scratch.kicks)
            attempt = 0
        else:
            for element in graph.elements:
                element.value = element.saved
            settle(tables, graph, future, outlook)


@entry
def solve_rows(
    tables: StageTables,
    graph: Graph,
    future: Future,
    outlook: Outlook,
    scratch: Scratch,
    search: Search,
    final_share: float,
    storages: Floats,
    inflows: Floats,
    next_lags: Floats,
    is_warm: bool,
    decisions: Floats,
    values: Floats,
) -> None:
    """Minimize each row's stage problem. With `is_warm`, `decisions` hold the first starts."""
    has_junction = len(tables.nodes) > storages.shape[1]
    for row in range(len(values)):
        open_ledger(tables, storages[row], scratch.ledger)
        build_graph(tables, graph, outlook, scratch, inflows[row], final_share)
        open_outlook(future, outlook, next_lags[row])
        case = (future, outlook, scratch, inflows[row], final_share)
        # Filling a node to its dead storage pays only once water passes, which no descent sees.
        starts = search.starts
        for node in range(len(tables.nodes)):
            if graph.places[node].water < graph.elements[len(tables.nodes) + node].floor:
                starts = max(starts, 3 + is_warm)

        values[row] = math.inf
        for attempt in range(starts):
            start_at(tables, graph, scratch, GIVEN + attempt + (not is_warm), decisions[row])
            settle(tables, graph, future, outlook)
            descend(tables, graph, future, outlook)
            if search.sweeps:
                sweep(tables, graph, future, outlook, scratch.kicks)
                _kick(tables, graph, future, outlook, scratch)
            request(tables, graph, scratch)
            value, spilled = true_cost(tables, *case)
            if not tables.inflow_seen and (spilled or has_junction):
                polish(tables, graph, *case)
                request(tables, graph, scratch)
                value, _ = true_cost(tables, *case)
            if value < values[row]:
                values[row] = value
                for arc in range(decisions.shape[1]):
                    decisions[row, arc] = scratch.requested[arc]
