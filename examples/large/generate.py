"""Print the study `large`: python generate.py > config.yaml"""

import numpy as np

from reservoir_sdp.seeds import stream

SEED = 1
RESERVOIRS = 100
GROUPS = 10
STAGES = 12
LONGEST_RIVER = 8  # reservoirs; with weights of at most 0.12, no unit of water earns as much as 1

HEAD = f"""\
# Written by generate.py: a random river tree with the costs of the paper's problem.
format_version: 1

seed: 1
designs: [SB]
points: [4096]
hidden_nodes: [10]
realizations: 10
storage_box: 100
paths: 100
baselines: [hold-target]
evaluation: {{paths: 200, bound_paths: 4}}

problem:
  title: A river tree of {RESERVOIRS} reservoirs
  stages: {STAGES}
  seasons: {STAGES}
"""


def river_tree(rng):
    """Each reservoir's downstream neighbour, which has a higher index; None for the last."""
    downstream, length = {RESERVOIRS - 1: None}, {RESERVOIRS - 1: 1}
    for index in reversed(range(RESERVOIRS - 1)):
        below = int(rng.choice([other for other in length if length[other] < LONGEST_RIVER]))
        downstream[index], length[index] = below, length[below] + 1
    return [downstream[index] for index in range(RESERVOIRS)]


def inflow_group(rng, sites):
    """The lines of one group of sites, and its largest mean inflow."""
    season = np.sin(2 * np.pi * (np.arange(STAGES) / STAGES + rng.random()))
    mean = rng.uniform(26, 36) * (1 + 0.15 * season)
    first, second = rng.uniform(0.1, 0.4, STAGES), rng.uniform(0, 0.2, STAGES)
    constant = mean - first * np.roll(mean, 1) - second * np.roll(mean, 2)
    lines = [
        f"      - sites: {[site + 1 for site in sites]}",
        "        coefficients:",
        f"          - {first.round(2).tolist()}",
        f"          - {second.round(2).tolist()}",
        f"        constant: {constant.round(1).tolist()}",
        f"        noise: {(mean * rng.uniform(0.05, 0.08, STAGES)).round(2).tolist()}",
        f"        initial: {mean[[-1, -2]].round(1).tolist()}",
    ]
    return lines, mean.max()


def study_text():
    rng = stream(SEED, "large")
    downstream = river_tree(rng)
    groups = [inflow_group(rng, range(group, RESERVOIRS, GROUPS)) for group in range(GROUPS)]
    flow = np.array([groups[index % GROUPS][1] for index in range(RESERVOIRS)])
    lines = ["  reservoirs:"]
    for index, below in enumerate(downstream):
        link = ""
        if below is not None:
            flow[below] += flow[index]
            link = f" downstream: {below + 1},"
        target = int(rng.integers(200, 500))
        capacity, pump = round(target * rng.uniform(1.7, 2.3)), round(1.5 * flow[index] + 30)
        weight, delta = rng.uniform(0.04, 0.12), flow[index] * rng.uniform(0.05, 0.08)
        lines += [
            f"    - {{name: {index + 1},{link} capacity: {capacity}, initial_storage: {target}, "
            f"target: {target},",
            f"       release_max: {pump}, spill: lost, "
            f"benefit: {{weight: {weight:.3f}, delta: {delta:.1f}}}}}",
        ]
    lines += ["  inflows:", "    autoregression:"]
    lines += [line for group, _ in groups for line in group]
    return HEAD + "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(study_text(), end="")
