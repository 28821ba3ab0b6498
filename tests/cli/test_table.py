from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import openpyxl
import pytest
from scipy.interpolate import RegularGridInterpolator
from small_lake import STUDY, answer, cost, deliveries_of, follow, inflows
from studies import ROOT, edited, read

import reservoir_sdp as rs
from reservoir_sdp import load_policy
from reservoir_sdp.inflows.spread import Spread
from reservoir_sdp.methods.rules.table import tabulate
from reservoir_sdp.model.simulator.moves import moves
from reservoir_sdp.report.rule_table import instructions


@pytest.fixture
def table(tmp_path, capsys):
    def run(arguments):
        found = answer(capsys, f"table {arguments} --output {tmp_path}/rule.xlsx --json")
        return found, openpyxl.load_workbook(tmp_path / "rule.xlsx")

    return run


def printed(sheet, title):
    """The storages, the inflows [3, months] and the flows [3, storages, months] under a title."""
    rows = list(sheet.values)
    first = next(at for at, row in enumerate(rows) if str(row[0]).startswith(title)) + 2
    end = next((at for at in range(first, len(rows)) if rows[at][0] is None), len(rows))
    parts = np.array(rows[first:end], dtype=object).reshape(3, -1, len(rows[0]))
    body = parts[:, :0:-1].astype(float)
    return body[0, :, 0], parts[:, 0, 2:].astype(float), body[..., 2:]


def test_the_workbook_holds_the_policy_and_costs_what_it_says(lake, table):
    found, book = table(f"{lake} --use sddp --rows 3 --by level --paths 400")
    storages, columns, flows = printed(book["Lake"], "Delivery to =Town")
    assert storages.tolist() == [0, 10, 20, 30, 40]
    assert columns == pytest.approx(
        np.percentile(inflows(50_000, 6)[:, 1:], [10, 50, 90], 0), abs=0.2
    )
    policy = load_policy(lake / "results/policies/sddp.npz")
    assert flows[1, 1, 0] == pytest.approx(policy.decide(1, [[10, 6]], [[columns[1, 0]]])[0, 1])

    def by_the_book(stage, storage, _, own):
        seen = columns[:, stage - 1]
        read = RegularGridInterpolator((seen, storages), flows[..., stage - 1])
        return read(np.column_stack([own.clip(seen[0], seen[-1]), storage]))

    own, tabled = (
        cost(follow(r, inflows(800, 6))[1]) for r in (deliveries_of(policy), by_the_book)
    )
    assert found["policy_cost"] == pytest.approx(own.mean(), rel=0.15)
    assert 0 < found["low"] < found["extra_cost"] < found["high"]
    assert found["extra_cost"] == pytest.approx((tabled - own).mean(), rel=0.3)


def test_the_rows_lie_where_the_policy_bends(tmp_path):
    def deliver(storage):
        return np.interp(storage, [0, 3, 6, 7, 40], [0, 0, 1, 7, 10])

    def decide(stage, states, inflow):
        return np.column_stack([0 * states[:, 0], deliver(states[:, 0])])

    problem = read(tmp_path, STUDY).problem()
    rule = rs.table(SimpleNamespace(decide=decide), problem=problem, rows=8, paths=4).rule
    states = np.column_stack([np.linspace(0, 40, 81), np.full(81, 6.0)])
    wanted, rows = decide(2, states, None)[:, 1], rule.storages[0]
    assert rule.decide(2, states, states[:, 1:])[:, 1] == pytest.approx(wanted, abs=0.05)
    even = np.linspace(0, 40, len(rows))
    assert abs(np.interp(states[:, 0], even, deliver(even)) - wanted).max() > 1


@pytest.mark.slow
def test_a_simple_rule_that_beats_the_table_is_named_with_its_chart(lake, tmp_path):
    study = read(tmp_path, "present_rule: {tune: true}\nbaselines: []\n" + STUDY)
    policy = load_policy(lake / "results/policies/sddp.npz")
    found = rs.table(policy, rows=2, paths=400, study=study)
    rules, flows = found.to_dict()["simple_rules"], inflows(2000, 6)

    def by_the_chart(stage, storage, *_):
        levels = rules["tuned-triggers"]["triggers"]
        shares = [
            np.where(storage < k["below"][stage - 1], k["supply"]["=Town"], 1) for k in levels
        ]
        return 10 * np.min(shares, axis=0)

    today, tuned, best, tabled = (
        cost(follow(rule, flows)[1]).mean()
        for rule in (lambda *_: 10, by_the_chart, deliveries_of(policy), deliveries_of(found.rule))
    )
    share = (today - tuned) / (today - best)
    assert rules["tuned-triggers"]["share_of_gain"] == pytest.approx(share, abs=0.05)
    assert tuned < 0.9 * tabled
    assert "The simple rule “tuned-triggers” does better than this table" in " ".join(found.notes)
    found.to_excel(tmp_path / "rule.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "rule.xlsx")["Control chart"].values)
    assert [row[1] for row in rows[3:9]] == [*rules["tuned-triggers"]["triggers"][0]["below"]]


@pytest.mark.parametrize("use", ["SB-64-3", "lookahead"])
def test_other_kinds_of_policy_have_a_table(lake, table, use):
    _, book = table(f"{lake} --use {use} --rows 3 --paths 4")
    flows = printed(book["Lake"], "Delivery to")[2]
    assert flows[0, 0, 0] < 7 < flows[2, -1, 0]
    assert ("Water values" in book) == (use != "lookahead")


def test_a_network_says_what_is_held_and_gives_water_values_for_a_market(table):
    file = ROOT / "tests/fixtures/policy_v3.npz"
    found, book = table(f"{file} --rows 3 --paths 4")
    assert "the water in transit, what is left of each annual limit and the prices" in str(found)
    held = {row[0]: row[1] for row in book["Held fixed"].values}
    assert held["Wells: licence"] == 10
    assert held["Spot: price"] in (20, 80)
    heading, *rows = book["Water values"].values
    assert heading[-1] == "Water value ($ per MWh)"
    policy, (*_, storage, _, _, value, _, per_mwh) = load_policy(file), rows[2]
    state = policy.problem.initial_state.copy()
    state[0] = storage
    assert value == pytest.approx(policy.water_values(1, state)[0, 0])
    assert per_mwh == pytest.approx(value / (0.9 * 9.80665 * 100 / 3.6))


@pytest.mark.slow
def test_a_power_system_has_a_grid_for_each_block(table):
    _, book = table(f"{ROOT}/tests/fixtures/policy_v6_blocks.npz --rows 3 --paths 4")
    assert printed(book["Lake"], "Water kept at Weir, peak")[2].max() > 0
    assert "kept at a junction" in str([*book["Read me"].values])


def test_names_stay_text(lake, table, tmp_path):
    problem = (lake / "results/problem.json").read_text().replace('"Lake"', '"=A1/[x]"')
    problem = problem.replace('"title": ""', '"title": "=1+1"')
    (tmp_path / "problem.json").write_text(problem)
    (tmp_path / "policies.json").write_text('{"standard": {}}')
    _, book = table(f"{tmp_path} --use standard --rows 3 --paths 4")
    assert book.sheetnames == ["Read me", "=A1  x"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


def test_refusals(lake, capsys):
    assert "ends in .xlsx" in answer(capsys, f"table {lake} --use sddp --output rule.csv")
    assert "the limit is" in answer(capsys, f"table {lake} --use sddp --rows 900000")
    file = ROOT / "tests/fixtures/policy_v3.npz"
    assert "without a level_table for Lake" in answer(capsys, f"table {file} --by level")


@pytest.mark.parametrize("when", ["before", "after"])
def test_a_delivery_that_counts_on_spill_is_called_a_limit(tmp_path, when):
    changes = ("decide: after", f"decide: {when}", "at: Lake", "at: Weir")
    changes += ("  demands:", "      downstream: Weir\n  junctions: [{name: Weir}]\n  demands:")
    problem = read(tmp_path, edited(*changes, text=STUDY)).problem()
    shut = SimpleNamespace(decide=lambda _, states, *__: np.tile([0.0, 10.0], (len(states), 1)))
    rule = tabulate(problem, shut, [np.array([0.0, 40.0])])
    assert ("the most to draw" in " ".join(instructions(rule))) == (when == "before")


def test_an_intake_takes_what_each_day_brings_above_the_minimum_flow():
    inflows = {"series": {"Creek": 30}}
    system = rs.System(stages=1, decide="after", inflows=inflows)
    system.add(rs.Reservoir("Pond", capacity=100, initial_storage=0))
    system.add(rs.Junction("Creek", min_flow={"flow": 20, "penalty": 50}))
    system.add(rs.Link("Pump", from_="Creek", to="Pond", max=40))
    spread = Spread((0.5, 0.3, 0.2), {"Creek": np.array([[0.2, 1.0, 3.0]])})
    problem = replace(system.problem(), spread=spread)
    printed = tabulate(problem, rs.baseline(problem, "standard"), [np.array([0.0, 50.0])])
    assert printed.flows[problem.columns("link")[0]].ravel() == pytest.approx([40, 40])
    (move,) = moves(problem, printed, np.full((1, 1, 1), 30.0))
    assert move.result.states.item() == pytest.approx(0.3 * (30 - 20) + 0.2 * 40)
    assert move.result.cost.item() == pytest.approx(0.5 * (20 - 6) * 50)
