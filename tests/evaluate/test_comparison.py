import numpy as np
import pytest
from made_up_results import estimated
from scipy import stats

from reservoir_sdp.evaluate.statistics.comparison import (
    CUTS,
    FORESIGHT,
    RELAXATION,
    Bound,
    differences,
    gaps,
    highest,
    ranking,
    sharpened,
)
from reservoir_sdp.evaluate.statistics.table3 import table3, true_costs


def test_gap_is_a_percentage_of_the_bounds_size():
    policy = estimated([-80, -100, -90, -110], outside=0.25)
    row = gaps({"a": policy}, Bound([-100.0] * 4, RELAXATION, ""), 1)
    measures = ("mean_cost", "std_error", "bound", "gap_pct", "outside_pct", "paths")
    assert [row[name][0] for name in measures] == pytest.approx([-95, 5, -100, 5, 25, 4])


def test_gap_is_empty_without_a_bound():
    row = gaps({"a": estimated([1, 2, 3, 4])}, Bound([], "", "why not"), 1)
    assert np.isnan(row["gap_pct"][0])
    assert row["bound_note"][0] == "why not"


def test_a_few_dry_paths_do_not_lift_perfect_foresight_above_a_policy():
    costs = np.array([90, 80, 70, 80, 10, 20, 10, 40.0])
    row = gaps({"a": estimated(costs)}, Bound((costs[:4] - 5).tolist(), FORESIGHT, ""), 1)
    assert row["bound"] == pytest.approx(costs.mean() - 5)
    assert row["bound_std_error"] == pytest.approx(row["std_error"])


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
def test_a_bound_near_zero_gives_no_percentage_in_any_unit(unit):
    def percent(cost, bound, rounding=0.0):
        bound = Bound([unit * own for own in bound], RELAXATION, "", rounding=unit * rounding)
        return gaps({"a": estimated([unit * cost] * 4)}, bound, 1)["gap_pct"][0]

    assert percent(3, [1] * 4) == pytest.approx(200)
    assert np.isnan(percent(100, [1] * 4))  # beside the cost
    assert np.isnan(percent(3, [-2, -2, 4, 4]))  # beside its own error
    assert np.isnan(percent(3e-12, [1e-12] * 4, rounding=1e-10))


def test_costly_shared_paths_take_the_bound_no_lower_than_the_costs_allow():
    costs = np.array([90, 90, 110, 110] + [1.0] * 96)
    row = gaps({"a": estimated(costs)}, Bound([0.0] * 4, FORESIGHT, "", floor=0.0), 1)
    assert row["bound"] == 0
    assert costs.mean() < row["gain_at_most"] < 4 * costs.mean()


def test_one_extreme_path_does_not_make_the_bound_look_certain():
    costs = np.repeat([1000.0] + [0.0] * 9 + [200.0] * 90, 2)
    row = gaps({"a": estimated(costs)}, Bound((0.5 * costs[:20]).tolist(), FORESIGHT, ""), 1)
    assert row["bound_std_error"] > 0.5 * row["bound"]


def skewed_study(rng, sigma):
    """Foresight saves a lognormal amount with a mean of 1, on costs that vary far more."""
    foresight = 100 + 30 * rng.standard_normal(200)
    estimates = {"a": estimated(foresight + rng.lognormal(-(sigma**2) / 2, sigma, 200))}

    def extend(_, paths):
        return Bound(foresight[:paths].tolist(), FORESIGHT, "")

    return gaps(estimates, sharpened(extend(None, 20), estimates, 200, extend), 1)


@pytest.mark.parametrize(("sigma", "most"), [(0.1, 1.25), (1.5, 2.2)])
def test_the_gain_at_most_holds_95_times_in_100_and_is_not_far_too_high(sigma, most):
    rng = np.random.default_rng(0)
    limits = np.array([skewed_study(rng, sigma)["gain_at_most"][0] for _ in range(300)])
    assert np.mean(limits >= 1) >= 0.95
    assert np.median(limits) < most


def test_the_bound_gets_more_paths_only_where_they_are_needed():
    rng = np.random.default_rng(0)
    assert [skewed_study(rng, sigma)["bound_paths"][0] for sigma in (0.01, 1.5)] == [20, 200]


def test_only_a_cost_below_the_bound_beyond_doubt_beats_it():
    def beats(cost, bound, **more):
        return gaps({"a": estimated(cost)}, Bound(list(bound), RELAXATION, "", **more), 1)[
            "beats_bound"
        ][0]

    rng = np.random.default_rng(0)
    assert not any(beats(np.zeros(100), rng.standard_normal(4)) for _ in range(200))
    assert not beats([0.0] * 4, [1e-12] * 4, rounding=1e-10)
    assert beats(rng.standard_normal(100), 3 + rng.standard_normal(100))
    assert beats([1.0] * 4, [1.001] * 4)


def test_a_ranking_passes_over_a_bound_near_zero():
    costs = {("MC", 9, 2): [12.0], ("SB", 9, 2): [10.0]}
    rows = ranking(costs, estimated([10] * 4), Bound([1e-9] * 4, RELAXATION, ""))
    assert rows["gap_pct"] == pytest.approx([0, 20])
    assert rows["reference"][0] == "the best mean cost"


def test_table3_gives_no_percentage_of_a_true_cost_near_zero():
    costs = {("OA", 9, 1): np.array([0.0, 8.0]), ("SB", 9, 1): np.array([9.0, 1e-9])}
    rows = table3(costs, true_costs(costs))
    assert np.isnan(rows["error_pct"]).all()


def test_differences_are_students_paired_interval_over_antithetic_pairs():
    first, second = np.random.default_rng(0).normal(size=(2, 15, 2))
    rows = differences({"a": estimated(first.ravel()), "b": estimated(second.ravel())})
    interval = stats.ttest_rel(first.mean(axis=1), second.mean(axis=1)).confidence_interval()
    assert rows["policy"].tolist() == ["a", "b"]
    assert rows["low"] == pytest.approx([interval.low, -interval.high])
    assert rows["high"] == pytest.approx([interval.high, -interval.low])


def test_ranking_puts_the_smallest_gap_first():
    costs = {("MC", 9, 2): [-90, -94, -92], ("SB", 9, 2): [-99]}
    rows = ranking(costs, estimated([-99] * 4), Bound([-100.0] * 4, RELAXATION, ""))
    assert rows["design"].tolist() == ["SB", "MC"]
    assert rows["gap_pct"] == pytest.approx([1, 8])
    assert np.isnan(rows["low"][0])
    interval = stats.ttest_1samp([10, 6, 8], 0).confidence_interval()
    assert (rows["low"][1], rows["high"][1]) == pytest.approx(interval)


def test_table3_keeps_the_best_size_and_takes_true_costs_among_the_rows():
    costs = {
        ("OA", 9, 10): np.array([-99.0, 0.0]),
        ("OA", 9, 15): np.array([-60.0, -40.0]),
        ("SB", 9, 10): np.array([-50.0, -60.0]),
    }
    rows = table3(costs, true := true_costs(costs))
    assert rows["hidden_nodes"].tolist() == [15, 10]
    assert true.tolist() == [-60, -60]
    assert rows["error_pct"] == pytest.approx([100 / 6, 100 / 12])


def test_a_sampled_bound_must_pass_a_proved_one_by_its_standard_error():
    policies, cuts = {"rule": estimated([100] * 6)}, Bound([90.0] * 4, CUTS, "")
    noisy, clear = (Bound([c, c, 96.0, 96.0], RELAXATION, "") for c in (88.0, 94.0))
    assert highest([noisy, cuts, Bound([], "", "")], policies) is cuts
    assert highest([cuts, clear], policies) is clear
    assert gaps(policies, cuts, 1)["bound_paths"] == [0]
