"""The policies here value all water alike, so that their decisions can be worked out by hand."""

import json
import shlex

import numpy as np
import pytest
from studies import edited, read

from reservoir_sdp.approx.network import Network
from reservoir_sdp.approx.value_function import ValueFunction
from reservoir_sdp.cli import main
from reservoir_sdp.solver.policy import Policy
from reservoir_sdp.solver.policy_file import save_policy
from reservoir_sdp.solver.sampling import Box

STUDY = """\
problem:
  units: {volume: hm3, flow: m3/s, money: $}
  start_month: October
  stages: 8
  reservoirs:
    - {name: Lac Léman, capacity: 500, initial_storage: 200}
  demands:
    - {name: Town, at: Lac Léman, amount: 10, penalty: 0, max_penalty: 100}
  inflows:
    autoregression:
      - {sites: Lac Léman, coefficients: [0.5, 0.25], constant: 4, noise: 2, initial: 16}
"""
TODAY = "--month April --storage 'Lac Léman=200' --inflow 'Lac Léman=20,8'"
APRIL = 30 * 0.0864  # hm³ for 1 m³/s


@pytest.fixture
def decide(tmp_path, capsys):
    def run(arguments, study=STUDY):
        problem = read(tmp_path, study).problem()
        empty = np.zeros(0)
        value = ValueFunction(Network(np.zeros((3, 0)), empty, empty, np.array([-30.0, 0, 0]), 0.0))
        box = Box(np.array([100.0, 0, 0]), np.array([400.0, 80, 80]))
        parts = [(part,) * problem.stages for part in (value, np.array([[-1.0], [1.0]]), box)]
        save_policy(Policy(problem, "flat", *parts), tmp_path / "flat.npz")
        status = main(["decide", str(tmp_path / "flat.npz"), *shlex.split(arguments)])
        output, errors = capsys.readouterr()
        return (json.loads(output) if "--json" in arguments else output) if status == 0 else errors

    return run


def test_water_is_delivered_until_a_shortage_costs_its_value(decide):
    advice = decide(TODAY + " --json")
    assert (advice["stage"], advice["month"], advice["warnings"]) == (7, "April", [])
    town, lake = advice["demands"]["Town"], advice["reservoirs"]["Lac Léman"]
    assert (town["delivery"], town["delivery_rate"]) == pytest.approx((7 * APRIL, 7), rel=1e-4)
    assert (lake["release"], lake["water_value"]) == pytest.approx((0, 30))
    expected = 200 + (0.5 * 20 + 0.25 * 8 + 4 - 7) * APRIL
    assert lake["storage_end"] == pytest.approx(expected, rel=1e-4)
    spread = [lake[key] - expected for key in ("storage_end_low", "storage_end_high")]
    assert spread == pytest.approx(1.645 * 2 * APRIL * np.array([-1, 1]), rel=0.04)


def test_the_table(decide):
    lines = [" ".join(line.split()) for line in decide(TODAY).splitlines()]
    assert lines[0] == "Policy flat, April"
    assert lines[3].startswith("Lac Léman 200 0 0 223.3 ")
    assert "Town 25.92 18.14 7 7.776" in lines


@pytest.mark.parametrize(
    "arguments",
    [
        "--month 4 --storage 'lac léman=40%' --inflow 'Lac Léman=20000, 8000 l/s'",
        "--stage 7 --storage 'Lac Léman=200000 ML' --inflow 'Lac Léman=53.568 hm3,8 m3/s'",
    ],
)
def test_other_ways_to_say_the_same(decide, arguments):
    assert decide(arguments) == decide(TODAY)


def test_an_inflow_that_is_seen_first_leaves_no_range(decide):
    study = STUDY + "  decide: after\n"
    assert "--inflow 'Lac Léman'=APRIL,MARCH,FEBRUARY" in decide("--month Apr", study)
    advice = decide(TODAY.replace("=20,8", "=12,20,8") + " --json", study)
    lake = advice["reservoirs"]["Lac Léman"]
    assert lake["storage_end_low"] == lake["storage_end_high"]
    assert lake["storage_end"] == pytest.approx(200 + 5 * APRIL, rel=1e-4)
    assert advice["warnings"] == []
    (warning,) = decide(TODAY.replace("=20,8", "=90,20,8") + " --json", study)["warnings"]
    assert warning.startswith("the inflow in April at Lac Léman, 90 m³/s, lies outside the 8 to 24")


def test_a_release_beyond_the_turbines_is_a_bypass(decide):
    plant = "price: 40, release_max: 12, hydropower: {head: 50 m, price: 1, turbine_max: 5}"
    advice = decide(TODAY + " --json", edited("capacity", plant + ", capacity", text=STUDY))
    lake = advice["reservoirs"]["Lac Léman"]
    assert (lake["release_rate"], lake["bypass_rate"]) == pytest.approx((5, 7))


def test_a_state_outside_the_training_region(decide):
    advice = decide("--month Apr --storage 'Lac Léman=50' --inflow 'Lac Léman=20,99' --json")
    storage, inflow = advice["warnings"]
    assert storage.startswith("the storage of Lac Léman, 50 hm³, lies outside the 100 to 400")
    assert inflow.startswith("the inflow in February at Lac Léman, 99 m³/s, lies outside")


def test_every_missing_input_is_named(decide):
    assert decide("").splitlines() == [
        "reservoir-sdp: error: these inputs are missing (storages in hm³, inflows in m³/s):",
        "  --month MONTH",
        "  --storage 'Lac Léman'=VOLUME",
        "  --inflow 'Lac Léman'=LAST,2_BACK",
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("April", "Avril", "--month: expected a month"),
        ("April", "July", "--month: the policy covers only October to May"),
        ("--month April", "--stage 9", "--stage: the policy has the stages 1 to 8, not 9"),
        ("Léman=200", "Leman=200", "did you mean Lac Léman?"),
        ("=200", "=-1", "not between 0 and the capacity of 500 hm³"),
        ("=200", "=2e8", "not between 0 and the capacity"),
        ("=200", "=nan", "expected a number"),
        ("=200", "=1,200", "can be read in two ways"),
        ("=200", "=200 cfs", "cfs is a unit of flow, not of volume"),
        ("=200", " 200", "--storage takes NAME=VALUE"),
        ("=200'", "=200' 'Lac Léman=1'", "given twice"),
        ("=20,8", "=20,000", "write thousands without one"),
        ("=20,8", "=20", "expected 2 values, MARCH,FEBRUARY, not 1"),
    ],
)
def test_bad_input(decide, old, new, message):
    assert message in decide(TODAY.replace(old, new))


def test_a_cost_term_is_run_only_when_it_is_passed_again(tmp_path, decide):
    file = tmp_path / "costs.py"
    file.write_text("def pumping(stage, storage, flows, inflow, end):\n    return 20 * flows[:, 1]")
    study = STUDY + "  cost_term: {file: costs.py, function: pumping}\n"
    assert "--cost-term FILE:FUNCTION" in decide(TODAY, study)
    advice = decide(f"{TODAY} --json --cost-term '{file}:pumping'", study)
    assert advice["demands"]["Town"]["delivery_rate"] == pytest.approx(5, rel=1e-3)
