"""The part of today's advice that only a power system has: its buses, its blocks and its groups."""

from typing import Any

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.storage_sums import storage_sums
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.step import Step
from reservoir_sdp.model.situation import Situation
from reservoir_sdp.quantities.seasonal import at_stage
from reservoir_sdp.report.power import Amounts, bus_names, by_bus, hours

_PRICED = 50  # inflows, where the stage's own is not yet known


def dispatch(
    problem: Problem, policy: Any, now: Situation, inflows: Floats, outcome: Step
) -> dict[str, Any]:
    """JSON data, as means over the `inflows`. A list has the amount of each block."""
    stage, count = now.stage, len(problem.block_names)
    flows, energy = outcome.flows.mean(axis=0).reshape(-1, count), outcome.energy.mean(axis=0)
    arcs = dict(zip((arc[:2] for arc in problem.stage_arcs), flows, strict=True))
    outflows = outcome.outflows.mean(axis=0) if problem.blocks else ()
    passing = {
        ("outflow", node.name): own
        for node, own in zip(problem.nodes, outflows, strict=False)
        if ("pondage", node.name) in arcs
    }
    needs = np.reshape(
        [at_stage(own.amount, stage) for own in problem.unfolded.demands], (-1, count)
    )
    loads = [*zip(problem.demands, needs, strict=True)]
    plants = [
        (k, k.hydropower.bus, own)
        for k, own in zip(problem.plants, energy, strict=True)
        if k.hydropower
    ]
    parts: dict[str, Amounts] = {
        "load": [(demand.at, need) for demand, need in loads],
        "hydropower": [(bus, own) for _, bus, own in plants],
        "sources": [(own.at, arcs["source", own.name]) for own in problem.sources],
        "unserved": [(own.at, (need - arcs["delivery", own.name]).clip(0)) for own, need in loads],
    }
    totals = {name: by_bus(problem, own) for name, own in parts.items()}
    buses: dict[str, dict[str, Any]] = {
        bus: {name: np.resize(own[bus], count).tolist() for name, own in totals.items()}
        for bus in bus_names(problem)
    }
    if buses and hasattr(policy, "marginal_prices") and not now.forecast:
        some = inflows[:: len(inflows) // _PRICED or 1, : len(problem.inflows.sites)]
        prices = policy.marginal_prices(stage, np.tile(now.state, (len(some), 1)), some).mean(
            axis=0
        )
        for bus, own in buses.items():
            own["price"] = prices[problem.node_index[bus]].tolist()
    storages = [problem.state.storages(own) for own in (now.state, outcome.states.mean(axis=0))]
    blocks = zip(problem.blocks, problem.block_shares(stage).tolist(), strict=False)
    return {
        "hours": float(hours(problem, [stage])[0]) if problem.calendar.days(stage) else None,
        "blocks": {block.name: share for block, share in blocks},
        "block_flows": [
            {"kind": kind, "name": name, "flow": own.tolist()}
            for (kind, name), own in (arcs | passing).items()
            if problem.blocks
        ],
        "buses": buses,
        "plants": [{"name": k.name, "bus": bus, "energy": own.tolist()} for k, bus, own in plants],
        "in_store": {
            own.name: {"unit": own.unit or None}
            | dict(zip(("storage", "storage_end"), map(float, map(own.of, storages)), strict=True))
            for own in storage_sums(problem)
        },
    }
