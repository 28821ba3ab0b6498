import numpy as np
import pytest
from made_up_results import simulated_frames, valley, write_results

from reservoir_sdp.report.answer import find_answer
from reservoir_sdp.report.page import charts, fans, tables


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    frames = simulated_frames(valley(), history=True)
    shuffled = {name: frames[name].sample(frac=1, random_state=0) for name in ["trajectories"]}
    results = write_results(tmp_path_factory.mktemp("fans"), valley(), frames | shuffled)
    ledger = frames["trajectories"].query("policy == 'refined'")
    return results, find_answer(results), ledger


def test_releases_are_pooled_by_month_in_the_users_unit_of_flow(study, drawn):
    results, answer, ledger = study
    fans.releases(results, answer)
    rows = ledger[ledger["reservoir"] == "Upper"]
    medians = (rows["release"] + rows["bypass"]).groupby((rows["stage"] - 1) % 12).median()
    np.testing.assert_allclose(
        drawn[0].axes[0].lines[0].get_ydata(), medians / ([2.678, 2.592] * 6)
    )
    assert drawn[0].get_supylabel() == "Release (m³/s)"


def test_the_yearly_fan_starts_at_the_initial_storage_and_spans_90_percent(study, drawn):
    results, answer, ledger = study
    fans.storage_by_year(results, answer)
    axes = drawn[0].axes[1]
    first_year = ledger.query("reservoir == 'Lower' and stage == 12")["storage_end"]
    np.testing.assert_allclose(axes.lines[0].get_ydata()[:2], [50, first_year.median()])
    x, y = axes.collections[0].get_paths()[0].vertices.T
    np.testing.assert_allclose(np.unique(y[x == 1]), first_year.quantile([0.05, 0.95]))


@pytest.mark.slow
def test_the_bars_of_rationing_count_the_cuts_of_each_month(study, drawn):
    results, answer, _ = study
    charts.rationing(results, answer, of_energy=False)
    rows = results.table("deliveries", "refined")
    for bars, least in zip(drawn[0].axes[0].containers, (0.001, 0.101, 0.251), strict=False):
        cuts = (rows["shortage"] / rows["amount"] > least).groupby((rows["stage"] - 1) % 12).mean()
        assert cuts.any()
        np.testing.assert_allclose(bars.datavalues, 100 * cuts)


def test_history_runs_over_calendar_years(study, drawn):
    fans.historical_storage(*study[:2])
    np.testing.assert_allclose(drawn[0].axes[0].lines[0].get_xdata()[[0, -1]], [1990.75, 1993.75])


def test_the_systems_firm_energy_is_that_of_its_yearly_totals(study):
    results, answer, ledger = study
    yearly = ledger["energy"].groupby([ledger["path"], (ledger["stage"] - 1) // 12]).sum()
    table = tables.energy(results, answer)
    assert table.columns[3].heading == "Firm energy (GWh)"
    totals = (f"{yearly.mean() / 1000:.2f}", f"{yearly.quantile(0.05) / 1000:.2f}")
    assert table.rows[0] == ("All plants", "refined", *totals)
