"""What the simulator says of the policies that follow from one training: their costs and gaps."""

from typing import Any

import numpy as np

from reservoir_sdp.methods.sddp.policy import CutPolicy
from reservoir_sdp.methods.sddp.policy_evaluation import Estimate, PolicyEvaluation
from reservoir_sdp.methods.sddp.smoothing import has_many_lakes
from reservoir_sdp.methods.sddp.stopping_rule import batch_size
from reservoir_sdp.methods.sddp.training import Training
from reservoir_sdp.seeds import stream

_ROUNDS = 6  # of paths at most, while chance makes much of a gap above the tolerance
_PAIRED_SIZES = (1, 3, 8)  # of the samples that compare two policies, in batches


class Appraisal:
    """The `plain` policy is that of the training, without any remedy."""

    def __init__(self, training: Training, plain: CutPolicy) -> None:
        self.training, self.plain, self.bound = training, plain, plain.bound
        self._evaluation = PolicyEvaluation(plain, training.pools, training.graph.branches)
        self._choices: dict[CutPolicy, Estimate] = {}
        self.plain_cost = self._settled_cost(plain, "gap")

    def cheapest(self, *policies: CutPolicy) -> CutPolicy:
        """On one batch of paths, which is the same for all."""
        for policy in (own for own in policies if own not in self._choices):
            self._choices[policy] = self._batch(policy, "choice")
        return min(policies, key=lambda policy: self._choices[policy].mean)

    def cheaper_in_pairs(self, one: CutPolicy, other: CutPolicy) -> CutPolicy:
        """On ever more of the same paths, until the difference is clear."""
        if self._evaluation.is_whole:
            return self.cheapest(one, other)
        savings = np.zeros(0)
        for size in _PAIRED_SIZES:
            years = size * batch_size(self.training.done)
            first, second = (self._cost(own, years, "pairs", size) for own in (one, other))
            savings = np.append(savings, first.totals - second.totals)
            if abs(savings.mean()) > 3 * savings.std() / np.sqrt(len(savings)):
                break
        return other if savings.mean() > 0 else one

    def saves(self, share: float, one: CutPolicy, other: CutPolicy) -> bool:
        """Whether the `other` clearly saves that `share` of the cost, on the fewest paths."""
        first, second = (self._cost(own, 0, "coarse") for own in (one, other))
        least = share * self.training.graph.scale(self._known_cost(one).mean)
        if not self._evaluation.is_whole:
            savings = first.totals - second.totals
            least = max(least, 2 * savings.std(ddof=1) / np.sqrt(len(savings)))
        return first.mean - second.mean > least

    def unexplained_gap(self, policy: CutPolicy) -> float:
        """The part that is due neither to chance nor to a lack of cuts."""
        return self.gap(self._known_cost(policy), errors=-2) - self.training.stopping.gap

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
        if policy is self.plain or (is_whole and policy in self._choices):
            gap = self.gap(self._known_cost(policy))
        else:
            gap = self.gap(self._settled_cost(policy, "fresh gap"))
        if not (is_exact := is_whole and not self.bound.unproved):
            gap = max(gap, training.stopping.gap)  # the paths may have met no rare inflow
        tolerance = training.options.tolerance
        return self.bound.report | {
            "iterations": training.done,
            "training_gap": gap if training.is_smoothed else training.stopping.gap,
            "tolerance": tolerance,
            "converged": bool((training.has_converged or is_exact) and gap <= tolerance),
            "gap": gap,
        }

    def _known_cost(self, policy: CutPolicy) -> Estimate:
        return (
            self.plain_cost if policy is self.plain else self._choices.get(policy, self.plain_cost)
        )

    def _settled_cost(self, policy: CutPolicy, purpose: str) -> Estimate:
        rounds, tolerance = list[Estimate](), self.training.options.tolerance
        while len(rounds) < _ROUNDS:
            rounds.append(self._batch(policy, purpose, len(rounds)))
            means, errors, *_ = zip(*rounds, strict=True)
            error = float(np.linalg.norm(errors)) / len(rounds)
            cost = rounds[0]._replace(mean=float(np.mean(means)), error=error)
            low, high = self.gap(cost, errors=0), self.gap(cost)
            if high <= tolerance or (low > tolerance and high < 1.2 * low):
                break
        return cost

    def _batch(self, policy: CutPolicy, *purpose: str | int) -> Estimate:
        if policy.is_coarse:  # its decisions are slow, so it gets the fewest paths
            return self._cost(policy, 0, *purpose)
        if has_many_lakes(policy.problem):  # a simulated path then costs half of an iteration
            return self._cost(policy, self.training.done // 20, *purpose)
        return self._cost(policy, batch_size(self.training.done), *purpose)

    def _cost(self, policy: CutPolicy, years: int, *purpose: str | int) -> Estimate:
        return self._evaluation.cost(policy, years, stream(self.training.seed, "sddp", *purpose))
