"""A cost by its kinds: real money, and each penalty."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.ledger import COSTS
from reservoir_sdp.quantities.seasonal import at_stage

_MONEY = ("release_cost", "energy_cost", "supply_cost")
KINDS = ("money_cost", *(column for column in COSTS if column not in _MONEY), "benefit_cost")


def costs_by_kind(problem: Problem, stages: Sequence[int], ledger: Any, ends: bool) -> Floats:
    """[paths, KINDS], discounted, from a `ledger` whose fields are [paths, stages, nodes]. Where a
    simulation `ends` with them, what its groups are then worth is money."""
    prices = [[at_stage(lake.price, t) for lake in problem.reservoirs] for t in stages]
    sales = -problem.by_node(np.array(prices)) * (ledger["release"] + ledger["bypass"])
    has_benefit = problem.by_node(np.array([bool(lake.benefit) for lake in problem.reservoirs]))
    sales = np.where(has_benefit, sales, ledger["release_cost"])
    money = sales + ledger["energy_cost"] + ledger["supply_cost"]
    kinds = money, *(ledger[kind] for kind in KINDS[1:-1]), ledger["release_cost"] - sales
    weights = problem.discount ** (np.array(stages) - 1.0)
    costs = np.column_stack([np.einsum("psn,s->p", own, weights) for own in kinds])
    for group in problem.groups if ends else ():
        left = ledger["storage_end"][:, -1, [problem.node_index[k] for k in group.reservoirs]]
        costs[:, 0] -= problem.discount ** stages[-1] * group.final_worth(left @ group.weights)
    return costs
