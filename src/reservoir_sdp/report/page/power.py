"""The page's account of a power system: prices, generation and stored energy."""

import io
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.by_stage import over
from reservoir_sdp.model.components.link import Link
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.report.panels import MOST_PANELS, label_stages, panels
from reservoir_sdp.report.power import bus_names, hours, power_unit
from reservoir_sdp.report.quantities import scale_for, with_unit
from reservoir_sdp.report.results import Results
from reservoir_sdp.report.style import COLORS, DASHES, GREY, INK, SCREEN_DPI
from reservoir_sdp.report.table import Table, number_column, text_column

_NAMED = 5  # sources in the chart
_HYDRO, _RUN_OF_RIVER = "#0072B2", "#56B4E9"
_SOURCES = ("#009E73", "#E69F00", "#CC79A7", "#F0E442", "#8c564b", GREY)
_HIGH = 0.99  # the share of the time that a duration curve's axis has room for


class Prices(NamedTuple):
    """Of one policy. The years of a repeating problem count as paths."""

    problem: Problem
    values: Floats  # [paths, stages, blocks, nodes]

    @classmethod
    def read(cls, results: Results, policy: str) -> "Prices":
        problem = results.problem
        shape = len(problem.block_names), len(problem.nodes)
        values = results.array("marginal_prices", policy, "price", *shape)
        return cls(problem, values.reshape(-1, problem.stages, *shape))

    @property
    def shares(self) -> Floats:
        """[stages, blocks]"""
        return np.array([*map(self.problem.block_shares, range(1, self.problem.stages + 1))])

    def by_stage(self, place: str) -> Floats:
        """The mean over the blocks, [paths, stages]."""
        return np.vecdot(self.at(place), self.shares)

    def at(self, place: str) -> Floats:
        return self.values[..., self.problem.node_index[place]]

    def duration(self, bus: str) -> tuple[Floats, Floats]:
        """The prices from the highest down, and the share of all time at or above each."""
        lengths = self.shares * hours(self.problem, range(1, self.problem.stages + 1))[:, None]
        order = np.argsort(-(prices := self.at(bus)), axis=None, kind="stable")
        time = np.broadcast_to(lengths, prices.shape).ravel()[order].cumsum()
        return prices.ravel()[order], time / time[-1]


def price_unit(problem: Problem) -> str:
    return f"{problem.labels.money or 'cost'} per MWh"


def price_table(prices: Prices) -> Table:
    problem, buses = prices.problem, bus_names(prices.problem)
    lengths = prices.shares * hours(problem, range(1, problem.stages + 1))[:, None]
    totals = np.array([(prices.at(bus).mean(axis=0) * lengths).sum(axis=0) for bus in buses])
    means = {"All the time": totals.sum(axis=1) / lengths.sum()}
    means |= dict(
        zip((own.name for own in problem.blocks), (totals / lengths.sum(axis=0)).T, strict=False)
    )
    curves = [*map(prices.duration, buses)]
    exceeded = {
        f"{share:.0%}": [own[time.searchsorted(share)] for own, time in curves]
        for share in (0.95, 0.5, 0.05)
    }
    columns = [text_column("Bus", buses)]
    for group, values in (("Mean", means), ("Reached for this share of the time", exceeded)):
        like = means["All the time"]
        columns += [number_column(n, own, like=like, group=group) for n, own in values.items()]
    return Table(with_unit("The price of energy", price_unit(problem)), columns)


def duration_curves(prices: Prices) -> bytes:
    problem, png = prices.problem, io.BytesIO()
    curves = {bus: prices.duration(bus) for bus in bus_names(problem)[:MOST_PANELS]}
    x_label, y_label = "Share of the time (%)", with_unit("Price", price_unit(problem))
    with panels(png, [""], x_label, y_label, SCREEN_DPI) as (figure, (axes,)):
        for at, (own, time) in enumerate(curves.values()):
            shown = np.linspace(0, 1, 2001)
            style: dict[str, Any] = {
                "color": COLORS[at % len(COLORS)],
                "ls": DASHES[at % len(DASHES)],
            }
            axes.plot(100 * shown, own[time.searchsorted(shown).clip(max=len(own) - 1)], **style)
        top = max(own[time.searchsorted(1 - _HIGH)] for own, time in curves.values())
        low = min(0.0, *(own[-1] for own, _ in curves.values()))
        axes.set(xlim=(0, 100), ylim=(low, low + 1.15 * (top - low or 1.0)))
        figure.legend(axes.lines, [*curves], loc="outside upper center", ncols=6)
    return png.getvalue()


class Generation(NamedTuple):
    """The mean MWh of one policy in each stage of the horizon or the cycle, [stages, …]."""

    problem: Problem
    buses: list[str]  # of each plant and then of each source; empty where it sells its energy
    plants: Floats
    sources: Floats
    unserved: Floats  # by bus
    curtailed: Floats

    @classmethod
    def read(cls, results: Results, policy: str) -> "Generation":
        problem, nodes = results.problem, len(results.problem.nodes)
        buses = [own.hydropower.bus or "" for own in problem.plants if own.hydropower]
        buses += [own.at for own in problem.sources if own.at in problem.model.buses]

        def means(table: str, column: str, *shape: int) -> Floats:
            values = results.array(table, policy, column, *shape)
            return values.reshape(-1, problem.stages, *shape).mean(axis=0)

        made = means("generation", "energy", len(buses), len(problem.block_names)).sum(axis=2)
        first_bus = len(problem.river_places)
        rest = (
            means("trajectories", own, nodes)[:, first_bus:] for own in ("shortage", "curtailed")
        )
        return cls(problem, buses, *np.split(made, [len(problem.plants)], axis=1), *rest)

    def kinds(self) -> Iterator[tuple[str, str, Floats]]:
        """With their colours: hydropower, the largest sources, cheapest first, and the rest."""
        problem = self.problem
        at_buses = np.array([bool(bus) for bus in self.buses[: len(problem.plants)]], bool)
        places = [own.from_ if isinstance(own, Link) else own.name for own in problem.plants]
        stores = np.isin(places, [lake.name for lake in problem.reservoirs])
        yield "hydropower, run of river", _RUN_OF_RIVER, self.plants @ (at_buses & ~stores)
        yield "hydropower from storage", _HYDRO, self.plants @ (at_buses & stores)
        sources = [own for own in problem.sources if own.at in problem.model.buses]
        largest = np.argsort(-self.sources.sum(axis=0), kind="stable")
        named = sorted(largest[:_NAMED], key=lambda at: np.mean(sources[at].cost))
        for at, color in zip(named, _SOURCES, strict=False):
            yield sources[at].name, color, self.sources[:, at]
        yield "other sources", _SOURCES[-1], self.sources[:, largest[_NAMED:]].sum(axis=1)
        yield "unserved", COLORS[1], self.unserved.sum(axis=1)


def generation_chart(made: Generation) -> bytes:
    problem, png = made.problem, io.BytesIO()
    x = np.arange(1, problem.stages + 1)
    lengths, buses = hours(problem, x.tolist()), problem.model.buses
    load = sum((over(own.amount, x) for own in problem.demands if own.at in buses), 0.0 * x)
    kinds = [kind for kind in made.kinds() if kind[2].max() > 1e-4 * load.max()]
    labels = problem.calendar.noun.capitalize(), with_unit("Mean generation", power_unit(problem))
    with panels(png, [""], *labels, SCREEN_DPI) as (figure, (axes,)):
        edges, base = np.append(x, x[-1] + 1) - 0.5, 0.0 * x
        entries: dict[str, Line2D | Patch] = {}
        for name, color, energy in kinds:
            top = base + energy / lengths
            axes.stairs(top, edges, baseline=base, fill=True, color=color, linewidth=0)
            entries[name], base = Patch(color=color, linewidth=0), top
        axes.stairs(load / lengths, edges, baseline=None, color=INK, linewidth=1)
        entries["load"] = Line2D([], [], color=INK, linewidth=1)
        axes.set(xlim=edges[[0, -1]], ylim=(0, None))
        label_stages(axes, problem, 12)
        figure.legend([*entries.values()][::-1], [*entries][::-1], loc="outside right center")
    return png.getvalue()


def generation_table(made: Generation, period: str) -> Table:
    problem, buses = made.problem, bus_names(made.problem)
    is_at = np.equal.outer(made.buses, buses).reshape(-1, len(buses))
    stages, count = range(1, problem.stages + 1), len(problem.plants)
    loads = [sum(over(d.amount, stages).sum() for d in problem.demands if d.at == b) for b in buses]
    totals = {
        "Load": np.array(loads, float),
        "Hydropower": made.plants.sum(axis=0) @ is_at[:count],
        "Other sources": made.sources.sum(axis=0) @ is_at[count:],
        "Unserved": made.unserved.sum(axis=0),
        "Curtailed": made.curtailed.sum(axis=0),
    }
    load, hydropower, others, unserved, curtailed = totals.values()
    totals["Lines and pumps"] = load + curtailed - hydropower - others - unserved
    values = np.array([[*own, own.sum()] for own in totals.values()]) / problem.cycle_years
    factor, unit = scale_for(values, "MWh")
    shown = zip(totals, values / factor, strict=True)
    columns = [number_column(name, own, like=values / factor) for name, own in shown]
    note = "The last column is what the lines bring, less what they and the pumps take."
    title = with_unit(f"Mean energy at each bus {period}", unit)
    return Table(title, [text_column("Bus", [*buses, "All"]), *columns], note)
