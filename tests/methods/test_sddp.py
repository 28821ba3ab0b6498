from copy import deepcopy

import numpy as np
import pytest
from marks import slow

from benchmarks.national import four_regions
from benchmarks.testbed.generator import make_problem
from benchmarks.testbed.networks import load, random_network, uncertain_network
from benchmarks.testbed.reference import Reference
from benchmarks.testbed.tree import expected_cost, optimum
from reservoir_sdp import sddp
from reservoir_sdp.methods.sddp.options import Options
from reservoir_sdp.methods.sddp.processes import local_processes, seconds_worked
from reservoir_sdp.methods.sddp.solve import begin_training, finish_training
from reservoir_sdp.methods.sddp.stopping_rule import StoppingRule
from reservoir_sdp.model.simulator.moves import path_costs

EXACT = {"iterations": 140, "tolerance": 0.0}


def exact_cost(settings, policy):
    return expected_cost(settings, policy.problem, policy)


@pytest.mark.parametrize("seed", [0, *slow(1, 2)])
def test_known_inflows_give_the_optimum_of_the_linear_program(tmp_path, seed):
    settings = random_network(seed)
    policy = sddp(load(tmp_path, settings), tolerance=1e-7)
    assert policy.details["bound"] == pytest.approx(optimum(settings), rel=1e-6)


@pytest.mark.parametrize(
    ("seed", "with_prices"), [(2, True), *slow((0, False), (1, False), (3, True))]
)
def test_the_bound_and_the_policy_reach_the_optimum_of_the_whole_tree(tmp_path, seed, with_prices):
    settings = uncertain_network(seed, 4, 3 - with_prices, with_prices)
    policy, best = sddp(load(tmp_path, settings), **EXACT), optimum(settings)
    assert not policy.details["unproved"]
    assert best - 1e-4 * abs(best) <= policy.details["bound"] <= best + 1e-7 * abs(best)
    assert exact_cost(settings, policy) == pytest.approx(best, rel=2e-4)


@pytest.mark.parametrize(
    ("seed", "weight", "tail"), [(4, 0.5, 0.2), *slow((5, 1.0, 0.45), (6, 0.3, 0.05))]
)
def test_a_nested_risk_reaches_the_optimum_of_the_whole_tree(tmp_path, seed, weight, tail):
    neutral = uncertain_network(seed, 3, 3, with_prices=seed % 2)
    settings = neutral | {"risk": {"weight": weight, "tail": tail}}
    best = optimum(settings)
    assert best > optimum(neutral) + 1
    assert sddp(load(tmp_path, settings), **EXACT).details["bound"] == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("seed", [1, *slow(0, 2)])
def test_deciding_first_is_bounded_between_seeing_first_and_the_policy(tmp_path, seed):
    settings = uncertain_network(seed, 3, 3)
    settings["reservoirs"] += [
        junction | {"capacity": 20, "initial_storage": 5} for junction in settings["junctions"]
    ]
    settings["junctions"] = []
    before = settings | {"decide": "before"}
    policy = sddp(load(tmp_path, before), **EXACT)
    assert not policy.details["unproved"]
    best = optimum(before)
    assert max(optimum(settings) - 1e-6, 0.97 * best) < policy.details["bound"] <= best + 1e-6
    assert exact_cost(before, policy) == pytest.approx(best, rel=1e-3)


def test_a_training_that_stopped_too_soon_goes_on(tmp_path, monkeypatch):
    monkeypatch.setattr(StoppingRule, "is_met", lambda rule, passes: passes > 0)
    monkeypatch.setattr("reservoir_sdp.methods.sddp.training.batch_size", lambda done: 2)
    problem, best = load(tmp_path, settings := uncertain_network(1, 4, 3)), optimum(settings)
    [first] = begin_training(problem, 1, Options()).batches()
    assert first.history[-1, 2] < best - 0.002 * abs(best)
    saved = []
    training = begin_training(problem, 1, Options())
    said = finish_training(training, lambda done: saved.append(deepcopy(done.to_arrays()))).details
    assert said["bound"] == pytest.approx(best, rel=0.001) and "lookahead" not in said
    assert said["converged"] and not said["out_of_reach"]
    assert len(saved) > 1
    for arrays in saved:
        resumed = begin_training(problem, 1, Options(), resume=type(first).from_arrays(arrays))
        assert finish_training(resumed, lambda done: None).details == said


@pytest.mark.slow
def test_the_bound_holds_where_the_optimum_is_tiny_beside_the_penalties():
    problem = make_problem(7036)
    training = begin_training(problem, 1, Options())
    *_, last = training.batches()
    assert 0 < last.history[-1, 2] < Reference(problem, 0.5).optimum


@pytest.mark.slow
def test_with_known_inflows_the_policy_breaks_its_ties_as_well_as_the_training():
    problem = make_problem(6029)
    assert Reference(problem).gap(sddp(problem)) < 1e-3


@pytest.mark.slow
def test_deciding_first_neither_dumps_a_lake_nor_counts_on_an_early_spill():
    problem = make_problem(5016)  # a flood costs thousands, and a missed carry-over about 10
    inflows = problem.paths(np.random.default_rng(0).standard_normal((100, 8, 2)))
    assert path_costs(problem, sddp(problem, iterations=100), inflows).mean() < 2


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed", [5043, 14004]
)  # the first needs a high charge, the other a low one
def test_what_the_relaxation_would_spill_late_is_released_in_advance(seed):
    problem = make_problem(seed)
    policy = sddp(problem, iterations=400)
    assert policy.details["restricted"] == "charged"
    assert Reference(problem).gap(policy, 1000) < 0.01


def test_three_months_of_brazil_have_the_published_optimum(shared_data):
    policy = sddp(four_regions(shared_data, 3), tolerance=1e-6, iterations=600)
    assert policy.details["bound"] == pytest.approx(782_309.19, rel=1e-5)


@pytest.mark.parametrize("is_repeating", [False, True])
@pytest.mark.slow
def test_threads_and_a_resumption_change_no_number(tmp_path, is_repeating):
    settings = uncertain_network(7, 3, 4)
    settings |= {"repeating": True, "discount_rate": "10%"} if is_repeating else {}
    for lake in settings["reservoirs"]:
        lake.pop("final_value", None)
    problem, options = load(tmp_path, settings), Options(iterations=60, tolerance=-1.0)

    def result(threads, resume=None):
        with local_processes(threads - 1) as others:
            run = begin_training(problem, 1, options, others, resume)
            before, checkpoints = seconds_worked(others), [*map(deepcopy, run.batches())]
            assert (seconds_worked(others) > before) == (threads > 1)
        return checkpoints, np.vstack(run.policy().futures[0][0])

    checkpoints, cuts = result(1)
    assert len(checkpoints) > 1
    saved = type(checkpoints[0]).from_arrays(checkpoints[0].to_arrays())
    np.testing.assert_array_equal(result(2)[1], cuts)
    np.testing.assert_array_equal(result(1, saved)[1], cuts)
