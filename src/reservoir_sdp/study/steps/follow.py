"""Following one policy or baseline: on the study's paths, on fresh ones, and through history."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from reservoir_sdp.evaluate import performance, simulation, tables
from reservoir_sdp.evaluate.paths import horizon
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.step import CostTerm
from reservoir_sdp.solver.policy_file import load_policy
from reservoir_sdp.study.artifacts import (
    Columns,
    read_arrays,
    read_cost_term,
    read_json,
    read_problem,
    write_arrays,
    write_parts,
)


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
    system, term = read_problem(problem), read_cost_term(cost_term)
    rule = _load(policy, system, term, threads)
    batches = simulation.simulate_in_batches(system, rule, seed, paths, years, term)
    cycles = paths * horizon(system, years) // system.stages
    write_parts(outcome, _path_tables(system, batches, cycles))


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
    from reservoir_sdp.evaluate import estimate as fresh  # only this step needs SciPy

    system, term = read_problem(problem), read_cost_term(cost_term)
    rule = _load(policy, system, term, threads)
    write_arrays(outcome, fresh.estimate(system, rule, seed, paths, years, cost_term=term))


def history(
    problem: Path, policy: Path, held_out: Path, outcome: Path, cost_term: dict[str, str] | None
) -> None:
    system, term = read_problem(problem), read_cost_term(cost_term)
    years = read_arrays(held_out)
    start = np.concatenate([system.split(system.initial_state)[0], years["lags"]])
    rule = _load(policy, system, term, threads=1)
    run = simulation.simulate(system, rule, years["inflows"][None], start=start, cost_term=term)
    trajectories = tables.trajectories(run)
    trajectories["month"] = years["months"][trajectories["stage"] - 1]
    write_parts(outcome, [("history", tables.history(run)), ("history_trajectories", trajectories)])


def _load(path: Path, problem: Problem, cost_term: CostTerm | None, threads: int) -> Any:
    if path.suffix == ".json":
        # Only here, since the baselines bring SciPy and HiGHS with them.
        from reservoir_sdp.study.steps.tune import baseline_from

        return baseline_from(read_json(path), problem, cost_term)
    policy = load_policy(path, cost_term)
    policy.threads = threads
    return policy
