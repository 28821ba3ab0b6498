"""Saved policies: what they keep, and what is refused."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from problems import random_problem
from sklearn.dummy import DummyRegressor
from stage_cases import random_policy, sample

from reservoir_sdp import InputError, load_policy, load_study, save_policy
from reservoir_sdp.methods.leap_policy import leap_policy
from reservoir_sdp.methods.sddp.bound import CutBound, Span

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def saved(tmp_path):
    save_policy(random_policy(random_problem(1), 1), tmp_path / "policy.npz")
    return tmp_path / "policy.npz"


def rewrite(path, **changes):
    with np.load(path) as archive:
        arrays = dict(archive) | changes
    np.savez(path, **{name: array for name, array in arrays.items() if array is not None})


def test_a_policy_of_format_version_1_keeps_its_meaning():
    policy = load_policy(FIXTURES / "policy_v1.npz")
    known = json.loads((FIXTURES / "policy_v1.json").read_text())
    states, inflow = np.array(known["states"]), np.array(known["inflow"])
    stored, studied = policy.problem, load_study(FIXTURES / "study_v1").problem()
    assert (stored.arcs, stored.labels.seasons) == (studied.arcs, studied.labels.seasons)
    assert stored.initial_state == pytest.approx(studied.initial_state)
    for stage, expected in enumerate(known["stages"], 1):
        assert policy.value(stage, states) == pytest.approx(expected["values"])
        assert policy.noise(stage)[0] == pytest.approx(expected["first_noise"])
        decisions = policy.decide(stage, states, inflow)
        assert decisions == pytest.approx(np.array(expected["decisions"]), abs=0.02)


def test_a_policy_of_format_version_2_keeps_its_weights_and_warps():
    policy = load_policy(FIXTURES / "policy_v2.npz")
    known = json.loads((FIXTURES / "policy_v2.json").read_text())
    noise, chances = policy.weighted_noise(1)
    assert (noise[:, 0], chances) == (
        pytest.approx(known["noise"]),
        pytest.approx(known["chances"]),
    )
    assert policy.value(1, known["states"]) == pytest.approx(known["values"])
    decisions = policy.decide(1, known["states"])
    assert decisions == pytest.approx(np.array(known["decisions"]), abs=0.02)
    assert policy.noise(1).mean() == pytest.approx(0, abs=0.03)
    assert policy.noise(1).std() == pytest.approx(1, abs=0.03)


def test_a_policy_of_format_version_3_keeps_its_cuts():
    policy = load_policy(FIXTURES / "policy_v3.npz")
    known = json.loads((FIXTURES / "policy_v3.json").read_text())
    assert policy.problem.state.names == load_study(FIXTURES / "study_sddp").problem().state.names
    for stage, expected in enumerate(known["stages"], 1):
        assert policy.value(stage, known["states"]) == pytest.approx(expected["values"], abs=0.01)
        decisions, earlier = policy.decide(stage, known["states"]), np.array(expected["decisions"])
        # Its own release never bypassed the turbines ahead of a spill, which can be cheaper.
        differs = np.abs(decisions - earlier).max(axis=1) > 0.02
        today = policy.today(stage, np.array(known["states"]))
        assert (today.costs(decisions) < today.costs(earlier) - 1000)[differs].all()
        assert differs.sum() == (stage == 2)


def test_a_policy_of_format_version_4_keeps_its_weeks_and_its_slow_state():
    policy = load_policy(FIXTURES / "policy_v4.npz")
    known = {
        k: np.array(v) for k, v in json.loads((FIXTURES / "policy_v4.json").read_text()).items()
    }
    problem, states = policy.problem, known["states"]
    assert (problem.calendar.name(2), problem.state.names[-1][0]) == ("week 41", "wetness")
    inflows = problem.inflows.inflow(1, problem.state.lags(states), np.ones(2))
    assert inflows == pytest.approx(known["next_inflows"])
    assert policy.value(1, states) == pytest.approx(known["values"], abs=0.01)
    assert policy.decide(1, states, known["inflow"]) == pytest.approx(known["decisions"], abs=0.02)


@pytest.mark.parametrize("name", ["policy_v4_loop", "policy_v5"])
def test_cuts_on_a_loop_and_a_line_decide_as_they_did(name):
    policy = load_policy(FIXTURES / f"{name}.npz")
    known = json.loads((FIXTURES / f"{name}.json").read_text())
    assert policy.problem.links == load_study(FIXTURES / "study_loop").problem().links
    assert policy.value(1, known["states"]) == pytest.approx(known["values"], abs=0.01)
    decisions = policy.decide(1, known["states"])
    assert decisions == pytest.approx(np.array(known["decisions"]), abs=0.02)
    assert policy.problem.has_rates == (name == "policy_v5")


def test_a_policy_of_format_version_6_keeps_its_rates_its_remedies_and_its_bound():
    policy = load_policy(FIXTURES / "policy_v6.npz")
    known = json.loads((FIXTURES / "policy_v6.json").read_text())
    assert policy.problem.links == load_study(FIXTURES / "study_v6").problem().links
    assert policy.value(1, known["states"]) == pytest.approx(known["values"], abs=0.01)
    decisions = policy.decide(1, known["states"])
    assert decisions == pytest.approx(np.array(known["decisions"]), abs=0.02)
    longer = leap_policy(policy, policy.problem).decide(1, known["states"])
    assert longer == pytest.approx(np.array(known["leap_decisions"]), abs=0.02)
    assert (policy.lookahead, policy.bound.value) == (known["lookahead"], known["bound"])


def test_a_policy_of_format_version_6_keeps_its_blocks_and_its_group():
    policy = load_policy(FIXTURES / "policy_v6_blocks.npz")
    known = json.loads((FIXTURES / "policy_v6_blocks.json").read_text())
    problem = load_study(FIXTURES / "study_v6_blocks").problem()
    assert policy.problem.unfolded.components == problem.unfolded.components
    assert policy.value(1, known["states"]) == pytest.approx(known["values"], abs=0.01)
    prices = policy.marginal_prices(1, known["states"], known["inflows"])[:, -1]
    assert prices == pytest.approx(np.array(known["prices"]), abs=0.01)


def test_a_policy_of_format_version_7_keeps_its_guide_curves():
    policy = load_policy(FIXTURES / "policy_v7.npz")
    known = json.loads((FIXTURES / "policy_v7.json").read_text())
    decisions = policy.decide(1, known["states"], known["inflows"])
    assert decisions == pytest.approx(np.array(known["decisions"]), abs=0.02)


def test_a_policy_of_format_version_7_keeps_the_spread_of_its_river():
    policy = load_policy(FIXTURES / "policy_v7_spread.npz")
    known = json.loads((FIXTURES / "policy_v7_spread.json").read_text())
    assert policy.problem.spread.rates["Weir"][0] == pytest.approx(known["rates"], abs=1e-6)
    decisions = policy.decide(1, known["states"], known["inflows"])
    assert decisions == pytest.approx(np.array(known["decisions"]), abs=1e-3)


def test_what_an_old_policy_decided_by_moves_out_of_its_details():
    policy = load_policy(FIXTURES / "policy_v2.npz")
    assert (policy.local_search, policy.shortage_factor) == (True, 1.01)
    assert not {"is_convex", "urgency"} & {*policy.details}
    assert load_policy(FIXTURES / "policy_v3.npz").bound == (-633852.6706267151, "", None)


def test_settings_and_remedies_are_saved_apart_from_the_details(tmp_path):
    fields = {"lookahead": 2, "unfed": (0,), "restriction": "lost", "shortage_factor": 1.5}
    fields |= {"bound": CutBound(1.0, "why", Span(2.0, 3.0)), "local_search": True, "most_worth": 4}
    fields |= {"forgives": True}
    policy = replace(load_policy(FIXTURES / "policy_v6.npz"), details={"lookahead": 1}, **fields)
    save_policy(policy, tmp_path / "policy.npz")
    loaded = load_policy(tmp_path / "policy.npz")
    assert {name: getattr(loaded, name) for name in fields} == fields


@pytest.mark.parametrize("damage", [{"lookahead": -1}, {"unfed": (7,)}, {"shortage_factor": 0}])
def test_settings_out_of_range_are_refused(tmp_path, damage):
    save_policy(replace(load_policy(FIXTURES / "policy_v6.npz"), **damage), tmp_path / "p.npz")
    with pytest.raises(InputError, match="damaged"):
        load_policy(tmp_path / "p.npz")


def test_cuts_after_a_decision_keep_their_columns_with_every_kind_of_part():
    policy = load_policy(FIXTURES / "policy_v4_network.npz")
    known = json.loads((FIXTURES / "policy_v4_network.json").read_text())
    assert policy.value(2, known["states"]) == pytest.approx(known["values"])
    decisions = policy.decide(2, known["states"])
    assert decisions == pytest.approx(np.array(known["decisions"]), abs=1e-3)


def test_cuts_are_saved_as_they_were_loaded(tmp_path):
    save_policy(load_policy(FIXTURES / "policy_v3.npz"), tmp_path / "again.npz")
    with np.load(FIXTURES / "policy_v3.npz") as one, np.load(tmp_path / "again.npz") as other:
        cuts = [name for name in one if "cuts" in name]
        assert cuts and all(np.array_equal(one[name], other[name]) for name in cuts)


@pytest.mark.parametrize("cuts", [None, np.zeros((2, 3)), np.zeros((0, 6)), np.zeros(6)])
@pytest.mark.parametrize("name", ["stage2.cuts0.1", "stage2.cuts1.0", "stage2.cuts2.0"])
def test_damaged_cuts_are_refused(tmp_path, name, cuts):
    rewrite(file := shutil.copy(FIXTURES / "policy_v3.npz", tmp_path), **{name: cuts})
    with pytest.raises(InputError, match="damaged"):
        load_policy(file)


@pytest.mark.parametrize("seed", range(6))
def test_a_loaded_policy_decides_the_same_to_the_bit(tmp_path, seed):
    problem = random_problem(seed)
    policy = random_policy(problem, seed)
    save_policy(policy, tmp_path / "policy.npz")
    loaded = load_policy(tmp_path / "policy.npz")
    assert (loaded.problem.nodes, loaded.problem.demands) == (problem.nodes, problem.demands)
    states, inflows = sample(problem, np.random.default_rng(seed), 5)
    for stage in (1, 2, 3):
        one, other = (each.decide(stage, states, inflows[:, 0]) for each in (policy, loaded))
        assert np.array_equal(one, other)
        assert np.array_equal(policy.value(stage, states), loaded.value(stage, states))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format_version": np.array(8)}, "format version 8, and this release reads up to 7"),
        ({"header": None}, "not a reservoir-sdp policy"),
        ({"header": np.array([{"code": "runs"}])}, "not a policy file"),
        ({"stage2.noise": None}, "damaged"),
        ({"stage1.network.weights": np.zeros((1, 4))}, "damaged.*has the shape"),
        ({"stage3.network.output": np.full(4, np.nan)}, "damaged.*not finite"),
    ],
)
def test_a_foreign_newer_or_damaged_archive_is_refused(saved, changes, cause):
    rewrite(saved, **changes)
    with pytest.raises(InputError, match=f"policy.npz: .*{cause}"):
        load_policy(saved)


def test_a_file_that_is_cut_short_or_missing_is_refused(saved):
    content = saved.read_bytes()
    for length in (0, 3, 100, len(content) // 2, len(content) - 1):
        saved.write_bytes(content[:length])
        with pytest.raises(InputError, match=r"policy\.npz: .*cut short"):
            load_policy(saved)
    with pytest.raises(InputError, match="No such file"):
        load_policy(saved.with_name("other.npz"))


def test_a_changed_byte_is_refused_or_changes_nothing(saved):
    content, rng = saved.read_bytes(), np.random.default_rng(0)
    policy, refused = load_policy(saved), 0
    state = policy.problem.initial_state
    for position in rng.integers(len(content), size=150):
        damaged = bytearray(content)
        damaged[position] ^= rng.integers(1, 256)
        saved.write_bytes(damaged)
        try:
            loaded = load_policy(saved)
        except InputError:
            refused += 1
        else:
            assert all(loaded.value(t, state) == policy.value(t, state) for t in (1, 2, 3))
    assert refused > 75


def test_a_cost_term_must_be_passed_again(saved):
    def wear(stage, storage, flows, inflow, storage_end):
        return flows[:, 0] ** 2

    with pytest.raises(InputError, match="solved without a cost term"):
        load_policy(saved, cost_term=wear)
    save_policy(replace(load_policy(saved), cost_term=wear), saved)
    with pytest.raises(InputError, match=r"cost term wear\. Loading runs no code"):
        load_policy(saved)
    assert load_policy(saved, cost_term=wear).cost_term is wear


def test_another_regressor_is_not_pickled_and_the_old_file_stays(saved):
    policy, content = load_policy(saved), saved.read_bytes()
    with pytest.raises(InputError, match="cannot hold a DummyRegressor"):
        save_policy(replace(policy, value_functions=(DummyRegressor(),) * 3), saved)
    assert saved.read_bytes() == content


def test_a_policy_of_format_version_4_keeps_its_trees():
    """Pond's forests from the how-to. The values are walked out of the file's own arrays."""
    file, state = FIXTURES / "policy_v4_trees.npz", np.array([13.0])
    with np.load(file) as arrays:
        roots, links, numbers = (arrays[f"stage2.trees.{n}"] for n in ("roots", "links", "numbers"))
    total = 0.0
    for node in roots:
        while links[node, 0] >= 0:
            node = links[node, 1 + (state[links[node, 0]] > numbers[node])]
        total += numbers[node]
    assert len(roots) == 20 and load_policy(file).value(2, state) == pytest.approx([total])
