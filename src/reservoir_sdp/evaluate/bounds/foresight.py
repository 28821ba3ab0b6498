"""A lower bound on every policy's expected cost, by information relaxation.

On each path a decision-maker who knows all its inflows minimizes the cost. No policy does better
on that path, so none does better on average. Where `expected_levels` applies, its penalty takes
back most of what the foresight gains, at no cost to a policy that has none.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate import sizes
from reservoir_sdp.evaluate.bounds.expected_levels import Innovations, innovation_loadings
from reservoir_sdp.evaluate.bounds.relaxation import Relaxation
from reservoir_sdp.evaluate.statistics.comparison import FORESIGHT, PENALIZED, RELAXATION, Bound
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.paths import YEARS, evaluation_batches, horizon, whole_pairs
from reservoir_sdp.model.spread import in_blocks
from reservoir_sdp.progress import counting
from reservoir_sdp.stage.linear.program import Solver, SolverError
from reservoir_sdp.stage.linear.reach import Reach
from reservoir_sdp.stage.linear.window import Window

# The search is limited by counts, never by time, so that every run finds the same bound.
_BRANCHES = 1000
_ROUNDING = 1e-10  # of the program's optimum, as a share of the sizes of all its terms
# Only the dual bound is wanted, so no time goes into finding good solutions.
_NO_HEURISTICS = {"mip_heuristic_effort": 0.0} | {
    f"mip_heuristic_run_{name}": False
    for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
}


class DualPenalty(NamedTuple):
    """On each path, a linear cost of the storages at the start of each stage."""

    slopes: Floats  # [paths, stages, reservoirs]
    offsets: Floats


def lower_bound(
    problem: Problem,
    seed: int,
    paths: int,
    years: int = YEARS,
    known: Sequence[float] = (),
    penalize: Callable[[int, Floats], DualPenalty] | None = None,
) -> Bound:
    """The bound on each of the first `paths` evaluation paths, after those already `known`.

    `penalize` is given the number of the first new path, and the inflows of all the new ones.
    """
    problem = in_blocks(problem)
    if problem.cost_term is not None:
        return Bound([], "", f"A linear program cannot hold the cost term {problem.cost_term}.")
    stages, cells = horizon(problem, years), sizes.cells(problem, years)
    if cells > sizes.MAX_CELLS:
        size = f"{len(problem.nodes)} nodes over {stages} stages"
        return Bound([], "", f"The linear program for {size} is too large to solve on every path.")

    window = Window(problem, 1, stages, settles=True)
    obstacle = "" if penalize else _obstacle_to_penalty(problem)
    loadings = None if obstacle or penalize else innovation_loadings(problem)
    reach, start = Reach(window, relaxed=True), problem.initial_state
    is_small, is_mixed = cells <= sizes.CELLS_FOR_BRANCHING, sizes.is_mixed(problem, years)
    has_benefit = any(node.benefit for node in problem.reservoirs)
    options = _NO_HEURISTICS | {"mip_max_nodes": _BRANCHES if is_small else 1}
    distinct = whole_pairs(paths) if problem.is_random else 1
    pairs = evaluation_batches(problem, seed, distinct, years, 2)
    noises = [path for first, pair in pairs if first >= len(known) for path in pair]
    penalty = penalize(len(known), problem.paths(np.array(noises))) if penalize and noises else None
    costs, terms = list(known), 0.0
    for number, path in enumerate(counting("path", noises)):
        innovations = None
        if loadings is not None:
            values = np.einsum("tns,ts->tn", loadings, path)
            innovations = Innovations(values, np.linalg.norm(loadings, axis=2))
        program = Relaxation(reach, start, problem.paths(path[None])[0], innovations)
        if penalty:
            cost = np.array(program.cost)
            cost[window.of("storage before")] += penalty.slopes[number]
            program.cost, program.offset = cost.tolist(), program.offset + penalty.offsets[number]
        terms = max(terms, abs(program.offset) + float(np.abs(program.cost) @ program.units))
        try:
            costs.append(Solver(program, is_mixed, **options).lower_bound())
        except SolverError as error:
            return Bound([], "", f"{error}.")
    costs = np.resize(costs, whole_pairs(paths)).tolist()
    if not problem.is_random:
        kind, note = FORESIGHT, "The inflows are fixed, so foresight gains nothing."
    elif penalize:
        kind, note = PENALIZED, "Foresight pays for each surprise in the water values."
    elif obstacle:
        kind = FORESIGHT
        note = f"No real policy knows the inflows in advance, so this bound is loose. {obstacle}"
    else:
        kind, note = RELAXATION, "Foresight, with each storage charged its expected cost."
    if has_benefit and not is_small:
        note += " The search over the concave benefit stops early at this size, which lowers it."
    if any(np.ptp(product.curve.value) for product in problem.model.products):
        note += " It also overstates the energy where the head varies."
    return Bound(costs, kind, note, cost_floor(problem, years), float(_ROUNDING * terms))


def cost_floor(problem: Problem, years: int) -> float:
    """The least that any path can cost: no penalty, and every earning at its limit, if any."""
    window = Window(problem, 1, horizon(problem, years), settles=True)
    cost, most = window.least_costs(), np.array(window.program.upper)
    outflow = window.of("outflow")
    # The benefit of an outflow is never more than the outflow.
    cost[outflow] -= window.weights[:, None] * window.nodes["benefit_weight"]
    for product in window.model.products:
        energy, flow = window.columns[:, [product.energy, product.flow]].T
        feed = window.columns[:, product.feed]
        if product.feed in window.model.roles["release"].values():
            feed = outflow[:, window.problem.node_index[product.place]]
        turbined = np.minimum(most[flow], most[feed])
        best = max(product.curve.value)
        most[energy] = np.minimum(most[energy], best * turbined if best else 0.0)
    return float(cost[cost < 0] @ most[cost < 0])


def _obstacle_to_penalty(problem: Problem) -> str | None:
    if problem.repeating:
        return "The tighter one needs a finite horizon."
    if not problem.is_plain_river:
        return "The tighter one needs a plain river."
    if not problem.inflows.is_linear:
        return "The tighter one needs inflows that are linear in their noise."
    if problem.inflow_seen:
        return "The tighter one needs releases that are decided before the inflow is seen."
    if not any(node.target or node.final_target for node in problem.reservoirs):
        return "The tighter one needs storage targets."
    return None
