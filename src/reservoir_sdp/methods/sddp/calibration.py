"""The typical heads and evaporation, as a policy meets them in the simulator."""

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.sddp.convex import Typical, debts, evaporation_beyond_slope, varying
from reservoir_sdp.methods.sddp.options import Options
from reservoir_sdp.methods.sddp.policy import CutPolicy
from reservoir_sdp.methods.sddp.policy_graph import PolicyGraph
from reservoir_sdp.methods.sddp.training import Training
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.moves import moves
from reservoir_sdp.model.simulator.paths import antithetic_noise, horizon
from reservoir_sdp.seeds import stream

_PILOTS, _PILOT_ITERATIONS = 2, 80
_DECISIONS, _MOST_YEARS, _MOST_PATHS = 4000, 30, 64


def calibrated(graph: PolicyGraph, seed: int, options: Options) -> PolicyGraph:
    """By short trainings, each on what the one before it has met."""
    with threadpool_limits(1, user_api="blas"):
        for number in range(_PILOTS * _needs_calibration(graph.problem)):
            pilot, rng = Training(graph, seed, options), stream(seed, "sddp", "pilot", number)
            pilot.train(min(_PILOT_ITERATIONS, options.iterations))
            graph = replace(graph, typical=_typical_under(pilot.policy(), rng))
    return graph


def _needs_calibration(problem: Problem) -> bool:
    bands = [lake.evaporation.band(lake.fullest) for lake in problem.reservoirs if lake.evaporation]
    may_sink = [lake for lake in problem.reservoirs if lake.name in problem.model.roles["owed"]]
    return (
        bool(varying(problem.model))
        or any(np.any(lake.dead_storage) for lake in may_sink)
        or not all(np.allclose(low, high, atol=0) for _, low, high in bands)
    )


def _typical_under(policy: CutPolicy, rng: np.random.Generator) -> Typical:
    """Means by season, weighted by the discount. A rate is also weighted by its turbine's flow."""
    problem, products = policy.problem, varying(policy.problem.unfolded.model)
    paths = min(_DECISIONS // horizon(problem, _MOST_YEARS), _MOST_PATHS)
    inflows = problem.paths(antithetic_noise(problem, rng, paths, _MOST_YEARS))
    start = Typical.at_the_start(problem)
    weights, rests = np.zeros((problem.stages, 1)), np.zeros(start.evaporation.shape)
    flows, energies, worths = np.zeros((3, *start.rates.shape))

    class Watched:
        def decide(self, stage: int, states: Floats, inflow: Floats | None = None) -> Floats:
            season, weight = problem.season(stage), problem.discount ** (stage - 1)
            solved, at = policy.programs.solved(season, states, inflow), season - 1
            weights[at] += weight
            rests[at] += weight * evaporation_beyond_slope(
                problem, season, problem.state.storages(states)
            ).mean(axis=0)
            for number, product in enumerate(products):
                flow = solved.variables[:, product.flow] + 1e-9 * max(product.curve.storage)
                rate = product.curve(states[:, problem.state.column("storage", product.place)])
                flows[at, number] += weight * flow.mean()
                energies[at, number] += weight * (flow * rate).mean()
                worths[at, number] += weight * (flow * (-solved.duals[:, number]).clip(0)).mean()
            return policy.decisions_from(season, states, solved)

    met = [(move.stage, move.states) for move in moves(problem, Watched(), inflows)]
    prices = np.tile(_debt_prices(policy, met), (problem.stages, 1))
    rates = np.maximum(energies / flows, 0.1 * start.rates)
    return Typical(rates, worths / weights, rests / weights, prices)


def _debt_prices(policy: CutPolicy, met: list[tuple[int, Floats]]) -> Floats:
    """For each reservoir, the mean worth of its water when it sinks below its dead storage, or else
    the highest worth that it ever has."""
    problem, values, sinks = policy.problem, [], []
    for stage, states in met:
        owed = debts(problem, problem.season(stage), states)
        sinks.append(owed > 0)
        lifted = states.copy()  # and a little more, since the cuts have a kink there
        problem.state.storages(lifted)[:] += owed + 0.01 * (owed > 0) * problem.capacity_before(
            stage
        )
        values.append(policy.water_values(stage, lifted).clip(0))
    lakes = zip(np.vstack(values).T, np.vstack(sinks).T, strict=True)
    return np.array([own[is_low].mean() if is_low.any() else own.max() for own, is_low in lakes])
