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
        self.problem: Settings = {"buses": [], "junctions": []} | problem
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
            return -sum(own.get("final_value", 0) * state["storage", own["name"]] for own in lakes)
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

    def require(self, low: Sum, high: Sum) -> None:
        self.highs.addConstr(highspy.highs_linear_expression(0.0) + high - low >= 0)

    def equate(self, one: Sum, other: Sum) -> None:
        self.highs.addConstr(highspy.highs_linear_expression(0.0) + one - other == 0)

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
        self.cost: Sum = 0.0
        self.end: dict[Any, Sum] = {}
        # What reaches each place: where from, how much, and how much of it before the inflow.
        self.arrivals: dict[str, list[tuple[str | None, Sum, Sum]]] = defaultdict(list)
        self.draws: dict[str, list[tuple[Settings, Sum, list[Sum]]]] = defaultdict(list)
        self.held: dict[str, Sum] = {}
        self.loop_limits: list[tuple[Settings, Sum]] = []
        self.loops = _loops(self.problem, [*self.places])

    def play(self) -> tuple[Sum, dict[Any, Sum]]:
        for demand in self.problem["demands"]:
            self.add_demand(demand)
        for link in self.problem["links"]:
            self.add_link(link)
        for source in self.problem["sources"]:
            flow = self.request(source["name"], self.now(source, "max"), self.now(source, "min"))
            self.tree.require(flow, self.licence(source, flow))
            self.cost = self.cost + self.now(source, "cost") * flow
            self.arrivals[source["at"]].append((None, flow, flow))
        for name in sorted(self.places):
            self.add_place(self.places[name])
        for bus in self.problem["buses"]:
            drawn = sum(flow for _, flow, _ in self.draws[bus])
            self.tree.require(drawn, sum(flow for _, flow, _ in self.arrivals[bus]))
        for link, limit in self.loop_limits:
            self.tree.equate(limit, self.in_loop(link["from"]))
        return self.cost, self.end

    def now(self, part: Settings, key: str, default: float = 0.0) -> Any:
        value = at(part.get(key, default), self.stage)
        return PRICES[self.position] if value == "spot" else value

    def request(self, name: str, high: float, low: float = 0.0) -> Sum:
        if not self.is_blind or name not in self.requests:
            self.requests[name] = self.tree.amount(min(high, _LARGE), low)
        return self.requests[name]

    def charge(self, value: Sum, penalty: float) -> None:
        self.cost = self.cost + penalty * self.tree.excess(value)

    def licence(self, part: Settings, flow: Sum) -> Sum:
        """What may be taken of it. A year has three stages."""
        if "annual_limit" not in part:
            return _LARGE
        left = self.state["licence", part["name"]] if self.stage % 3 else part["annual_limit"]
        self.end["licence", part["name"]] = left - flow
        return left

    def send(self, part: Settings, origin: str, target: str | None, flow: Sum, firm: Sum) -> None:
        if waiting := self.state["transit", part["name"]]:
            origin, flow, firm, waiting = "", waiting[0], waiting[0], [*waiting[1:], flow]
        self.end["transit", part["name"]] = waiting
        self.arrivals[str(target)].append((origin, flow, firm))

    def add_demand(self, demand: Settings) -> None:
        amount = self.now(demand, "amount")
        self.draws[demand["at"]].append((demand, delivery := self.tree.amount(amount), []))
        shortage: Sum = 0.0
        for tier in demand.get("tiers", [demand | {"share": 1}]):
            cut = self.tree.amount(tier["share"] * amount)
            shortage, self.cost = shortage + cut, self.cost + self.now(tier, "penalty") * cut
        self.tree.equate(delivery + shortage, amount)
        if back := demand.get("returns"):
            returned = self.now(back, "share") * delivery
            self.arrivals[back["to"]].append((demand["at"], returned, returned))

    def add_link(self, link: Settings) -> None:
        flow, pump, origin = (
            self.tree.amount(self.now(link, "max")),
            link.get("pump", {}),
            link["from"],
        )
        self.tree.require(flow, self.licence(link, flow))
        limits = []
        if not link.get("delay") and link["to"] in self.loops.get(origin, ()):
            limits.append(self.tree.amount())
            self.loop_limits.append((link, limits[-1]))
        if "bus" in pump:
            self.draws[pump["bus"]].append((link, pump["energy"] * flow, []))
        self.draws[origin].append((link, flow, limits))
        price = self.now(link, "cost") + self.now(pump, "energy") * self.now(pump, "price")
        self.cost, arriving = self.cost + price * flow, (1 - link.get("loss", 0)) * flow
        self.send(link, origin, link["to"], arriving, arriving)
        if "min" in link:
            self.charge(link["min"]["flow"] - flow, link["min"]["penalty"])

    def in_loop(self, origin: str) -> Sum:
        """What its loop held, and what enters that. A lake counts only on what it may draw."""
        loop, sees = self.loops[origin], self.is_seen or "capacity" not in self.places[origin]
        return sum(
            self.held[name]
            + sees * self.inflows[name]
            + sum(own[1 if sees else 2] for own in self.arrivals[name] if own[0] not in loop)
            for name in loop
        )

    def add_place(self, place: Settings) -> None:
        tree, name, is_lake = self.tree, place["name"], "capacity" in place
        kept, loss = self.state.get(("storage", name), 0.0), AREA * self.now(place, "evaporation")
        kept = tree.positive(kept - loss) if loss > 0 else kept - loss
        # Without evaporation no lake of the test bed can sink below its dead storage.
        dead, sinks = place.get("dead_storage", 0), np.max(place.get("evaporation", 0)) > 0

        def active(storage: Sum) -> Sum:
            return tree.positive(storage - dead) if sinks else storage - dead

        self.held[name] = active(kept) if len(self.loops[name]) > 1 else 0.0
        water = kept + self.inflows[name] + sum(flow for _, flow, _ in self.arrivals[name])
        known = kept + sum(firm for _, _, firm in self.arrivals[name])
        available, drawn = active(known if is_lake and not self.is_seen else water), 0.0
        for part, flow, limits in self.draws[name]:
            self.draw(part["name"], name, flow, available - drawn, *limits)
            drawn = drawn + flow
        if is_lake:
            firm = self.release(place, available - drawn)
            spill = self.spill(place, water - drawn - firm)
            self.end["storage", name] = storage = tree.amount(place["capacity"])
            tree.equate(storage, water - drawn - firm - spill)
            self.cost = self.cost + self.now(place, "spill_penalty") * spill
            flow = firm + spill * (place.get("spill") != "lost")
            for zone in place.get("zones", []):
                key, sign = ("above", 1) if "above" in zone else ("below", -1)
                self.charge(sign * (storage - self.now(zone, key)), self.now(zone, "penalty"))
        else:
            flow = available - drawn
            firm = flow if self.is_seen else tree.positive(known - drawn)
        self.send(place, name, place.get("downstream"), flow, firm)
        for key, sign in (("min_flow", -1), ("flood", 1)):
            if limit := place.get(key):
                self.charge(sign * (flow - self.now(limit, "flow")), self.now(limit, "penalty"))

    def draw(self, name: str, place: str, flow: Sum, *limits: Sum) -> None:
        """A flow is its request, curtailed to its limits."""
        for limit in limits:
            self.tree.require(flow, limit)
        if self.is_blind:
            limits = limits if place in _uncertain(self.problem, [*self.places]) else ()
            self.tree.equate(flow, self.tree.least(self.request(name, _LARGE), *limits))

    def release(self, lake: Settings, available: Sum) -> Sum:
        plant, name = lake.get("hydropower", {}), lake["name"]
        outflow, turbined = self.tree.amount(lake.get("release_max", np.inf)), 0.0
        self.draw(name, name, outflow, available)
        for turbine in plant.get("turbines", []):
            flow = self.tree.amount(self.now(turbine, "max"))
            turbined, energy = turbined + flow, self.now(turbine, "energy") * flow
            self.cost = self.cost - self.now(plant, "price") * energy
            self.arrivals[plant.get("bus", "")].append((None, energy, energy))
        self.tree.require(turbined, outflow)
        return outflow

    def spill(self, lake: Settings, water: Sum) -> Sum:
        return self.tree.positive(water - lake["capacity"])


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
