"""The paper's method, with samples so good that only a wrong recursion could miss the optimum."""

from optimal_rule import excess_over_the_optimal_rule
from problems import PAPER_OPTIMUM, paper_problem

from reservoir_sdp import Policy, fit_stage, solve_stage
from reservoir_sdp.designs.catalog import unit_points
from reservoir_sdp.seeds import stream
from reservoir_sdp.solver.sampling import stage_noise, state_box


def test_sobol_in_a_narrow_box_comes_within_half_a_percent_of_the_optimum():
    problem, seed = paper_problem(), 1
    cube = unit_points("SB", 1849, problem.state_size, stream(seed, "design", "SB", 1849))
    value, stages = None, []
    for stage in (3, 2, 1):
        box, noise = state_box(problem, stage, 20), stage_noise(problem, stage, 200, seed)
        states = box.scale(cube)
        solved = solve_stage(problem, stage, states, noise, value)
        weights = stream(seed, "weights", "SB", 1849, 10, stage)
        value = fit_stage(states, solved.values, 10, weights).value
        stages.insert(0, (value, noise, box))
    policy = Policy(problem, "SB-1849-10", *zip(*stages, strict=True))

    excess, error = excess_over_the_optimal_rule(policy, 400)
    print(f"gap {excess / -PAPER_OPTIMUM:.4%} ± {error / -PAPER_OPTIMUM:.4%}")
    assert excess + 2 * error < 0.005 * -PAPER_OPTIMUM
    # The releases alone would not show a value that is off by a constant.
    promised = policy.value(1, problem.initial_state)[0]
    assert abs(promised / PAPER_OPTIMUM - 1) < 0.02
