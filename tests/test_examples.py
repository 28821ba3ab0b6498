"""The examples state the problems that they claim to. Other tests solve them."""

import json
import runpy
import shutil
from dataclasses import replace

import numpy as np
import pytest
from closed_form import optimal_cost
from marks import slow
from problems import PAPER_OPTIMUM, optimal_releases, paper_problem
from runs import run
from scipy.optimize import linprog
from studies import ROOT

from reservoir_sdp.files.study.reader import load_study
from reservoir_sdp.model.simulator.step import step
from reservoir_sdp.quantities.measures import Labels
from reservoir_sdp.quantities.seasonal import at_stage

EXAMPLES = ROOT / "examples"


@pytest.mark.parametrize(
    ("folder", "expected"),
    [(ROOT, paper_problem()), (EXAMPLES / "pulsed", paper_problem(12, 4, 0.05))],
)
def test_the_papers_network(folder, expected):
    problem = replace(load_study(folder).problem(), labels=Labels(), seasons=None)
    assert problem.to_dict() == expected.to_dict()


def test_the_published_tables_give_the_known_trajectory_costs():
    study = load_study(ROOT)
    problem, published = study.problem(), study.settings.published
    costs = {"OA-961": [-255.3687, -245.4992], "SB-1849": [-210.1258, -200.2943]}
    names = problem.inflows.sites
    below = problem.downstream[None] == np.arange(10)[:, None]
    for policy, expected in costs.items():
        for sequence, cost in zip(published.sequences, expected, strict=True):
            inflows = np.array([sequence.inflows[name] for name in names]).T
            ends = np.array([sequence.storages[policy][name] for name in names]).T
            state, total = problem.initial_state[None], 0.0
            for stage, (inflow, end) in enumerate(zip(inflows, ends, strict=True), 1):
                releases = np.linalg.solve(np.eye(10) - below, state[0, :10] + inflow - end)
                outcome = step(problem, stage, state, releases[None], inflow[None])
                state, total = outcome.states, total + outcome.cost[0]
            assert total == pytest.approx(cost, abs=1e-3)
    errors = [100 * (1 - row.mean_cost / -281.6) for row in published.table3]
    assert [row.error_pct for row in published.table3] == pytest.approx(errors, abs=0.06)


def test_large_is_what_its_script_writes():
    script = runpy.run_path(str(EXAMPLES / "large" / "generate.py"))
    assert (EXAMPLES / "large" / "config.yaml").read_text() == script["study_text"]()


def test_the_closed_form_gives_the_papers_optimum():
    assert optimal_cost(paper_problem()) == pytest.approx(PAPER_OPTIMUM, abs=0.005)


def test_the_closed_form_applies_to_large():
    problem = load_study(EXAMPLES / "large").problem()
    assert (len(problem.nodes), problem.state_size, problem.stages) == (100, 300, 12)
    weight, delta, pump, capacity = np.array(
        [(n.benefit.weight, n.benefit.delta, n.release_max, n.capacity) for n in problem.nodes]
    ).T
    assert weight.max() * (problem.depth.max() + 1) < 1
    rng = np.random.default_rng(0)
    states, costs = np.tile(problem.initial_state, (2000, 1)), 0.0
    for stage in range(1, 13):
        releases = optimal_releases(problem, stage, states)
        noise = rng.standard_normal((1000, 100))
        inflow = problem.inflows.inflow(stage, states[:, 100:], np.vstack([noise, -noise]))
        outcome = step(problem, stage, states, releases, inflow)
        states, costs = outcome.states, costs + outcome.cost
        assert (releases > 4 * delta).all() and (releases < 0.8 * pump).all()
        assert (states[:, :100] > 0.3 * capacity).all() and (states[:, :100] < 0.7 * capacity).all()
    pairs = costs.reshape(2, -1).mean(axis=0)
    assert pairs.mean() == pytest.approx(optimal_cost(problem), abs=3 * pairs.std() / 1000**0.5)
    assert f"{optimal_cost(problem):,.1f}" in (EXAMPLES / "large" / "README.md").read_text("utf-8")


@pytest.mark.parametrize(("name", "optimum"), [("larson", 401.3), ("chow", 308.2915)])
def test_no_penalty_is_worth_paying_in_the_classic_problems(name, optimum):
    """A linear program that may break each requirement at its price finds the known optimum."""
    problem = load_study(EXAMPLES / name).problem()
    kinds = ["release", "storage", "spill", "shortfall", "under", "over"]
    shape = (len(kinds), 12, 4)
    release, storage, spill, shortfall, under, over = np.eye(np.prod(shape)).reshape(*shape, -1)
    cost, low, high = np.zeros(shape), np.zeros(shape), np.full(shape, np.inf)
    inflow = problem.node_inflows(problem.inflows.paths(np.zeros((1, 12, 2)))[0])
    equal, at_most = [], []
    for j, node in enumerate(problem.nodes):
        for t in range(12):
            change = storage[t, j] - (storage[t - 1, j] if t else 0)
            leaving = release[t, j] + spill[t, j] - release[t, problem.downstream == j].sum(axis=0)
            equal.append((change + leaving, inflow[t, j] + (0 if t else node.initial_storage)))
            at_most.append(
                (-release[t, j] - shortfall[t, j], -node.min_flow.flow if node.min_flow else 0)
            )
            cost[0, t, j] = -at_stage(node.price, t + 1)
            high[:2, t, j] = node.release_max, at_stage(node.capacity, t + 1)
        low[1, :, j], cost[2, :, j] = node.dead_storage, node.spill_penalty
        cost[3, :, j] = node.min_flow.penalty if node.min_flow else 1
        cost[4:, :, j] = [[node.final_target.below], [node.final_target.above]]
        equal.append((storage[-1, j] + under[-1, j] - over[-1, j], node.final_target.storage))
    bounds = np.column_stack([low.ravel(), high.ravel()])
    best = linprog(cost.ravel(), *zip(*at_most, strict=True), *zip(*equal, strict=True), bounds)
    assert best.fun == pytest.approx(-optimum, abs=1e-6)
    assert best.x.reshape(shape)[2:].max() < 1e-9


@pytest.mark.parametrize("name", ["larson", "chow"])
def test_the_classic_problems_match_their_facts(shared_data, name):
    (file,) = (shared_data / "benchmarks").glob(f"{name}*.json")
    problem = load_study(EXAMPLES / name).problem()
    inflows = problem.node_inflows(problem.inflows.constant).T
    facts = json.loads(file.read_text())["reservoirs"]
    for node, inflow, fact in zip(problem.nodes, inflows, facts, strict=True):
        price = np.add(fact["hydropower_benefit"], fact["irrigation_benefit"])
        assert node.price == pytest.approx(price)
        assert inflow.tolist() == fact["inflow"]
        assert np.resize(node.capacity, 12).tolist() == fact["storage_max"]
        assert [node.dead_storage] * 12 == fact["storage_min"]
        assert (node.downstream, node.release_max) == (fact["releases_to"], fact["release_max"])
        assert node.initial_storage == fact["initial_storage"]
        assert node.final_target.storage == fact["final_storage"]


@pytest.mark.slow
def test_weekly_has_the_record_that_its_script_writes_and_inflows_that_allow_a_proof():
    script = runpy.run_path(str(EXAMPLES / "weekly" / "generate.py"))
    assert (EXAMPLES / "weekly" / "flows.csv").read_text() == script["record_text"]()
    problem = load_study(EXAMPLES / "weekly").problem()
    assert (problem.stages, len(problem.prices)) == (52, 1)
    assert problem.inflows.is_affine and problem.inflows.is_positive


@pytest.mark.parametrize(
    "name",
    [
        "city",
        *slow("single", "colorado", "pumped-storage", "weekly", "new-zealand", "brazil-plants"),
    ],
)
def test_the_workflow_plans_a_network(tmp_path, name):
    folder = shutil.copytree(EXAMPLES / name, tmp_path / name)
    assert "sddp" in run(folder, "-n", "--config", "sddp=true")
