"""The yield with an annual limit, against the largest that any use of it could reach."""

import numpy as np
import pytest
from scipy.optimize import brentq, linprog
from small_lake import answer
from studies import edited, read

from reservoir_sdp.evaluate import yields

STUDY = """\
problem:
  start_month: January
  repeating: true
  discount_rate: 5%
  decide: after
  reservoirs: [{name: Lake, capacity: 12, initial_storage: 12}]
  sources: [{name: Wells, at: Lake, max: 10, cost: 2, annual_limit: 24}]
  demands: [{name: Town, at: Lake, amount: 4, penalty: 100}]
  inflows: {series: {Lake: [0, 0, 0, 30, 30, 30, 0, 0, 0, 0, 0, 0]}}
"""
RIVER = [0, 0, 0, 30, 30, 30, 0, 0, 0, 0, 0, 0]
FINITE = "  repeating: true\n  discount_rate: 5%\n", ""


def scale_of(folder, capsys, *changes):
    (folder / "config.yaml").write_text(edited(*changes, text=STUDY))
    return answer(capsys, f"yield {folder} --json")["scale"]


def optimum(river, most, limit, repeating):
    """The columns are the multiple, each month's pumping and each month's end storage."""
    carried = np.roll(np.eye(12), 1, axis=0) if repeating else np.eye(12, k=-1)
    balances = np.hstack([np.full((12, 1), 4), -np.eye(12), np.eye(12) - carried])
    water = np.add(river, [0 if repeating else 12] + [0] * 11)
    rows, bounds = (
        np.vstack([balances, [0] + [1] * 12 + [0] * 12]),
        [(0, most)] * 12 + [(0, 12)] * 12,
    )
    return linprog([-1] + [0] * 24, rows, [*water, limit], bounds=[(0, None), *bounds]).x[0]


def test_a_licence_is_not_spent_on_water_that_spills(tmp_path, capsys):

    assert scale_of(tmp_path, capsys, *FINITE) == pytest.approx(optimum(RIVER, 10, 24, False), 2e-4)


@pytest.mark.slow
def test_a_dry_season_that_spans_two_licences(tmp_path, capsys):
    assert scale_of(tmp_path, capsys) == pytest.approx((12 + 24) / (9 * 4), rel=2e-4)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_slow_wells_reach_the_optimum_of_a_linear_program(tmp_path, capsys, seed):
    rng, repeating = np.random.default_rng(seed), seed < 1
    river = (rng.integers(0, 30, 12) * (rng.random(12) < 0.3)).tolist()
    changes = str(RIVER), str(river), "max: 10", "max: 1.5", "limit: 24", "limit: 7"
    found = scale_of(tmp_path, capsys, *changes, *FINITE * (not repeating))
    assert found == pytest.approx(optimum(river, 1.5, 7, repeating), rel=2e-4)


@pytest.mark.slow
def test_with_random_inflows_fast_wells_wait_until_the_lake_is_empty(tmp_path):
    """No other use of them does better on any path, since water left in the ground cannot spill."""
    means = np.add(RIVER, 1) / 3
    river = f"nonnegative: true, autoregression: [{{sites: [Lake], mean: {means.tolist()}, "
    river += f"std: {(means / 2).tolist()}}}]"
    study = edited(f"series: {{Lake: {RIVER}}}", river, "max: 10", "max: 99", *FINITE, text=STUDY)
    trial = yields.synthetic_trial(
        yields.unrationed(read(tmp_path, study).problem()), ["Town"], 40, 1
    )

    def left_over(scale, flows):
        storage, licence = 12.0, 24.0
        for flow in flows:
            storage += flow - 4 * scale
            storage, licence = np.clip(storage, 0, 12), licence + min(storage, 0)
        return licence

    own = sorted(brentq(left_over, 0.1, 9, (path[:, 0],)) for path in trial.inflows)
    found = trial.best_paced(0.1).yield_at(0.1, 0.005)
    assert own[3] * 0.995 < found.scale < own[4] * 1.005
    assert trial.yield_at(0.1, 0.005).scale < 0.9 * found.scale
