from dataclasses import replace

import numpy as np
import pytest
from problems import paper_problem, random_problem
from stage_cases import random_policy, sample

from reservoir_sdp import InputError, solve_stage


def test_the_papers_shapes_and_each_stage_looks_to_the_next():
    problem = paper_problem()
    policy, states = random_policy(problem, 0), np.tile(problem.initial_state, (2, 1))
    for stage, following in enumerate([*policy.value_functions[1:], None], 1):
        best = solve_stage(problem, stage, states, policy.noise(stage), following)
        assert np.array_equal(policy.releases(stage, states), best.decisions)
        assert best.decisions.shape == (2, 10)
        assert policy.value(stage, states).shape == (2,)


def test_a_repeating_year_ends_on_its_first_stage_and_goes_on():
    problem = replace(random_problem(1, inflow_seen=False), repeating=True)
    policy = random_policy(problem, 0)
    states, _ = sample(problem, np.random.default_rng(0), 4)
    best = solve_stage(problem, 3, states, policy.noise(3), policy.value_functions[0])
    assert np.array_equal(policy.decide(3, states), best.decisions)
    assert np.array_equal(policy.decide(9, states), best.decisions)


def test_water_values_are_minus_the_slopes_of_the_value():
    problem = random_problem(2)
    policy = random_policy(problem, 0)
    states, _ = sample(problem, np.random.default_rng(0), 6)
    for index, saved in enumerate(policy.water_values(2, states).T):
        shift = 1e-5 * np.eye(problem.state_size)[index]
        change = policy.value(2, states - shift) - policy.value(2, states + shift)
        assert saved == pytest.approx(change / 2e-5, abs=1e-5)


@pytest.mark.parametrize("stage", [0, 4, 1.0, "1"])
def test_a_stage_that_does_not_exist_is_refused(stage):
    policy = random_policy(random_problem(1), 0)
    with pytest.raises(InputError, match="stage must be a whole number from 1 to 3"):
        policy.decide(stage, policy.problem.initial_state)


def test_an_inflow_that_is_seen_first_must_be_given():
    policy = random_policy(random_problem(1, inflow_seen=True), 0)
    with pytest.raises(InputError, match="pass it as inflow"):
        policy.decide(1, policy.problem.initial_state)
    with pytest.raises(InputError, match="inflow has 2 rows, but states has 1"):
        policy.decide(1, policy.problem.initial_state, np.ones((2, 4)))
