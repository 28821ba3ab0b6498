import numpy as np
import pytest
from problems import random_problem
from studies import ROOT

from reservoir_sdp import baseline, load_policy, sample_inflows, simulate
from reservoir_sdp.evaluate.observed import score_record
from reservoir_sdp.model.simulator.ledger import COSTS


def logbook(run):
    """What the operators of a simulation would have written down."""
    problem, ledger = run.problem, run.ledger[0]
    flows = {f"flows {arc.name}": run.flows[0, :, at] for at, arc in enumerate(problem.arcs)}
    for node in problem.reservoirs:
        line = ledger[:, problem.node_index[node.name]]
        flows[f"releases {node.name}"] = line["release"] + line["bypass"] + line["spill"]
    return problem.state.storages(run.states[0]), flows


def cases():
    for seed in range(8):
        problem = random_problem(seed, inflow_seen=True)
        problem = problem.with_components(k.replace(spill="downstream") for k in problem.reservoirs)
        yield problem, baseline(problem, "standard")
    network = load_policy(ROOT / "tests/fixtures/policy_v3.npz")
    yield network.problem, network


@pytest.mark.parametrize("case", range(9))
def test_a_simulations_own_log_closes_and_costs_what_it_did(case):
    problem, policy = [*cases()][case]
    inflows = abs(sample_inflows(problem, 1, 1)[..., : len(problem.inflows.sites)])
    run = simulate(problem, policy, inflows)
    scored, residuals, _ = score_record(problem, inflows[0], *logbook(run))
    assert residuals == pytest.approx(0, abs=1e-9)
    for kind in COSTS:
        assert scored.ledger[kind] == pytest.approx(run.ledger[kind], abs=1e-6), kind
    assert scored.cost == pytest.approx(run.cost)


def test_water_that_the_record_does_not_explain_is_the_residual():
    problem, policy = next(cases())
    inflows = abs(sample_inflows(problem, 1, 1))
    storages, flows = logbook(run := simulate(problem, policy, inflows))
    unmeasured = np.random.default_rng(0).uniform(-30, 30, inflows[0].shape)
    unmeasured[:, [not node.stores for node in problem.nodes]] = 0
    scored, residuals, _ = score_record(problem, inflows[0] - unmeasured, storages, flows)
    assert residuals == pytest.approx(unmeasured[:, problem.reservoir_nodes])
    assert scored.cost == pytest.approx(run.cost)
