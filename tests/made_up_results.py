"""Result files for the report's tests: rules are simulated for real, and the rest is made up."""

import numpy as np
import pandas as pd
from problems import linear_inflows

from benchmarks.testbed import parts
from reservoir_sdp.evaluate.cost_kinds import KINDS, costs_by_kind
from reservoir_sdp.evaluate.statistics import comparison
from reservoir_sdp.evaluate.trajectories import performance, tables
from reservoir_sdp.evaluate.trajectories.record import Simulation, simulate
from reservoir_sdp.methods.rules.curves import RuleCurves
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.paths import sample_inflows
from reservoir_sdp.quantities.measures import Labels
from reservoir_sdp.quantities.seasonal import Curve
from reservoir_sdp.quantities.units import MONTHS
from reservoir_sdp.report.results import Results

NO_BOUND = comparison.Bound([], "", "the cost term is a Python function")


def valley(upper="Upper", lower="Lower", town="Town", title="A valley", deviation=6.0):
    """Two power plants in a row, a junction and a demand, over a repeating year."""
    plant = parts.plant(Curve((0.0, 100.0), (50.0, 100.0)), 0.01)
    nodes = (
        parts.reservoir(upper, lower, upper, capacity=60, initial_storage=30, hydropower=plant),
        parts.reservoir(
            lower, "Weir", capacity=100, initial_storage=50, hydropower=plant, release_max=14
        ),
        parts.junction("Weir", min_flow=parts.min_flow(1.0, 5.0)),
    )
    means = 10 + 8 * np.sin(np.arange(12) * np.pi / 6)[:, None]
    return Problem(
        (*nodes, parts.demand(town, "Weir", 10.0, 1.0, 10.0)),
        linear_inflows([upper], means, deviation, nonnegative=True),
        12,
        inflow_seen=True,
        repeating=True,
        discount=1.05 ** (-1 / 12),
        labels=Labels(title, "hm3", "$", "m3/s", (2.678, 2.592) * 6, MONTHS[9:] + MONTHS[:9]),
    )


def write_results(folder, problem, frames, **fields):
    files = {name: folder / f"{name}.parquet" for name in frames}
    for name, frame in frames.items():
        pd.DataFrame(frame).to_parquet(files[name])
    if "costs" in frames and "refined" not in set(frames["costs"]["policy"]):
        fields.setdefault("recommended", frames["costs"].groupby("policy")["cost"].mean().idxmin())
    return Results(problem, files, **fields)


def by_policy(columns):
    return pd.concat(
        [pd.DataFrame({"policy": name, **own}) for name, own in columns.items()], ignore_index=True
    )


def reliability(run):
    tally = performance.Reliability(run.problem)
    tally.add(run)
    return tally.columns()


def operation(run):
    tally = performance.Operation(run.problem, run.outside.size // run.problem.stages)
    tally.add(run)
    return tally.columns()


def estimated(costs, outside=0.0):
    if isinstance(costs, Simulation):
        costs, kinds = costs.cost, costs_by_kind(costs.problem, costs.stages, costs.ledger, True)
    else:
        kinds = np.zeros((len(costs), len(KINDS)))
    own = {"cost": np.array(costs, dtype=float), "outside": np.full(len(costs), outside)}
    return own | dict(zip(KINDS, kinds.T, strict=True))


def cost_frames(fresh, simulated=None, bound=NO_BOUND, outside=0.0, stages=12):
    """`fresh` and `simulated` hold each policy's costs, or its simulation, on two sets of paths."""
    estimates = {name: estimated(own, outside) for name, own in fresh.items()}
    fresh = {name: own["cost"] for name, own in estimates.items()}
    costs = {
        name: {"path": np.arange(len(cost)), "cost": cost}
        for name, cost in (simulated or fresh).items()
    }
    return {
        "costs": by_policy(costs),
        "gaps": comparison.gaps(estimates, bound, stages),
        "differences": comparison.differences(estimates),
    }


def simulated_frames(problem, paths=8, years=3, history=False, **cost_options):
    """Two rule curves, which go by the names refined and standard."""
    lowered = {node.name: 0.8 * np.min(node.capacity) for node in problem.reservoirs}
    rules = {"refined": RuleCurves(problem, lowered), "standard": RuleCurves(problem, {})}
    inflows = sample_inflows(problem, 1, paths, years)
    runs = {name: simulate(problem, rule, inflows) for name, rule in rules.items()}
    makers = [tables.trajectories, operation]
    makers += [tables.deliveries, reliability] if problem.demands else []
    frames = {
        make.__name__: by_policy({name: make(run) for name, run in runs.items()}) for make in makers
    }
    cost_options = {"stages": inflows.shape[1]} | cost_options
    frames |= cost_frames(runs, **cost_options)
    stages = np.arange(1, problem.stages + 1)
    frames["fits"] = (
        pd.DataFrame({"stage": stages})
        .assign(
            policy="refined", hidden_nodes=8, train_rmse=0.1 * stages, holdout_rmse=0.12 * stages
        )
        .assign(visited_rmse=0.3 * stages, visited_bias=-0.2 * stages)
    )
    frames["water_values"] = pd.DataFrame(
        ("refined", node.name, stage, share * np.max(node.capacity), (5 + stage) * (1 - share) ** 2)
        for node in problem.reservoirs
        for stage in stages
        for share in np.linspace(0, 1, 9)
    ).set_axis(["policy", "reservoir", "stage", "storage", "water_value"], axis=1)
    if history:
        runs = {name: simulate(problem, rule, inflows[:1]) for name, rule in rules.items()}
        frames["history"] = by_policy({name: tables.history(run) for name, run in runs.items()})
        steps = by_policy({name: tables.trajectories(run) for name, run in runs.items()})
        months = (np.datetime64("1990-09") + steps["stage"].to_numpy()).astype(str)
        frames["history_trajectories"] = steps.assign(month=months, fitted=steps["stage"] <= 12)
    return frames
