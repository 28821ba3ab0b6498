"""Random networks with every component, as the settings of a study."""

from pathlib import Path
from typing import Any

import numpy as np
import yaml

from reservoir_sdp import load_study
from reservoir_sdp.model.problem import Problem

Settings = dict[str, Any]

AREA = 2.0  # km², so that a metre of rain is 2 hm³
PRICES, MOVES = [-0.5, 3.0], [[0.8, 0.2], [0.4, 0.6]]
# Stages, and outcomes in each. One outcome is a known inflow.
SHAPES = ((4, 1), (8, 1), (14, 1), (3, 2), (4, 2), (3, 3))


def random_network(seed: int, stages: int = 5, places: int = 5) -> Settings:
    """A convex one. Water runs towards higher numbers, and only pumps take it back."""
    rng = np.random.default_rng(seed)

    def seasonal(low: float, high: float) -> list[float]:
        return rng.uniform(low, high, stages).round(2).tolist()

    def sometimes(chance: float = 0.5, **keys: Any) -> Settings:
        return keys if rng.random() < chance else {}

    def delay() -> Settings:
        length = int(rng.integers(1, 3))
        return sometimes(0.4, delay=length, in_transit=seasonal(0, 6)[:length])

    def energy(low: float) -> Settings:
        return sometimes(bus=str(rng.choice(["North", "South"]))) or {"price": seasonal(low, 3)}

    names = [f"P{number}" for number in range(places)]
    sections = ("reservoirs", "junctions", "demands", "links", "sources")
    problem: Settings = {key: [] for key in sections}
    for number, name in enumerate(names):
        place: Settings = {"name": name}
        later = names[number + 1 :]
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
        demand: Settings = {"name": f"D{number}", "at": name, "amount": seasonal(2, 12)}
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


def uncertain_network(
    seed: int, stages: int = 4, outcomes: int = 3, with_prices: bool = False, places: int = 4
) -> Settings:
    """With a few outcomes a stage."""
    problem, rng = random_network(seed, stages, places), np.random.default_rng([seed, 1])
    seasons = []
    for _ in range(stages):
        shares = 1 + rng.multinomial(10 - outcomes, [1 / outcomes] * outcomes)
        flows = {
            site: rng.uniform(0, 14, outcomes).round(1) for site in problem["inflows"]["series"]
        }
        seasons.append(
            {key: own.tolist() for key, own in (flows | {"probability": shares / 10}).items()}
        )
    problem["inflows"] = {"outcomes": seasons}
    if with_prices:
        plant = {"turbines": [{"max": 9, "energy": 0.8}], "price": "spot"}
        problem["reservoirs"][0]["hydropower"] = plant
        problem["prices"] = {"spot": {"values": PRICES, "transitions": MOVES, "initial": PRICES[0]}}
    return problem


def awkward_network(seed: int, shape: tuple[int, int] | None = None) -> Settings:
    """One that is not convex: with small lakes behind narrow outlets, lakes that evaporate at their
    dead storage, spills that are lost or charged, and decisions before or after the inflow."""
    rng = np.random.default_rng([seed, 2])
    (stages, outcomes), places = shape or SHAPES[seed % len(SHAPES)], int(rng.integers(2, 5))
    if outcomes == 1:
        problem = random_network(seed, stages, places)
    else:
        problem = uncertain_network(seed, stages, outcomes, rng.random() < 0.15, places)
    problem["decide"] = str(rng.choice(["before", "after"]))
    for lake in problem["reservoirs"]:
        lake["capacity"] = size = int(rng.integers(12, 45))
        lake["initial_storage"] = int(rng.integers(4, size))
        for key in ("zones", "level_table", "evaporation"):
            lake.pop(key, None)
        if rng.random() < 0.3:
            limits = {"above": 0.8 * size}, {"below": 0.4 * size}
            lake["zones"] = [limit | {"penalty": round(rng.uniform(0, 2), 2)} for limit in limits]
        if rng.random() < 0.75:
            lake["release_max"] = round(rng.uniform(5, 9), 1)
        if rng.random() < 0.35:
            lake |= {"dead_storage": 4, "initial_storage": int(rng.integers(4, 7))}
            lake["level_table"] = {"level": [0, size / AREA], "storage": [0, size]}
            lake["evaporation"] = rng.uniform(-0.3, 2, stages).round(2).tolist()
        lake |= [{"spill": "lost"}, {"spill_penalty": 1}, {}, {}, {}, {}][rng.integers(6)]
    for place in problem["reservoirs"] + problem["junctions"]:
        if rng.random() < 0.3:
            place["min_flow"] = {"flow": 3, "penalty": int(rng.integers(5, 100))}
        if "downstream" in place and rng.random() < 0.6:
            needs = rng.uniform(5, 18, stages).round(1).tolist()
            name, penalty = f"Below {place['name']}", int(rng.integers(5, 50))
            demand = {"name": name, "at": place["downstream"], "amount": needs, "penalty": penalty}
            problem["demands"].append(demand)
    problem["links"] = [k for k in problem["links"] if k["from"][0] != "P" or rng.random() < 0.5]
    # What the loads cost would hide what the water does.
    return problem if rng.random() < 0.35 else _without_buses(problem)


def as_power_system(problem: Settings, seed: int) -> Settings:
    """One of the above, with plants on junctions and links, soft limits and rising losses on links,
    a group, and mostly load blocks and pondage."""
    rng, stages = np.random.default_rng([seed, 3]), problem["stages"]
    names = ["peak", "day", "night"][: rng.choice([0, 2, 2, 3])]

    def seasonal(low: float, high: float) -> list[float]:
        return rng.uniform(low, high, stages).round(2).tolist()

    def shares() -> Settings:
        parts = 2 + rng.multinomial(16 - 2 * len(names), [1 / len(names)] * len(names), stages)
        return dict(zip(names, (parts.T / 16).tolist(), strict=True))

    def varied(part: Settings, key: str, is_volume: bool = False) -> None:
        if names and key in part and part[key] != "spot" and rng.random() < 0.5:
            factors = rng.uniform(0.3, 1.7, len(names)) / (len(names) if is_volume else 1)
            values = np.outer(factors, np.resize(part[key], stages)).round(3).tolist()
            part[key] = dict(zip(names, values, strict=True))

    def plant() -> Settings:
        turbines = [
            {"max": seasonal(2, 7), "energy": round(rng.uniform(0.1, 0.3), 2)} for _ in "ab"
        ]
        buses = problem.get("buses") if rng.random() < 0.7 else None
        outlet = {"bus": str(rng.choice(buses))} if buses else {"price": seasonal(-1, 3)}
        return {"turbines": turbines[: rng.integers(1, 3)]} | outlet

    problem |= {"blocks": shares()} if names else {}
    for junction in problem["junctions"]:
        junction |= {"hydropower": plant()} if rng.random() < 0.7 else {}
        junction |= {"inflow_shares": shares()} if names and rng.random() < 0.5 else {}
    for link in problem["links"]:
        if link["from"][0] == "P" and "pump" not in link and rng.random() < 0.6:
            link["hydropower"] = plant()
        if rng.random() < 0.4:
            link["flood"] = {"flow": seasonal(2, 5), "penalty": seasonal(0, 2)}
        if rng.random() < 0.4:
            link["losses"] = [{"above": 2, "loss": 0.15}, {"above": seasonal(3, 4), "loss": 0.4}]
        varied(link, "cost")
    for place in problem["reservoirs"] + problem["junctions"]:
        varied(place.get("hydropower", {}), "price")
        varied(place.get("min_flow", {}), "penalty")
        varied(place.get("flood", {}), "penalty")
    for demand in problem["demands"]:
        varied(demand, "amount", is_volume=True)
        varied(demand, "penalty")
    for source in problem["sources"]:
        varied(source, "cost")
        if "min" not in source:
            varied(source, "max", is_volume=True)
    weights = {lake["name"]: round(rng.uniform(0.5, 3), 1) for lake in problem["reservoirs"]}
    full = sum(weights[lake["name"]] * lake["capacity"] for lake in problem["reservoirs"])
    tranches = [{"up_to": 0.2 * full, "value": 2}, {"up_to": 0.5 * full, "value": 0.7}]
    zone = {"below": 0.3 * full, "penalty": seasonal(0, 1)}
    group = {"name": "All", "reservoirs": weights, "final_value": tranches, "zones": [zone]}
    for junction in problem["junctions"]:
        if names and problem["decide"] == "after" and rng.random() < 0.6:
            junction["pondage"] = True
            junction.pop("inflow_shares", None)
    return problem | {"groups": [group]}


def _without_buses(problem: Settings) -> Settings:
    buses = problem.pop("buses")
    for section, key in (("demands", "at"), ("sources", "at"), ("links", "from")):
        problem[section] = [part for part in problem[section] if part[key] not in buses]
    for section, key in (("reservoirs", "hydropower"), ("links", "pump")):
        for part in problem[section]:
            if part.get(key, {}).pop("bus", None):
                part[key]["price"] = 2
    return problem


def load(folder: Path, problem: Settings, **settings: Any) -> Problem:
    (folder / "config.yaml").write_text(yaml.safe_dump(settings | {"problem": problem}), "utf-8")
    return load_study(folder).problem()


def at(value: Any, stage: int) -> Any:
    """Stages count from 0."""
    return value[stage] if isinstance(value, list) else value
