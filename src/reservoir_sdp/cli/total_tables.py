"""What a study adds up to at each bus and in each group."""

from collections.abc import Iterator

import numpy as np

from reservoir_sdp.evaluate.by_stage import over
from reservoir_sdp.evaluate.storage_sums import storage_sums
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.terms import at_most
from reservoir_sdp.quantities.seasonal import Seasonal
from reservoir_sdp.report.power import Amounts, by_bus, hours, most_energy, power_unit
from reservoir_sdp.report.quantities import number, quantity, span, with_unit
from reservoir_sdp.report.table import Table, TableColumn, text_column


def total_tables(problem: Problem) -> Iterator[Table]:
    if problem.model.buses and problem.plants:
        yield _buses(problem)
    if sums := storage_sums(problem):
        lakes, groups = problem.reservoirs, {group.name: group for group in problem.groups}
        storages = {
            "capacity": np.array([np.max(lake.capacity) for lake in lakes]),
            "initial": problem.state.storages(problem.initial_state),
        }
        columns = [
            text_column("name", [own.name for own in sums]),
            TableColumn("reservoirs", [f"{np.count_nonzero(own.weights):,}" for own in sums]),
            *(
                TableColumn(name, [quantity(float(own.of(values)), own.unit, 4) for own in sums])
                for name, values in storages.items()
            ),
            text_column(
                "", [groups[s.name].describe(span) if s.name in groups else "" for s in sums]
            ),
        ]
        yield Table("In store", columns)


def _buses(problem: Problem) -> Table:
    stages = range(1, problem.stages + 1)
    lengths = hours(problem, stages)

    def highest(amount: Seasonal) -> np.ndarray:
        """[blocks, stages], as whole stages."""
        blocks = getattr(amount, "blocks", [amount])
        return np.array([over(own, stages) for own in blocks]) / lengths

    amounts: dict[str, Amounts] = {
        "mean load": [(own.at, over(own.amount, stages)) for own in problem.demands],
        "hydropower": [
            (own.hydropower.bus, most_energy(own, stages))
            for own in problem.plants
            if own.hydropower
        ],
        "other sources": [(own.at, over(at_most(own.max), stages)) for own in problem.sources],
        "lines in": [(own.to, over(at_most(own.max), stages)) for own in problem.links],
    }
    totals = {
        name: [np.sum(own) / lengths.sum() for own in by_bus(problem, parts).values()]
        for name, parts in amounts.items()
    }
    peaks = by_bus(problem, ((own.at, highest(own.amount)) for own in problem.demands))
    totals = {"peak load": [np.max(own) for own in peaks.values()]} | totals
    columns = [
        TableColumn(
            name,
            [number(own, 4) if own < np.inf else "no limit" for own in values],
            group="" if "load" in name else "mean capacity",
        )
        for name, values in totals.items()
    ]
    return Table(
        with_unit("The buses", power_unit(problem)), [text_column("name", peaks), *columns]
    )
