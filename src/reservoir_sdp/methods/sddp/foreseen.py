"""What a stage that is decided first must ask for in advance.

Its second step sees the inflow, and may then draw at a junction, or spill from a lake that is not
full. The operator can do neither. So what it would do in a dry, a usual and a wet stage is tried as
a part of the decision, in the simulator.
"""

from collections.abc import Callable, Sequence

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.step import final_cost, step
from reservoir_sdp.model.stage_model import StageModel
from reservoir_sdp.values.cuts import Cuts

_TRIED = (0.002, 0.06, 0.5, 1.0)  # quantiles of the inflow


def outlets(problem: Problem) -> dict[int, int]:
    """For each reservoir whose spill reaches another node, the arc that could let it go."""
    arcs = {arc.node: at for at, arc in enumerate(problem.arcs) if arc.kind == "release"}
    arcs |= {arc.node: at for at, arc in enumerate(problem.arcs) if arc.kind == "bypass"}
    return {
        number: arcs[problem.node_index[node.name]]
        for number, node in enumerate(problem.reservoirs)
        if node.downstream and node.spill_downstream
    }


def with_requests(
    problem: Problem,
    season: int,
    states: Floats,
    decisions: Floats,
    draws: tuple[Floats, Floats],
    second_step: Callable[[Floats], Floats],
    model: StageModel,
    cuts: Sequence[Floats],
) -> Floats:
    """`second_step` gives the `model`'s variables under inflows [M, sites]. `cuts` follow it."""
    (noise, chances), roles = draws, model.roles
    inflows = problem.inflows.inflow(season, problem.state.lags(states)[:, None], noise)
    arcs = [roles[arc.kind][arc.name] for arc in problem.arcs]
    plain, spilling = [], []
    for draw in np.unique(chances.cumsum()[:-1].searchsorted(_TRIED)):
        later = second_step(inflows[:, draw])
        plain.append(decisions + later[:, arcs].clip(0))
        spilling.append(plain[-1].copy())
        for lake, arc in outlets(problem).items():
            name, capacity = (
                problem.reservoirs[lake].name,
                problem.capacity_before(season + 1)[lake],
            )
            room = capacity - later[:, roles["storage"][name]]
            spilling[-1][:, arc] += np.minimum(later[:, roles["spill"][name]], room).clip(0)
    # Of equal ones the first is taken: the most generous draws, and no early spill.
    options = np.array(plain[::-1] + spilling[::-1])
    costs = np.full(options.shape[:2], np.inf)
    is_open = (options != options[0]).any(axis=(0, 2))
    for at, option in enumerate(options):
        if (rows := is_open & (options[:at] != option).any(axis=2).all(axis=0)).any():
            found = _costs(problem, season, states[rows], option[rows], inflows[rows], cuts)
            costs[at, rows] = found @ chances
    return options[costs.argmin(axis=0), np.arange(len(states))]


def _costs(
    problem: Problem,
    season: int,
    states: Floats,
    decisions: Floats,
    inflows: Floats,
    cuts: Sequence[Floats],
) -> Floats:
    """From here on, [M, draws]."""
    states, decisions = (part.repeat(inflows.shape[1], axis=0) for part in (states, decisions))
    outcome = step(problem, season, states, decisions, inflows.reshape(len(states), -1))
    if len(cuts[0]):
        ends = outcome.states.copy()
        problem.state.positions(ends)[:] = problem.state.positions(states)
        later = Cuts(tuple(cuts), problem.markets.strides).predict(ends)
    else:
        later = final_cost(problem, outcome.states)
    return (outcome.cost + problem.discount * later).reshape(inflows.shape[:2])
