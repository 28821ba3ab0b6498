"""Recorded storages and flows, scored by the costs of a problem.

A record's water balance never closes. So the simulator is given the recorded flows, and at each
reservoir as much more or less inflow as makes it end each stage on the recorded storage. That
addition is the residual. The record is taken as it is, also where it passes a limit of the model.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.by_stage import over
from reservoir_sdp.evaluate.trajectories.record import Simulation, simulate, with_prices
from reservoir_sdp.inflows.outcomes import Outcomes
from reservoir_sdp.model.components.reservoir import Reservoir
from reservoir_sdp.model.problem import Problem


class _Recorded(NamedTuple):
    decisions: Floats  # [stages, arcs]

    def decide(self, stage: int, states: Floats, inflow: Floats | None = None) -> Floats:
        return self.decisions[[stage - 1]]


def score_record(
    problem: Problem, inflows: Floats, storages: Floats, flows: Mapping[str, Floats]
) -> tuple[Simulation, Floats]:
    """The simulation, and the residuals [stages, reservoirs].

    `storages` begin before the first stage. `flows` has "releases NAME", all that a reservoir
    lets down the river, and "flows NAME". A demand that it lacks takes all that it can.
    """
    stages, lakes = range(1, len(inflows) + 1), problem.reservoir_nodes
    names = tuple(node.name for node in problem.nodes)
    recorded = dict(zip((node.name for node in problem.reservoirs), storages.T, strict=True))
    rule = _Recorded(_decisions(problem, stages, flows))
    positions = with_prices(problem, inflows[None])[0, :, inflows.shape[1] :]

    def pinned(lake: Reservoir, spills_on: bool) -> Reservoir:
        start, *ends = recorded[lake.name].tolist()
        return lake.replace(
            site=lake.name,
            initial_storage=start,
            capacity=tuple(ends),
            dead_storage=0.0,
            release_max=lake.release_max if spills_on else None,
            spill="downstream" if spills_on else "lost",
        )

    def run(added: Floats, spills_on: bool) -> Simulation:
        twin = replace(
            problem.with_components(
                (place.replace(site=place.name) for place in problem.river_places),
                (pinned(lake, spills_on) for lake in problem.reservoirs),
            ),
            inflows=Outcomes(names, (np.zeros((1, len(names))),), (np.ones(1),)),
            stages=len(stages),
            repeating=False,
            inflow_seen=True,
        )
        if term := problem.cost_function:
            twin = twin.with_cost_term(
                lambda t, storage, flow, _, end: term(
                    problem.season(t), storage, flow, inflows[[t - 1]], end
                )
            )
        fed = problem.node_inflows(inflows) + problem.by_node(added)
        return simulate(twin, rule, np.hstack([fed, positions])[None])

    # With ample water added, what spills over the recorded storage shows how much was needed.
    ample = np.full(
        storages[1:].shape,
        2 * (storages.max() + abs(inflows).max() + rule.decisions.sum(axis=1).max()),
    )
    residuals = ample - run(ample, False).ledger["spill"][0][:, lakes]
    return run(residuals, True), residuals


def _decisions(problem: Problem, stages: range, flows: Mapping[str, Floats]) -> Floats:
    """A release goes through the turbines as far as they take it. Blocks get a flow by their
    lengths, and a delivery by their needs."""
    lakes, columns = problem.reservoirs, []
    needs = {own.name: over(own.amount, stages) for own in problem.demands}
    in_blocks = dict(zip(problem.columns("delivery"), problem.unfolded.demands, strict=True))
    shares = dict(
        zip(problem.block_names, np.array([*map(problem.block_shares, stages)]).T, strict=True)
    )
    for column, arc in enumerate(problem.arcs):
        if arc.kind in ("release", "bypass"):
            plant, outflow = lakes[arc.node].hydropower, flows[f"releases {arc.name}"]
            most = [plant.most_flow(t) if plant else np.inf for t in stages]
            turbines = np.minimum(outflow, most)
            flow = (turbines if arc.kind == "release" else outflow - turbines) * shares[arc.block]
        elif arc.kind == "pondage":
            flow = np.zeros(len(stages))
        elif column in in_blocks:
            need, total = over(in_blocks[column].amount, stages), needs[arc.name]
            share = np.divide(need, total, out=shares[arc.block].copy(), where=total > 0)
            flow = flows.get(f"flows {arc.name}", total) * share
        else:
            flow = flows[f"flows {arc.name}"] * shares[arc.block]
        columns.append(flow)
    return np.column_stack(columns)
