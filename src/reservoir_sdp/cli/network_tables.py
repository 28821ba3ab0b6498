"""The parts of a network as tables, with every amount as it was understood."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.components.demand import Demand
from reservoir_sdp.model.components.link import Link
from reservoir_sdp.model.components.part import Component
from reservoir_sdp.model.components.source import Source
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.terms import at_most
from reservoir_sdp.quantities.seasonal import Seasonal, at_stage
from reservoir_sdp.report.quantities import number, span, with_unit
from reservoir_sdp.report.table import Table, TableColumn, text_column


def network_tables(problem: Problem, inflow: Floats, elsewhere: str | None) -> Iterator[Table]:
    """`inflow` is each node's own mean. A column with nothing in it is left out. `elsewhere` says
    where long tables are to be had in full."""
    sizes = [np.max(getattr(own, "capacity", 0.0)) for own in problem.river_places]
    buses, tables = problem.model.buses, [_river(problem, inflow).largest(sizes, elsewhere)]
    for of_energy, unit in ((False, problem.labels.volume), (True, "MWh")):
        demands = [d for d in problem.demands if (d.at in buses) == of_energy]
        links = [link for link in problem.links if (link.from_ in buses) == of_energy]
        sources = [one for one in problem.sources if (one.at in buses) == of_energy]
        titles = ("Loads", "Lines", "Plants") if of_energy else ("Demands", "Links", "Sources")
        parts = _demands(problem, demands), _links(links), _sources(sources)
        limits: list[list[Seasonal | None]] = [[own.amount for own in demands]]
        limits += [[own.max for own in links], [own.max for own in sources]]
        for title, part, most in zip(titles, parts, limits, strict=True):
            sizes = [np.mean(at_most(own)) for own in most]
            tables.append(Table(with_unit(title, unit), part).largest(sizes, elsewhere))
    for table in tables:
        if table.rows:
            yield replace(table, columns=[column for column in table.columns if any(column.cells)])


def total(value: Seasonal, problem: Problem) -> float:
    return sum(at_stage(value, stage) for stage in range(1, problem.stages + 1))


def _described(components: Sequence[Component]) -> TableColumn:
    return text_column("", [component.describe(span) for component in components])


def _summed_over(problem: Problem) -> str:
    return "a year" if problem.repeating else "in all"


def _river(problem: Problem, inflow: Floats) -> Table:
    nodes = problem.river_places

    def stored(heading: str, key: str) -> TableColumn:
        return TableColumn(heading, [span(getattr(node, key, None)) for node in nodes])

    columns = [
        text_column("name", [node.name for node in nodes]),
        text_column("flows to", [node.downstream or "(outlet)" for node in nodes]),
        stored("capacity", "capacity"),
        stored("initial", "initial_storage"),
        stored("release max", "release_max"),
        TableColumn(
            f"mean inflow {_summed_over(problem)}",
            [number(value / problem.cycle_years, 4) for value in inflow[: len(nodes)]],
        ),
        _described(nodes),
    ]
    title = with_unit("The river, with its limits per stage", problem.labels.volume)
    return Table(title, columns)


def _demands(problem: Problem, demands: list[Demand]) -> list[TableColumn]:
    return [
        text_column("name", [demand.name for demand in demands]),
        text_column("at", [demand.at for demand in demands]),
        TableColumn("a stage", [span(demand.amount) for demand in demands]),
        TableColumn(
            _summed_over(problem),
            [number(total(d.amount, problem) / problem.cycle_years, 4) for d in demands],
        ),
        TableColumn("penalty", [span(demand.first_penalty) for demand in demands]),
        TableColumn("max penalty", [span(demand.last_penalty) for demand in demands]),
        _described(demands),
    ]


def _links(links: list[Link]) -> list[TableColumn]:
    return [
        text_column("name", [link.name for link in links]),
        text_column("from", [link.from_ for link in links]),
        text_column("to", [link.to or "(outside)" for link in links]),
        *_terms(links),
        _described(links),
    ]


def _sources(sources: list[Source]) -> list[TableColumn]:
    return [
        text_column("name", [source.name for source in sources]),
        text_column("at", [source.at for source in sources]),
        TableColumn("min", [span(source.least or None) for source in sources]),
        *_terms(sources),
        _described(sources),
    ]


def _terms(supplies: list[Link] | list[Source]) -> list[TableColumn]:
    return [
        TableColumn("max", [span(supply.max) for supply in supplies]),
        TableColumn("cost", [span(supply.cost) for supply in supplies]),
    ]
