import highspy
import pytest

from reservoir_sdp.stage.linear.program import LinearProgram, Solver, SolverError


@pytest.mark.parametrize(
    ("cost", "upper", "cause"), [(1, 2, "Infeasible"), (-1, 1e300, "nbounded")]
)
def test_a_program_without_an_optimum_gives_no_answer(cost, upper, cause):
    program = LinearProgram([cost], [0.0], [upper], [1.0], [3.0], [1e300], [(0, 0, 1.0)])
    with pytest.raises(SolverError, match=cause):
        Solver(program).solve()


def test_a_users_own_highs_may_have_other_threads_before_and_after():
    def users_own():
        other = highspy.Highs()
        other.setOptionValue("output_flag", False)
        other.setOptionValue("threads", 2)
        other.minimize(other.addVariable(lb=4))
        return other.getObjectiveValue()

    solver = Solver(LinearProgram([1.0], [0.0], [9.0], [1.0], [3.0], [9.0], [(0, 0, 1.0)]))
    assert [solve() for solve in (solver.lower_bound, users_own) * 2] == [3, 4, 3, 4]


def test_the_options_hold_again_after_a_solve_that_needed_the_defaults():
    entries = [(0, 0, 1.0), (0, 1, 2.0), (1, 0, 2.0), (1, 1, 1.0)]
    program = LinearProgram([1, 1], [0, 0], [9, 9], [1.0, 1.0], [3, 3], [99, 99], entries)
    options = {"simplex_iteration_limit": 0, "presolve": "off"}
    solver = Solver(program, **options)
    assert solver.lower_bound() == pytest.approx(2)
    assert solver.solve() == pytest.approx([1, 1])
    for name, value in (options | {"threads": 1}).items():
        assert solver._highs.getOptionValue(name)[1] == value
