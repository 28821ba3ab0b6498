from copy import deepcopy

import numpy as np
import pytest

import reservoir_sdp as rs
from reservoir_sdp.methods.sddp.checkpoint import TrainingCheckpoint
from reservoir_sdp.methods.sddp.guide_curves import GuidedPolicy, guided
from reservoir_sdp.methods.sddp.options import Options
from reservoir_sdp.methods.sddp.processes import local_processes
from reservoir_sdp.methods.sddp.smoothing import Smoothing
from reservoir_sdp.methods.sddp.solve import begin_training
from reservoir_sdp.stage.linear import highs_cuts, with_cuts

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def river(lakes, stages=3, **keys):
    """Each lake has a town, and flows into the next."""
    rng, names = np.random.default_rng(0), [f"Lake {at}" for at in range(lakes)]
    flows = {name: rng.uniform(0.5, 1.5) * np.array([2, 9, 16]) for name in names}
    keys = {"stages": stages, "decide": "after", "inflows": {"outcomes": flows}} | keys
    system = rs.System(**keys)
    for name, below in zip(names, [*names[1:], None], strict=True):
        room, onward = rng.uniform(10, 30), {"downstream": below} if below else {}
        system.add(rs.Reservoir(name, capacity=room, initial_storage="30%", **onward))
        tiers = [{"share": 0.5, "penalty": rng.uniform(*ends)} for ends in ((1, 3), (9, 20))]
        system.add(rs.Demand(f"Town on {name}", at=name, amount=10, tiers=tiers))
    return system.problem()


def trained(problem, iterations, tolerance=1e-6):
    training = begin_training(problem, 1, Options(iterations, tolerance, draws=4))
    return training, [done.is_smoothed for done in training.batches()]


def test_a_smoothed_state_keeps_its_worth_and_its_limits():
    rng, worth = np.random.default_rng(0), np.array([1.0, 2.0, 0.0, 5.0])
    smooth = Smoothing(np.array([3.0, 1.0, 5.0, 10.0]), np.ones(4), np.full(4, 10.0), worth)
    states = rng.uniform(1, 10, (50, 5))
    moved = smooth(states)
    np.testing.assert_allclose(moved[:, :4] @ worth, states[:, :4] @ worth)
    np.testing.assert_array_equal(moved[:, 4], states[:, 4])
    assert moved.min() >= 1 and moved.max() <= 10 and moved[:, 2].std() < states[:, 2].std()


@pytest.mark.slow
def test_the_smoothing_ends_before_the_training_converges():
    policy = rs.sddp(problem := river(9), tolerance=1e-5)
    assert policy.details["converged"] and policy.details["gap"] < 1e-5
    assert trained(problem, 2)[1] == [True]


LAGS = {"sites": ["Lake 0"], "coefficients": [0.6], "constant": 8, "noise": 0.4, "initial": 20}
RISK = {"weight": 0.5, "tail": 0.4}


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"decide": "before"},
        {"risk": RISK, "discount_rate": "30%", "stage_days": 200},
        {"discount_rate": "50%", "stage_days": 365, "stages": 14},
        {"inflows": {"autoregression": [LAGS], "multiplicative": True}},
    ],
)
def test_the_cuts_of_the_mean_inflows_lie_under_the_trained_ones(keys):
    training, _ = trained(river(2, **keys), 24)
    for states, (cuts,) in zip(training.pools.states, training.pools.values, strict=True):
        first = cuts.planes[0, 0] + states.rows @ cuts.planes[0, 1:]
        later = (cuts.planes[1:, :1] + cuts.planes[1:, 1:] @ states.rows.T).max(axis=0)
        assert (first <= later + 1e-6).all()


def test_under_known_inflows_the_first_cut_is_the_optimum():
    problem = river(3, inflows={"series": {"Lake 0": [20, 3, 30]}})
    training, _ = trained(problem, 8)
    first = training.pools.values[0][0].planes[0] @ [1, *problem.initial_state]
    assert first == pytest.approx(training.history[-1, 2]) and first > 0


@pytest.mark.parametrize("keys", [{}, {"repeating": True, "stage_days": 100, "discount_rate": 0.5}])
def test_the_solver_of_large_states_gives_the_same_bound(monkeypatch, keys):
    problem = river(2, 2, **keys)
    usual = trained(problem, 96)[0].history[-1, 2]
    monkeypatch.setattr(with_cuts, "_LARGE_STATE", 1)
    monkeypatch.setattr(highs_cuts, "_MOST_HELD", 4)
    monkeypatch.setattr(highs_cuts, "_KEPT", 2)
    assert trained(problem, 96)[0].history[-1, 2] == pytest.approx(usual, rel=2e-3)


def test_guide_curves_go_with_open_cuts_and_not_with_exact_ones():
    assert rs.sddp(river(5, 8), iterations=8).details["guided"]
    assert "guided" not in rs.sddp(river(2), iterations=100).details


def test_guide_curves_draw_a_decision_and_survive_a_file(tmp_path):
    training, _ = trained(problem := river(9), 8)
    policy = guided(plain := training.policy(), training.pools, np.inf)
    states = problem.capacity_before(1) * np.random.default_rng(0).random((20, 9))
    inflows = np.full((20, 9), 9.0)
    decisions = policy.decide(1, states, inflows)
    assert not np.allclose(decisions, plain.decide(1, states, inflows))
    rs.save_policy(policy, tmp_path / "policy.npz")
    loaded = rs.load_policy(tmp_path / "policy.npz")
    assert isinstance(loaded, GuidedPolicy)
    np.testing.assert_allclose(loaded.decide(1, states, inflows), decisions)


@pytest.mark.slow
def test_threads_and_a_resumption_change_no_number_of_a_large_state():
    problem, options = river(30), Options(iterations=64, tolerance=0.0)

    def result(threads, resume=None):
        with local_processes(threads - 1) as others:
            training = begin_training(problem, 1, options, others, resume)
            first, *_ = (deepcopy(done.to_arrays()) for done in training.batches())
        return first, training.policy().futures[0][0][0]

    first, cuts = result(1)
    assert first["is_smoothed"]
    np.testing.assert_array_equal(result(2)[1], cuts)
    np.testing.assert_array_equal(result(1, TrainingCheckpoint.from_arrays(first))[1], cuts)
