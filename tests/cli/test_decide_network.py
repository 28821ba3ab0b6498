"""`decide` with a policy of `sddp` whose state has water in transit, a licence and a price."""

import json
import shlex
import shutil

import numpy as np
import openpyxl
import pytest
from studies import ROOT

from reservoir_sdp import load_study
from reservoir_sdp.cli import main
from reservoir_sdp.report.advice import advice_text
from reservoir_sdp.report.replay import total_columns
from reservoir_sdp.workflow.standing import file_checksum

FIXTURES = ROOT / "tests" / "fixtures"
POLICY = FIXTURES / "policy_v3.npz"
TODAY = (
    "--month June --storage Lake=30 --inflow Lake=4 "
    "--transit Lake=1,2 --licence Wells=2 --price Spot=80"
)
JUNE = 30 * 0.0864  # hm³ for 1 m³/s


@pytest.fixture
def decide(capsys):
    def run(arguments=TODAY, policy=POLICY):
        status = main(["decide", str(policy), *shlex.split(arguments), "--json"])
        output, errors = capsys.readouterr()
        return json.loads(output) if status == 0 else errors

    return run


@pytest.fixture
def study(tmp_path):
    folder = shutil.copytree(FIXTURES / "study_sddp", tmp_path / "study")
    (policies := folder / "results" / "policies").mkdir(parents=True)
    shutil.copy(POLICY, policies / "sddp.npz")
    choice = {"policy": "sddp", "sha256": file_checksum(POLICY)}
    (policies / "recommended.json").write_text(json.dumps(choice))
    return folder


def test_todays_energy_is_sold_at_todays_price(decide):
    """Both are nearest to the chain's 20. A hm³ is worth 9,000, and makes about 245 MWh."""
    low, high = (
        decide(TODAY.replace("=80", price))["reservoirs"]["Lake"] for price in ("=20", "=49")
    )
    assert [low["release"], high["release"]] == pytest.approx([0, 8 * JUNE], abs=1e-6)


def test_the_town_gets_what_arrives_first_and_what_is_left_of_the_licence(decide):
    advice = decide()
    assert advice["flows"]["Wells"]["flow"] == pytest.approx(2)
    assert advice["demands"]["Town"]["delivery"] == pytest.approx(JUNE + 2)


def test_the_turbines_wait_for_a_high_price(decide):
    low, high = (decide(TODAY.replace("=80", f"={price}")) for price in (20, 80))
    releases = [advice["reservoirs"]["Lake"]["release_rate"] for advice in (low, high)]
    assert releases == pytest.approx([0, 8], abs=1e-6)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Wells=2", "wells=20%"),
        ("Wells=2", "'Wells=2000 ML'"),
        ("Lake=1,2", "'Lake=1000,2000 l/s'"),
    ],
)
def test_other_ways_to_say_the_same(decide, old, new):
    assert decide(TODAY.replace(old, new))["demands"]["Town"] == pytest.approx(
        decide()["demands"]["Town"]
    )


@pytest.mark.parametrize(
    ("old", "new", "start"),
    [
        ("=80", "=-5", "the price Spot, -5, lies outside those that the policy knows"),
        ("=1,2", "=1,99", "the water below Lake that arrives in July, 99 m³/s, lies outside"),
    ],
)
def test_a_state_that_the_policy_does_not_know(decide, old, new, start):
    assert any(text.startswith(start) for text in decide(TODAY.replace(old, new))["warnings"])


def test_a_price_may_have_a_unit(decide):
    money = decide()["units"]["money"]
    assert decide(TODAY.replace("Spot=80", f"'Spot=0.08 {money}/kWh'")) == decide()
    assert decide(TODAY.replace("Spot=80", f"'Spot=0.08 k{money}/MWh'")) == decide()
    assert "not in the study's money" in decide(TODAY.replace("Spot=80", "'Spot=80 ¥/MWh'"))


def test_every_missing_input_is_named(decide):
    assert decide("").splitlines()[-3:] == [
        "  --transit Lake=FLOW,FLOW",
        "  --licence Wells=LEFT",
        "  --price Spot=PRICE",
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("=1,2", "=1", "--transit Lake: expected 2 values, the next to arrive first, not 1"),
        ("=1,2", "=1,-2", "--transit Lake: must not be negative"),
        ("=1,2", "=1,000", "write thousands without one"),
        ("=1,2", "=1,2%", "--transit Lake: "),
        ("Wells=2", "Wells=11", "--licence Wells: 11 is more than the annual limit of 10"),
        ("Wells=2", "Wells=-1", "must not be negative"),
        ("Wells=2", "'Wells=2 cfs'", "cfs is a unit of flow, not of volume"),
        ("Wells=2", "Well=2", "did you mean Wells?"),
        ("Spot=80", "Spot=high", "--price Spot: expected a number"),
        ("Spot=80", "Spot=80 Spot=20", "given twice"),
    ],
)
def test_bad_input(decide, old, new, message):
    assert message in decide(TODAY.replace(old, new))


def test_an_option_that_the_policy_has_no_use_for(decide):
    refusal = decide("--price Spot=3", FIXTURES / "policy_v2.npz")
    assert "--price: the policy has no Spot; it needs no such option" in refusal


@pytest.mark.parametrize("part", ["", "results", "results/policies"])
def test_a_folder_stands_for_its_recommended_policy(decide, study, part):
    assert decide(policy=study / part) == decide()


def test_a_study_may_keep_its_results_elsewhere(decide, study):
    (study / "results").rename(study / "kept")
    assert "run the study first" in decide(policy=study)
    with (study / "config.yaml").open("a") as file:
        file.write("results: kept\n")
    assert decide(policy=study) == decide()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("sddp.npz", "another", "is not the file that was recommended"),
        ("recommended.json", "[", "no policy has been recommended"),
        ("recommended.json", '{"policy": "standard", "sha256": ""}', "only baselines"),
    ],
)
def test_a_folder_without_a_sound_recommendation(decide, study, name, content, message):
    (study / "results" / "policies" / name).write_text(content)
    assert message in decide(policy=study)


STATE = """\
name,storage (hm3),inflow (m3/s),transit.1,transit.2,licence,price
Lake,30,4,1,2,,
Wells,,,,,2,
Spot,,,,,,80
"""


def test_a_file_gives_todays_state_and_an_option_wins_over_it(decide, tmp_path):
    (file := tmp_path / "today.csv").write_text(STATE)
    assert decide(f"--month June --state {file}") == decide()
    lower = decide(f"--month June --state {file} --storage Lake=20")
    assert lower == decide(TODAY.replace("=30", "=20"))


def test_the_state_may_be_one_sheet_of_several_and_have_remarks(decide, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Today")
    for line, remark in zip(STATE.split("\n"), ("Read on", "2025-06-01", "", "ask"), strict=False):
        sheet.append([*line.split(","), remark])
    book.save(file := tmp_path / "today.xlsx")
    assert decide(f"--month June --state {file} --sheet Today") == decide()


def test_the_flows_by_block_show_what_leaves_a_pond(decide):
    today = "--stage 1 --storage Lake=20 Tarn=5 --inflow Lake=2 Weir=3 --final-value 0"
    advice = decide(today, FIXTURES / "policy_v6_blocks.npz")
    flows = {own["kind"]: own["flow"] for own in advice["block_flows"] if own["name"] == "Weir"}
    (made,) = (own["energy"] for own in advice["plants"] if own["name"] == "Weir")
    assert made == pytest.approx(np.minimum(flows["outflow"], [2.5, 7.5]))
    assert "outflow" in (text := advice_text(advice))
    assert "pondage" not in text


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("Lake,30", "Lake,3000", ["today.csv", "storage", "capacity"]),
        ("Wells,", "Wels,", ["today.csv", "did you mean Wells"]),
        ("licence,", "license fee,", ["today.csv", "license fee"]),
        ("Spot,,,,,,80\n", "", ["missing", "--price"]),
    ],
)
def test_a_fault_in_the_file_of_the_state_is_named(decide, tmp_path, old, new, words):
    (file := tmp_path / "today.csv").write_text(STATE.replace(old, new))
    message = decide(f"--month June --state {file}")
    assert [word for word in words if word not in message] == [], message


def test_the_totals_of_a_replay_hide_a_solvers_rounding():
    rows = dict.fromkeys(("cost", "shortage", "energy", "final_storage"), (5.0,))
    problem = load_study(FIXTURES / "study_v6_blocks").problem()
    columns = total_columns(problem, rows | {"unserved": [8e-9]})
    assert [own.cells for own in columns if "not served" in own.heading] == [["0"]]
