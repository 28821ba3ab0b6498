from dataclasses import replace

import pytest
from made_up_results import simulated_frames, valley, write_results
from problems import linear_inflows

from benchmarks.testbed import parts
from reservoir_sdp.evaluate.statistics.comparison import RELAXATION, Bound
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.quantities.measures import Labels
from reservoir_sdp.report.cautions import convergence, find_cautions

ENDED = {"converged": True, "cycles": 7, "change": 0.004, "tolerance": 0.01}


def pond(inflows, demand=0.0, **features):
    return Problem(
        (
            parts.reservoir("Pond", site="Pond", capacity=10, **features),
            *[*((parts.demand("Farm", "Pond", demand, 1, 1),) if demand else ())],
        ),
        linear_inflows(["Pond"], [[inflow] for inflow in inflows], 0.0),
        len(inflows),
        inflow_seen=True,
        labels=Labels(volume="ML"),
    )


@pytest.fixture
def cautions(tmp_path):
    def find(problem, details=None, notes=(), **options):
        frames = simulated_frames(problem, **options)
        results = write_results(
            tmp_path, problem, frames, details=details or {}, record_notes=notes
        )
        return find_cautions(results, "refined")

    return find


def test_a_sound_study_has_none(cautions):
    assert cautions(pond([4, 4], demand=2), {"refined": ENDED, "standard": {}}, outside=0.005) == []


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (pond([4, 0, 4, 2], demand=4), "Farm in 50% of the stages (37.5% of its water)"),
        (pond([1, 1], min_flow=parts.min_flow(3, 1)), "minimum flow at Pond (4 ML)"),
        (pond([20], flood=parts.flood(5, 1)), "flood threshold at Pond (7 ML)"),
        (pond([1, -3]), "no water to take at Pond (2 ML)"),
        (pond([1, 2], final_target=parts.final_target(8)), "below the final target at Pond (5 ML)"),
    ],
)
def test_each_missed_requirement_is_measured(cautions, problem, words):
    (caution,) = cautions(problem)
    assert words in caution


def test_a_shortage_is_set_beside_that_of_the_present_rule(tmp_path):
    # The rule that goes by the name refined keeps only 8 of the 10.
    problem = pond([15, 0, 0], demand=5)
    results = write_results(tmp_path, problem, simulated_frames(problem), present_rule="standard")
    assert find_cautions(results, "refined") == [
        "Shortage: “refined” does not fully supply Farm in 33.3% of the stages (13.3% of its "
        "water). The present rule is never short."
    ]


def test_doubts_about_the_method_and_the_record(cautions):
    details = {"refined": ENDED | {"converged": False, "change": 0.04}}
    bound = Bound([50.0] * 4, RELAXATION, "")
    found = cautions(pond([1]), details, ["1950-03 is missing"], outside=0.2, bound=bound)
    expected = ["did not converge in 7 passes", "below the lower bound", "In 20% of", "1950-03"]
    assert all(words in caution for words, caution in zip(expected, found, strict=True))


@pytest.mark.parametrize(("years", "warned"), [(30, True), (95, False)])
def test_a_span_that_leaves_much_out_is_named(cautions, years, warned):
    found = " ".join(cautions(valley(), stages=12 * years))
    assert ("cover 30 years, and 23.1% of the discounted future lies beyond" in found) == warned
    assert ("lies beyond" in found) == warned


def test_a_repeating_year_says_that_it_converged(tmp_path):
    results = write_results(tmp_path, valley(), {}, details={"refined": ENDED, "standard": {}})
    assert convergence(results) == [
        "“refined” converged in 7 passes: the last one changed its decisions by 0.4% of the cost, "
        "against a tolerance of 1%."
    ]
    assert convergence(replace(results, details={"refined": ENDED | {"converged": False}})) == []


@pytest.mark.parametrize(
    ("gap", "words"),
    [
        (0.02, "with a gap of at most 2% in the simulator"),
        (1e6, "with a gap that may pass 100%"),
        (1e-5, "too few to trust the gap"),
    ],
)
def test_sddp_that_did_not_converge(cautions, gap, words):
    details = {"converged": False, "iterations": 40, "gap": gap, "tolerance": 0.001}
    (caution,) = cautions(pond([4, 4], demand=2), {"sddp": details})
    assert f"stopped after 40 iterations, {words}" in caution
    assert "a larger sddp.iterations" in caution


@pytest.mark.parametrize(
    ("found", "advice"),
    [
        ("out_of_reach", "More iterations are unlikely to close"),
        ("stopped_early", "smaller sddp.tolerance"),
    ],
)
def test_more_iterations_are_not_advised_where_they_would_not_help(cautions, found, advice):
    details = {"converged": False, "iterations": 40, "gap": 0.3, "tolerance": 0.001}
    (caution,) = cautions(pond([4, 4], demand=2), {"sddp": details | {found: True}})
    assert "30% in the simulator" in caution and advice in caution
