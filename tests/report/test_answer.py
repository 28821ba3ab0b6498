from dataclasses import replace

import numpy as np
import pytest
from made_up_results import NO_BOUND, cost_frames, valley, write_results

from reservoir_sdp.evaluate.statistics.comparison import CUTS, FORESIGHT, RELAXATION, Bound
from reservoir_sdp.model.risk import Risk
from reservoir_sdp.report.answer import find_answer

# Four antithetic pairs. The pairs' means of WOBBLE have the standard error 1/√3, so with Student's
# 3.182 a 95% interval reaches 1.837 to either side.
BASE = np.repeat([100.0, 90.0, 110.0, 100.0], 2)
WOBBLE = np.repeat([1.0, -1.0, 1.0, -1.0], 2)


@pytest.fixture
def answer(tmp_path):
    def find(fresh, present=None, simulated=None, bound=NO_BOUND, deviation=6.0):
        problem = replace(valley(deviation=deviation), repeating=False)
        frames = cost_frames(fresh, simulated, bound)
        found = find_answer(write_results(tmp_path, problem, frames, present_rule=present))
        return found, *(finding.text for finding in found.findings)

    return find


def test_a_clear_gain_is_recommended_with_its_interval_and_its_gap(answer):
    fresh = {"standard": BASE, "refined": BASE - 10 + WOBBLE}
    found, _, gain, sure, far = answer(fresh, "standard", bound=Bound([80.0] * 4, RELAXATION, ""))
    assert found.headline == "Use “refined”: it costs $10 (10%) less than the present rule"
    assert found.is_favorable
    assert "is $90 over 12 months (on average, discounted)" in gain
    assert "8 fresh inflow sequences" in sure
    assert "saving lies between $8.16 and $11.8" in sure
    assert "measured $10 above that (a gap of 12.5%)" in far
    # Student's 2.353 and 1.069 times a skewness of 12/√4, with the standard error of 4.51.
    assert "With 95% confidence, at most $49.5 is left to gain" in far


def test_a_bound_near_zero_gives_no_percentage(answer):
    far = answer({"refined": BASE}, bound=Bound([1e-9] * 4, RELAXATION, ""))[-1]
    assert "measured $100 above that. With 95% confidence" in far


def test_a_repeating_problem_names_the_span_of_its_fresh_paths(tmp_path):
    frames = cost_frames({"refined": BASE - 10, "standard": BASE}, stages=95 * 12)
    found = find_answer(write_results(tmp_path, valley(), frames, present_rule="standard"))
    assert found.headline.endswith("over 95 years")


def test_an_interval_that_includes_zero_recommends_nothing(answer):
    found, _, _, sure, _ = answer({"standard": BASE, "refined": BASE - 1 + WOBBLE}, "standard")
    assert found.headline == "“refined” is not clearly better than the present rule"
    assert not found.is_favorable
    assert "between a loss of $0.837 and a saving of $2.84" in sure


def test_a_loss_to_the_present_rule_is_the_headline(answer):
    found, _, _, sure, _ = answer({"standard": BASE, "refined": BASE + 5 + WOBBLE}, "standard")
    assert found.headline == "Keep the present rule: “refined” costs $5 (5%) more"
    assert "loss lies between $3.16 and $6.84" in sure


def test_a_better_baseline_is_named_as_a_choice_made_afterwards(answer):
    fresh = {"standard": BASE, "refined": BASE - 5 + WOBBLE, "hedging": BASE - 9}
    found, which, *_ = answer(fresh, "standard")
    assert found.headline.endswith("less than the present rule; “hedging” did best")
    assert not found.is_favorable
    assert "“hedging” costs $4 (4.4%) less" in which
    assert "luck" in which


def test_the_recommended_policy_stands_unless_another_clearly_beats_it(answer):
    fresh = {"SB-49-2": BASE - 8, "OA-49-2": BASE - 9 + WOBBLE, "standard": BASE}
    simulated = {"SB-49-2": BASE - 30, "OA-49-2": BASE - 20, "standard": BASE}
    found, *_ = answer(fresh, "standard", simulated)
    assert found.headline == "Use “SB-49-2”: it costs $8 (8%) less than the present rule"


def test_without_a_present_rule_the_best_rule_stands_in(answer):
    fresh = {"hold-target": BASE, "lookahead": BASE - 2, "SB-49-2": BASE - 3, "refined": BASE - 4}
    found, _, gain, _, far = answer(fresh)
    assert (found.policy, found.reference) == ("refined", "lookahead")
    assert "names no present rule" in gain
    assert far == "Unknown: this study has no lower bound. The cost term is a Python function."


def test_the_present_rule_may_be_the_best(answer):
    found, *_ = answer({"standard": BASE, "hedging": BASE + 3 + WOBBLE}, "standard")
    assert found.headline.startswith("Keep the present rule")


def test_one_policy_alone_is_compared_with_nothing(answer):
    found, _, _, sure, _ = answer({"refined": BASE})
    assert (found.shown, found.is_favorable) == (["refined"], False)
    assert "standard error of $4.1" in sure


def test_fixed_inflows_get_no_talk_of_chance(answer):
    fresh = {"refined": [-401.3] * 4, "lookahead": [-401.3 - 1e-12] * 4}
    bound = Bound([-401.3] * 4, FORESIGHT, "")
    found, *texts = answer(fresh, bound=bound, deviation=0.0)
    assert found.rival is None
    assert "the same as" in texts[1]
    assert "reaches that bound" in texts[3]
    assert not any(word in " ".join(texts) for word in ("95%", "chance", "average", "error"))


def test_perfect_foresight_is_called_loose(answer):
    far = answer({"refined": BASE}, bound=Bound(list(BASE - 50), FORESIGHT, ""))[-1]
    assert "perfect foresight" in far


def test_cuts_are_called_a_proof(answer):
    far = answer({"refined": BASE}, bound=Bound([95.0] * 4, CUTS, ""))[-1]
    assert far.startswith("No policy can cost less than $95 on average. This one measured $5")
    assert far.endswith("prove this bound.")


def test_a_lower_mean_does_not_overrule_a_policy_that_weighs_the_risk(tmp_path):
    problem = replace(valley(), risk=Risk(0.5, 0.1))
    frames = cost_frames({"sddp": BASE + 5 + WOBBLE, "standard": BASE})
    results = write_results(tmp_path, problem, frames, present_rule="standard", recommended="sddp")
    headline = find_answer(results).headline
    assert headline == "“sddp” weighs the risk, and on average costs $5 (5%) more than “standard”"


def test_a_cost_near_zero_gives_no_huge_percentage(answer):
    found, *_ = answer({"standard": BASE - 100, "refined": BASE - 110}, "standard")
    assert found.headline == "Use “refined”: it costs $10 less than the present rule"
