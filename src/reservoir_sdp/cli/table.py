"""`reservoir-sdp table`: a saved policy as a rule to print."""

import argparse
import textwrap
from pathlib import Path
from typing import Any

from reservoir_sdp.cli.arguments import add_final_value, add_policy_arguments, whole_number
from reservoir_sdp.errors import InputError

_MOST_CELLS = 200_000  # stages × reservoirs × rows
_MOST_NUMBERS = 100_000_000  # of the simulated inflows


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "table",
        help="write the policy as a rule to print",
        description="Write the releases and deliveries by month, storage and inflow, with the "
        "water values, and simulate what following that table costs.",
    )
    add_policy_arguments(parser)
    add_final_value(parser)
    add = parser.add_argument
    add("--output", type=Path, default=Path("rule.xlsx"), help="default: rule.xlsx")
    add("--figure", type=Path, metavar="FILE", help="also write the workbook's chart as a file")
    add("--by", choices=("storage", "level"), default="storage", help="which has round rows")
    add("--rows", type=whole_number(2), default=15, help="about so many storages (default: 15)")
    add("--paths", type=whole_number(4), default=100, help="to measure the cost (default: 100)")
    parser.set_defaults(handler=table, output_endings=(".xlsx",))


def table(args: argparse.Namespace) -> None:
    from reservoir_sdp.cli.final_values import with_final_values
    from reservoir_sdp.cli.saved import open_policy, show
    from reservoir_sdp.evaluate.table_cost import YEARS, table_cost
    from reservoir_sdp.methods.rules.table import tabulate
    from reservoir_sdp.model.simulator.paths import horizon
    from reservoir_sdp.report.rule_figure import rule_chart
    from reservoir_sdp.report.rule_table import instructions, storage_rows, verdict
    from reservoir_sdp.report.rule_workbook import write_workbook

    saved, by_level = with_final_values(open_policy(args), args.final_value), args.by == "level"
    problem = saved.problem
    if by_level and (bare := [node.name for node in problem.reservoirs if not node.levels]):
        raise InputError(f"--by level: the policy was solved without a level_table for {bare[0]}")
    for option, most in (
        ("rows", _MOST_CELLS // (problem.stages * len(problem.reservoirs))),
        ("paths", _MOST_NUMBERS // (horizon(problem, YEARS) * problem.noise_size)),
    ):
        if vars(args)[option] > most:
            raise InputError(f"--{option}: for this system the limit is {most:,}")
    rows = [storage_rows(problem, node, args.rows, by_level) for node in problem.reservoirs]
    rule = tabulate(problem, saved.policy, rows)
    cost, chart = (
        table_cost(rule, saved.policy, args.paths),
        rule_chart(rule, by_level, args.figure),
    )
    notes = [*instructions(rule), verdict(problem, saved.name, cost)]
    warnings = saved.standing.warnings
    title = f"{problem.labels.title or 'Operating rule'}: the policy “{saved.name}” as a table"
    write_workbook(rule, title, [*notes, *(f"Warning: {w}." for w in warnings)], chart, args.output)
    text = "\n".join(textwrap.fill(line, 100) for line in [f"Wrote {args.output}.", "", *notes])
    answer = {"policy": saved.name, **cost._asdict(), "notes": notes, "warnings": warnings}
    show(answer, lambda _: text, args.json)
