"""The river of one stage as record arrays, read from the declared model.

The water balance needs its limits. Its costs are those of a plain river, for the solvers and the
rules that take only that.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.ledger import Records, record_type
from reservoir_sdp.model.stage_model import StageModel
from reservoir_sdp.model.terms import Number, in_stage
from reservoir_sdp.quantities.seasonal import Curve

# Without blocks, `reservoir` is also the index of a lake's release arc. With them, each of its
# outlets is a node. An index is -1 where there is none.
NODE = record_type(
    "downstream depth reservoir bypass_arc spill_downstream first_demand last_demand "
    "first_area last_area first_energy last_energy first_zone last_zone "
    "first_outlet last_outlet release_arc",
    "capacity dead_storage release_max turbine_max energy_max energy_price evaporation_depth "
    "spill_penalty target below above min_flow min_flow_penalty flood flood_penalty price "
    "benefit_weight benefit_delta final_value final_target final_below final_above "
    "let_out_max spill_share",
)
# A unit on the `arc` takes `rate` from the node.
DEMAND = record_type("node arc is_export", "rate amount first_penalty last_penalty")
_PLAIN = (int, float, bool)
ZONE = record_type("node", "storage below above")
_OTHERS = ("target", "final target", "group")  # penalties on storages that are no zones


class StageTables(NamedTuple):
    nodes: Records
    demands: Records  # with the other draws, by node: a node's are [first_demand, last_demand)
    zones: Records  # the penalties on a storage beside its targets, by node too
    curves: Floats  # rows of (storage, value): a node's area is [first_area, last_area)
    upstream_first: Ints
    inflow_seen: bool


class Points(list[tuple[float, float]]):
    def place(self, curve: Curve) -> tuple[int, int]:
        """Add its points, and say where they begin and end."""
        self.extend(zip(curve.storage, curve.value, strict=True))
        return len(self) - len(curve.storage), len(self)

    def array(self) -> Floats:
        return np.array(self, dtype=float).reshape(-1, 2)


def in_rows(rows: Iterable[tuple], kind: np.dtype, stage: int) -> Records:
    """The seasonal numbers among them are taken in `stage`."""
    taken = (tuple(v if type(v) in _PLAIN else in_stage(v, stage) for v in row) for row in rows)
    return np.array([*taken], dtype=kind)


@lru_cache(maxsize=256)
def stage_tables(problem: Problem, stage: int) -> StageTables:
    model, index, points = problem.model, problem.node_index, Points()
    nodes = np.zeros(len(index), dtype=NODE)
    for name in ("release_max", "turbine_max", "energy_max", "flood"):
        nodes[name] = np.inf
    for place, name, value in _numbers(model):
        nodes[name][index[place]] = in_stage(value, stage)
    nodes["dead_storage"][problem.reservoir_nodes] = problem.dead_storages(stage)
    nodes["downstream"], nodes["depth"] = problem.downstream, problem.depth
    nodes["reservoir"], nodes["bypass_arc"], nodes["spill_downstream"] = -1, -1, True
    for row, own in zip(nodes, problem.river_places, strict=False):
        row["spill_downstream"] = own.spill_downstream
        row["downstream"] = -1 if own.delay else row["downstream"]
    nodes["reservoir"][problem.reservoir_nodes] = problem.reservoir_nodes
    for column, arc in enumerate(problem.stage_arcs):
        if arc.kind in ("release", "pondage", "bypass"):
            nodes["bypass_arc" if arc.kind == "bypass" else "release_arc"][index[arc.name]] = column
    for lake, outlets in model.outlets.items():
        row, first = nodes[index[lake]], index[outlets[0].cell]
        row["downstream"], row["first_outlet"], row["last_outlet"] = -1, first, first + len(outlets)
    for place, loss in model.losses.items():
        row = nodes[index[place]]
        row["first_area"], row["last_area"] = points.place(loss.area)
    for product in (own for own in model.products if own.storage >= 0):
        row = nodes[index[product.place]]
        row["first_energy"], row["last_energy"] = points.place(product.curve)
    demands, zones = in_rows(_draws(problem), DEMAND, stage), in_rows(_zones(problem), ZONE, stage)
    for name, rows in (("demand", demands), ("zone", zones)):
        ends = np.searchsorted(rows["node"], range(len(nodes) + 1))
        nodes[f"first_{name}"], nodes[f"last_{name}"] = ends[:-1], ends[1:]
    river = problem.upstream_first, problem.inflow_seen
    return StageTables(nodes, demands, zones, points.array(), *river)


def _numbers(model: StageModel) -> Iterator[tuple[str, str, Number]]:
    """A place, a field of `NODE` and its value."""

    def own(role: str) -> Iterator:
        return ((place, model.variables[number]) for place, number in model.roles[role].items())

    for place, storage in own("storage"):
        yield from ((place, "capacity", storage.upper), (place, "final_value", -storage.final_cost))
    for place, outflow in own("outflow"):
        yield from ((place, "release_max", outflow.upper), (place, "price", -outflow.cost))
    for place, energy in own("energy 0"):
        yield from ((place, "energy_max", energy.upper), (place, "energy_price", -energy.cost))
        yield place, "turbine_max", model.variables[model.roles["release"][place]].upper
    for cell, let_out, share in chain(*model.outlets.values()):
        yield cell, "let_out_max", model.variables[let_out].upper
        yield cell, "spill_share", share
    yield from ((place, "spill_penalty", spill.cost) for place, spill in own("spill"))
    yield from ((place, "evaporation_depth", loss.depth) for place, loss in model.losses.items())
    for (place, _), _, weight, delta in model.benefits:
        yield from ((place, "benefit_weight", weight), (place, "benefit_delta", delta))
    for penalty in model.penalties:
        prices = [step.price for step in (*penalty.below, *penalty.above)]
        names = {
            "target": ("target", "below", "above"),
            "final target": ("final_target", "final_below", "final_above"),
            "flow": ("flood", "flood_penalty")
            if penalty.above
            else ("min_flow", "min_flow_penalty"),
        }.get(penalty.role, ())
        yield from zip([penalty.owner] * 3, names, [penalty.aim, *prices], strict=False)


def _draws(problem: Problem) -> Iterator[tuple]:
    """Rows of `DEMAND`. A place serves its own arcs in their order, and then any pumps."""
    model, arcs = problem.model, {own: arc for arc, own in enumerate(problem.model.arcs)}
    demands = {model.roles["delivery"][demand.name]: demand for demand in problem.demands}
    for index, node in enumerate(problem.nodes):
        draws = [term for term in model.drawn[node.name] if term[0] in arcs]
        for flow, rate in sorted(draws, key=lambda term: model.origins[term[0]] != node.name):
            own = demands.get(flow)
            needs = (own.amount, own.first_penalty, own.last_penalty) if own else (np.inf, 0.0, 0.0)
            yield index, arcs[flow], own is None, rate, *needs


def _zones(problem: Problem) -> Iterator[tuple]:
    model = problem.model
    nodes = {own: problem.node_index[place] for place, own in model.roles["storage"].items()}
    zones = [
        p for p in model.penalties if p.terms[0][0] in nodes and not p.role.startswith(_OTHERS)
    ]
    for zone in sorted(zones, key=lambda zone: nodes[zone.terms[0][0]]):
        prices = (steps[0].price if steps else 0.0 for steps in (zone.below, zone.above))
        yield nodes[zone.terms[0][0]], zone.aim, *prices
