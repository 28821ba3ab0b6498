"""A network's whole scenario tree as one integer program.

It is written from the study's settings and the manual's account of a stage, so it shares nothing
with the package's model. Only a bus is given more freedom than it has: whatever the timing, it is
dispatched once the inflow is known. So no policy can cost less than `optimum`.
"""

from collections import defaultdict
from itertools import product
from typing import Any

import highspy
import numpy as np
from scipy.sparse.csgraph import connected_components

from benchmarks.testbed.networks import AREA, MOVES, PRICES, Settings, at
from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.moves import Decider, path_costs

Sum = Any  # a number, or a linear expression of HiGHS
Outcome = tuple[float, dict[str, float], int]  # its chance, the inflows and the price's position
Cell = tuple[str, str]  # a name and a block
Flows = dict[str, tuple[Sum, Sum]]  # by block: all, and what is known before the inflow
_LARGE = 300.0  # more water than any place ever has


def outcomes(problem: Settings, stage: int, position: int) -> list[Outcome]:
    if "series" in (inflows := problem["inflows"]):
        return [(1.0, {site: at(flow, stage) for site, flow in inflows["series"].items()}, 0)]
    season = dict(inflows["outcomes"][stage])
    chances = season.pop("probability")
    moves = [*enumerate(MOVES[position])] if stage and "prices" in problem else [(0, 1.0)]
    return [
        (chance * move, {site: flows[k] for site, flows in season.items()}, there)
        for (k, chance), (there, move) in product(enumerate(chances), moves)
    ]


def expected_cost(settings: Settings, problem: Problem, policy: Decider) -> float:
    """In the package's simulator, over every path through the tree."""
    paths: list[tuple[float, list[Any], list[int]]] = [(1.0, [], [])]
    for stage in range(settings["stages"]):
        paths = [
            (chance * own, [*flows, [new[site] for site in problem.inflows.sites]], [*seen, there])
            for chance, flows, seen in paths
            for own, new, there in outcomes(settings, stage, [0, *seen][-1])
        ]
    chances, inflows, positions = map(np.array, zip(*paths, strict=True))
    if "prices" in settings:
        inflows = np.dstack([inflows, np.roll(positions, -1, axis=1)])
    return float(chances @ path_costs(problem, policy, inflows))


def optimum(problem: Settings, seconds: float = np.inf) -> float:
    """Where the `seconds` do not suffice, what has been proved to lie below it."""
    return Tree(problem).solve(seconds)


class Tree:
    def __init__(self, problem: Settings) -> None:
        self.problem: Settings = {"buses": [], "junctions": [], "groups": []} | problem
        self.highs: Any = highspy.Highs()
        self.highs.silent()
        self.has_binaries = False

    def solve(self, seconds: float) -> float:
        problem, start = self.problem, {}
        for lake in problem["reservoirs"]:
            start["storage", lake["name"]] = lake["initial_storage"]
        for section in ("reservoirs", "junctions", "links"):
            start |= {("transit", p["name"]): p.get("in_transit", []) for p in problem[section]}
        for option in {"time_limit": seconds, "mip_rel_gap": 1e-7, "threads": 1}.items():
            self.highs.setOptionValue(*option)
        self.highs.minimize(self.value(0, start, 0))
        info = self.highs.getInfo()
        return float(info.mip_dual_bound if self.has_binaries else info.objective_function_value)

    def value(self, stage: int, state: dict[Any, Sum], position: int) -> Sum:
        """The tail mean is the least of u + E(cost - u)⁺ / tail (Rockafellar and Uryasev)."""
        if stage == self.problem["stages"]:
            lakes = self.problem["reservoirs"]
            worth = sum(own.get("final_value", 0) * state["storage", own["name"]] for own in lakes)
            for group in self.problem["groups"]:
                ends = [tranche["up_to"] for tranche in group["final_value"]]
                parts = [*map(self.amount, np.diff(ends, prepend=0))]
                self.require(sum(parts), _total(group, state))
                for part, tranche in zip(parts, group["final_value"], strict=True):
                    worth = worth + tranche["value"] * part
            return -worth
        risk = self.problem.get("risk", {"weight": 0, "tail": 1})
        threshold, requests = self.amount(low=-np.inf), defaultdict(dict)
        total = risk["weight"] * threshold
        for chance, inflows, there in outcomes(self.problem, stage, position):
            cost, end = Stage(self, stage, state, inflows, there, requests[there]).play()
            cost = cost + self.value(stage + 1, end, there)
            total = total + (1 - risk["weight"]) * chance * cost
            if risk["weight"]:
                total = total + risk["weight"] * chance / risk["tail"] * self.excess(
                    cost - threshold
                )
        return total

    def amount(self, high: float = np.inf, low: float = 0.0) -> Sum:
        return self.highs.addVariable(low, high)

    def require(self, low: Sum, high: Sum, most: float = np.inf) -> None:
        """That `high` exceeds `low`, by no more than `most`."""
        room = highspy.highs_linear_expression(0.0) + high - low
        columns, values = room.unique_elements()
        is_real = np.abs(values) > 1e-12  # and not what is left of terms that cancel
        ends = -room.constant, most - room.constant
        self.highs.addRow(*ends, is_real.sum(), columns[is_real], values[is_real])

    def equate(self, one: Sum, other: Sum) -> None:
        self.require(one, other, 0.0)

    def excess(self, value: Sum) -> Sum:
        """max(value, 0), where less of it is better."""
        self.require(value, part := self.amount())
        return part

    def positive(self, value: Sum) -> Sum:
        """max(value, 0), exactly."""
        part, is_positive, self.has_binaries = self.excess(value), self.highs.addBinary(), True
        self.require(part, _LARGE * is_positive)
        self.require(part, value + _LARGE * (1 - is_positive))
        return part

    def least(self, first: Sum, *others: Sum) -> Sum:
        for other in others:
            first = first - self.positive(first - other)
        return first


class Stage:
    """One outcome of one stage. Those of a decision that comes first share their `requests`."""

    def __init__(
        self,
        tree: Tree,
        stage: int,
        state: dict[Any, Sum],
        inflows: dict[str, float],
        position: int,
        requests: dict[Any, Sum],
    ) -> None:
        self.tree, self.problem, self.stage = tree, tree.problem, stage
        self.state, self.inflows, self.position, self.requests = state, inflows, position, requests
        self.is_seen = self.problem["decide"] == "after"
        self.is_blind = not self.is_seen and "outcomes" in self.problem["inflows"]
        self.places = {p["name"]: p for p in self.problem["reservoirs"] + self.problem["junctions"]}
        blocks = self.problem.get("blocks", {"": 1.0})
        self.shares = {block: at(share, stage) for block, share in blocks.items()}
        self.cost: Sum = 0.0
        self.end: dict[Any, Sum] = {}
        # What reaches each cell: where from, how much, and how much of it before the inflow.
        self.arrivals: dict[Cell, list[tuple[str | None, Sum, Sum]]] = defaultdict(list)
        self.draws: dict[Cell, list[tuple[Cell, Sum, list[Sum]]]] = defaultdict(list)
        self.held: dict[str, Sum] = {}
        self.loop_limits: list[tuple[str, dict[str, Sum]]] = []
        self.loops = _loops(self.problem, [*self.places])

    def play(self) -> tuple[Sum, dict[Any, Sum]]:
        for demand, block in product(self.problem["demands"], self.shares):
            self.add_demand(demand, block)
        for link in self.problem["links"]:
            self.add_link(link)
        for source in self.problem["sources"]:
            self.licence(source, sum(self.add_source(source, block) for block in self.shares))
        for name, place in sorted(self.places.items()):
            self.held[name] = 0.0
            flows = self.add_lake(place) if "capacity" in place else self.add_junction(place)
            self.send(place, name, place.get("downstream"), flows)
            for block, (flow, _) in flows.items():
                self.limit(place.get("min_flow"), place.get("flood"), flow, block)
        for cell in product(self.problem["buses"], self.shares):
            drawn = sum(flow for _, flow, _ in self.draws[cell])
            self.tree.require(drawn, sum(flow for _, flow, _ in self.arrivals[cell]))
        for origin, limits in self.loop_limits:
            has_pool = any(map(self.is_pool, self.loops[origin]))
            for blocks in [[*limits]] if has_pool else [[block] for block in limits]:
                self.tree.equate(sum(map(limits.get, blocks)), self.in_loop(origin, blocks))
        for group in self.problem["groups"]:
            self.zones(group, _total(group, self.end))
        return self.cost, self.end

    def now(self, part: Settings, key: str, block: str = "", default: float = 0.0) -> Any:
        value = part.get(key, default)
        value = at(value[block] if isinstance(value, dict) else value, self.stage)
        return PRICES[self.position] if value == "spot" else value

    def volume(self, part: Settings, key: str, block: str, default: float = 0.0) -> float:
        """One for the stage is shared among the blocks by their length."""
        share = 1.0 if isinstance(part.get(key), dict) else self.shares[block]
        return float(share * self.now(part, key, block, default))

    def cell(self, place: str, block: str) -> Cell:
        return place, "" if self.is_pool(place) else block

    def is_pool(self, place: str) -> bool:
        return bool({"capacity", "pondage"} & {*self.places.get(place, ())})

    def request(self, name: Cell, high: float, low: float = 0.0) -> Sum:
        if not self.is_blind or name not in self.requests:
            self.requests[name] = self.tree.amount(min(high, _LARGE), low)
        return self.requests[name]

    def charge(self, value: Sum, penalty: float) -> None:
        self.cost = self.cost + penalty * self.tree.excess(value)

    def limit(self, least: Settings | None, most: Settings | None, flow: Sum, block: str) -> None:
        for limit, sign in ((least, -1), (most, 1)):
            if limit:
                past = sign * (flow - self.volume(limit, "flow", block))
                self.charge(past, self.now(limit, "penalty", block))

    def zones(self, owner: Settings, storage: Sum) -> None:
        for zone in owner.get("zones", []):
            key, sign = ("above", 1) if "above" in zone else ("below", -1)
            self.charge(sign * (storage - self.now(zone, key)), self.now(zone, "penalty"))

    def licence(self, part: Settings, flow: Sum) -> None:
        """A year has three stages."""
        if "annual_limit" in part:
            left = self.state["licence", part["name"]] if self.stage % 3 else part["annual_limit"]
            self.end["licence", part["name"]] = left - flow
            self.tree.require(flow, left)

    def send(self, part: Settings, origin: str, target: str | None, flows: Flows) -> None:
        if waiting := self.state["transit", part["name"]]:
            origin, total = "", sum(flow for flow, _ in flows.values())
            flows = {block: (share * waiting[0],) * 2 for block, share in self.shares.items()}
            waiting = [*waiting[1:], total]
        self.end["transit", part["name"]] = waiting
        for block, (flow, firm) in flows.items():
            self.arrivals[self.cell(str(target), block)].append((origin, flow, firm))

    def add_source(self, source: Settings, block: str) -> Sum:
        limits = (self.volume(source, key, block) for key in ("max", "min"))
        flow = self.request((source["name"], block), *limits)
        self.cost = self.cost + self.now(source, "cost", block) * flow
        self.arrivals[self.cell(source["at"], block)].append((None, flow, flow))
        return flow

    def add_demand(self, demand: Settings, block: str) -> None:
        delivery = self.tree.amount(amount := self.volume(demand, "amount", block))
        self.draws[self.cell(demand["at"], block)].append(((demand["name"], block), delivery, []))
        shortage: Sum = 0.0
        for tier in demand.get("tiers", [demand | {"share": 1}]):
            cut = self.tree.amount(tier["share"] * amount)
            shortage, self.cost = shortage + cut, self.cost + self.now(tier, "penalty", block) * cut
        self.tree.equate(delivery + shortage, amount)
        if back := demand.get("returns"):
            returned = self.now(back, "share") * delivery
            self.arrivals[self.cell(back["to"], block)].append((demand["at"], returned, returned))

    def add_link(self, link: Settings) -> None:
        pump, origin, limits = link.get("pump", {}), link["from"], {}
        flows = {block: self.tree.amount(self.volume(link, "max", block)) for block in self.shares}
        self.licence(link, sum(flows.values()))
        if not link.get("delay") and link["to"] in self.loops.get(origin, ()):
            self.loop_limits.append((origin, limits := {own: self.tree.amount() for own in flows}))
        arriving = {}
        for block, flow in flows.items():
            name = link["name"], block
            if "bus" in pump:
                self.draws[pump["bus"], block].append((name, pump["energy"] * flow, []))
            self.draws[self.cell(origin, block)].append(
                (name, flow, [limits[block]] if limits else [])
            )
            price = self.now(link, "cost", block) + self.now(pump, "energy") * self.now(
                pump, "price"
            )
            self.cost, loss = self.cost + price * flow, link.get("loss", 0)
            left = (1 - loss) * flow
            for tranche in link.get("losses", []):
                above = self.tree.positive(flow - self.volume(tranche, "above", block))
                left, loss = left - (tranche["loss"] - loss) * above, tranche["loss"]
            arriving[block] = left, left
            self.limit(link.get("min"), link.get("flood"), flow, block)
            self.generate(link, flow, block)
        self.send(link, origin, link["to"], arriving)

    def in_loop(self, origin: str, blocks: list[str]) -> Sum:
        """What its loop held, and what enters that. A lake counts only on what it may draw."""
        loop, sees = self.loops[origin], self.is_seen or "capacity" not in self.places[origin]
        cells = dict.fromkeys(self.cell(name, block) for name in loop for block in blocks)
        return sum(map(self.held.__getitem__, loop)) + sum(
            sees * self.inflow(*cell)
            + sum(own[1 if sees else 2] for own in self.arrivals[cell] if own[0] not in loop)
            for cell in cells
        )

    def inflow(self, name: str, block: str) -> float:
        share = self.volume(self.places[name], "inflow_shares", block, 1.0) if block else 1.0
        return share * self.inflows[name]

    def water(self, cell: Cell, kept: Sum = 0.0) -> tuple[Sum, Sum]:
        """All that it has, and what of that is known before the inflow."""
        _, flows, firm = zip(("", self.inflow(*cell), 0.0), *self.arrivals[cell], strict=True)
        return kept + sum(flows), kept + sum(firm)

    def serve(self, cell: Cell, available: Sum) -> Sum:
        """What is drawn in all."""
        drawn: Sum = 0.0
        for name, flow, limits in self.draws[cell]:
            self.draw(name, cell[0], flow, available - drawn, *limits)
            drawn = drawn + flow
        return drawn

    def add_junction(self, junction: Settings) -> Flows:
        if "pondage" in junction:
            return self.add_pond(junction)
        flows = {}
        for block in self.shares:
            water, known = self.water(cell := (junction["name"], block))
            flow = water - (drawn := self.serve(cell, water))
            flows[block] = flow, flow if self.is_seen else self.tree.positive(known - drawn)
            self.generate(junction, flow, block)
        return flows

    def add_pond(self, pond: Settings) -> Flows:
        water, _ = self.water(cell := (pond["name"], ""))
        flows = {block: self.tree.amount(np.inf) for block in self.shares}
        self.tree.equate(sum(flows.values()), water - self.serve(cell, water))
        for block, flow in flows.items():
            self.generate(pond, flow, block)
        return {block: (flow, flow) for block, flow in flows.items()}

    def add_lake(self, lake: Settings) -> Flows:
        tree, name = self.tree, lake["name"]
        kept, loss = self.state["storage", name], AREA * self.now(lake, "evaporation")
        kept = tree.positive(kept - loss) if loss > 0 else kept - loss
        # Without evaporation no lake of the test bed can sink below its dead storage.
        dead, sinks = lake.get("dead_storage", 0), np.max(lake.get("evaporation", 0)) > 0

        def active(storage: Sum) -> Sum:
            return tree.positive(storage - dead) if sinks else storage - dead

        self.held[name] = active(kept) if len(self.loops[name]) > 1 else 0.0
        water, known = self.water((name, ""), kept)
        drawn, outflows = (
            self.serve((name, ""), available := active(water if self.is_seen else known)),
            {},
        )
        for block in self.shares:
            outflows[block] = outflow = tree.amount(self.volume(lake, "release_max", block, np.inf))
            self.draw((name, block), name, outflow, available - drawn)
            self.generate(lake, outflow, block)
            drawn = drawn + outflow
        spill = self.spill(lake, water - drawn)
        self.end["storage", name] = storage = tree.amount(lake["capacity"])
        tree.equate(storage, water - drawn - spill)
        self.cost = self.cost + self.now(lake, "spill_penalty") * spill
        self.zones(lake, storage)
        spill = spill * (lake.get("spill") != "lost")
        return {block: (own + self.shares[block] * spill, own) for block, own in outflows.items()}

    def draw(self, name: Cell, place: str, flow: Sum, *limits: Sum) -> None:
        """A flow is its request, curtailed to its limits."""
        for limit in limits:
            self.tree.require(flow, limit)
        if self.is_blind:
            limits = limits if place in _uncertain(self.problem, [*self.places]) else ()
            self.tree.equate(flow, self.tree.least(self.request(name, _LARGE), *limits))

    def generate(self, owner: Settings, passing: Sum, block: str) -> None:
        plant, turbined = owner.get("hydropower", {}), 0.0
        for turbine in plant.get("turbines", []):
            flow = self.tree.amount(self.volume(turbine, "max", block))
            turbined, energy = turbined + flow, self.now(turbine, "energy") * flow
            self.cost = self.cost - self.now(plant, "price", block) * energy
            self.arrivals[plant.get("bus", ""), block].append((None, energy, energy))
        if plant:
            self.tree.require(turbined, passing)

    def spill(self, lake: Settings, water: Sum) -> Sum:
        return self.tree.positive(water - lake["capacity"])


def _total(group: Settings, state: dict[Any, Sum]) -> Sum:
    return sum(weight * state["storage", name] for name, weight in group["reservoirs"].items())


def _reach(problem: Settings, names: list[str], with_returns: bool) -> Floats:
    """[from, to]: the ways that water can take within a stage."""
    parts = problem["reservoirs"] + problem["junctions"] + problem["links"]
    ways = [
        (part.get("from", part["name"]), part.get("to", part.get("downstream")))
        for part in parts
        if not part.get("delay")
    ]
    ways += [
        (d["at"], d["returns"]["to"]) for d in problem["demands"] if "returns" in d and with_returns
    ]
    return np.array([[(one, other) in ways for other in names] for one in names], dtype=float)


def _loops(problem: Settings, names: list[str]) -> dict[str, set[str]]:
    labels = connected_components(_reach(problem, names, False), connection="strong")[1]
    return {
        name: {*np.compress(labels == own, names)} for name, own in zip(names, labels, strict=True)
    }


def _uncertain(problem: Settings, names: list[str]) -> set[str]:
    """The places whose water is not known before the inflow: junctions, and all that they feed."""
    steps = np.linalg.matrix_power(np.eye(len(names)) + _reach(problem, names, True), len(names))
    is_junction = np.isin(names, [place["name"] for place in problem["junctions"]])
    return {*np.compress(is_junction @ steps > 0, names)}
