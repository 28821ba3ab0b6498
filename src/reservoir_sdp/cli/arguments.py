"""The arguments that the commands on a saved policy share."""

import argparse
import os
from pathlib import Path
from typing import Any, NamedTuple

from reservoir_sdp.cli.inflows import add_layout_arguments, layout_options
from reservoir_sdp.errors import InputError


def add_policy_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "policy",
        metavar="POLICY",
        type=Path,
        help="such as results/policies/sddp.npz, or a study's folder for the policy that its run "
        "recommends",
    )
    parser.add_argument(
        "--use",
        metavar="NAME",
        help="with a study's folder, another policy of its run, or a baseline such as rule-curves",
    )
    parser.add_argument(
        "--cost-term",
        metavar="FILE:FUNCTION",
        help="the Python cost term that the policy was solved with; the file is run",
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of the tables")


def add_all(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--all", action="store_true", help="print every row of a large system, not only the largest"
    )


def add_final_value(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--final-value",
        metavar="[RESERVOIR=]VALUE",
        action="extend",
        nargs="+",
        default=[],
        help="what a unit left in store is worth when a finite study ends; for another value than "
        "the policy's own, or than 0 where it has none, the policy is solved anew",
    )


def add_today_arguments(parser: argparse.ArgumentParser) -> None:
    add_final_value(parser)
    when = parser.add_mutually_exclusive_group()
    when.add_argument(
        "--month", help="the month that begins: a name, or a number with January as 1"
    )
    when.add_argument("--date", metavar="YYYY-MM-DD", help="a day of that month or week, or today")
    when.add_argument("--stage", metavar="N", help="the stage that begins, counted from 1")
    parser.add_argument(
        "--state",
        metavar="FILE",
        type=Path,
        help="a table with a row for each name, and the next six options as its headings",
    )
    by_name: dict[str, Any] = {"action": "extend", "nargs": "+", "default": []}
    parser.add_argument(
        "--storage",
        metavar="RESERVOIR=VOLUME",
        help="today's storage: in the study's unit, in a stated one, in %% of the capacity, or as "
        "a level with its unit",
        **by_name,
    )
    parser.add_argument(
        "--inflow",
        metavar="SITE=FLOW[,FLOW...]",
        help="the latest inflows, newest first, in the study's flow unit or a stated one; where "
        "the policy decides after the inflow is seen, the first is that of the month itself",
        **by_name,
    )
    parser.add_argument(
        "--wetness",
        metavar="[SITE=]SHARE",
        help="for inflows with a slow state: the last few years' inflow as a share of the usual, "
        "such as 85%% (default: from the study's log, or else 100%%)",
        **by_name,
    )
    parser.add_argument(
        "--transit",
        metavar="NAME=FLOW[,FLOW...]",
        help="what is on its way in a delayed link or below a place, the next to arrive first",
        **by_name,
    )
    parser.add_argument(
        "--licence", metavar="NAME=AMOUNT", help="what is left of an annual limit", **by_name
    )
    parser.add_argument(
        "--price", metavar="NAME=PRICE", help="an uncertain price today, for one MWh", **by_name
    )
    add = parser.add_argument_group("a seasonal forecast").add_argument
    add(
        "--forecast",
        metavar="SITE=MONTHS:LOW,MEDIAN,HIGH",
        help="the total volume over some months at 10, 50 and 90%% non-exceedance, such as "
        "Lake=April-July:800,1100,1600",
        **by_name,
    )
    add(
        "--traces",
        metavar="[SITE=]FILE",
        help="an ensemble: rows of dates, and one column a trace",
        **by_name,
    )
    add(
        "--trace-units",
        "--units",
        metavar="UNIT",
        help="of the traces (default: from their headings, else as for an inflow)",
    )
    add(
        "--column",
        action="append",
        default=[],
        metavar="[SITE=]NAME",
        help="read only the traces with this in their heading, such as a gauge; may be repeated",
    )
    add_layout_arguments(parser)


class Pairs(NamedTuple):
    """The values of an option in their order. Unlike a dict it can repeat a name, or have none."""

    pairs: list[tuple[str | None, str]]

    def items(self) -> list[tuple[str | None, str]]:
        return self.pairs


def pairs_of(args: argparse.Namespace, key: str) -> Pairs:
    """From NAME=VALUE, or [NAME=]VALUE."""
    pairs: list[tuple[str | None, str]] = []
    for text in vars(args)[key]:
        name, equals, value = text.rpartition("=")
        if equals and not (key == "traces" and os.path.exists(text)):
            pairs.append((name, value.strip()))
        elif key in ("final_value", "wetness", "traces", "column"):
            pairs.append((None, text))
        else:
            raise InputError(f"--{key} takes NAME=VALUE, not {text!r}; put quotes round spaces")
    return Pairs(pairs)


def today_of(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments that say what is known today."""
    named = "storage", "inflow", "wetness", "transit", "licence", "price", "forecast", "traces"
    given = {key: vars(args)[key] for key in ("date", "month", "stage", "trace_units", "state")}
    given |= {key: pairs_of(args, key) for key in (*named, "column")}
    return given | {"reading": layout_options(args)}
