"""Following one policy or baseline: on the study's paths, on fresh ones, and through history."""

from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from reservoir_sdp.evaluate.expected_cost import estimate as fresh
from reservoir_sdp.evaluate.trajectories import performance, tables
from reservoir_sdp.evaluate.trajectories import record as simulation
from reservoir_sdp.evaluate.trajectories.replay import replayed
from reservoir_sdp.files.policy import load_policy
from reservoir_sdp.inflows.replay import Replay
from reservoir_sdp.methods.catalog import is_tanh_copy
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.paths import horizon
from reservoir_sdp.workflow.artifacts import (
    Columns,
    read_arrays,
    read_json,
    read_problem,
    write_arrays,
    write_parts,
)
from reservoir_sdp.workflow.own_method import unpickled


def simulate(
    problem: Path,
    policy: Path,
    outcome: Path,
    seed: int,
    paths: int,
    years: int,
    cost_term: dict[str, str] | None,
    threads: int,
) -> None:
    system = read_problem(problem, cost_term)
    rule = load_decider(policy, system, threads)
    batches = simulation.simulate_in_batches(system, rule, seed, paths, years)
    cycles = paths * horizon(system, years) // system.stages
    write_parts(outcome, chain([("policy", _kind(rule))], _path_tables(system, batches, cycles)))


def _kind(rule: Any) -> Columns:
    return {"is_tanh_copy": is_tanh_copy(getattr(rule, "details", {}))}


def _path_tables(
    problem: Problem, batches: Iterable[simulation.Simulation], cycles: int
) -> Iterator[tuple[str, Columns]]:
    reliability = performance.Reliability(problem)
    operation = performance.Operation(problem, cycles)
    for batch in batches:
        if not batch.goes_on:
            yield "costs", tables.costs(batch)
        yield "trajectories", tables.trajectories(batch)
        yield "deliveries", tables.deliveries(batch)
        yield "flows", tables.flows(batch)
        if problem.blocks:
            yield "block_flows", tables.block_flows(batch)
        if problem.model.buses:
            yield "generation", tables.generation(batch)
        if hasattr(batch.policy, "marginal_prices"):
            yield "marginal_prices", tables.marginal_prices(batch)
        reliability.add(batch)
        operation.add(batch)
    yield "reliability", reliability.columns()
    yield "operation", operation.columns()


def estimate(
    problem: Path,
    policy: Path,
    outcome: Path,
    seed: int,
    paths: int,
    years: int,
    cost_term: dict[str, str] | None,
    threads: int,
) -> None:
    system = read_problem(problem, cost_term)
    rule = load_decider(policy, system, threads)
    write_arrays(outcome, fresh.estimate(system, rule, seed, paths, years) | _kind(rule))


def history(
    problem: Path,
    policy: Path,
    held_out: Path,
    outcome: Path,
    cost_term: dict[str, str] | None,
    start: Path | None = None,
) -> None:
    """`start` has the storages that were observed, in place of the study's initial ones."""
    system = read_problem(problem, cost_term)
    if start:
        system = system.started_at(read_arrays(start)["storages"])
    rule, years = load_decider(policy, system, threads=1), Replay(**read_arrays(held_out))
    totals, ledger, days = replayed(system, rule, years)
    by_stages = replayed(system, rule, years.by_stages).totals if len(years.days) else totals
    totals["cost_by_stages"] = by_stages["cost"]
    write_parts(
        outcome, [("history", totals), ("history_trajectories", ledger), ("history_days", days)]
    )


def load_decider(path: Path, problem: Problem, threads: int) -> Any:
    if path.suffix == ".json":
        # Only here, since the baselines bring SciPy and HiGHS with them.
        from reservoir_sdp.methods.baselines import baseline

        return baseline(problem, path.stem, tuned=read_json(path))
    if (pickled := path.with_suffix(".pickle")).exists() and pickled.stat().st_size:
        return unpickled(pickled.read_bytes())  # which this study's own job wrote
    policy = load_policy(path, problem.cost_function)
    policy.threads = threads
    return policy
