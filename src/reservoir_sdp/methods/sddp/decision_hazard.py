"""Decision-hazard: what a stage that is decided before its inflow must ask for in advance.

Its second subproblem sees the inflow, and may then draw at a junction, or spill from a lake that is
not full. The operator can do neither. So what it would do in a dry, a usual and a wet stage is
tried as a part of the decision, in the simulator. Where draws compete, the flows are then tuned.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.methods.sddp.restriction import spill_may_pay
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.step import step
from reservoir_sdp.model.stage_model import StageModel
from reservoir_sdp.stage.objective import Objective

_TRIED = (0.002, 0.06, 0.5, 1.0)  # quantiles of the inflow
# Of the most that those plans ask for.
_FIRST_STEPS, _STEPS = (0.15, -0.15), (0.5, -0.5, 0.25, -0.25, 0.1, -0.1)
_LEAST_AT_ONCE = 128  # decisions in one call of the simulator


def outlets(problem: Problem) -> dict[int, list[int]]:
    """For each reservoir that might gain by a spill, the arcs that could let that water go: one
    for each block."""
    columns = problem.columns("release", "bypass")
    own = {
        lake: [at for at in columns if problem.arcs[at].node == lake]
        for lake in spill_may_pay(problem)
    }
    return {lake: arcs[-len(problem.block_names) :] for lake, arcs in own.items()}


class Today(NamedTuple):
    """Some states, with the inflows [M, K, sites] that may follow them."""

    objective: Objective
    states: Floats
    inflows: Floats

    def costs(self, decisions: Floats, rows: Ints | slice = slice(None)) -> Floats:
        return self.objective.costs(self.states[rows], decisions, self.inflows[rows])

    def cheaper(self, one: Floats, other: Floats) -> Floats:
        """For each state, and `one` where they cost the same."""
        return np.where((self.costs(one) <= self.costs(other))[:, None], one, other)


def with_requests(
    today: Today,
    decisions: Floats,
    recourse: Callable[[Floats, bool], Floats],
    model: StageModel,
    early: dict[int, list[int]],
) -> Floats:
    """`recourse` gives the `model`'s variables under inflows [K, M, sites], and may be told to
    spill only what it must. `early` are outlets."""
    problem, roles, inflows = today.objective.problem, model.roles, today.inflows
    arcs, shares = model.arcs, problem.block_shares(today.objective.stage)
    capacity, spilling = problem.capacity_before(today.objective.stage + 1), []
    below = np.cumsum(np.asarray(today.objective.chances))[:-1]
    tried = inflows[:, np.unique(below.searchsorted(_TRIED))].swapaxes(0, 1)
    free = recourse(tried, False)
    plain = [*(decisions + (recourse(tried, True) if early else free)[..., arcs].clip(0))]
    for later in free:
        spilling.append(decisions + later[:, arcs].clip(0))
        for lake, own in early.items():
            name = problem.reservoirs[lake].name
            room = capacity[lake] - later[:, roles["storage"][name]]
            spilled = np.minimum(later[:, roles["spill"][name]], room).clip(0)
            spilling[-1][:, own] += np.outer(spilled, shares)
    insisting = [
        _outlets_first(today, option, early) if (option != without).any() else without
        for option, without in zip(spilling, plain, strict=True)
    ]
    # Of equal ones the first is taken: the most generous draws, and no early spill.
    options = np.array(plain[::-1] + spilling[::-1] + insisting[::-1])
    costs = np.full(options.shape[:2], np.inf)
    is_open = (options != options[0]).any(axis=(0, 2))
    is_new = [(options[:at] != own).any(axis=2).all(axis=0) for at, own in enumerate(options)]
    pairs, size = np.argwhere(is_open & is_new), max(len(decisions), _LEAST_AT_ONCE)
    for first in range(0, len(pairs), size):
        own, rows = pairs[first : first + size].T
        costs[own, rows] = today.costs(options[own, rows], rows)
    best = options[costs.argmin(axis=0), np.arange(len(decisions))]
    return _tuned(today, best, options.max(axis=0))


def _tuned(today: Today, decisions: Floats, sizes: Floats) -> Floats:
    """A compass search over the flows of water, where several are drawn at junctions. One that is
    served first must leave a margin for the others, which no single inflow's plan does."""
    problem = today.objective.problem
    places = {at: problem.nodes[arc.node] for at, arc in enumerate(problem.arcs)}
    water = [at for at, place in places.items() if not place.is_bus]
    drawn = [
        at for at in problem.columns("delivery", "link") if at in water and not places[at].stores
    ]
    if len(drawn) <= len(problem.block_names):
        return decisions
    costs = today.costs(decisions)

    def improves(rows: Ints, arc: int, share: float) -> Ints:
        if not len(rows := rows[sizes[rows, arc] > 0]):
            return rows
        other = decisions[rows]
        other[:, arc] = (other[:, arc] + share * sizes[rows, arc]).clip(0)
        is_better = (own := today.costs(other, rows)) < costs[rows] - 1e-9 * np.abs(own)
        decisions[rows[is_better]], costs[rows[is_better]] = other[is_better], own[is_better]
        return rows[is_better]

    # It is slow, and so only for the states in which a first step of some draw gains.
    every = np.arange(len(decisions))
    gaining = [improves(every, arc, share) for arc, share in product(drawn, _FIRST_STEPS)]
    rows = np.unique(np.concatenate(gaining))
    for share, arc in product(_STEPS, water):
        improves(rows, arc, share)
    return decisions


def _outlets_first(today: Today, decisions: Floats, early: dict[int, list[int]]) -> Floats:
    """A spill may use the inflow, but a release only what is in store. Where that is too little
    for all that is asked of a lake, its other flows give way."""
    problem, stage, *_ = today.objective
    flows = step(problem, stage, today.states, decisions, today.inflows[:, 0]).flows
    decisions, drawn = decisions.copy(), problem.columns("delivery", "link")
    for lake, own in early.items():
        others = [at for at in drawn if problem.arcs[at].node == lake]
        lacking, taken = (decisions - flows)[:, own].sum(axis=1), flows[:, others].sum(axis=1)
        rows = (lacking > 0) & (taken > 0)
        kept = (1 - lacking[rows] / taken[rows]).clip(0)
        decisions[np.ix_(rows, others)] = kept[:, None] * flows[np.ix_(rows, others)]
    return decisions
