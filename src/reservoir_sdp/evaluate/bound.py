"""A lower bound on every policy's expected cost, by information relaxation.

On each path a decision-maker who knows all its inflows minimizes the cost. No policy does better
on that path, so none does better on average. Where `expected_levels` applies, its penalty takes
back most of what the foresight gains, at no cost to a policy that has none.
"""

import numpy as np

from reservoir_sdp.evaluate.comparison import FORESIGHT, RELAXATION, Bound
from reservoir_sdp.evaluate.expected_levels import Outlook, surprise_loadings
from reservoir_sdp.evaluate.linear_program import Solver, SolverError
from reservoir_sdp.evaluate.paths import YEARS, evaluation_noise, horizon
from reservoir_sdp.evaluate.reach import Window
from reservoir_sdp.evaluate.relaxation import Relaxation
from reservoir_sdp.model.problem import Problem

MAX_CELLS = 20_000  # nodes times stages
# The search is limited by counts, never by time, so that every run finds the same bound.
_CELLS_FOR_BRANCHING, _BRANCHES = 60, 1000
_CELLS_FOR_CUTS = 1500
# Only the dual bound is wanted, so no time goes into finding good solutions.
_NO_HEURISTICS = {"mip_heuristic_effort": 0.0} | {
    f"mip_heuristic_run_{name}": False
    for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
}


def lower_bound(problem: Problem, seed: int, paths: int, years: int = YEARS) -> Bound:
    """The bound on each of the first `paths` evaluation paths."""
    if problem.cost_term is not None:
        return Bound([], "", f"A linear program cannot hold the cost term {problem.cost_term}.")
    stages = horizon(problem, years)
    cells = stages * len(problem.nodes)
    if cells > MAX_CELLS:
        size = f"{len(problem.nodes)} nodes over {stages} stages"
        return Bound([], "", f"The linear program for {size} is too large to solve on every path.")

    window = Window(problem, 1, stages, settles=True)
    obstacle = _obstacle_to_penalty(problem)
    loadings = None if obstacle else surprise_loadings(problem)
    noise = evaluation_noise(problem, seed, paths, years)
    storages = problem.split(problem.initial_state)[0]
    is_small = cells <= _CELLS_FOR_BRANCHING
    has_benefit = any(node.benefit for node in problem.reservoirs)
    is_mixed = is_small or (has_benefit and cells <= _CELLS_FOR_CUTS and not problem.repeating)
    options = _NO_HEURISTICS | {"mip_max_nodes": _BRANCHES if is_small else 1}
    costs = []
    for path in noise if problem.inflows.is_random else noise[:1]:
        outlook = None
        if loadings is not None:
            surprise = np.einsum("tns,ts->tn", loadings, path)
            outlook = Outlook(surprise, np.linalg.norm(loadings, axis=2))
        program = Relaxation(window, storages, problem.inflows.paths(path[None])[0], outlook)
        try:
            costs.append(Solver(program, window.volume, is_mixed, **options).lower_bound())
        except SolverError as error:
            return Bound([], "", f"{error}.")
    costs = np.resize(costs, len(noise)).tolist()
    if not problem.inflows.is_random:
        kind, note = FORESIGHT, "The inflows are fixed, so foresight gains nothing."
    elif obstacle:
        kind = FORESIGHT
        note = f"No real policy knows the inflows in advance, so this bound is loose. {obstacle}"
    else:
        kind, note = RELAXATION, "Foresight, with each storage charged its expected cost."
    if has_benefit and not is_small:
        note += " The search over the concave benefit stops early at this size, which lowers it."
    if any(node.hydropower for node in problem.reservoirs):
        note += " It also overstates the energy where the head varies."
    return Bound(costs, kind, note)


def _obstacle_to_penalty(problem: Problem) -> str | None:
    if problem.repeating:
        return "The tighter one needs a finite horizon."
    if not problem.inflows.is_linear:
        return "The tighter one needs inflows that are linear in their noise."
    if problem.inflow_seen:
        return "The tighter one needs releases that are decided before the inflow is seen."
    if not any(node.target or node.final_target for node in problem.reservoirs):
        return "The tighter one needs storage targets."
    return None
