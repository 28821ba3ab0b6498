"""Tune the price that `lookahead` puts on the storage left at the end of its window."""

from collections import defaultdict
from itertools import count

import numpy as np
from scipy.optimize import minimize_scalar

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.lookahead.rule import Lookahead
from reservoir_sdp.model.components.link import Link
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.moves import path_costs
from reservoir_sdp.model.simulator.paths import antithetic_noise, horizon
from reservoir_sdp.progress import doing
from reservoir_sdp.seeds import stream

_TRIALS = 7
_DECISIONS = 4000  # in one trial, about


def tune_prices(problem: Problem, seed: int, years: int) -> list[float]:
    """A price for each reservoir, from one number that is searched on sequences of their own.

    A unit in store is worth what it earns on its way to the outlet, plus a share of the steepest
    penalty that it could avert there. Where it can avert none, the earnings are scaled instead.
    """
    earned, averted = _worth_downstream(problem)
    least, span = (earned, averted) if averted.any() else (0 * earned, 1.5 * earned)
    if not span.any():
        return least.tolist()
    inflows, trials = tuning_inflows(problem, seed, years, "lookahead"), count(1)

    # The square spends most trials on low prices, where the best one usually lies.
    def mean_cost(root: float) -> float:
        rule = Lookahead(problem, least + root**2 * span)
        with doing(f"trial {next(trials)} of at most {_TRIALS}"):
            return path_costs(problem, rule, inflows).mean()

    options = {"maxiter": _TRIALS, "xatol": 0.005}
    root = minimize_scalar(mean_cost, bounds=(0, 1), method="bounded", options=options).x
    return (least + root**2 * span).tolist()


def tuning_inflows(problem: Problem, seed: int, years: int, rule: str) -> Floats:
    """Sequences for one rule that solves a program at each decision."""
    rng, paths = stream(seed, "tuning", rule), _DECISIONS // horizon(problem, years)
    inflows = problem.paths(antithetic_noise(problem, rng, paths, years))
    return inflows if problem.is_random else inflows[:1]


def _worth_downstream(problem: Problem) -> tuple[Floats, Floats]:
    """What a unit in each reservoir earns on its best way out, and the most that it can avert."""
    model = problem.model
    earns = [-float(np.mean(variable.cost)) for variable in model.variables]
    for node in problem.reservoirs:
        outflow = model.roles["outflow"][node.name]
        earns[outflow] += node.benefit.weight if node.benefit else 0.0
        earns[outflow] += max(
            (
                earns[product.energy] * float(product.curve(np.mean(node.capacity) / 2))
                for product in model.products
                if product.feed == model.roles["release"][node.name]
            ),
            default=0.0,
        )
    running: dict[int, float] = defaultdict(float)  # what a run-of-river plant earns
    for product in (
        own for own in model.products if own.feed not in model.roles["release"].values()
    ):
        running[product.feed] = max(
            running[product.feed], earns[product.energy] * max(product.curve.value)
        )
    earned: dict[str | None, float] = defaultdict(float)
    averted: dict[str | None, float] = defaultdict(float)
    for _ in problem.nodes:
        before = [*earned.values(), *averted.values()]
        for way in model.ways:
            if (origin := way.origin) is not None:
                share, own = float(np.mean(way.share)), model.variables[way.flow].averts
                averted[origin] = max(averted[origin], own, share * averted[way.target])
                if way.kind != "pump":  # whose loop would count its earnings again and again
                    earned[origin] = max(
                        earned[origin],
                        earns[way.flow] + running[way.flow] + share * earned[way.target],
                    )
        for owner in problem.plants:
            if (plant := owner.hydropower) and plant.bus:
                place = owner.from_ if isinstance(owner, Link) else owner.name
                averted[place] = max(averted[place], plant.best_rate * averted[plant.bus])
        if before == [*earned.values(), *averted.values()]:
            break
    names = [node.name for node in problem.reservoirs]
    return np.array([earned[name] for name in names]), np.array([averted[name] for name in names])
