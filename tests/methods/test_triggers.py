"""Rules with triggers, against simulations that share no code with the package."""

from itertools import groupby, product

import numpy as np
import pytest
from studies import edited, read

import reservoir_sdp as rs
from reservoir_sdp.cli.description import describe
from reservoir_sdp.evaluate.charted import gain_kept, levels_in_force
from reservoir_sdp.methods.rules.ladder import ladder
from reservoir_sdp.methods.rules.tuning import rule_of

RIVER = """\
present_rule:
  triggers:
    - {reservoir: Lake, below: [60%, 70%, 50%, 40%], supply: {Town: 80%}}
    - {reservoir: Lake, below: 12, supply: {Town: [50%, 50%, 60%, 90%]}, name: Emergency}
problem:
  stages: 4
  repeating: true
  discount_rate: 4%
  decide: after
  reservoirs: [{name: Lake, capacity: 40, initial_storage: 30}]
  demands: [{name: Town, at: Lake, amount: 10, penalty: 0, max_penalty: 100}]
  inflows:
    lognormal: true
    autoregression: [{sites: [Lake], coefficients: [0], mean: [18, 12, 5, 3], std: [9, 6, 2, 1]}]
"""
NETWORK = """\
present_rule:
  triggers:
    - {group: Both, below: 50%, supply: {Town: 90%}, open: [Tunnel]}
    - {reservoir: Lake, below: 10, supply: {Town: 70%}, open: [Desalination]}
problem:
  stages: 4
  repeating: true
  discount_rate: 4%
  decide: after
  reservoirs:
    - {name: Lake, capacity: 40, initial_storage: 30}
    - {name: Reserve, capacity: 10, initial_storage: 10}
  groups: [{name: Both, reservoirs: {Lake: 1, Reserve: 2}}]
  junctions: [{name: City}]
  links:
    - {name: Main, from: Lake, to: City, cost: 1}
    - {name: Tunnel, from: Reserve, to: City, max: 2, cost: 7}
  sources: [{name: Desalination, at: City, min: 0.5, max: 3, cost: 500}]
  demands:
    - name: Town
      at: City
      amount: 10
      tiers: [{share: 10%, penalty: 9}, {share: 90%, penalty: 90}]
  inflows: {series: {Lake: 6, Reserve: 1}}
"""
FLOWS = np.random.default_rng(0).gamma(2, [9, 6, 2.5, 1.5] * 6, (20, 24))


def present_rule(study):
    return rs.baseline(
        study.problem(), "rule-curves", curves=study.rule_curves, triggers=study.triggers
    )


def by_hand(levels, flows=FLOWS):
    """Deliveries [paths, stages], and whether each level holds [levels, paths, stages]."""
    storage, deliveries, held = np.full(len(flows), 30.0), [], []
    for stage, inflow in enumerate(flows.T):
        held.append([storage < curve[stage % 4] for curve, _ in levels])
        shares = [
            np.where(own, k[1][stage % 4], 1) for own, k in zip(held[-1], levels, strict=True)
        ]
        deliveries.append(np.minimum(10 * np.min(shares, axis=0), storage + inflow))
        storage = np.minimum(storage + inflow - deliveries[-1], 40)
    return np.transpose(deliveries), np.transpose(held, (1, 2, 0))


LEVELS = [([24, 28, 20, 16], [0.8] * 4), ([12] * 4, [0.5, 0.5, 0.6, 0.9])]


def test_the_harshest_level_in_force_restricts_and_is_counted(tmp_path):
    study = read(tmp_path, RIVER)
    rule, (deliveries, held) = present_rule(study), by_hand(LEVELS)
    run = rs.simulate(rule.problem, rule, FLOWS[..., None])
    assert study.present_rule == "rule-curves"
    assert run.ledger["shortage"][..., 0] == pytest.approx(10 - deliveries)
    counts = levels_in_force(rule.chart, np.array(run.stages), run.states[:, :-1, :1])
    assert counts["level"].tolist() == ["Level 1", "Emergency"]
    for at, own in enumerate(held):
        spells = [len([*run]) for path in own for holds, run in groupby(path) if holds]
        expected = own.reshape(-1, 4).any(1).mean(), own.mean(), len(spells), np.mean(spells)
        found = [counts[key][at] for key in ("year_share", "time_share", "spells", "mean_stages")]
        assert found == pytest.approx(expected)
        assert counts["longest_stages"][at] == max(spells) > 1


@pytest.mark.parametrize("blocks", ["", "  blocks: {day: 25%, night: 75%}\n"])
def test_a_supply_is_shut_until_it_is_opened_and_then_goes_first(tmp_path, blocks):
    rule = present_rule(read(tmp_path, NETWORK + blocks))
    inflows = np.dstack([0.7 * FLOWS[:6], np.full((6, 24), 0.6)])
    lake, reserve, expected = np.full(6, 30.0), np.full(6, 10.0), []
    for own, side in inflows.transpose(1, 2, 0):
        first, second = lake + 2 * reserve < 30, lake < 10
        wanted, desalinated = np.where(second, 7, np.where(first, 9, 10)), np.where(second, 3, 0.5)
        tunnel = first * np.minimum(2, reserve + side)
        main = np.minimum(wanted - desalinated - tunnel, lake + own)
        lake, reserve = np.minimum(lake + own - main, 40), np.minimum(reserve + side - tunnel, 10)
        expected.append([main + tunnel + desalinated, main, tunnel, desalinated])
    flows = rs.simulate(rule.problem, rule, inflows).flows
    found = rule.problem.over_blocks(flows, "delivery", "link", "source")
    assert found == pytest.approx(np.transpose(expected, (2, 0, 1)), abs=1e-6)
    assert {0.5, 3} == set(found[..., 3].round(6).ravel())


def test_a_batch_of_charts_decides_as_each_chart_does_alone(tmp_path):
    curves = "present_rule:\n  rule_curves: {Lake: 25}\n"
    chart = present_rule(read(tmp_path, edited("present_rule:\n", curves, text=NETWORK))).chart
    lines = chart.lines * np.array([[1, 1, 1], [0.4, 1.9, 1], [1.5, 0.2, 3]])[..., None]
    states, inflow = np.tile([26.0, 8.0], (3, 1)), np.tile([9.0, 1.0], (3, 1))
    alone = [rule_of(chart.with_lines(own)).decide(2, states[:1], inflow[:1])[0] for own in lines]
    rule = rule_of(chart)
    rule.chart.lines = lines
    assert rule.decide(2, states, inflow) == pytest.approx(np.array(alone))
    assert len(np.unique(np.round(alone, 6), axis=0)) == 3


@pytest.mark.parametrize(("cost", "last"), [(50, [({}, ("Desalination",))]), (500, [])])
def test_a_new_rule_takes_by_price_the_measures_that_are_cheaper_than_going_without(
    tmp_path, cost, last
):
    study = read(tmp_path, edited("cost: 500", f"cost: {cost}", text=NETWORK))
    found = [(own.supply, own.open) for own in ladder(study.problem(), {}).triggers]
    assert found == [({}, ("Tunnel",)), ({"Town": 0.9}, ()), *last]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["tuned-curves", "tuned-triggers"])
def test_tuning_finds_curves_as_good_as_a_search_by_hand(tmp_path, name):
    study = read(tmp_path, edited("[60%, 70%, 50%, 40%]", "90%", text=RIVER))
    problem = study.problem()
    rule = rs.baseline(problem, name, years=6, triggers=study.triggers)
    searched, fresh = (rs.sample_inflows(problem, seed, 300, 6) for seed in (7, 8))

    def levels_of(triggers):
        return [
            [np.resize(v, 4) * 1.0 for v in (k["below"], k["supply"]["Town"])] for k in triggers
        ]

    def cost(levels, flows):
        shortages = 10 - by_hand(levels, flows[..., 0])[0]
        return (5 * shortages**2 @ problem.discount ** np.arange(24)).mean()

    own = levels_of(study.triggers)
    for (curve, _), stage in product(2 * own, range(4)):
        costs = {}
        for curve[stage] in range(0, 41, 2):
            costs[curve[stage]] = cost(own, searched)
        curve[stage] = min(costs, key=costs.get)
    today, tuned = (cost(levels_of(k), fresh) for k in (study.triggers, rule.details["triggers"]))
    assert rs.simulate(problem, rule, fresh).cost.mean() == pytest.approx(tuned)
    assert today - tuned > 0.95 * (today - cost(own, fresh)) > 0
    again = rs.baseline(problem, name, tuned=rule.details)
    assert (again.chart.lines == rule.chart.lines).all()
    assert (np.diff(rule.chart.lines[0], axis=0) <= 0).all()


def test_the_interval_of_a_share_holds_the_true_one():
    rng, held = np.random.default_rng(1), []
    for _ in range(200):
        present, gain = 100 + 20 * rng.standard_normal(60), 10 + 3 * rng.standard_normal(60)
        kept = gain_kept(present, present - 0.8 * gain + rng.standard_normal(60), present - gain)
        held.append(kept.share_low < 0.8 < kept.share_high)
    assert 0.9 < np.mean(held) < 0.99
    assert np.isnan(gain_kept(present, present - gain, present + gain).share)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "reservoir: Lake",
            "reservoir: Lak",
            "4.*reservoir: there is no reservoir Lak; did you mean",
        ),
        ("group: Both", "reservoir: Both", "3.*Both is a group; write `group: Both`"),
        ("group: Both, ", "", "3.*give either the `reservoir` or the `group`"),
        ("below: 10", "below: 50", "4.*below: 50 is above the capacity of 40"),
        ("Town: 70%", "Town: 70", "4.*supply.*Town"),
        ("Town: 70%", "City: 70%", "4.*there is no demand City"),
        ("open: [Tunnel]", "open: [Lake]", "3.*open: there is no source or link Lake"),
        (", supply: {Town: 90%}, open: [Tunnel]", "", "3.*it does nothing"),
    ],
)
def test_a_bad_trigger_is_refused_with_its_line(tmp_path, old, new, message):
    with pytest.raises(rs.InputError, match=f"config.yaml.*{message}"):
        read(tmp_path, edited(old, new, text=NETWORK))


def test_check_shows_how_the_triggers_were_read(tmp_path):
    line = "Level 1, while Both is below 30: supply 90% to Town; start Tunnel"
    assert line in describe(read(tmp_path, NETWORK))


def test_the_library_checks_its_triggers(tmp_path):
    given = [{"reservoir": "Lake", "below": 5, "supply": {"Town": 80}}]
    with pytest.raises(rs.InputError, match="trigger 1, supply, Town: a share lies between 0 and"):
        rs.baseline(read(tmp_path, RIVER).problem(), "rule-curves", triggers=given)
