"""The exported cuts are read by their headings alone, and give the policy's values."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from marks import slow
from small_lake import answer

import reservoir_sdp as rs
from reservoir_sdp.inflows.slow_state import SlowState
from reservoir_sdp.model.simulator.step import final_cost
from reservoir_sdp.values.final_cuts import final_cuts

pytestmark = pytest.mark.filterwarnings("ignore:no water reaches")
TURBINES = [{"max": 8, "energy": 200}]
ENTRIES = {
    "storage of =Lake": "hm³",
    "storage of Pond": "hm³",
    "storage of Tank": "hm³",
    "inflow of =Lake 1 stage back": "hm³",
    "inflow of =Lake 2 stages back": "hm³",
    "transit below =Lake 1 stage ahead": "hm³",
    "licence left to Gas": "MWh",
}


@pytest.fixture(scope="module")
def policy():
    river = {"sites": ["=Lake"], "coefficients": [0.4, 0.2], "mean": 5, "std": 1}
    system = rs.System(
        stages=2,
        start_month="March",
        decide="after",
        discount_rate="10%",
        units={"volume": "hm3", "money": "EUR"},
        inflows={"autoregression": [river]},
        prices={"Spot": {"values": [20, 60], "transitions": [[0.75, 0.25], [0.5, 0.5]]}},
    )
    lake = {"capacity": 20, "initial_storage": 6, "final_value": 500}
    sold, used = {"price": "Spot", "turbines": TURBINES}, {"bus": "Grid", "turbines": TURBINES}
    system.add(
        rs.Reservoir("=Lake", downstream="Pond", delay=1, hydropower=sold, **lake),
        rs.Reservoir("Pond", hydropower=used, **lake),
        rs.Reservoir("Tank", final_target={"storage": 8, "below": 30, "above": 2}, **lake),
        rs.Bus("Grid"),
        rs.Source("Gas", at="Grid", cost=50, annual_limit=1500),
        rs.Demand("Load", at="Grid", amount=1800, penalty=300),
        rs.Group(
            "All",
            reservoirs=["=Lake", "Pond"],
            final_value=[{"up_to": 2000, "value": 40}, {"up_to": 6000, "value": 10}],
        ),
    )
    return rs.sddp(system.problem(), iterations=4, draws=2)


@pytest.fixture(scope="module")
def states():
    points = np.random.default_rng(1).random((30, 7)) * [20, 20, 20, 9, 9, 8, 1500]
    return np.column_stack([points, np.arange(30) % 2])


def heights(table, states):
    slopes = table[[f"slope: {name} (EUR per {unit})" for name, unit in ENTRIES.items()]]
    planes = table[["constant (EUR)"]].to_numpy() + slopes.to_numpy() @ states[:, :-1].T
    return np.where(table[["position: Spot"]].to_numpy() == states[:, -1], planes, -np.inf).max(
        axis=0
    )


def test_the_planes_are_the_policys_value(policy, states):
    table = rs.cuts(policy).to_frame()
    for stage, month in enumerate(["March", "April"], 1):
        own = table[table.moment == f"start of {month} before its inflow"]
        assert heights(own, states) == pytest.approx(policy.value(stage, states))
    assert {*table["price: Spot (EUR per MWh)"]} == {20, 60}
    assert table["discount factor per stage"][0] == pytest.approx(1.1 ** (-1 / 12))


def test_the_end_of_a_stage_is_before_the_next_prices(policy, states):
    table = rs.cuts(policy, month="March", end=True).to_frame()
    assert {*table.moment} == {"end of March"}
    assert heights(table, states) == pytest.approx(policy.following(1).predict(states))


def test_the_horizon_ends_on_its_final_values(policy, states):
    table = rs.cuts(policy, stage=2, end=True).to_frame()
    energy, tank = states[:, :2] @ [400, 200], states[:, 2]
    earned = 500 * states[:, :3].sum(axis=1) + np.interp(energy, [0, 2000, 6000], [0, 8e4, 12e4])
    missed = np.maximum(30 * (8 - tank), 2 * (tank - 8))
    assert heights(table, states) == pytest.approx(missed - earned)
    assert heights(table, states) == pytest.approx(final_cost(policy.problem, states))


def test_what_is_known_leaves_only_storages_which_may_be_energies(policy, states):
    known = {"inflow": [4, 7], "transit": "2e6 m3", "licence": "50%", "price": 55}
    found = rs.cuts(policy, stage=1, energy=True, **known)
    table, slopes = found.to_frame(), found.to_frame().filter(like="slope:")
    assert [name.split(" per ")[1] for name in slopes] == ["MWh)", "MWh)", "hm³)"]
    assert table.filter(regex="^(fixed|energy):").iloc[0].tolist() == [4, 7, 2, 750, 400, 200]
    planes = table[["constant (EUR)"]].to_numpy() + slopes @ (states[:, :3] * [400, 200, 1]).T
    full = np.column_stack([states[:, :3], np.tile([4, 7, 2, 750, 1], (30, 1))])
    assert planes.max().to_numpy() == pytest.approx(policy.value(1, full))
    assert "no plant lies below Tank" in found.warnings[-1]


@pytest.mark.parametrize("ending", ["csv", "parquet", *slow("xlsx")])
def test_the_command_writes_the_same_table(policy, tmp_path, capsys, ending):
    read = getattr(pd, f"read_{ending.replace('xlsx', 'excel')}")
    rs.save_policy(policy, saved := tmp_path / "sddp.npz")
    line = f"cuts {saved} --date 2031-04-09 --inflow =Lake=4,7 --output {tmp_path}/cuts.{ending}"
    assert "Each row is a cut" in answer(capsys, line)
    table = rs.cuts(policy, stage=2, inflow=[4, 7]).to_frame()
    pd.testing.assert_frame_equal(read(tmp_path / f"cuts.{ending}"), table, check_dtype=False)
    assert "is the policy" in answer(capsys, f"cuts {saved} --output {saved}")
    assert "ends in .csv/" in answer(capsys, f"cuts {saved} --output {tmp_path}/cuts.txt")


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"inflow": [4, 7]}, "known values belong to one stage"),
        ({"stage": 1, "inflow": 4}, "expected 2 values"),
        ({"stage": 3}, "the stages 1 to 2"),
        ({"stage": 1, "licence": {"Coal": 1}}, "the policy has no Coal"),
    ],
)
def test_refusals(policy, given, cause):
    with pytest.raises(rs.InputError, match=cause):
        rs.cuts(policy, **given)


def test_only_sddp_has_cuts(policy, tmp_path, capsys):
    with pytest.raises(rs.InputError, match="only a policy of sddp has cuts, and standard is not"):
        rs.cuts("standard")
    (tmp_path / "policies.json").write_text('{"refined": {}}')
    line = f"cuts {tmp_path} --output {tmp_path}/cuts.csv"
    assert "only sddp has cuts, and it was not run" in answer(capsys, line)


def test_too_many_final_targets_are_refused():
    lake = {"capacity": 9, "initial_storage": 1, "final_target": {"storage": 5, "below": 1}}
    system = rs.System(stages=1, inflows={"series": {"L0": 1}})
    system.add(*(rs.Reservoir(f"L{number}", **lake) for number in range(15)))
    with pytest.raises(rs.InputError, match="15 final targets"):
        final_cuts(system.problem())


@pytest.mark.slow
def test_a_repeating_year_that_is_decided_before_its_inflow_with_a_slow_state():
    river = {"sites": ["Lake"], "coefficients": [0.3], "mean": 6, "std": 1}
    system = rs.System(
        stages=2,
        repeating=True,
        discount_rate="20%",
        blocks={"peak": "25%", "night": "75%"},
        inflows={"autoregression": [river]},
    ).add(
        rs.Reservoir("Lake", capacity=20, initial_storage=9),
        rs.Demand("Town", at="Lake", amount=7, penalty=1, max_penalty=50),
    )
    problem, slow = system.problem(), SlowState(0.5, np.full((2, 1), 0.1), np.full((2, 1), 6.0))
    inflows = replace(problem.inflows, slow=slow, initial_lags=np.array([6.0, 6.0]))
    policy = rs.sddp(replace(problem, inflows=inflows), iterations=4, draws=2)
    table = rs.cuts(policy, stage=2, end=True, inflow=5, wetness="50%").to_frame()
    assert table["fixed: running mean of the inflow of Lake (unit)"][0] == 3
    planes = table["constant (money)"] + 4 * table["slope: storage of Lake (money per unit)"]
    assert [planes.max()] == pytest.approx(policy.value(1, [[4.0, 5.0, 3.0]]))
    with pytest.raises(rs.InputError, match="energy: no plant lies below any reservoir"):
        rs.cuts(policy, energy=True)
