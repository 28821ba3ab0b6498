"""A yield in words, and its curve as a table and a chart."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from reservoir_sdp.model.problem import Problem
from reservoir_sdp.report.quantities import listed, number, percent, quantity, with_unit
from reservoir_sdp.report.table import Table, as_text, fixed_column, number_column, text_column

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def yield_text(problem: Problem, data: dict[str, Any]) -> str:
    unit, names, rows = data["unit"] or "", listed(data["demands"]), data["curve"]
    cases = _cases(data)

    def size(scale: float) -> str:
        amount = quantity(scale * data["amount"], unit)
        return f"{number(scale)} times today's demand, or {amount} {data['span']}"

    lines = [
        f"{names} can be supplied in full in all but {percent(100 * data['failure'])} of the "
        f"{cases} at {size(data['scale'])}."
    ]
    if problem.inflows.is_random:
        lines[0] += (
            f" The 95% interval is {number(data['low'])} to {number(data['high'])} times, from "
            f"{data['years']:,} simulated {cases}; "
        )
        lines[0] += (
            f"it allows for all the rivers that could have given the record of {span}, and the "
            "yield is that of the typical one."
            if (span := data["fitted_on"])
            else "it takes the inflow model as given."
        )
    lines.append(
        f"Today's demand falls short in {percent(100 * data['failure_today'])} of the {cases}"
        + (" on that river." if data["fitted_on"] else ".")
    )
    if abs(data["days_factor"] - 1) > 0.005:
        lines.append(
            f"These figures allow for the days: run by them, the record's dry years yield "
            f"{data['days_factor']:.2f} times what they do by {problem.calendar.noun}s."
        )
    if firm := data["firm"]:
        lines.append(
            f"The firm yield over the record of {firm['record']}, starting full"
            f"{' and run day by day' * firm['by_days']}, is {size(firm['scale'])}. Any more would "
            f"first fail in {firm['fails_first']}."
        )
    start = "in the long run" if problem.repeating else "over the horizon, from the initial storage"
    lines.append(
        f"This is {start}, with no rationing and whatever it costs: every demand and minimum flow "
        "is served while there is water, and storage targets are ignored."
    )
    if choice := _open_choice(problem):
        lines.append(f"This yield can be reached, but a better {choice} might give more.")
    scales = np.array([row["scale"] for row in rows])
    columns = [
        text_column("reliability", [_reliability(row["failure"]) for row in rows]),
        number_column(data["span"], scales * data["amount"], unit),
        fixed_column("multiple", scales, 3),
        *(
            fixed_column(key, [row[key] for row in rows], 3, "95% interval")
            for key in ("low", "high")
        ),
    ]
    text = "\n".join(textwrap.fill(line, 100) for line in lines)
    curve = Table(f"The yield, by the share of {cases} with a full supply", columns)
    return f"{text}\n\n{as_text(curve)}" if rows[1:] else text


def _open_choice(problem: Problem) -> str:
    """What the rule settles in a way that is not proved the best."""
    paces = problem.model.roles["licence"] and problem.inflows.is_random
    lakes = problem.catchments[np.ix_(problem.reservoir_nodes, problem.reservoir_nodes)] > 0
    choices = ["pacing of the licences"] * bool(paces)
    return " or ".join(choices + ["balance of the reservoirs"] * (not (lakes | lakes.T).all()))


def plot_yields(data: dict[str, Any]) -> "Figure":
    from matplotlib.ticker import FuncFormatter

    from reservoir_sdp.report.panels import tick_text
    from reservoir_sdp.report.style import BLUE, GREY, ORANGE, PAGE_WIDTH, drawing, wrapped

    rows = {key: np.array([row[key] for row in data["curve"]]) for key in data["curve"][0]}
    with drawing(None, PAGE_WIDTH, 3.2) as figure:
        axes, x, amount = figure.subplots(), -np.log(rows["failure"]), data["amount"]
        band = amount * rows["low"], amount * rows["high"]
        axes.fill_between(x, *band, color=(BLUE, 0.2), linewidth=0, label="95% interval")
        axes.plot(x, amount * rows["scale"], "o-", color=BLUE, label="yield")
        axes.axhline(amount, color=GREY, linestyle=":", label="today's demand")
        if firm := data["firm"]:
            label = f"firm yield, {firm['record']}"
            axes.axhline(amount * firm["scale"], color=ORANGE, linestyle="--", label=label)
        axes.set_xticks(x, map(_reliability, rows["failure"]))
        axes.set_xlabel(f"Share of the {_cases(data)} with a full supply")
        axes.set_ylabel(with_unit(f"Yield {data['span']}", data["unit"] or ""))
        axes.set_title(wrapped(listed(data["demands"]), 80, 1))
        axes.yaxis.set_major_formatter(FuncFormatter(tick_text))
        axes.grid(axis="y")
        figure.legend(loc="outside upper center", ncols=4)
    return figure


def _cases(data: dict[str, Any]) -> str:
    return "years" if data["span"] == "a year" else "inflow sequences"


def _reliability(failure: float) -> str:
    return f"{100 * (1 - failure):.6g}%"
