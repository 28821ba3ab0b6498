"""What the simulator says of the policies that follow from one training: their costs and gaps."""

from typing import Any

import numpy as np

from reservoir_sdp.methods.sddp.policy import CutPolicy
from reservoir_sdp.methods.sddp.policy_evaluation import (
    FEWEST_SIMULATED,
    Estimate,
    PolicyEvaluation,
)
from reservoir_sdp.methods.sddp.smoothing import has_many_lakes
from reservoir_sdp.methods.sddp.stopping_rule import batch_size
from reservoir_sdp.methods.sddp.training import Training
from reservoir_sdp.seeds import stream

# Of the samples that are added in turn while chance hides the answer, in batches.
_SIZES = (1, 3, 8)
_ROUNDING = 1e-9


class Appraisal:
    """The `plain` policy is that of the training, without any remedy."""

    def __init__(self, training: Training, plain: CutPolicy) -> None:
        self.training, self.plain, self.bound = training, plain, plain.bound
        self._evaluation = PolicyEvaluation(plain, training.pools, training.graph.branches)
        self._choices: dict[CutPolicy, Estimate] = {}
        self.plain_cost = self._settled_cost(plain, "gap")

    def cheapest(self, *policies: CutPolicy) -> CutPolicy:
        """On one batch of paths, which is the same for all. Of equal ones it is the first."""
        for policy in (own for own in policies if own not in self._choices):
            self._choices[policy] = self._sample(policy, "choice")
        least = min(self._choices[policy].mean for policy in policies)
        allowed = least + _ROUNDING * abs(least)
        return next((own for own in policies if self._choices[own].mean <= allowed), policies[0])

    def cheaper_in_pairs(self, one: CutPolicy, other: CutPolicy) -> CutPolicy:
        """On ever more of the same paths, until the difference is clear."""
        if self._evaluation.is_whole:
            return self.cheapest(one, other)
        savings = np.zeros(0)
        for size in _SIZES:
            first, second = (self._sample(own, "pairs", size) for own in (one, other))
            savings = np.append(savings, first.totals - second.totals)
            if abs(savings.mean()) > 3 * savings.std() / np.sqrt(len(savings)):
                break
        return other if savings.mean() > 0 else one

    def saves(self, share: float, one: CutPolicy, other: CutPolicy) -> bool:
        """Whether the `other` clearly saves that `share` of the cost, on the fewest paths."""
        first, second = (self._cost(own, FEWEST_SIMULATED, "coarse") for own in (one, other))
        least = share * self.training.graph.scale(self._known_cost(one).mean)
        if not self._evaluation.is_whole:
            savings = first.totals - second.totals
            least = max(least, 2 * savings.std(ddof=1) / np.sqrt(len(savings)))
        return first.mean - second.mean > least

    def unexplained_gap(self, policy: CutPolicy) -> float:
        """The part that is clearly due neither to chance nor to a lack of cuts."""
        return self._unexplained(self._known_cost(policy))

    def gap(self, cost: Estimate, errors: float = 2) -> float:
        """With so many standard errors, as a share of the bound. One that is not proved can err
        either way."""
        apart = cost.mean - self.bound.value
        excess = max((abs(apart) if self.bound.unproved else apart) + errors * cost.error, 0.0)
        scale = self._evaluation.share_seen * self.training.graph.scale(self.bound.value)
        return float(excess / scale)

    def report(self, policy: CutPolicy) -> dict[str, Any]:
        """Its gap is from paths that did not choose it."""
        training, is_whole = self.training, self._evaluation.is_whole
        is_known = policy is self.plain or (is_whole and policy in self._choices)
        cost = self._known_cost(policy) if is_known else self._settled_cost(policy, "fresh gap")
        gap, tolerance = self.gap(cost), training.options.tolerance
        if not (is_exact := is_whole and not self.bound.unproved):
            gap = max(gap, training.stopping.gap)  # the paths may have met no rare inflow
        return self.bound.report | {
            "iterations": training.done,
            "stopped_early": training.left > 0,
            "out_of_reach": self._is_out_of_reach(cost),
            "tolerance": tolerance,
            "converged": bool((training.has_converged or is_exact) and gap <= tolerance),
            "gap": gap,
        }

    def _is_out_of_reach(self, cost: Estimate) -> bool:
        """Whether more iterations would leave most of the gap, by both of the last batches."""
        rule = self.training.stopping
        earlier = max(rule.earlier_gap - rule.gap, 0.0) * rule.is_sampled
        return not self.training.is_smoothed and self._unexplained(cost) > rule.tolerance + earlier

    def _unexplained(self, cost: Estimate) -> float:
        """With wide margins, since a few rare droughts sway both estimates."""
        return self.gap(cost, errors=-3) - 2 * self.training.stopping.gap - _ROUNDING

    def _known_cost(self, policy: CutPolicy) -> Estimate:
        return (
            self.plain_cost if policy is self.plain else self._choices.get(policy, self.plain_cost)
        )

    def _settled_cost(self, policy: CutPolicy, purpose: str) -> Estimate:
        """From more paths while chance makes much of a gap above the tolerance."""
        cost, tolerance = self._sample(policy, purpose), self.training.options.tolerance
        sizes = _SIZES[:-1] if policy.is_coarse else _SIZES
        for size in () if self._evaluation.is_whole else sizes[1:]:
            low, high = self.gap(cost, errors=0), self.gap(cost)
            if high <= tolerance or (low > tolerance and high < 1.2 * low):
                break
            cost = cost.with_more(self._sample(policy, purpose, size).totals)
        return cost

    def _sample(self, policy: CutPolicy, purpose: str, size: int = 1) -> Estimate:
        """Of so many batches. A path costs much among many lakes, and more if it is coarse."""
        done = self.training.done
        years = done // 20 if has_many_lakes(policy.problem) else batch_size(done)
        paths = FEWEST_SIMULATED if policy.is_coarse else self._evaluation.paths_for(years)
        return self._cost(policy, size * paths, purpose, size)

    def _cost(self, policy: CutPolicy, paths: int, *purpose: str | int) -> Estimate:
        return self._evaluation.cost(policy, paths, stream(self.training.seed, "sddp", *purpose))
