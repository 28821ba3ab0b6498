"""`reservoir-sdp cuts`: the cuts of an `sddp` policy as a table."""

import argparse
from pathlib import Path
from typing import Any

from reservoir_sdp.cli.arguments import add_final_value, pairs_of
from reservoir_sdp.cli.printing import show
from reservoir_sdp.errors import InputError

_KNOWN = {
    "inflow": ("SITE=FLOW[,FLOW...]", "the inflows of the stages that have ended, newest first"),
    "wetness": ("[SITE=]SHARE", "the slow state, as a share of the usual one"),
    "transit": ("NAME=FLOW[,FLOW...]", "what is on its way, the next to arrive first"),
    "licence": ("NAME=AMOUNT", "what is left of an annual limit"),
    "price": ("NAME=PRICE", "the stage's price, whose nearest position alone is kept"),
}


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "cuts",
        help="write the cuts of sddp, for a short-term model to end on",
        description="Write the cuts of an sddp policy as a table with its units. The cost after a "
        "moment is the highest of their planes at the state of that moment.",
    )
    add = parser.add_argument
    add("policy", metavar="POLICY", type=Path, help="a policy of sddp, or a study's folder")
    add("--output", type=Path, required=True, metavar="FILE", help="a .csv, .parquet or .xlsx file")
    when = parser.add_mutually_exclusive_group().add_argument
    when("--month", help="only this month: a name, or a number with January as 1")
    when("--date", metavar="YYYY-MM-DD", help="only the month or the week of this day")
    when("--stage", metavar="N", help="only this stage, counted from 1 (default: all)")
    add("--end", action="store_true", help="the cuts at the end of the stage, not at its start")
    add("--energy", action="store_true", help="storages as the MWh that their water can make")
    add_final_value(parser)
    add("--json", action="store_true", help="print JSON in place of the text")
    add = parser.add_argument_group("what is known of the state, and gets no slope").add_argument
    for key, (metavar, text) in _KNOWN.items():
        add(f"--{key}", metavar=metavar, help=text, action="extend", nargs="+", default=[])
    endings = ".csv", ".parquet", ".xlsx"
    parser.set_defaults(handler=_cuts, output_endings=endings, cost_term=None)


def _cuts(args: argparse.Namespace) -> None:
    from reservoir_sdp.answers.cuts import cuts
    from reservoir_sdp.cli.saved import open_policy
    from reservoir_sdp.report.quantities import counted

    args.use = "sddp" if args.policy.is_dir() else None  # even if the run recommends another
    try:
        policy = open_policy(args)
    except InputError as error:
        if not str(error).startswith("--use"):  # which this command does not have
            raise
        raise InputError(f"{args.policy}: only sddp has cuts, and it was not run") from None
    given = {key: vars(args)[key] for key in ("date", "month", "stage", "end", "energy")}
    given |= {key: pairs_of(args, key) for key in (*_KNOWN, "final_value")}
    table = cuts(policy, **given)
    table.save(args.output)
    wrote = f"Wrote {counted(len(table.frame), 'cut')} to {args.output}."
    show(table.to_dict(), f"{wrote}\n\n{table}", args.json)
