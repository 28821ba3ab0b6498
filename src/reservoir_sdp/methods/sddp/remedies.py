"""Remedies for a policy that costs more in the simulator than its cuts say.

The convex program has then counted on something that the simulator does not do. The remedies are
tried in turn, and each is kept if it lowers the cost.
"""

from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np

from reservoir_sdp.methods.sddp.appraisal import Appraisal
from reservoir_sdp.methods.sddp.bound import CutBound
from reservoir_sdp.methods.sddp.convex import varying
from reservoir_sdp.methods.sddp.guide_curves import GuidedPolicy, guided
from reservoir_sdp.methods.sddp.integer_program import IntegerProgram
from reservoir_sdp.methods.sddp.negative_inflows import Forgiveness
from reservoir_sdp.methods.sddp.policy import CutPolicy
from reservoir_sdp.methods.sddp.restriction import Restriction, restrictions
from reservoir_sdp.methods.sddp.scenario_tree import exact_stages
from reservoir_sdp.methods.sddp.smoothing import has_many_lakes
from reservoir_sdp.methods.sddp.training import Training
from reservoir_sdp.stage.linear.program import SolverError

_OPEN_GAP = 0.005
_LEAST_ITERATIONS = 200  # of a further training, if the first may have so many
_TRIAL_ITERATIONS = 144
_TRIALS = 3  # at most, among the lakes that sink
_LEAST_STAKE = 0.01  # of the cost, for a second training; hoarding loses only a part of it
# A coarse lookahead makes each decision a hundred times as slow. It is tried for so much of an
# unexplained gap, and kept if it saves so much.
_COARSE_GAP, _COARSE_SAVING = 0.02, 0.01
_COARSE_WORK = 2500  # stages times the square of the flows; a path then takes seconds at most


def best_policy(appraisal: Appraisal) -> CutPolicy:
    """The cheapest that is found once a training has ended, with its bound and its report."""
    training, best = appraisal.training, appraisal.plain
    problem, gap = best.problem, appraisal.gap(appraisal.plain_cost, errors=0)
    # Cuts that prove nothing may agree with a poor policy.
    is_open = gap > training.options.tolerance or best.bound.unproved
    looks_ahead = is_open and not problem.risk.weight  # the integer program knows no risk
    # Among many lakes, what the cuts still lack hides any fault that a training could mend.
    is_clear = training.has_converged or not has_many_lakes(problem)

    if stages := exact_stages(problem) if looks_ahead else 0:
        appraisal.bound = _exact_bound(best, stages)
        best = appraisal.cheapest(best, replace(best, lookahead=stages))
    if problem.repeating or stages < problem.stages:
        best = _unfed(appraisal, _retrained(appraisal, best) if is_clear else best)
    if looks_ahead and is_clear and not stages:
        best = _with_coarse_lookahead(appraisal, best)
    details = appraisal.report(best) | _remedies_kept(best)
    return replace(best, bound=appraisal.bound, details=details)  # with fresh solvers, as if loaded


def plain_policy(training: Training) -> CutPolicy:
    """With guide curves, where the cuts of several lakes are still clearly too low."""
    plain, problem = training.policy(), training.graph.problem
    has_future = problem.stages > 1 or problem.repeating
    if problem.is_blind or len(problem.reservoirs) < 2 or not (problem.is_random and has_future):
        return plain
    if training.is_smoothed:  # its cuts know no other states, and it has not measured them there
        return guided(plain, training.pools, np.inf)
    if training.excess < _OPEN_GAP * training.graph.scale(plain.bound.value):
        return plain
    stages = (problem.discount ** np.arange(problem.stages)).sum()
    return guided(
        plain, training.pools, training.excess * (1 - training.sampling.survival) / stages
    )


def _retrained(appraisal: Appraisal, best: CutPolicy) -> CutPolicy:
    """Under a restriction, which short trainings choose, and then forgiving negative inflows."""
    first, most = appraisal.training, appraisal.training.options.iterations
    full, kept = max(most // 2, min(most, _LEAST_ITERATIONS)), None

    def trained(
        iterations: int, restriction: Restriction | None, forgiveness: Forgiveness | None = None
    ) -> CutPolicy:
        graph = replace(first.graph, restriction=restriction, forgiveness=forgiveness)
        options = replace(first.options, iterations=iterations)
        deque((other := Training(graph, first.seed, options, first.others)).batches(), 0)
        name = restriction.name if restriction else ""
        return replace(plain_policy(other), restriction=name, forgives=forgiveness is not None)

    choices = restrictions(best.problem)
    if choices and appraisal.unexplained_gap(appraisal.plain) > first.options.tolerance:
        trials = {trained(min(_TRIAL_ITERATIONS, full), own): own for own in choices}
        chosen = trials[other := appraisal.cheapest(*trials)]
        other = trained(full, chosen) if full > _TRIAL_ITERATIONS else other
        best = appraisal.cheapest(best, replace(other, lookahead=best.lookahead))
        kept = chosen if best.restriction else None
    if forgiveness := _forgiveness(appraisal):
        lenient = replace(trained(full, kept, forgiveness), lookahead=best.lookahead)
        # The control variate knows nothing of forgiven inflows, so one batch is too noisy.
        best = appraisal.cheaper_in_pairs(best, lenient)
    return best


def _forgiveness(appraisal: Appraisal) -> Forgiveness | None:
    """None where the plain policy has next to nothing to hoard for."""
    graph, cost = appraisal.training.graph, appraisal.plain_cost
    if not graph.allowance:
        return None
    found = Forgiveness.of(graph.problem, graph.branches, graph.lags, cost.water_values)
    is_worth = found.stake(graph.problem, cost.lowest) > _LEAST_STAKE * graph.scale(cost.mean)
    return found if is_worth else None


def _unfed(appraisal: Appraisal, best: CutPolicy) -> CutPolicy:
    for lakes in filter(len, np.array_split(appraisal.plain_cost.sinking, _TRIALS)):
        best = appraisal.cheapest(best, replace(best, unfed=(*best.unfed, *lakes.tolist())))
    return best


def _with_coarse_lookahead(appraisal: Appraisal, best: CutPolicy) -> CutPolicy:
    """As far as the first inflow that it does not know."""
    problem = best.problem
    is_large = problem.repeating or problem.stages * len(problem.arcs) ** 2 > _COARSE_WORK
    if is_large or appraisal.unexplained_gap(best) < _COARSE_GAP:
        return best
    other = replace(best, lookahead=1 if problem.is_blind else 2)
    return other if appraisal.saves(_COARSE_SAVING, best, other) else best


def _remedies_kept(policy: CutPolicy) -> dict[str, Any]:
    remedies = {
        "lookahead": policy.lookahead,
        "restricted": policy.restriction,
        "forgives": policy.forgives,
        "guided": isinstance(policy, GuidedPolicy),
        "unfed": [*policy.unfed],
    }
    return {name: remedy for name, remedy in remedies.items() if remedy}


def _exact_bound(plain: CutPolicy, stages: int) -> CutBound:
    """The integer program of the first stages ends on the cuts, and is a bound if they are."""
    problem, bound = plain.problem, plain.bound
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
