"""The national examples against other solvers, and the how-to on power systems as it is written."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from runs import blocks, edit, shell, table, write_study
from studies import ROOT

import reservoir_sdp as rs
from benchmarks.national import plants, published_new_zealand
from reservoir_sdp.evaluate.bounds.foresight import lower_bound

pytestmark = pytest.mark.slow


def planned_cost(problem):
    policy = rs.baseline(problem, "lookahead")
    return rs.simulate(problem, policy, rs.sample_inflows(problem, 1, 1)).cost[0]


def test_new_zealand_has_its_published_cost():
    problem = published_new_zealand()
    full_store = 1e3 * np.dot(
        [1000, 500, 500, 500, 1000], [137.2183986, 85.9718322, 55.8599295, 33.6899284, 18.9987219]
    )
    costs = [lower_bound(problem, 1, 4).costs[0], planned_cost(problem)]
    assert np.add(costs, full_store) == pytest.approx(128_312_101, rel=1e-6)


@pytest.mark.parametrize(("pondage", "cost"), [(True, 1_041_205_948), (False, 1_283_270_851)])
def test_two_months_of_brazils_plants_cost_what_a_program_of_the_source_data_does(pondage, cost):
    problem = plants(2, is_random=False, junctions={"each": {"pondage": pondage}})
    assert [lower_bound(problem, 1, 4).costs[0], planned_cost(problem)] == pytest.approx([cost] * 2)


def test_two_random_months_of_brazils_plants_have_cobres_bound():
    """Cobre needs a small cost on spills, on curtailment and on lines, which is in its figure."""
    policy = rs.sddp(plants(2), iterations=60, tolerance=1e-5)
    assert policy.details["bound"] == pytest.approx(1_044_328_187, rel=1e-4)


def test_brazils_plants_take_minimum_flows_and_heads(tmp_path):
    folder = shutil.copytree(ROOT / "examples" / "brazil-plants", tmp_path / "plants")

    def first_month():
        problem = rs.load_study(folder, {"problem.stages": 1}).problem()
        policy, inflows = rs.baseline(problem, "standard"), rs.sample_inflows(problem, 1, 1)
        return problem, rs.simulate(problem, policy, inflows)

    _, linear = first_month()
    edit(file := folder / "config.yaml", "ignore: [min_flow]", "ignore: []")
    edit(file, "[]\n    each: {level", "[hydropower.turbines.1.energy]\n    each: {level")
    problem, curved = first_month()
    assert sum(bool(place.min_flow) for place in problem.river_places) > 100
    rates = [lake.hydropower.turbines[0].rate for lake in problem.reservoirs if lake.hydropower]
    assert all(rate.value[-1] > rate.value[0] for rate in rates)
    assert curved.energy.sum() == pytest.approx(linear.energy.sum(), rel=0.1)


def test_the_how_to_gives_prices_that_the_plants_set(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = write_study(tmp_path / "power", blocks("power-system", "yaml")[0])
    page = (ROOT / "docs" / "how-to" / "power-system.md").read_text("utf-8")
    for name, text in re.findall(r"(?s)`([\w/]+\.csv)`:\n\n```csv\n(.*?)```", page):
        (tmp_path / name).write_text(text)
    output = shell("".join(blocks("power-system", "sh")), tmp_path)
    assert "Warning" not in output
    exec(blocks("power-system", "python")[0], names := {})
    prices = names["by_block"].unstack()
    assert (prices["peak"] >= prices["night"] - 1e-6).all() and prices.min().min() >= 45 - 1e-6

    made = table(folder, "generation").query("policy == 'sddp'")
    assert {"Alpine", "Weir", "Coal"} <= set(made["name"])
    line = "reservoir-sdp decide power --stage 2 --json "
    typed = "--storage Alpine=45% Forest=70% --inflow Alpine=120 Forest=35"
    advice = json.loads(shell(line + "--state today.csv", tmp_path))
    assert advice == json.loads(shell(line + typed, tmp_path))
    north = pd.DataFrame(advice["buses"]["North"])
    assert list(north["load"]) == pytest.approx([440 * 0.2 * 2184, 280 * 0.8 * 2184])


@pytest.mark.parametrize("name", ["new-zealand", "brazil-plants"])
def test_every_column_of_the_record_feeds_a_place(name):
    flows = pd.read_csv(ROOT / "examples" / name / "inflows.csv", nrows=1)
    problem = rs.load_study(ROOT / "examples" / name).problem()
    assert {*problem.inflows.sites} == {*flows} - {"Year", "Week", "Date"}
