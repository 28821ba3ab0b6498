"""`decide` with a policy of `sddp` whose state has water in transit, a licence and a price."""

import json
import shlex
import shutil

import pytest
from studies import ROOT

from reservoir_sdp.cli import main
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
