"""Random networks with every component, as the settings of a study, and their linear program.

The program is written from those settings alone, so it shares nothing with the package's model.
"""

from collections import defaultdict

import numpy as np
import yaml
from scipy import sparse
from scipy.optimize import linprog

from reservoir_sdp import load_study

AREA = 2.0  # km², so that a metre of rain is 2 hm³


def random_network(seed, stages=5, places=5):
    """Water runs towards higher numbers, and only pumps take it back."""
    rng = np.random.default_rng(seed)

    def seasonal(low, high):
        return rng.uniform(low, high, stages).round(2).tolist()

    def sometimes(chance=0.5, **keys):
        return keys if rng.random() < chance else {}

    def delay():
        length = int(rng.integers(1, 3))
        return sometimes(0.4, delay=length, in_transit=seasonal(0, 6)[:length])

    def energy(low):
        return sometimes(bus=str(rng.choice(["North", "South"]))) or {"price": seasonal(low, 3)}

    names = [f"P{number}" for number in range(places)]
    problem = {key: [] for key in ("reservoirs", "junctions", "demands", "links", "sources")}
    for number, name in enumerate(names):
        place, later = {"name": name}, names[number + 1 :]
        place |= sometimes(0.8, downstream=str(rng.choice(later)), **delay()) if later else {}
        place |= sometimes(0.3, min_flow={"flow": seasonal(0, 5), "penalty": seasonal(1, 6)})
        place |= sometimes(0.3, flood={"flow": seasonal(10, 20), "penalty": seasonal(0, 3)})
        if number and rng.random() < 0.35:
            problem["junctions"].append(place)
        else:
            size = int(rng.integers(30, 80))
            turbines = [{"max": seasonal(3, 9), "energy": seasonal(0.5, 1)} for _ in range(2)]
            zones = [{"above": 0.8 * size}, {"below": seasonal(0, size / 2)}]
            place |= {"capacity": size, "initial_storage": int(rng.integers(5, size))}
            place |= sometimes(dead_storage=4) | sometimes(final_value=1.5)
            place |= sometimes(zones=[zone | {"penalty": seasonal(0, 2)} for zone in zones])
            place |= sometimes(0.7, hydropower={"turbines": turbines} | energy(-1))
            table = {"level": [0, size / AREA], "storage": [0, size]}
            place |= sometimes(0.3, level_table=table, evaporation=seasonal(-1, 0))
            problem["reservoirs"].append(place)
        tiers = [{"share": 0.25, "penalty": seasonal(1, 3)}, {"share": 0.75, "penalty": 9}]
        demand = {"name": f"D{number}", "at": name, "amount": seasonal(2, 12)}
        demand |= sometimes(tiers=tiers) or {"penalty": seasonal(1, 9)}
        back = {"to": str(rng.choice([name, *later])), "share": seasonal(0.1, 0.6)}
        problem["demands"] += [demand | sometimes(returns=back)] * int(rng.integers(2))
    for number in range(places):
        origin, target = rng.choice(places, 2, replace=False)
        link = {"name": f"L{number}", "from": names[origin], "to": names[target], **delay()}
        link |= {"max": seasonal(4, 12), "cost": seasonal(0, 0.5)} | sometimes(loss=0.1)
        link |= sometimes(0.3, min={"flow": 1, "penalty": 4}) | sometimes(0.3, annual_limit=9)
        pump = {"energy": 1.1 * float(origin - target), **energy(-0.5)}
        problem["links"].append(link | ({"pump": pump} if origin > target else {}))
    for number, place in enumerate([*rng.choice(names, 2).tolist(), "North", "South"]):
        source = {"name": f"S{number}", "at": place, "max": seasonal(2, 8), "cost": seasonal(0, 5)}
        problem["sources"].append(source | sometimes(min=1) | sometimes(annual_limit=6))
    for origin, target in (("North", "South"), ("South", "North")):
        line = {"name": f"{origin} out", "from": origin, "to": target, "max": 5, "loss": 0.05}
        problem["links"].append(line)
        load = {"name": origin, "at": origin, "amount": seasonal(5, 20), "penalty": 12}
        problem["demands"].append(load)
    return problem | {
        "units": {"volume": "hm3", "level": "m"},
        "stages": stages,
        "stage_days": 120,  # so that a licence is renewed after three stages
        "decide": "after",
        "buses": ["North", "South"],
        "inflows": {"series": {name: seasonal(0, 14) for name in names}},
    }


def load(folder, problem, **settings):
    (folder / "config.yaml").write_text(yaml.safe_dump(settings | {"problem": problem}))
    return load_study(folder).problem()


def at(value, stage):
    return value[stage] if isinstance(value, list) else value


class Program:
    """`flow` is a new variable, and `rows` hold sums by name: at most 0, or exactly 0."""

    def __init__(self):
        self.costs, self.bounds = [0.0], [(1, 1)]  # variable 0 is the constant 1
        self.rows = {True: defaultdict(list), False: defaultdict(list)}

    def flow(self, cost=0.0, high=None, low=0.0):
        self.costs.append(cost)
        self.bounds.append((low, high))
        return len(self.costs) - 1

    def enter(self, row, *terms, is_equal=True):
        self.rows[is_equal][row] += terms

    def solve(self):
        def matrix(rows):
            entries = [(at, *term) for at, terms in enumerate(rows.values()) for term in terms]
            where, columns, values = zip(*entries, strict=True)
            shape = len(rows), len(self.costs)
            return sparse.coo_array((values, (where, columns)), shape), np.zeros(len(rows))

        found = linprog(
            self.costs, *matrix(self.rows[False]), *matrix(self.rows[True]), self.bounds
        )
        assert found.success
        return found.fun


def optimum(problem):
    program = Program()
    kept = {lake["name"]: (0, lake["initial_storage"]) for lake in problem["reservoirs"]}
    for stage in range(problem["stages"]):
        inflows = {name: at(flow, stage) for name, flow in problem["inflows"]["series"].items()}
        kept = Stage(program, problem, stage).add(kept, inflows)
    return program.solve()


class Stage:
    """Its costs count `weight` times. `line` names it and the stages before it."""

    def __init__(self, program, problem, stage, weight=1.0, line=None):
        self.program, self.problem, self.stage, self.weight = program, problem, stage, weight
        self.line = line or list(range(stage + 1))
        self.sent = program.__dict__.setdefault("sent", {})

    def now(self, part, key, default=0.0):
        return at(part.get(key, default), self.stage)

    def flow(self, cost=0.0, high=None, low=0.0):
        return self.program.flow(self.weight * cost, high, low)

    def brings(self, place, *terms):
        self.program.enter((place, self.line[-1]), *terms)

    def charge(self, terms, limit, penalty, sign):
        """For the excess of `terms` over `limit`, or with a negative sign for their shortfall."""
        terms = [(flow, sign * size) for flow, size in [*terms, (0, -limit)]]
        self.program.enter(object(), *terms, (self.flow(penalty), -1), is_equal=False)

    def send(self, part, target, term):
        """After the part's delay."""
        self.sent[part["name"], self.line[-1]] = term
        if target and self.stage >= (delay := part.get("delay", 0)):
            self.brings(target, self.sent[part["name"], self.line[-1 - delay]])
        elif target:
            self.brings(target, (0, part["in_transit"][self.stage]))

    def add(self, kept, inflows):
        """From the storages `kept`, as terms by name, to those at the end."""
        problem, left = self.problem, {}
        for bus in problem["buses"]:
            self.brings(bus, (self.flow(), -1))
        for place in problem["reservoirs"] + problem["junctions"]:
            name, outflow = place["name"], self.flow()
            self.brings(name, (0, inflows[name]), (outflow, -1))
            self.send(place, place.get("downstream"), (outflow, 1))
            for key, sign in (("min_flow", -1), ("flood", 1)):
                if limit := place.get(key):
                    numbers = self.now(limit, "flow"), self.now(limit, "penalty")
                    self.charge([(outflow, 1)], *numbers, sign)
            if name in kept:
                left[name] = self.add_lake(place, kept[name], outflow), 1
        for demand in problem["demands"]:
            self.add_demand(demand)
        for part in problem["links"] + problem["sources"]:
            self.add_supply(part)
        return left

    def add_lake(self, lake, before, outflow):
        worth = lake.get("final_value", 0) * (self.stage == self.problem["stages"] - 1)
        after = self.flow(-worth, lake["capacity"], lake.get("dead_storage", 0))
        self.brings(lake["name"], before, (after, -1), (0, -AREA * self.now(lake, "evaporation")))
        for zone in lake.get("zones", []):
            key, sign = ("above", 1) if "above" in zone else ("below", -1)
            self.charge([(after, 1)], self.now(zone, key), self.now(zone, "penalty"), sign)
        plant, turbined = lake.get("hydropower", {}), []
        for turbine in plant.get("turbines", []):
            rate = self.now(turbine, "energy")
            turbined.append(
                (self.flow(-rate * self.now(plant, "price"), self.now(turbine, "max")), 1)
            )
            if "bus" in plant:
                self.brings(plant["bus"], (turbined[-1][0], rate))
        self.program.enter(object(), *turbined, (outflow, -1), is_equal=False)
        return after

    def add_demand(self, demand):
        amount, delivery = self.now(demand, "amount"), self.flow()
        cuts = [
            (self.flow(self.now(tier, "penalty"), tier["share"] * amount), 1)
            for tier in demand.get("tiers", [demand | {"share": 1}])
        ]
        self.program.enter(object(), (delivery, 1), *cuts, (0, -amount))
        self.brings(demand["at"], (delivery, -1))
        if back := demand.get("returns"):
            self.brings(back["to"], (delivery, self.now(back, "share")))

    def add_supply(self, part):
        pump, is_source = part.get("pump", {}), "at" in part
        cost = self.now(part, "cost") + self.now(pump, "energy") * self.now(pump, "price")
        flow = self.flow(cost, self.now(part, "max"), part.get("min", 0) if is_source else 0)
        self.send(part, part["at" if is_source else "to"], (flow, 1 - part.get("loss", 0)))
        if not is_source:
            self.brings(part["from"], (flow, -1))
        if not is_source and "min" in part:
            self.charge([(flow, 1)], part["min"]["flow"], part["min"]["penalty"], -1)
        if "bus" in pump:
            self.brings(pump["bus"], (flow, -pump["energy"]))
        if "annual_limit" in part:
            year = self.line[self.stage // 3 * 3 :]
            taken = [(self.sent[part["name"], when][0], 1) for when in year]
            self.program.enter(object(), *taken, (0, -part["annual_limit"]), is_equal=False)
