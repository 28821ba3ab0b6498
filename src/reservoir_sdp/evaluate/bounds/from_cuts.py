"""What the cuts of `sddp` say of every policy's expected cost."""

import numpy as np
from scipy.special import ndtri

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.bounds.foresight import DualPenalty, cost_floor, lower_bound
from reservoir_sdp.evaluate.statistics.comparison import CUTS, Bound
from reservoir_sdp.methods.policy import Policy
from reservoir_sdp.methods.sddp.policy import CutPolicy
from reservoir_sdp.model.simulator.moves import moves
from reservoir_sdp.model.simulator.paths import horizon
from reservoir_sdp.model.simulator.step import step
from reservoir_sdp.seeds import stream

_PAIRS = 24  # of other inflows, over which a water value is averaged
_ROUNDING = 1e-7


def bound_by_cuts(
    policy: Policy, seed: int, paths: int, years: int, known: list[float] | None = None
) -> Bound:
    """The cuts' own, where they prove one. Otherwise foresight, with a penalty built from them."""
    assert isinstance(policy, CutPolicy)
    policy = policy.in_blocks or policy
    problem, (value, unproved, span) = policy.problem, policy.bound
    reason = unproved or "they bound the risk measure" * bool(problem.risk.weight)
    if not reason and problem.repeating and not span:
        reason = "water in transit has no limit"
    if reason and not problem.inflows.is_random:
        return Bound([], "", "")
    if reason:
        bound = lower_bound(
            problem, seed, paths, years, known or (), lambda *p: _penalty(policy, seed, *p)
        )
        note = f"The cuts prove nothing here, since {reason}. {bound.note}"
        return Bound(bound.costs, bound.kind, note, bound.floor, bound.rounding)
    note = "The cuts of sddp prove it."
    if span:
        value = span.whole - problem.discount ** horizon(problem, years) * span.ceiling
        note += " The most that the years after the span could cost is taken off."
    return Bound([value] * 4, CUTS, note, cost_floor(problem, years), _ROUNDING * abs(value))


def _penalty(policy: Policy, seed: int, first: int, inflows: Floats) -> DualPenalty:
    """Storage is charged by how much less it turns out to be worth than was expected.

    That surprise comes with the stage's inflow, after the storage was settled. So for a policy
    that cannot see ahead the charge has the mean zero, however good the water values are.
    """
    problem, process = policy.problem, policy.problem.inflows
    sites, (paths, stages, _) = len(process.sites), inflows.shape
    slopes, offsets = np.zeros((paths, stages, len(problem.reservoirs))), np.zeros(paths)
    rng = stream(seed, "evaluation", "penalty", first)
    for stage, states, decisions, _ in moves(problem, policy, inflows[:, :-1]):
        lags = problem.state.lags(states)
        if problem.inflow_seen:  # the decision must not know the inflow either
            decisions = policy.decide(stage, states, process.means(stage, lags, 1)[:, 0])
        strata = rng.permuted(np.tile(np.arange(_PAIRS), (paths, sites, 1)), axis=2).swapaxes(1, 2)
        noise = ndtri((strata + rng.random(strata.shape)) / _PAIRS)
        others = process.inflow(stage, lags[:, None], np.hstack([noise, -noise]))
        cases = np.hstack([inflows[:, stage - 1, None, :sites], others])
        starts, wanted = (part.repeat(cases.shape[1], axis=0) for part in (states, decisions))
        ends = step(problem, problem.season(stage), starts, wanted, cases.reshape(-1, sites))
        is_kept = ends.ledger["spill"][:, problem.reservoir_nodes] == 0
        worth = (policy.water_values(stage + 1, ends.states) * is_kept).reshape(
            paths, cases.shape[1], -1
        )
        slopes[:, stage - 1] = problem.discount**stage * (worth[:, 0] - worth[:, 1:].mean(axis=1))
        offsets -= np.vecdot(slopes[:, stage - 1], problem.state.storages(states))
    return DualPenalty(slopes, offsets)
