"""One lake and one town, with a simulation that shares no code with the package."""

import json
import shlex

import numpy as np

from reservoir_sdp.cli import main

STUDY = """\
problem:
  units: {volume: hm3, level: m, money: k$}
  start_month: April
  stages: 6
  decide: after
  reservoirs:
    - name: Lake
      capacity: 40
      initial_storage: 20
      level_table: {level: [100, 120], storage: [0, 40]}
  demands:
    - {name: =Town, at: Lake, amount: 10, penalty: 0, max_penalty: 100}
  inflows:
    autoregression:
      - {sites: [Lake], coefficients: [0.5], constant: 3, noise: 1.2, initial: 6}
"""


def inflows(paths, stages, last=6.0, seed=0):
    rng, flows = np.random.default_rng(seed), [np.full(paths, last)]
    for _ in range(stages):
        flows.append(3 + 0.5 * flows[-1] + 1.2 * rng.standard_normal(paths))
    return np.array(flows).T  # the first is that of the month before


def follow(deliver, flows, storage=20.0, first_stage=1):
    """The end storages and the shortages, [paths, stages]. `deliver(stage, storage, last, own)`."""
    storage, ends, shortages = np.full(len(flows), storage), [], []
    for stage, (last, own) in enumerate(zip(flows.T, flows.T[1:], strict=False), first_stage):
        delivery = np.clip(deliver(stage, storage, last, own), 0, np.clip(storage + own, 0, 10))
        storage = np.clip(storage + own - delivery, 0, 40)
        ends.append(storage)
        shortages.append(10 - delivery)
    return np.array(ends).T, np.array(shortages).T


def deliveries_of(policy):
    def deliver(stage, storage, last, own):
        return policy.decide(stage, np.column_stack([storage, last]), own[:, None])[:, 1]

    return deliver


def cost(shortages):
    return (5 * shortages**2).sum(axis=1)


def answer(capsys, line):
    """The JSON or the text of a command, or its error."""
    status = main(shlex.split(line))
    output, errors = capsys.readouterr()
    return errors if status else json.loads(output) if "--json" in line else output
