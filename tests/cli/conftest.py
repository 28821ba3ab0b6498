import shutil

import pytest
import small_lake
from finished import copy_case, finish
from studies import read

import reservoir_sdp
from reservoir_sdp.workflow.artifacts import write_json


@pytest.fixture(scope="session")
def lake(tmp_path_factory):
    """The folder of `small_lake`, with what a run of every method would leave for the commands."""
    folder = tmp_path_factory.mktemp("lake")
    problem = read(folder, small_lake.STUDY).problem()
    solved = [
        reservoir_sdp.sddp(problem, iterations=80, draws=12),
        reservoir_sdp.refine(problem, effort=0.1, max_cycles=2),
        reservoir_sdp.solve_paper(problem, "SB", points=64, hidden_nodes=3),
    ]
    for policy in solved:
        reservoir_sdp.save_policy(policy, folder / "results" / "policies" / f"{policy.name}.npz")
    details = {policy.name: {} for policy in solved}
    for name in ("standard", "lookahead", "rule-curves"):
        details[name] = reservoir_sdp.baseline(problem, name, curves={"Lake": 12.0}).details
    write_json(folder / "results" / "policies.json", details)
    write_json(folder / "results" / "problem.json", problem.to_dict())
    return folder


@pytest.fixture(scope="session")
def _town(tmp_path_factory):
    return finish(copy_case("output-over-input", tmp_path_factory.mktemp("town")))


@pytest.fixture
def town(_town, tmp_path, monkeypatch):
    """The current folder: a solved study that names a workbook, a level table and sequences."""
    monkeypatch.chdir(folder := shutil.copytree(_town, tmp_path / "town"))
    return folder
