import numpy as np
import pytest
from problems import PAPER_OPTIMUM, optimal_releases, paper_problem, random_problem

from reservoir_sdp.evaluate.comparison import mean_and_error
from reservoir_sdp.evaluate.estimate import estimate
from reservoir_sdp.evaluate.paths import sample_inflows
from reservoir_sdp.evaluate.rules import hold_target
from reservoir_sdp.evaluate.simulation import path_costs


def test_resolves_the_known_costs_of_the_papers_problem():
    problem = paper_problem()

    class Optimal:
        def decide(self, stage, states, inflow=None):
            return optimal_releases(problem, stage, states)

    for rule, known in ((Optimal(), PAPER_OPTIMUM), (hold_target(problem), -257.53)):
        mean, error = mean_and_error(estimate(problem, rule, 1, 200)["cost"])
        assert 4 * error < 0.0005 * abs(known)
        assert mean == pytest.approx(known, abs=0.01 + 3 * error)


@pytest.mark.parametrize("seen", [False, True])
def test_agrees_with_plain_sampling(seen):
    problem = random_problem(3, inflow_seen=seen)
    rule = hold_target(problem)
    plain = path_costs(problem, rule, sample_inflows(problem, 1, 40_000))
    mean, error = mean_and_error(estimate(problem, rule, 1, 2000)["cost"])
    assert mean == pytest.approx(plain.mean(), abs=3 * np.hypot(error, plain.std() / 200))


def test_standard_error_matches_the_spread_over_seeds():
    problem = random_problem(0, inflow_seen=False)
    rule = hold_target(problem)
    means, errors = np.transpose(
        [mean_and_error(estimate(problem, rule, seed, 40)["cost"]) for seed in range(80)]
    )
    assert means.std() == pytest.approx(np.sqrt((errors**2).mean()), rel=0.25)


def test_more_paths_leave_the_earlier_ones_the_same():
    problem = paper_problem()
    few, many = (estimate(problem, hold_target(problem), 1, n)["cost"] for n in (109, 250))
    assert np.array_equal(few, many[:110])
