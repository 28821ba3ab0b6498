"""An uncertain price with blocks, against values worked out by hand."""

from datetime import date, timedelta

import numpy as np
import pytest
from studies import read, with_prices

import reservoir_sdp as rs

QUARTER = "{peak: 25%, night: 75%}"
TYPED = "values: [40, 80], transitions: [[1, 0], [0, 1]]"
COLUMNS = "record: a.csv, column: {peak: Peak, night: Night}, site_column: none"


@pytest.fixture
def study(tmp_path):
    def study(keys, blocks=QUARTER, calendar="start_month: January", **files):
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text)
        return read(tmp_path, with_prices(f"{{{keys}}}", f"{calendar}\n  blocks: {blocks}"))

    return study


def shape(study, stage=1):
    """By block, once the mean is seen to be 1."""
    problem = study.problem()
    own = problem.prices[0].shape
    assert own == pytest.approx([1] * len(own))
    factors = (np.resize(block, problem.stages)[stage - 1] for block in own.blocks)
    return dict(zip(problem.block_names, factors, strict=True))


def monthly(*years, headings="Peak,Night"):
    rows = (f"{y}-{m:02},{own}\n" for y, own in enumerate(years, 2015) for m in range(1, 13))
    return f"Month,{headings}\n" + "".join(rows)


def daily(year, prices):
    """Every day of the year has these prices, by its times."""
    days = (date(year, 1, 1) + timedelta(n) for n in range(365 + (year % 4 == 0)))
    rows = (f"{day} {time},{price}\n" for day in days for time, price in prices.items())
    return "Time,Spot\n" + "".join(rows)


def test_a_simulation_earns_each_blocks_price(study):
    """The turbine takes 5 a stage, so 1.25 at 130% of 40, and 3.75 at 90% of it."""
    problem = study(f"{TYPED}, shape: {{peak: 130%, night: 90%}}", calendar="stages: 1").problem()

    class Peaking:
        def decide(self, stage, states, inflow):
            flows = {("release", "peak"): 1.25, ("release", "night"): 1.0}
            return np.array([[flows.get((arc.kind, arc.block), 0.0) for arc in problem.arcs]])

    run = rs.simulate(problem, Peaking(), rs.sample_inflows(problem, seed=1, paths=1))
    assert run.cost == pytest.approx([-(1.25 * 52 + 36)])


@pytest.mark.slow
def test_sddp_sells_first_in_the_dear_block_of_a_record(study):
    """Of 10 units, the peaks of four months take 5 at 80, and the nights the rest at 20."""
    calendar = "start_month: January\n  stages: 4"
    problem = study(f"{COLUMNS}, states: 2", calendar=calendar, a=monthly(*["80,20"] * 3)).problem()
    policy = rs.sddp(problem, iterations=12)
    run = rs.simulate(problem, policy, rs.sample_inflows(problem, seed=1, paths=1))
    assert [policy.details["bound"], *run.cost] == pytest.approx([-500, -500])


def test_a_block_that_is_left_out_gets_the_rest(study):
    blocks = "{peak: [25%, 50%], night: [75%, 50%]}"
    found = study("mean: 40, std: 5, shape: {peak: 130%}", blocks, "stages: 2")
    assert [shape(found, 1)["night"], shape(found, 2)["night"]] == pytest.approx([0.9, 0.7])


def test_a_column_for_each_block(study):
    found = study(COLUMNS, a=monthly("60,20", "70,30", "80,40"))
    assert found.problem().prices[0].values[0] == pytest.approx([20, 30, 40, 50, 60])
    assert shape(found) == pytest.approx({"peak": 70 / 40, "night": 30 / 40})
    assert not found.measures.notes
    assert found.system().problem().prices[0].to_dict() == found.problem().prices[0].to_dict()


def test_the_dearest_hours_go_to_the_first_block(study):
    """A file for each year: one of days, one of half days, and one with a half hour."""
    files = {
        "a": daily(2015, {"00:00": 40}),
        "b": daily(2016, {"00:00": 20, "12:00": 60}),
        "c": daily(2017, {"00:00": 20, "12:00": 40, "12:30": 80}),
    }
    blocks = f"{{peak: {[0.25, 0.6] * 6}, night: {[0.75, 0.4] * 6}}}"
    keys = "record: [a.csv, b.csv, c.csv], duration_curve: [peak, night]"
    found = study(keys, blocks, "start_month: February", **files)
    assert found.problem().prices[0].values[0] == pytest.approx([40] * 5)
    assert shape(found, 1) == pytest.approx({"peak": 70 / 40, "night": 30 / 40})
    assert shape(found, 2) == pytest.approx({"peak": (30 + 2) / 0.6 / 40, "night": 20 / 40})


@pytest.mark.slow
def test_hours_by_weeks_and_without_a_duration_curve(study):
    hours = {f"{hour:02}:00": 10 + hour for hour in range(24)}
    files = {name: daily(year, hours) for year, name in enumerate("abc", 2015)}
    keys = "record: [a.csv, b.csv, c.csv]"
    found = study(f"{keys}, duration_curve: [peak, night]", calendar="start_week: 10", **files)
    assert shape(found, 43) == pytest.approx({"peak": 30.5 / 21.5, "night": 18.5 / 21.5})
    flat = study(keys)
    assert flat.problem().prices[0].shape == 1
    assert "list them under `duration_curve`" in flat.measures.notes[-1]


@pytest.mark.parametrize(
    ("years", "peak", "night", "is_noted"),
    [
        (["-4,-12"] * 3, 0.4, 1.2, False),  # the peak is still the dearer
        (["0,0"] * 3, 1, 1, False),
        (["30,-10"] * 3, 1, 1, True),
        (["34,30", "-28,-32", "6,2"], 1 + 3 / (65 / 6) ** 2, 1 - 1 / (65 / 6) ** 2, True),
        (["166,-2"] * 3, 4, 0, True),
    ],
)
def test_means_near_and_below_zero(study, years, peak, night, is_noted):
    found = study(f"{COLUMNS}, missing: none", a=monthly(*years))
    assert shape(found) == pytest.approx({"peak": peak, "night": night})
    assert any("closer together" in note for note in found.measures.notes) == is_noted


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (f"{TYPED}, shape: {{peak: 130%, night: 100%}}", "shape: .* is 107.5% in January, not 100"),
        (f"{TYPED}, shape: {{peak: 500%}}", "is 125% in January, not 100%$"),
        (f"{TYPED}, shape: {{peak: -10%}}", "shape.peak: must not be negative"),
        (f"{TYPED}, shape: {{peak: 130 EUR}}", "shape.peak: expected a number without a unit"),
        (f"{TYPED}, shape: {{peek: 130%}}", "no block peek; did you mean peak"),
        (f"{TYPED}, duration_curve: [peak, night]", "does not go with values"),
        (f"{COLUMNS}, shape: {{peak: 130%}}", "shape: `column` gives the blocks' prices already"),
        ("record: a.csv, column: {peak: Peak}", "column: these blocks are missing: night"),
        ("record: a.csv, column: {peak: Peak, night: Nite}", "a.csv: .*Nite"),
        ("record: a.csv, column: [Peak, Night]", "column: give a heading, or one for each block"),
        ("record: a.csv, column: Peak, duration_curve: [peak, peak]", "peak is listed twice"),
        ("record: a.csv, column: Peak, duration_curve: [peak, night]", "needs hours"),
    ],
)
def test_refusals(study, keys, cause):
    with pytest.raises(rs.InputError, match=f"config.yaml, line 11: problem.prices.Spot.*{cause}"):
        study(keys, a=monthly(*["80,20"] * 3))


def test_a_shape_needs_blocks(study):
    with pytest.raises(rs.InputError, match="the problem has no `blocks`"):
        study(f"{TYPED}, shape: {{peak: 100%}}", blocks="")
