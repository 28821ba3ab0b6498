import subprocess
import sys

import pytest

from reservoir_sdp.stage.linear.program import LinearProgram, Solver, SolverError

AFTER_OTHER_THREADS = """
import highspy
from reservoir_sdp.stage.linear.program import LinearProgram, Solver
other = highspy.Highs()
other.setOptionValue("threads", 2)
other.setOptionValue("output_flag", False)
other.minimize(other.addVariable())
print(Solver(LinearProgram([1.0], [0.0], [9.0], [1.0], [3.0], [9.0], [(0, 0, 1.0)])).lower_bound())
"""


@pytest.mark.parametrize(
    ("cost", "upper", "cause"), [(1, 2, "Infeasible"), (-1, 1e300, "nbounded")]
)
def test_a_program_without_an_optimum_gives_no_answer(cost, upper, cause):
    program = LinearProgram([cost], [0.0], [upper], [1.0], [3.0], [1e300], [(0, 0, 1.0)])
    with pytest.raises(SolverError, match=cause):
        Solver(program).solve()


def test_it_works_in_a_process_that_has_used_highs_with_other_threads():
    assert float(subprocess.check_output([sys.executable, "-c", AFTER_OTHER_THREADS])) == 3
