"""The methods on discrete inflows and uncertain prices, against every path counted out."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from studies import edited, read, with_prices

from reservoir_sdp import baseline, refine, solve_paper
from reservoir_sdp.model.simulator.moves import path_costs

CHANCES = {0: 0.3, 2: 0.5, 8: 0.2}
STUDY = """\
problem:
  stages: 3
  decide: after
  reservoirs: [{name: Lake, capacity: 10, initial_storage: 3}]
  demands: [{name: Town, at: Lake, amount: 4, penalty: [2, 5, 9]}]
  inflows: {outcomes: {Lake: [0, 2, 8], probability: [0.3, 0.5, 0.2]}}
"""


@cache
def least_cost(storage, penalties=(2, 5, 9)):
    """Whole units suffice, since every amount is whole and every cost linear."""

    def best(water):
        return min(
            penalties[0] * (4 - given) + least_cost(min(water - given, 10), penalties[1:])
            for given in range(min(water, 4) + 1)
        )

    return sum(p * best(storage + inflow) for inflow, p in CHANCES.items()) if penalties else 0


@pytest.mark.parametrize(
    ("solve", "excess"),
    [
        (lambda problem: refine(problem, effort=0.3), 0.01),
        (lambda problem: solve_paper(problem, points=121, hidden_nodes=4, realizations=50), 0.05),
    ],
    ids=["refined", "paper"],
)
def test_a_method_nears_the_optimum_of_discrete_inflows(tmp_path, solve, excess):
    problem, paths = read(tmp_path, STUDY).problem(), [*product(CHANCES, repeat=3)]
    costs = path_costs(problem, solve(problem), np.array(paths, dtype=float)[..., None])
    cost = costs @ [np.prod([CHANCES[inflow] for inflow in path]) for path in paths]
    assert 1 - 1e-9 <= cost / least_cost(3) <= 1 + excess


PRICE = "{values: [[30], [-20, 50], [25]], transitions: [[[0.6, 0.4]], [[1], [1]]]}"
LOW_AND_HIGH = np.array([[[0.0, position], [0, 0], [0, 0]] for position in (0, 1)])


def test_lookahead_plans_for_the_mean_price_given_the_present_one(tmp_path):
    problem = read(tmp_path, with_prices(PRICE)).problem()
    costs = path_costs(problem, baseline(problem, "lookahead"), LOW_AND_HIGH)
    assert costs == pytest.approx([-5 * (30 + 25), -5 * (30 + 50)])


def test_a_rule_takes_the_bypass_only_while_the_price_is_negative(tmp_path):
    price = PRICE.replace("-20", "-200")  # whose mean is negative too
    text = edited("capacity: 10", "capacity: 10\n      min_flow: 2", text=with_prices(price))
    problem = read(tmp_path, text).problem()
    costs = path_costs(problem, baseline(problem, "standard"), LOW_AND_HIGH)
    assert costs == pytest.approx([-2 * (30 + 25), -2 * (30 + 50 + 25)])
