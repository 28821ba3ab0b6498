import numpy as np
import pytest
from small_lake import answer, deliveries_of, follow, inflows
from studies import ROOT

from reservoir_sdp import load_policy

TODAY = "--month May --storage Lake=16 --inflow Lake=4"
KINDS = ["sddp", "refined", "SB-64-3", "standard", "rule-curves", "lookahead"]
NETWORK = (
    f"{ROOT}/tests/fixtures/policy_v3.npz --month May --storage Lake=30 --inflow Lake=4 "
    "--transit Lake=2,2 --licence Wells=2 --price Spot=80"
)


@pytest.fixture
def outlook(lake, capsys):
    return lambda more, use="sddp": answer(capsys, f"outlook {lake} --use {use} {TODAY} {more}")


@pytest.mark.parametrize("use", ["sddp", "standard"])
def test_the_outlook_is_that_of_a_simulation_by_hand(lake, outlook, use):
    events = "--below Lake=105m@July --above Lake=30%@May-June"
    found = outlook(f"{events} --paths 600 --json", use)
    policy = load_policy(lake / "results/policies/sddp.npz")
    deliver = deliveries_of(policy) if use == "sddp" else lambda *_: 10.0
    ends, shortages = follow(deliver, inflows(600, 5, last=4.0), 16.0, 2)
    assert found["names"] == ["May", "June", "July", "August", "September"]
    storage, town = found["reservoirs"]["Lake"]["storage_end"], found["demands"]["=Town"]
    for key in (10, 50, 90):
        assert storage[f"p{key}"] == pytest.approx(np.percentile(ends, key, axis=0), abs=0.6)
    assert town["shortage"]["mean"] == pytest.approx(shortages.mean(axis=0), abs=0.25)
    assert town["shortage_chance"] == pytest.approx((shortages > 0.01).mean(axis=0), abs=0.08)
    below, above = found["chances"]
    assert below["event"] == "Lake below 105 m at the end of July"
    assert below["probability"] == pytest.approx((ends[:, 2] < 10).mean(), abs=0.06)
    assert above["probability"] == pytest.approx((ends[:, :2] > 12).any(axis=1).mean(), abs=0.08)
    assert below["low"] <= below["probability"] <= below["high"] < below["low"] + 0.09


def test_an_inflow_that_has_been_seen_leaves_no_doubt_about_its_stage(lake, capsys):
    today = f"{lake} --use sddp {TODAY.replace('=4', '=9,4')} --json"
    end = answer(capsys, f"decide {today}")["reservoirs"]["Lake"]["storage_end"]
    found = answer(capsys, f"outlook {today} --paths 50 --until June")
    ends = found["reservoirs"]["Lake"]["storage_end"]
    assert (ends["p5"][0], ends["p95"][0]) == pytest.approx((end, end))
    assert found["inflows"]["Lake"]["mean"] == pytest.approx([9, 7.5], abs=0.5)


@pytest.mark.parametrize("use", KINDS)
def test_every_kind_of_policy_ends_lower_after_a_drier_forecast(outlook, use):
    dry, wet = (
        outlook(f"--forecast Lake=May-June:{totals} --paths 20 --until June --json", use)
        for totals in ("5,6,7", "14,15,16")
    )
    ends = [one["reservoirs"]["Lake"]["storage_end"]["mean"][-1] for one in (dry, wet)]
    assert ends[0] < ends[1] - 1
    assert any("ignores the forecast" in line for line in dry["warnings"]) == (use in KINDS[3:])


def test_a_rule_curve_is_made_again_from_the_run(lake, capsys):
    today = "--month May --storage Lake=30 --inflow Lake=5,4 --json"
    found = answer(capsys, f"decide {lake} --use rule-curves {today}")["reservoirs"]["Lake"]
    assert (found["release"], found["storage_end"], found["water_value"]) == (13, 12, None)


def test_the_text_and_the_chart_of_a_network(tmp_path, capsys):
    more = f"--below Lake=20@July --paths 40 --figure {tmp_path}/fans.png"
    text = answer(capsys, f"outlook {NETWORK} {more} --forecast Lake=June-July:10,14,19")
    assert "energy (MWh)" in text
    assert "Lake below 20 hm³ at the end of July" in text
    assert "Forecast for Lake, June to July: 10 / 14 / 19" in text
    assert (tmp_path / "fans.png").stat().st_size > 20_000


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("--below Lake=10@October", "October reaches past September, where the policy ends"),
        ("--below Lake=10@Septober", "--below Lake: expected a month"),
        ("--below Lake=50", "not between 0 and the capacity"),
        ("--above Pond=5", "the policy has no Pond"),
        ("--until stage1", "stage 1 comes before stage 2"),
        ("--paths 900000000", "the limit is"),
        ("--use hedging", "the run has no hedging"),
        ("--forecast Lake=June-July:1,100,1,600,2,000", "write thousands without a comma"),
        (
            "--forecast Lake=April-July:8,11,16",
            "has begun; give what is still to come, from May on",
        ),
        ("--forecast Lake=June-July:16,11,8", "must rise from the driest to the wettest"),
        ("--forecast 'Lake=June-July:8,11,16 cfs'", "a unit of flow, not of volume"),
        ("--forecast Lake=May-June:8,9,10 Lake=June:4,5,6", "in June is forecast twice"),
    ],
)
def test_refusals(outlook, more, message):
    assert message in outlook(more)
