import io
from itertools import product

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

from reservoir_sdp.evaluate.statistics.sweep import sweep_rows
from reservoir_sdp.report.latex import as_latex
from reservoir_sdp.report.sweep import Sweep
from reservoir_sdp.report.sweep_figures import plot_against
from reservoir_sdp.report.table import Table, text_column

POLICIES = ["SB-64-2", "MC-64-2", "SB-64-Forest", "hold-target"]
LABELS = [{"scenario": name, "seed": seed} for name, seed in product(("base", "$dry"), range(5))]
GAPS = np.random.default_rng(0).uniform(1, 2, (len(LABELS), len(POLICIES)))


def sweep(gaps=GAPS):
    ones = np.ones(len(POLICIES))
    others = {"policy": POLICIES, "std_error": ones, "bound": 100 * ones, "mean_cost": 101 * ones}
    rows = sweep_rows(LABELS, [others | {"gap_pct": row} for row in gaps], np.ones(gaps.size))
    return Sweep(pd.DataFrame(rows))


def test_a_design_is_paired_with_random_points_by_seed():
    swept = sweep()
    rows = swept.means(["scenario", "policy"], swept.less_random_points())
    assert list(rows.policy) == ["SB-64-2"] * 2
    for row, own in zip(rows.itertuples(), np.split(GAPS, 2), strict=True):
        interval = stats.ttest_rel(own[:, 0], own[:, 1]).confidence_interval()
        assert (row.score - row.reach, row.score + row.reach) == pytest.approx(tuple(interval))
    assert list(swept.scores.method[:4]) == ["SB", "MC", "SB-Forest", "hold-target"]


def test_without_a_bound_it_shows_the_costs():
    swept = sweep(np.nan * GAPS)
    assert swept.table().rows[0][:3] == ("base", "SB-64-2", "101.0")
    plot_against(swept, "scenario", picture := io.BytesIO())
    assert picture.getvalue().startswith(b"\x89PNG")


def drawn(monkeypatch, swept, key):
    figures, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda f, *a, **k: figures.append(f) or save(f, *a, **k))
    plot_against(swept, key, io.BytesIO())
    return figures[0].axes[-1]


def test_a_marker_does_not_hide_that_of_a_method_with_the_same_gap(monkeypatch):
    lines = drawn(monkeypatch, sweep(), "points").lines
    assert lines and all(line.get_markerfacecolor() != "white" for line in lines)


def test_a_figure_says_when_it_averages_over_a_swept_list(monkeypatch):
    swept = Sweep(sweep().rows.assign(points="[16, 64]"))
    assert "Means over N" in drawn(monkeypatch, swept, "points").get_xlabel()


def test_names_stay_text_in_latex():
    table = Table("Table 3. 5% of 10⁵ m³", [text_column("a_b", [r"[\input{x}] & −$1"])])
    text = as_latex(table, "t")
    assert r"\caption{5\% of 10\textsuperscript{5} m\textsuperscript{3}.}" in text
    assert r"{[}\textbackslash{}input\{x\}{]} \& $-$\$1 \\" in text and r"a\_b \\" in text
