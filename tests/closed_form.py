"""The exact optimum of a problem of the paper's kind, whose benefit stays linear."""

import numpy as np
from scipy.stats import norm


def optimal_cost(problem):
    """The expected cost of `problems.optimal_releases`, where no limit binds.

    A unit that leaves reservoir j earns P_j, the sum of the weights from there to the outlet. With
    noise d, storage misses its target by d ξ, and in the last stage by d (ξ - z), where z is the
    (1 + P_j) / 2 quantile. That stage's miss, less what its extra release earns, costs 2 d φ(z).
    """
    process, stages = problem.inflows, problem.stages
    earned = np.zeros(len(problem.nodes) + 1)
    for index in problem.upstream_first[::-1]:
        earned[index] = problem.nodes[index].benefit.weight + earned[problem.downstream[index]]
    earned = earned[:-1]
    mean = process.paths(np.zeros((1, stages, len(process.sites))))[0]
    noise = np.linalg.norm(process.factor, axis=2)[np.arange(stages) % process.period]
    mean, noise = problem.node_inflows(mean), problem.node_inflows(noise)
    misses = (
        2 * norm.pdf(0) * noise[:-1].sum() + 2 * norm.pdf(norm.ppf((1 + earned) / 2)) @ noise[-1]
    )
    offsets = stages * sum(node.benefit.weight * node.benefit.delta for node in problem.nodes)
    return float(misses - earned @ mean.sum(axis=0) + offsets)
