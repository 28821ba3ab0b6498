"""What the simulator says of the trained cuts: which policy to keep, and its gap.

Where the policy's cost is not what the cuts say, the convex program has counted on something that
the simulator does not do. Remedies are then tried in turn, and each is kept if it lowers the cost.
"""

from collections import deque
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from reservoir_sdp.methods.sddp.bound import CutBound
from reservoir_sdp.methods.sddp.convex import varying
from reservoir_sdp.methods.sddp.guide_curves import GuidedPolicy, guided
from reservoir_sdp.methods.sddp.integer_program import IntegerProgram
from reservoir_sdp.methods.sddp.negative_inflows import Forgiveness
from reservoir_sdp.methods.sddp.policy import CutPolicy
from reservoir_sdp.methods.sddp.policy_evaluation import Estimate, PolicyEvaluation
from reservoir_sdp.methods.sddp.restriction import Restriction, restrictions
from reservoir_sdp.methods.sddp.scenario_tree import exact_stages
from reservoir_sdp.methods.sddp.smoothing import has_many_lakes
from reservoir_sdp.methods.sddp.stopping_rule import batch_size
from reservoir_sdp.methods.sddp.training import Training
from reservoir_sdp.seeds import stream
from reservoir_sdp.stage.linear.program import SolverError

_OPEN_GAP = 0.005
_ROUNDS = 6  # of paths at most, while chance makes much of a gap above the tolerance
_LEAST_ITERATIONS = 200  # of a further training, if the first may have so many
_TRIAL_ITERATIONS = 144
_TRIALS = 3  # at most, among the lakes that sink
_LEAST_STAKE = 0.01  # of the cost, for a second training; hoarding loses only a part of it
# A coarse lookahead makes each decision a hundred times as slow. It is tried for so much of an
# unexplained gap, and kept if it saves so much.
_COARSE_GAP, _COARSE_SAVING = 0.02, 0.01
_COARSE_WORK = 2500  # stages times the square of the flows; a path then takes seconds at most
_PAIRED_SIZES = (1, 3, 8)  # of the samples that compare two policies, in batches


def best_policy(training: Training) -> CutPolicy:
    """The cheapest that is found once the `training` has ended, with its bound and its report."""
    with threadpool_limits(1, user_api="blas"):
        plain = _policy_of(training)
        evaluation = PolicyEvaluation(plain, training.pools, training.graph.branches)
        return _Remedies(training, evaluation).best(plain)


def _policy_of(training: Training) -> CutPolicy:
    """With guide curves, where the cuts of several lakes are still clearly too low."""
    plain, problem = training.policy(), training.graph.problem
    has_future = problem.stages > 1 or problem.repeating
    if problem.is_blind or len(problem.reservoirs) < 2 or not (problem.is_random and has_future):
        return plain
    if training.is_smoothed:  # its cuts know no other states, and it has not measured them there
        return guided(plain, training.pools, np.inf)
    if training.excess < _OPEN_GAP * training.graph.scale(plain.bound.value):
        return plain
    stages = (problem.discount ** np.arange(problem.stages)).sum() / (
        1 - training.sampling.survival
    )
    return guided(plain, training.pools, training.excess / stages)


class _Remedies(NamedTuple):
    training: Training
    evaluation: PolicyEvaluation  # that of the plain policy

    def best(self, plain: CutPolicy) -> CutPolicy:
        problem, training, bound = plain.problem, self.training, plain.bound
        cost, best = self._cost(plain, bound, "gap"), replace(plain)
        gap, costs = self._gap(cost._replace(error=0.0), bound), {}

        def the_cheaper(candidate: CutPolicy) -> CutPolicy:
            pair = best, candidate
            costs.update({own: self._once(own, "choice") for own in pair if own not in costs})
            return min(pair, key=lambda own: costs[own].mean)

        # Cuts that prove nothing may agree with a poor policy.
        is_open = (gap > training.options.tolerance or bound.unproved) and not problem.risk.weight
        if stages := exact_stages(problem) if is_open else 0:
            best = the_cheaper(replace(best, lookahead=stages))
            bound = _exact_bound(plain, bound, stages)
        is_exact = not problem.repeating and stages >= problem.stages
        # Among many lakes, what the cuts still lack hides any fault that a training could mend.
        is_clear = training.has_converged or not has_many_lakes(problem)
        if not is_exact and is_clear:
            kept = None
            if self._unexplained(cost, bound) > training.options.tolerance and restrictions(
                problem
            ):
                restriction, cuts = self._best_restricted()
                best = the_cheaper(replace(cuts, lookahead=best.lookahead))
                kept = restriction if best.restriction else None
            if lenient := self._forgiving(cost, kept):
                lenient = replace(lenient, lookahead=best.lookahead)
                is_whole = self.evaluation.is_whole
                best = the_cheaper(lenient) if is_whole else self._cheaper_in_pairs(best, lenient)
        if not is_exact:
            for lakes in np.array_split(cost.sinking, _TRIALS):
                if len(lakes):
                    best = the_cheaper(replace(best, unfed=(*best.unfed, *lakes.tolist())))
        if is_open and is_clear and not stages:
            best = self._looking_ahead(best, costs.get(best, cost), bound)
        if costs or best.forgives or best.lookahead:
            is_known = self.evaluation.is_whole and best in costs
            cost = costs[best] if is_known else self._cost(best, bound, "fresh gap")
        details = bound.report | self._convergence(cost, bound) | _remedies_kept(best)
        return replace(best, bound=bound, details=details)  # with fresh solvers, as if loaded

    def _looking_ahead(self, policy: CutPolicy, cost: Estimate, bound: CutBound) -> CutPolicy:
        """As far as the first inflow that it does not know, if that clearly pays."""
        problem, evaluation = policy.problem, self.evaluation
        is_large = problem.repeating or problem.stages * len(problem.arcs) ** 2 > _COARSE_WORK
        if is_large or self._unexplained(cost, bound) < _COARSE_GAP:
            return policy
        other = replace(policy, lookahead=1 if problem.is_blind else 2)
        first, second = (
            evaluation.cost(own, 0, stream(self.training.seed, "sddp", "coarse"))
            for own in (policy, other)
        )
        savings = first.totals - second.totals
        doubt = 0.0 if evaluation.is_whole else 2 * savings.std(ddof=1) / np.sqrt(len(savings))
        least = _COARSE_SAVING * self.training.graph.scale(cost.mean)
        return other if first.mean - second.mean > max(doubt, least) else policy

    def _best_restricted(self) -> tuple[Restriction, CutPolicy]:
        """Short trainings choose the restriction."""
        short = min(_TRIAL_ITERATIONS, self._iterations)
        trials = {
            own: self._trained(short, own) for own in restrictions(self.training.graph.problem)
        }
        best = min(trials, key=lambda own: self._once(trials[own], "trial").mean)
        return best, trials[best] if short == self._iterations else self._trained(
            self._iterations, best
        )

    def _forgiving(self, plain: Estimate, restriction: Restriction | None) -> CutPolicy | None:
        """None where the `plain` policy has next to nothing to hoard for."""
        graph, problem = self.training.graph, self.training.graph.problem
        if not graph.allowance:
            return None
        forgiveness = Forgiveness.of(problem, graph.branches, graph.lags, plain.water_values)
        least = _LEAST_STAKE * graph.scale(plain.mean)
        if forgiveness.stake(problem, plain.lowest) <= least:
            return None
        return self._trained(self._iterations, restriction, forgiveness)

    @property
    def _iterations(self) -> int:
        """Of a further training. Half as many take a third of the time."""
        most = self.training.options.iterations
        return max(most // 2, min(most, _LEAST_ITERATIONS))

    def _trained(
        self,
        iterations: int,
        restriction: Restriction | None,
        forgiveness: Forgiveness | None = None,
    ) -> CutPolicy:
        """Anew, on stages that differ."""
        first = self.training
        graph = replace(first.graph, restriction=restriction, forgiveness=forgiveness)
        other = Training(
            graph, first.seed, replace(first.options, iterations=iterations), first.others
        )
        deque(other.batches(), 0)
        name = restriction.name if restriction else ""
        return replace(_policy_of(other), restriction=name, forgives=forgiveness is not None)

    def _convergence(self, cost: Estimate, bound: CutBound) -> dict[str, Any]:
        training, gap = self.training, self._gap(cost, bound)
        is_exact = self.evaluation.is_whole and not bound.unproved
        if not is_exact:  # the paths may have met no rare inflow
            gap = max(gap, training.stopping.gap)
        return {
            "iterations": training.done,
            "training_gap": gap if training.is_smoothed else training.stopping.gap,
            "tolerance": training.options.tolerance,
            "converged": bool(
                (training.has_converged or is_exact) and gap <= training.options.tolerance
            ),
            "gap": gap,
        }

    def _once(self, policy: CutPolicy, *purpose: str | int) -> Estimate:
        years = batch_size(self.training.done)
        if has_many_lakes(policy.problem):  # a simulated path then costs half of an iteration
            years = self.training.done // 20
        years *= not policy.is_coarse
        return self.evaluation.cost(policy, years, stream(self.training.seed, "sddp", *purpose))

    def _cheaper_in_pairs(self, one: CutPolicy, other: CutPolicy) -> CutPolicy:
        """On ever more of the same paths, until the difference is clear. The control variate knows
        nothing of forgiven inflows, so one batch is too noisy."""
        savings, years = np.zeros(0), batch_size(self.training.done)
        for size in _PAIRED_SIZES:
            first, second = (
                self.evaluation.cost(
                    own, size * years, stream(self.training.seed, "sddp", "pairs", size)
                )
                for own in (one, other)
            )
            savings = np.append(savings, first.totals - second.totals)
            if abs(savings.mean()) > 3 * savings.std() / np.sqrt(len(savings)):
                break
        return other if savings.mean() > 0 else one

    def _cost(self, policy: CutPolicy, bound: CutBound, purpose: str) -> Estimate:
        rounds: list[Estimate] = []
        while len(rounds) < _ROUNDS:
            rounds.append(self._once(policy, purpose, len(rounds)))
            means, errors, *_ = zip(*rounds, strict=True)
            error = float(np.linalg.norm(errors)) / len(rounds)
            cost = rounds[0]._replace(mean=float(np.mean(means)), error=error)
            low, high = (self._gap(own, bound) for own in (cost._replace(error=0.0), cost))
            tolerance = self.training.options.tolerance
            if high <= tolerance or (low > tolerance and high < 1.2 * low):
                break
        return cost

    def _unexplained(self, cost: Estimate, bound: CutBound) -> float:
        """The part of the gap that is due neither to chance nor to a lack of cuts."""
        return self._gap(cost._replace(error=-cost.error), bound) - self.training.stopping.gap

    def _gap(self, cost: Estimate, bound: CutBound) -> float:
        """An upper limit, as a share of the bound. One that is not proved can err either way."""
        apart = cost.mean - bound.value
        excess = max((abs(apart) if bound.unproved else apart) + 2 * cost.error, 0.0)
        return float(excess / self.evaluation.share_seen / self.training.graph.scale(bound.value))


def _remedies_kept(policy: CutPolicy) -> dict[str, Any]:
    remedies = {
        "lookahead": policy.lookahead,
        "restricted": policy.restriction,
        "forgives": policy.forgives,
        "guided": isinstance(policy, GuidedPolicy),
        "unfed": [*policy.unfed],
    }
    return {name: remedy for name, remedy in remedies.items() if remedy}


def _exact_bound(plain: CutPolicy, bound: CutBound, stages: int) -> CutBound:
    """The integer program of the first stages ends on the cuts, and is a bound if they are."""
    problem = plain.problem
    is_whole = stages >= problem.stages and not problem.repeating
    if (
        (bound.unproved and (varying(problem.model) or not is_whole))
        or problem.inflows.negative_parts(problem.stages).any()
        or (problem.is_blind and problem.links)  # a loop or a bus may curtail what was asked of one
    ):
        return bound
    try:
        value = IntegerProgram(plain.tree(1, stages), problem.initial_state, None).least_cost()
    except SolverError:
        return bound
    return bound.at(value if bound.unproved else max(value, bound.value))
