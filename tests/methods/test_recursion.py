"""The paper's method, with samples so good that only a wrong recursion could miss the optimum."""

import pytest
from optimal_rule import excess_over_the_optimal_rule
from problems import PAPER_OPTIMUM, paper_problem

from reservoir_sdp import solve_paper


@pytest.mark.slow
def test_sobol_in_a_narrow_box_comes_within_half_a_percent_of_the_optimum():
    problem = paper_problem()
    policy = solve_paper(problem, "SB", 1849, 10, realizations=200, storage_box=20)

    excess, error = excess_over_the_optimal_rule(policy, 400)
    print(f"gap {excess / -PAPER_OPTIMUM:.4%} ± {error / -PAPER_OPTIMUM:.4%}")
    assert excess + 2 * error < 0.005 * -PAPER_OPTIMUM
    # The releases alone would not show a value that is off by a constant.
    promised = policy.value(1, problem.initial_state)[0]
    assert abs(promised / PAPER_OPTIMUM - 1) < 0.02
