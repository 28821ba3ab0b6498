import numpy as np
import pytest

from benchmarks.testbed.generator import make_problem
from benchmarks.testbed.reference import Reference
from reservoir_sdp import sddp
from reservoir_sdp.evaluate.bounds.from_cuts import _penalty, bound_by_cuts
from reservoir_sdp.evaluate.statistics.comparison import CUTS, PENALIZED
from reservoir_sdp.model.simulator.moves import moves


@pytest.mark.parametrize("seed", [8, 13])
@pytest.mark.slow
def test_a_proved_bound_lies_just_below_the_optimum_of_a_fine_grid(seed):
    problem = make_problem(seed)
    policy, reference = sddp(problem, iterations=112), Reference(problem)
    assert bound_by_cuts(policy, 1, 4, 30).kind == CUTS
    assert -0.01 < (policy.details["bound"] - reference.optimum) / reference.scale <= 1e-6
    assert reference.gap(policy, 1000) < 0.005


@pytest.mark.slow
def test_the_later_years_lift_no_unproved_cut_above_the_optimum(monkeypatch):
    monkeypatch.setattr(
        "reservoir_sdp.methods.sddp.remedies.restrictions", lambda _: []
    )  # for time
    problem = make_problem(15)
    details = sddp(problem, iterations=200).details
    assert details["unproved"]
    assert 0.93 < details["bound"] / Reference(problem).optimum < 1.02


@pytest.mark.slow
def test_the_penalty_costs_nothing_to_a_policy_that_cannot_see_ahead():
    problem = make_problem(43)
    policy = sddp(problem, iterations=20, draws=20)
    assert bound_by_cuts(policy, 1, 2, 1).kind == PENALIZED
    noise = np.random.default_rng(0).standard_normal((150, problem.stages, problem.noise_size))
    inflows = problem.paths(noise)
    slopes, _ = _penalty(policy, 1, 0, inflows)
    storages = [problem.state.storages(move.states) for move in moves(problem, policy, inflows)]
    charges = np.einsum("ptr,tpr->p", slopes, storages)
    assert 0 < abs(charges.mean()) < 3 * charges.std() / np.sqrt(len(charges))
