"""What the simulator says of the trained cuts: which policy to keep, and its gap.

Where the policy costs more than the training foresaw, the convex program has counted on something
that the simulator does not do. Two remedies are tried: decisions that solve several stages exactly,
and cuts that promise nothing from a spill.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from reservoir_sdp.methods.sddp.audit import Audit, Estimate
from reservoir_sdp.methods.sddp.exact import ExactProgram
from reservoir_sdp.methods.sddp.policy import CutPolicy
from reservoir_sdp.methods.sddp.restriction import spill_may_pay
from reservoir_sdp.seeds import stream

_ROUNDS = 4  # of paths at most, while chance alone puts the gap above the tolerance


class Verdict(NamedTuple):
    """The `audit` is that of the plain policy, and takes so many `years` at a time."""

    audit: Audit
    years: int
    seed: int
    scale: float  # the least that a gap is a share of

    def best(self, plain: CutPolicy, restricted: Callable[[], CutPolicy]) -> CutPolicy:
        """The `details` of the `plain` policy have the training's own gap."""
        problem, details = plain.problem, dict(plain.details)
        cost = self._cost(plain, details, "gap")
        foreseen = details["training_gap"] + details["tolerance"]
        falls_short = self._gap(Estimate(cost.mean, 0.0), details) > foreseen
        # Cuts that prove nothing may be too high, and so agree with a poor policy.
        stages = self.audit.affordable_lookahead if falls_short or details["unproved"] else 0
        ahead, candidates = {"lookahead": stages} if stages else {}, []
        if stages:
            candidates.append(replace(plain, details=ahead))
            details |= _exact_bound(plain, stages)
        if (
            falls_short
            and spill_may_pay(problem)
            and (problem.repeating or stages < problem.stages)
        ):
            candidates.append(replace(restricted(), details=ahead | {"restricted": True}))
        best = replace(plain, details={})
        if candidates:
            costs = {own: self._once(own, "choice") for own in (best, *candidates)}
            best = min(costs, key=lambda own: costs[own].mean)
            cost = costs[best] if self.audit.is_whole else self._cost(best, details, "fresh gap")
        gap = self._gap(cost, details)
        if details["unproved"] or not self.audit.is_whole:  # the paths may have met no rare inflow
            gap = max(gap, details["training_gap"])
        is_settled = details["converged"] or (self.audit.is_whole and not details["unproved"])
        details |= {"gap": gap, "converged": bool(is_settled and gap <= details["tolerance"])}
        return replace(best, details=details | best.details)  # with fresh solvers, as if loaded

    def _once(self, policy: CutPolicy, *purpose: str | int) -> Estimate:
        return self.audit.cost(policy, self.years, stream(self.seed, "sddp", *purpose))

    def _cost(self, policy: CutPolicy, details: dict[str, Any], purpose: str) -> Estimate:
        rounds: list[Estimate] = []
        while len(rounds) < _ROUNDS:
            rounds.append(self._once(policy, purpose, len(rounds)))
            means, errors = np.array(rounds).T
            cost = Estimate(float(means.mean()), float(np.linalg.norm(errors)) / len(rounds))
            low, high = (self._gap(own, details) for own in (Estimate(cost.mean, 0.0), cost))
            if not (details["converged"] and low <= details["tolerance"] < high):
                break
        return cost

    def _gap(self, cost: Estimate, details: dict[str, Any]) -> float:
        """An upper limit, as a share of the bound."""
        excess = max(cost.mean + 2 * cost.error - details["bound"], 0.0) / self.audit.share_seen
        return float(excess / max(abs(details["bound"]), self.scale))


def _exact_bound(plain: CutPolicy, stages: int) -> dict[str, Any]:
    """The integer program of the first stages ends on the cuts, and is a bound if they are."""
    problem, details = plain.problem, plain.details
    is_whole = stages >= problem.stages and not problem.repeating
    if (
        (details["unproved"] and not is_whole)
        or problem.inflows.negative_parts(problem.stages).any()
        or (problem.is_blind and problem.links)  # a loop or a bus may curtail what was asked of one
    ):
        return {}
    bound = ExactProgram(plain.horizon(1, stages), problem.initial_state, None).least_cost()
    bound = bound if details["unproved"] else max(bound, details["bound"])
    return {"bound": bound} | ({"span": [bound, details["span"][1]]} if "span" in details else {})
