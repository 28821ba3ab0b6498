"""The test bed's references, against published optima, the simulator and each other."""

from dataclasses import replace

import numpy as np
import pytest
from dense_grid import SupplyProgram
from marks import slow
from studies import ROOT

from benchmarks.testbed.generator import Units, make_problem
from benchmarks.testbed.reference import Reference
from benchmarks.testbed.regret import score
from reservoir_sdp import load_study
from reservoir_sdp.methods.baselines import baseline
from reservoir_sdp.methods.lookahead.rule import Lookahead


@pytest.mark.parametrize(("name", "optimum"), [("rare-flood", 70.4), ("flood-and-drought", 1156)])
@pytest.mark.slow
def test_the_grid_finds_the_known_optima(name, optimum):
    problem = load_study(ROOT / "tests" / "cases" / name).problem()
    assert Reference(problem).optimum == pytest.approx(optimum, rel=0.002)


@pytest.mark.slow
def test_the_regret_of_a_rule_is_its_exact_cost_less_the_optimum():
    problem = load_study(ROOT / "examples" / "single").problem()
    program, reference, rule = (
        SupplyProgram(problem),
        Reference(problem),
        baseline(problem, "standard"),
    )
    assert reference.optimum == pytest.approx(program.optimum, rel=0.005)
    assert reference.gap(rule) == pytest.approx(
        program.cost_of(rule) / program.optimum - 1, rel=0.06
    )


# Two lakes decided before and after, a lag, and a head with evaporation.
@pytest.mark.parametrize("seed", [3, 25, *slow(29, 10)])
def test_the_optimum_plus_the_regret_is_the_cost_in_the_simulator(seed):
    reference = Reference(make_problem(seed))
    found = score(reference.grid, baseline(reference.problem, "standard"), 30_000)
    total = reference.optimum + found.excess
    assert total == pytest.approx(found.simulated, abs=0.02 * reference.scale)


@pytest.mark.parametrize("seed", [6, 20, 24])
def test_lookahead_reaches_the_linear_programs_optimum(seed):
    problem = replace(make_problem(seed), repeating=False)
    assert not problem.inflows.is_random
    assert Reference(problem).gap(Lookahead(problem)) == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize("seed", [20, 25])
def test_a_gap_does_not_depend_on_the_units(seed):
    problems = [make_problem(seed, units) for units in (Units(1e-3, 1e6), Units(1e6, 1e-3))]
    gaps = [Reference(problem).gap(baseline(problem, "standard")) for problem in problems]
    assert gaps[0] > 0.001
    assert np.ptp(gaps) < 1e-3 * gaps[0]
