"""A network with a few outcomes a stage, and its whole scenario tree as one linear program."""

from itertools import product

import numpy as np
from networks import Program, Stage, random_network

PRICES, MOVES = [-0.5, 3.0], [[0.8, 0.2], [0.4, 0.6]]


def uncertain_network(seed, stages=4, outcomes=3, with_prices=False):
    problem, rng = random_network(seed, stages, places=4), np.random.default_rng([seed, 1])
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


def children(problem, stage, position):
    """The chance, the inflows and the price's position of each."""
    season = dict(problem["inflows"]["outcomes"][stage])
    chances = season.pop("probability")
    moves = [*enumerate(MOVES[position])] if stage and "prices" in problem else [(0, 1.0)]
    return [
        (chance * move, {site: flows[k] for site, flows in season.items()}, there)
        for (k, chance), (there, move) in product(enumerate(chances), moves)
    ]


def tree_optimum(problem):
    """The tail mean is the least of u + E(cost - u)⁺ / tail over u (Rockafellar and Uryasev)."""
    program, risk = Program(), problem.get("risk", {"weight": 0, "tail": 1})

    def value(stage, line, kept, position):
        """As terms."""
        if stage == problem["stages"]:
            return []
        threshold = program.flow(low=None)
        terms = [(threshold, risk["weight"])]
        for chance, inflows, there in children(problem, stage, position):
            first, own = len(program.costs), [*line, object()]
            left = Stage(program, _at_price(problem, there), stage, line=own).add(kept, inflows)
            costs = [*enumerate(program.costs[first:], first)]
            program.costs[first:] = [0.0] * len(costs)
            total, excess = program.flow(low=None), program.flow()
            program.enter(object(), *costs, *value(stage + 1, own, left, there), (total, -1))
            program.enter(object(), (total, 1), (threshold, -1), (excess, -1), is_equal=False)
            terms += [(total, (1 - risk["weight"]) * chance)]
            terms += [(excess, risk["weight"] * chance / risk["tail"])]
        return terms

    start = {lake["name"]: (0, lake["initial_storage"]) for lake in problem["reservoirs"]}
    for column, weight in value(0, [], start, 0):
        program.costs[column] += weight
    return program.solve()


def _at_price(problem, position):
    if "prices" not in problem:
        return problem
    first, *others = problem["reservoirs"]
    plant = first["hydropower"] | {"price": PRICES[position]}
    return problem | {"reservoirs": [first | {"hydropower": plant}, *others]}


def all_paths(problem, sites):
    """The chance of every path through the tree, and the paths as the simulator takes them."""
    paths = [(1.0, [], [])]
    for stage in range(problem["stages"]):
        paths = [
            (chance * own, [*flows, [inflows[site] for site in sites]], [*positions, there])
            for chance, flows, positions in paths
            for own, inflows, there in children(problem, stage, [0, *positions][-1])
        ]
    chances, flows, positions = map(np.array, zip(*paths, strict=True))
    if "prices" in problem:
        flows = np.dstack([flows, np.roll(positions, -1, axis=1)])
    return chances, flows
