"""A policy's water values by reservoir, season and storage."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.columns import Columns, from_rows
from reservoir_sdp.evaluate.storage_sums import storage_sums
from reservoir_sdp.inflows.process import expected_inflows

if TYPE_CHECKING:
    from reservoir_sdp.methods.policy import Policy


def water_value_table(policy: "Policy", levels: int = 21) -> Columns:
    """The future cost that one more unit in store saves, at the start of each stage.

    One reservoir at a time runs through the storages that the policy was trained on. The others
    stay in the middle of theirs, and the latest inflows are at their means.
    """
    problem, rows = policy.problem, []
    for stage, (centre, box) in enumerate(zip(_centres(policy), policy.boxes, strict=True), 1):
        low, high = problem.state.storages(box.low), problem.state.storages(box.high)
        season = problem.calendar.name(stage)
        for column, node in enumerate(problem.reservoirs):
            storages = np.unique(np.linspace(low[column], high[column], levels))
            states = np.tile(centre, (len(storages), 1))
            states[:, column] = storages
            values = policy.water_values(stage, states)[:, column]
            rows += [(node.name, stage, season, *row) for row in zip(storages, values, strict=True)]
    return from_rows(rows, reservoir=str, stage=int, season=str, storage=float, water_value=float)


def group_value_table(policy: "Policy", levels: int = 21) -> Columns:
    """The same for one more unit of each of the `storage_sums`. Its reservoirs are all filled to
    one share of their usable room, and the unit is spread among them likewise."""
    problem, rows, sums = policy.problem, [], storage_sums(policy.problem)
    for stage, centre in enumerate(_centres(policy), 1):
        dead, full = problem.dead_storages(stage), problem.capacity_before(stage)
        for own in sums:
            room = np.where(own.weights > 0, full - dead, 0.0).clip(0)
            states = np.tile(centre, (levels, 1))
            filled = dead + np.outer(np.linspace(0, 1, levels), room)
            np.copyto(storages := problem.state.storages(states), filled, where=own.weights > 0)
            values = policy.water_values(stage, states) @ room / (room @ own.weights or np.inf)
            when = own.name, stage, problem.calendar.name(stage)
            rows += [(*when, *row) for row in zip(own.of(storages), values, strict=True)]
    return from_rows(rows, group=str, stage=int, season=str, storage=float, water_value=float)


def _centres(policy: "Policy") -> Iterator[Floats]:
    """For each stage, the middle of the states that it was trained on, with the mean lags."""
    problem, process = policy.problem, policy.problem.inflows
    lags = process.initial_lags[None]
    if problem.repeating:
        # Some cycles on, the means no longer remember the initial inflows.
        for inflow in expected_inflows(process, 1, lags, 5 * problem.stages).swapaxes(0, 1):
            lags = process.advance(lags, inflow)
    for stage, box in enumerate(policy.boxes, 1):
        centre = (box.low + box.high) / 2
        problem.state.lags(centre)[:] = lags[0]
        problem.state.positions(centre)[:] //= 1
        yield centre
        lags = process.advance(lags, expected_inflows(process, stage, lags, 1)[:, 0])
