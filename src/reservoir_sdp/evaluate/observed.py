"""Recorded storages and flows, scored by the costs of a problem.

A record's water balance never closes. So the simulator is given the recorded flows, and at each
reservoir as much more or less inflow as makes it end each stage, or each day, on the recorded
storage. That addition is the residual. The record is taken as it is, also where it passes a limit
of the model.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats, Ints, starts_of
from reservoir_sdp.evaluate.by_stage import over
from reservoir_sdp.evaluate.trajectories.daily import Ran, in_order
from reservoir_sdp.evaluate.trajectories.record import Simulation, simulate, with_prices
from reservoir_sdp.inflows.outcomes import Outcomes
from reservoir_sdp.model.components.reservoir import Reservoir
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.days import Daily, Day, through_days
from reservoir_sdp.model.spread import on_means


class Scored(NamedTuple):
    run: Simulation
    residuals: Floats  # [stages, reservoirs]
    daily: Daily | None


class _Recorded(NamedTuple):
    decisions: Floats  # [stages, arcs]

    def decide(self, stage: int, states: Floats, inflow: Floats | None = None) -> Floats:
        return self.decisions[[stage - 1]]


def score_record(
    problem: Problem,
    inflows: Floats,
    storages: Floats,
    flows: Mapping[str, Floats],
    day_counts: Ints | None = None,
) -> Scored:
    """Each has a row for every stage, or for every day of stages with so many `day_counts`.

    `storages` begin one row earlier. `flows` has "releases NAME", all that a reservoir lets down
    the river, and "flows NAME". A demand that it lacks takes all that it can.
    """
    counts = np.ones(len(inflows), int) if day_counts is None else day_counts
    firsts, names = starts_of(counts), tuple(node.name for node in problem.nodes)
    recorded = dict(zip((node.name for node in problem.reservoirs), storages.T, strict=True))
    decisions, totals = _decisions(problem, counts, flows), np.add.reduceat(inflows, firsts)
    positions = with_prices(problem, totals[None])[0, :, inflows.shape[1] :]

    def pinned(lake: Reservoir, spills_on: bool) -> Reservoir:
        own = recorded[lake.name]
        return lake.replace(
            site=lake.name,
            initial_storage=float(own[0]),
            capacity=tuple(own[1:].tolist()) if day_counts is None else float(own.max()),
            dead_storage=0.0,
            release_max=lake.release_max if spills_on else None,
            spill="downstream" if spills_on else "lost",
        )

    def run(added: Floats, spills_on: bool) -> tuple[Simulation, Daily | None]:
        twin = replace(
            on_means(problem).with_components(
                (place.replace(site=place.name) for place in problem.river_places),
                (pinned(lake, spills_on) for lake in problem.reservoirs),
            ),
            inflows=Outcomes(names, (np.zeros((1, len(names))),), (np.ones(1),)),
            stages=len(counts),
            repeating=False,
            inflow_seen=True,
        )
        if term := problem.cost_function:
            twin = twin.with_cost_term(
                lambda t, storage, flow, _, end: term(
                    problem.season(t), storage, flow, totals[[t - 1]], end
                )
            )
        fed = problem.node_inflows(inflows) + problem.by_node(added)
        if day_counts is None:
            return simulate(twin, _Recorded(decisions), np.hstack([fed, positions])[None]), None
        by_stage = (np.split(own, firsts[1:]) for own in (fed, decisions, storages[1:]))
        return _by_days(twin, positions, *by_stage)

    # With ample water added, what spills over the recorded storage shows how much was needed.
    most = storages.max() + abs(inflows).max() + decisions.sum(axis=1).max()
    flooded, daily = run(ample := np.full(storages[1:].shape, 2 * most), False)
    spills = daily.spill if daily else flooded.ledger["spill"]
    residuals = ample - spills[0][:, problem.reservoir_nodes]
    scored, daily = run(residuals, True)
    return Scored(scored, np.add.reduceat(residuals, firsts), daily)


def _by_days(
    twin: Problem,
    positions: Floats,
    inflows: list[Floats],
    decisions: list[Floats],
    storages: list[Floats],
) -> tuple[Simulation, Daily]:
    states, ran = [twin.initial_state], []
    for at, (fed, ends) in enumerate(zip(inflows, storages, strict=True)):
        decide = partial(_on_day, decisions[at])
        result, daily = through_days(twin, at + 1, states[at][None], fed[None], decide, ends)
        twin.state.positions(result.states)[:] = positions[at]
        ran.append(Ran(states[at], result, daily))
        states.append(result.states[0])
    totals = np.array([own.sum(axis=0) for own in inflows])
    return in_order(twin, _Recorded(np.vstack(decisions)), totals, np.array(states), ran)


def _on_day(decisions: Floats, day: Day) -> Floats:
    return decisions[[day.number - 1]]


def _decisions(problem: Problem, counts: Ints, flows: Mapping[str, Floats]) -> Floats:
    """For stages of so many rows. A release goes through the turbines as far as they take it.
    Blocks get a flow by their lengths, and a delivery by their needs."""
    lakes, columns = problem.reservoirs, []
    stages, parts = (np.arange(len(counts)).repeat(counts) + 1).tolist(), counts.repeat(counts)
    needs = {own.name: over(own.amount, stages) / parts for own in problem.demands}
    in_blocks = dict(zip(problem.columns("delivery"), problem.unfolded.demands, strict=True))
    shares = dict(
        zip(problem.block_names, np.array([*map(problem.block_shares, stages)]).T, strict=True)
    )
    for column, arc in enumerate(problem.arcs):
        if arc.kind in ("release", "bypass"):
            plant, outflow = lakes[arc.node].hydropower, flows[f"releases {arc.name}"]
            most = [plant.most_flow(t) if plant else np.inf for t in stages]
            turbines = np.minimum(outflow, most / parts)
            flow = (turbines if arc.kind == "release" else outflow - turbines) * shares[arc.block]
        elif arc.kind == "pondage":
            flow = np.zeros(len(stages))
        elif column in in_blocks:
            need, total = over(in_blocks[column].amount, stages) / parts, needs[arc.name]
            share = np.divide(need, total, out=shares[arc.block].copy(), where=total > 0)
            flow = flows.get(f"flows {arc.name}", total) * share
        else:
            flow = flows[f"flows {arc.name}"] * shares[arc.block]
        columns.append(flow)
    return np.column_stack(columns)
