import io

import numpy as np
from problems import paper_problem

from reservoir_sdp.report.benefit_figure import plot_benefit


def test_there_is_one_curve_of_the_papers_formula_for_each_delta(drawn):
    plot_benefit(paper_problem(), io.BytesIO())
    curves = {
        line.get_label(): line for line in drawn[0].axes[0].lines if len(line.get_xdata()) > 1
    }
    assert list(curves) == ["δ = 5", "δ = 8", "δ = 10", "δ = 25"]
    r, g = curves["δ = 25"].get_data()
    np.testing.assert_allclose(g, np.where(r < 50, r**3 / 2500 - r**4 / 250_000, r - 25))
