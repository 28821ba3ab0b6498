"""Random stage problems, and their solution by brute force."""

import numpy as np

from reservoir_sdp.methods.policy import Policy
from reservoir_sdp.stage.general import minimize_general
from reservoir_sdp.stage.objective import Objective
from reservoir_sdp.stage.sampling import stage_noise, state_box
from reservoir_sdp.stage.solve import Stage
from reservoir_sdp.values.network import Network
from reservoir_sdp.values.ridges import Ridges
from reservoir_sdp.values.value_function import ValueFunction

STAGE = 2


def sample(problem, rng, rows):
    """States, many of them nearly dry, and their inflows [rows, scenarios, sites]."""
    states = np.tile(problem.initial_state, (rows, 1))
    storages, lags = problem.state.storages(states), problem.state.lags(states)
    storages[:] = rng.random(storages.shape) ** 2 * problem.capacity_before(STAGE)
    noise = rng.normal(size=(1 if problem.inflow_seen else 3, len(problem.nodes)))
    return states, problem.inflows.inflow(STAGE, lags[:, None], noise)


def random_value(problem, rng):
    """A wavy value function with tanh units, a linear term and ridges."""
    size = problem.state_size
    weights = rng.normal(0, 0.03, (size, 4))
    biases = rng.normal(0, 1, 4) - problem.initial_state @ weights
    network = Network(weights, biases, rng.normal(0, 8, 4), rng.uniform(-1, 0, size), 3.0)
    splines = rng.normal(0.02, 0.03, (2, 40)).cumsum(axis=1).cumsum(axis=1)
    return ValueFunction(network, Ridges(rng.uniform(0, 0.3, (size, 2)), np.zeros(2), splines))


def random_policy(problem, seed):
    rng = np.random.default_rng(seed)
    stages = [
        (random_value(problem, rng), stage_noise(problem, t, 4, seed), state_box(problem, t, 20))
        for t in range(1, problem.stages + 1)
    ]
    return Policy(problem, "random", *zip(*stages, strict=True))


def best_on_a_grid(problem, state, inflows, value, points, most=60):
    """The least cost of about `points` decisions, for one row of `sample`."""
    arcs = len(problem.arcs)
    axes = [np.linspace(0, most, int(points ** (1 / arcs)))] * arcs
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, arcs)
    states, inflows = state.repeat(len(grid), 0), inflows.repeat(len(grid), 0)
    return Objective(problem, STAGE, value).costs(states, grid, inflows).min()


def minimize(problem, stage, states, inflows, value, **options):
    return Stage(problem, stage, None, value, **options).minimize(states, inflows)


def by_scipy(problem, stage, states, inflows, value, cost_term=None):
    objective = Objective(problem.with_cost_term(cost_term), stage, value)
    return minimize_general(objective, states, inflows)
