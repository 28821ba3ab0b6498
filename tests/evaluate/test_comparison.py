import numpy as np
import pytest
from scipy import stats

from reservoir_sdp.evaluate.comparison import (
    FORESIGHT,
    RELAXATION,
    Bound,
    differences,
    gaps,
    ranking,
)
from reservoir_sdp.evaluate.table3 import table3


def estimated(costs, outside=0.0):
    return {"cost": np.array(costs, dtype=float), "outside": np.full(len(costs), outside)}


def test_gap_is_a_percentage_of_the_bounds_size():
    policy = estimated([-80, -100, -90, -110], outside=0.25)
    row = gaps({"a": policy}, Bound([-100.0] * 4, RELAXATION, ""))
    measures = ("mean_cost", "std_error", "bound", "gap_pct", "outside_pct", "paths")
    assert [row[name][0] for name in measures] == pytest.approx([-95, 5, -100, 5, 25, 4])


def test_gap_is_empty_without_a_bound():
    row = gaps({"a": estimated([1, 2, 3, 4])}, Bound([], "", "why not"))
    assert np.isnan(row["gap_pct"][0])
    assert row["bound_note"][0] == "why not"


def test_a_few_dry_paths_do_not_lift_perfect_foresight_above_a_policy():
    costs = np.array([90, 80, 70, 80, 10, 20, 10, 40.0])
    row = gaps({"a": estimated(costs)}, Bound((costs[:4] - 5).tolist(), FORESIGHT, ""))
    assert row["bound"] == pytest.approx(costs.mean() - 5)
    assert row["bound_std_error"] == pytest.approx(row["std_error"])


def test_differences_are_students_paired_interval_over_antithetic_pairs():
    first, second = np.random.default_rng(0).normal(size=(2, 15, 2))
    rows = differences({"a": estimated(first.ravel()), "b": estimated(second.ravel())})
    interval = stats.ttest_rel(first.mean(axis=1), second.mean(axis=1)).confidence_interval()
    assert rows["policy"].tolist() == ["a", "b"]
    assert rows["low"] == pytest.approx([interval.low, -interval.high])
    assert rows["high"] == pytest.approx([interval.high, -interval.low])


def test_ranking_puts_the_smallest_gap_first():
    rows = ranking({("MC", 9, 2): [-90, -94, -92], ("SB", 9, 2): [-99]}, -100)
    assert rows["design"].tolist() == ["SB", "MC"]
    assert rows["gap_pct"] == pytest.approx([1, 8])
    assert np.isnan(rows["low"][0])
    interval = stats.ttest_1samp([10, 6, 8], 0).confidence_interval()
    assert (rows["low"][1], rows["high"][1]) == pytest.approx(interval)


def test_table3_keeps_the_best_size_and_takes_true_costs_among_the_rows():
    rows, true = table3(
        {
            ("OA", 9, 10): np.array([-99.0, 0.0]),
            ("OA", 9, 15): np.array([-60.0, -40.0]),
            ("SB", 9, 10): np.array([-50.0, -60.0]),
        }
    )
    assert rows["hidden_nodes"].tolist() == [15, 10]
    assert true["cost"].tolist() == [-60, -60]
    assert rows["error_pct"] == pytest.approx([100 / 6, 100 / 12])
