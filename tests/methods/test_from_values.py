"""Policies from outside the package: made from value functions, and followed by the simulator."""

import numpy as np
import pytest
from problems import paper_problem

import reservoir_sdp as rs

PROBLEM = paper_problem()
STAGES, START = (1, 2, 3), PROBLEM.initial_state
INFLOWS = rs.sample_inflows(PROBLEM, 1, 3)


@pytest.fixture(scope="module")
def paper():
    return rs.solve_paper(PROBLEM, "MC", points=40, hidden_nodes=2)


def test_the_papers_values_give_the_papers_policy(paper):
    own = rs.make_policy(PROBLEM, paper.value_functions, [*map(paper.noise, STAGES)])
    costs = (rs.simulate(PROBLEM, policy, INFLOWS).cost for policy in (own, paper))
    np.testing.assert_array_equal(*costs)


def test_a_plain_function_decides_as_its_slope_says():
    """A unit that costs 3 if it is kept is worth releasing, though that misses a target."""
    values = [lambda states: 3 * states[:, 0]] * 3
    states = [np.array([START - 1, START + 1])] * 3
    policy = rs.make_policy(PROBLEM, values, [np.zeros((1, 10))] * 3, states=states)
    assert policy.releases(1, START)[0, 0] == pytest.approx(80, abs=0.01)
    assert policy.water_values(1, START)[0, 0] == pytest.approx(-3)
    assert policy.outside(1, START + 2).all() and not policy.outside(1, START).any()


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ([np.sum] * 2, "one entry for each of the stages"),
        ([np.sum] * 3, "stage 1 must give one finite value a state"),
        ([None] * 3, "stage 1 takes no states"),
    ],
)
def test_what_is_no_value_function_is_refused(values, cause):
    with pytest.raises(rs.InputError, match=cause):
        rs.make_policy(PROBLEM, values, [np.zeros((1, 10))] * 3)


class Spoiling:
    def __init__(self, policy, factor=1.0):
        self.policy, self.factor = policy, factor

    def decide(self, stage, states, inflow=None):
        decisions = self.factor * self.policy.decide(stage, states, inflow)
        states *= 0
        return decisions


def test_a_policy_that_changes_its_states_changes_no_cost(paper):
    spoiled, clean = (rs.simulate(PROBLEM, own, INFLOWS) for own in (Spoiling(paper), paper))
    np.testing.assert_array_equal(spoiled.cost, clean.cost)
    np.testing.assert_array_equal(spoiled.states, clean.states)


def test_a_decision_that_is_no_number_is_refused(paper):
    with pytest.raises(rs.InputError, match="the release of 1 is NaN in stage 1"):
        rs.simulate(PROBLEM, Spoiling(paper, np.nan), INFLOWS)
