"""The `to_frame` and the `plot` of problems, policies and simulations."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from reservoir_sdp.errors import InputError
from reservoir_sdp.evaluate.trajectories import tables
from reservoir_sdp.evaluate.trajectories.record import Simulation
from reservoir_sdp.evaluate.water_values import water_value_table
from reservoir_sdp.methods.policy import Policy
from reservoir_sdp.model.components.part import Part, holding_parts
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.quantities.faults import suggestion
from reservoir_sdp.quantities.seasonal import Curve
from reservoir_sdp.report.network_figure import plot_network
from reservoir_sdp.report.panels import fan, label_stages, panels, shown_reservoirs
from reservoir_sdp.report.quantities import scale_for, with_unit
from reservoir_sdp.report.water_value_figure import plot_water_values

_TABLES = {
    table.__name__: table
    for table in (
        *(tables.trajectories, tables.deliveries, tables.flows, tables.costs),
        *(tables.block_flows, tables.generation, tables.marginal_prices),
    )
}
_OF_A_LAKE = {
    "storage": ("storage_end",),
    "release": ("release", "bypass"),
    **{column: (column,) for column in ("inflow", "spill", "energy")},
}


def problem_frame(problem: Problem) -> pd.DataFrame:
    rows = ({"kind": type(own).__name__} | _numbers(own) for own in problem.components)
    return pd.DataFrame(rows)


def _numbers(part: Part) -> dict[str, Any]:
    """Those of its parts too, by keys with dots."""
    row = {
        name.removesuffix("_"): tuple(value) if isinstance(value, tuple) else value
        for name, value in part
        if not (
            name in holding_parts(type(part))
            or value is None
            or (isinstance(value, tuple) and not value)
            or type(value) is Curve
        )
    }
    for (key, *at), own in part.attached():
        place = ".".join([key, *(str(position + 1) for position in at)])
        row |= {f"{place}.{name}": value for name, value in _numbers(own).items()}
    return row


def problem_figure(problem: Problem) -> Figure:
    return plot_network(problem, None)


def policy_frame(policy: Policy) -> pd.DataFrame:
    return pd.DataFrame(water_value_table(policy))


def policy_figure(policy: Policy) -> Figure:
    return plot_water_values(policy.problem, policy_frame(policy), None)


def simulation_frame(run: Simulation, table: str) -> pd.DataFrame:
    if table not in _TABLES:
        raise InputError(f"table: there is no table {table}; {suggestion(str(table), _TABLES)}")
    return pd.DataFrame(_TABLES[table](run))


def simulation_figure(run: Simulation, what: str) -> Figure:
    if what not in _OF_A_LAKE:
        raise InputError(f"what: {what} cannot be drawn; {suggestion(str(what), _OF_A_LAKE)}")
    problem, lakes = run.problem, shown_reservoirs(run.problem)
    paths = sum(run.ledger[column] for column in _OF_A_LAKE[what])
    factor, unit = scale_for(paths, "MWh" if what == "energy" else problem.labels.volume)
    x_label = problem.calendar.noun.capitalize()
    x_label += ", with the median and the middle 50% and 90% of the paths" * (len(run.cost) > 1)
    titles, y_label = [lake.name for lake in lakes], with_unit(what.capitalize(), unit)
    with panels(None, titles, x_label, y_label) as (figure, grid):
        for axes, lake in zip(grid, lakes, strict=True):
            own = np.asarray(paths)[..., problem.node_index[lake.name]] / factor
            fan(axes, np.array(run.stages, dtype=float), [own])
            axes.update_datalim([(run.stages[0], 0)])  # keep zero in view
            axes.autoscale_view()
            if len(run.stages) > problem.stages:
                axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            else:
                label_stages(axes, problem, 12 if len(lakes) == 1 else 6)
    return figure
