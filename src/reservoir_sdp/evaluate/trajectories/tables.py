"""A simulation laid out as the columns of the result files."""

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.evaluate.by_stage import over
from reservoir_sdp.evaluate.columns import Columns, index_columns, names
from reservoir_sdp.evaluate.trajectories.record import Simulation
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.ledger import COLUMNS
from reservoir_sdp.progress import counting
from reservoir_sdp.quantities.seasonal import at_stage


def costs(simulation: Simulation) -> Columns:
    return {"path": _axes(simulation)["path"], "cost": simulation.cost}


def trajectories(simulation: Simulation) -> Columns:
    """The ledger of every path, stage and node. Its costs are not discounted."""
    ledger = simulation.ledger
    index = index_columns(**_axes(simulation), reservoir=names(simulation.problem.nodes))
    entries = {name: ledger[name].ravel() for name in COLUMNS}
    return index | entries | {"outside": np.repeat(simulation.outside.ravel(), ledger.shape[2])}


def deliveries(simulation: Simulation) -> Columns:
    amount, delivery = demanded_and_delivered(simulation)
    return index_columns(**_axes(simulation), demand=names(simulation.problem.demands)) | {
        "amount": amount.ravel(),
        "delivery": delivery.ravel(),
        "shortage": (amount - delivery).ravel(),
    }


def flows(simulation: Simulation) -> Columns:
    """What enters each link, and what each source gives."""
    problem = simulation.problem
    index = index_columns(**_axes(simulation), name=names((*problem.links, *problem.sources)))
    return index | {"flow": problem.over_blocks(simulation.flows, "link", "source").ravel()}


def block_flows(simulation: Simulation) -> Columns:
    """Each decision in each block, with what the demands lack, what goes down each river, and what
    each bus curtails. A problem without blocks has no rows."""
    problem, (paths, stages, _) = simulation.problem, simulation.flows.shape
    blocks = [block.name for block in problem.blocks]
    wanted = [over(demand.amount, simulation.stages) for demand in problem.unfolded.demands]
    lacking = (
        np.reshape(wanted, (-1, stages)).T - simulation.flows[..., problem.columns("delivery")]
    )
    rows = [arc[:2] for arc in problem.stage_arcs]
    rows += [("shortage", demand.name) for demand in problem.demands]
    rows += [("curtailed" if node.is_bus else "outflow", node.name) for node in problem.nodes]
    parts = simulation.flows, lacking, simulation.outflows.reshape(paths, stages, -1)
    index = index_columns(**_axes(simulation), row=range(len(rows)), block=np.array(blocks, str))
    kind, name = np.array(rows)[index.pop("row")].T
    flow = np.concatenate(parts, axis=2).ravel() if blocks else np.zeros(0)
    return index | {"kind": kind, "name": name, "flow": flow}


def generation(simulation: Simulation) -> Columns:
    """The MWh of each hydropower plant, and of each source at a bus, in each block."""
    problem, (paths, stages, _) = simulation.problem, simulation.flows.shape
    rows = [("hydropower", k.name, k.hydropower.bus or "") for k in problem.plants if k.hydropower]
    rows += [("source", k.name, k.at) for k in problem.sources if k.at in problem.model.buses]
    supplied = [
        at for at in problem.columns("source") if problem.nodes[problem.arcs[at].node].is_bus
    ]
    parts = simulation.energy.reshape(paths, stages, -1), simulation.flows[..., supplied]
    index = index_columns(**_axes(simulation), row=np.arange(len(rows)), block=_blocks(problem))
    kind, name, bus = np.array(rows, str).reshape(-1, 3)[index.pop("row")].T
    return index | {"kind": kind, "name": name, "bus": bus, "energy": np.dstack(parts).ravel()}


def marginal_prices(simulation: Simulation) -> Columns:
    """In the money of their own stage."""
    problem, price = simulation.problem, getattr(simulation.policy, "marginal_prices", None)
    if price is None:
        raise InputError("only a policy of sddp has marginal prices")
    stages = enumerate(counting("stage", simulation.stages))
    prices = [price(t, simulation.states[:, at], simulation.inflows[:, at]) for at, t in stages]
    index = index_columns(**_axes(simulation), block=_blocks(problem), place=names(problem.nodes))
    return index | {"price": np.transpose(prices, (1, 0, 3, 2)).ravel()}


def _blocks(problem: Problem) -> list[str]:
    return [name or "all" for name in problem.block_names]


def demanded_and_delivered(simulation: Simulation) -> tuple[Floats, Floats]:
    """Both [paths, stages, demands]."""
    problem = simulation.problem
    delivery = problem.over_blocks(simulation.flows, "delivery")
    stages = simulation.stages
    amount = [[at_stage(demand.amount, stage) for demand in problem.demands] for stage in stages]
    return np.broadcast_to(np.array(amount, dtype=float), delivery.shape), delivery


def history(simulation: Simulation) -> Columns:
    """One row of totals over the whole system, averaged where there are several paths."""
    ledger = simulation.ledger
    is_bus = np.array([node.is_bus for node in simulation.problem.nodes])
    totals = {
        "cost": simulation.cost,
        "shortage": ledger["shortage"][..., ~is_bus].sum(axis=(1, 2)),
        "unserved": ledger["shortage"][..., is_bus].sum(axis=(1, 2)),
        "energy": ledger["energy"].sum(axis=(1, 2)),
        "final_storage": ledger["storage_end"][:, -1].sum(axis=1),
    }
    return {name: total.mean(keepdims=True) for name, total in totals.items()}


def replay(simulation: Simulation, published: Floats | None = None) -> Columns:
    """End storages beside `published` [sequences, stages, reservoirs]. Sequences count from 1."""
    problem, axes = simulation.problem, _axes(simulation)
    storages = problem.state.storages(simulation.states[:, 1:])
    beside = np.broadcast_to(np.nan if published is None else published, storages.shape)
    index = index_columns(
        sequence=axes["path"] + 1, stage=axes["stage"], reservoir=names(problem.reservoirs)
    )
    return index | {"storage_end": storages.ravel(), "published": beside.ravel()}


def _axes(simulation: Simulation) -> Columns:
    paths = simulation.first_path + np.arange(len(simulation.cost))
    return {"path": paths, "stage": np.array(simulation.stages)}
