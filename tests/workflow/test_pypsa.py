"""PyPSA, on the cuts of docs/how-to/pypsa.md, decides as the policy does and at the same cost."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from runs import blocks, shell, write_study

from reservoir_sdp import load_policy
from reservoir_sdp.model.simulator.step import step

# Only the page's own process gets these packages, since pandas would compute with some of them.
PYPSA = os.environ.get("PYPSA_PACKAGES")
REPORT = "\nimport json; json.dump([cost, [*storages], [*water_values]], open('week.json', 'w'))"


@pytest.mark.slow
@pytest.mark.skipif(not PYPSA, reason="PyPSA is installed by `make test-slow`")
def test_the_week_ends_as_the_policy_does(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_study(tmp_path / "grid", blocks("pypsa", "yaml")[0])
    long_term, *short_term = blocks("pypsa", "python")
    exec(long_term, {})
    shell(blocks("pypsa", "sh")[0], tmp_path)
    program = [sys.executable, "-c", "".join(short_term) + REPORT]
    subprocess.run(program, env=os.environ | {"PYTHONPATH": PYPSA}, check=True)
    cost, storages, water_values = json.loads((tmp_path / "week.json").read_text())

    policy, inflow = load_policy("sddp.npz"), np.array([[7.0, 9.0]])
    problem, energies = policy.problem, np.array([400, 200])
    start = problem.initial_state[None]
    week = step(problem, 1, start, policy.decide(1, start, inflow), inflow)
    assert [cost] == pytest.approx(week.cost + problem.discount * policy.value(2, week.states))
    # Both lakes serve one bus, so it may not matter which of them gives the energy.
    assert sum(storages) == pytest.approx(week.states[0, :2] @ energies, rel=1e-5)
    # Each lies between the slopes on its two sides, which differ where cuts meet.
    for lake, shift in enumerate(0.01 * np.eye(4)[:2]):
        values = policy.value(2, week.states + np.outer([-1, 0, 1], shift))
        high, low = -problem.discount * np.diff(values) / (0.01 * energies[lake])
        assert 0 < low - 1e-3 < water_values[lake] < high + 1e-3
