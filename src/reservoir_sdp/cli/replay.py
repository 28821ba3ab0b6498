"""`reservoir-sdp replay`: a saved policy through years of the record, or a user's sequences."""

import argparse
from pathlib import Path
from typing import Any

from reservoir_sdp.cli.arguments import add_policy_arguments, pairs_of
from reservoir_sdp.cli.inflows import add_layout_arguments, layout_options
from reservoir_sdp.cli.printing import show
from reservoir_sdp.errors import InputError


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "replay",
        help="run a policy through past years, or through your own inflows",
        description="Follow a saved policy through years of the study's record, or through the "
        "sequences in some files. Nothing is solved.",
    )
    add_policy_arguments(parser)
    by_list: dict[str, Any] = {"action": "extend", "nargs": "+", "default": []}
    add = parser.add_argument
    add("--years", metavar="FIRST-LAST", help="of the record", **by_list)
    add("--sequences", type=Path, metavar="FILE", help="dated inflows by site", **by_list)
    add("--units", metavar="UNIT", help="of the sequences (default: as headed, or as an inflow)")
    add(
        "--storage",
        metavar="RESERVOIR=VOLUME",
        help="to start from (default: the study's)",
        **by_list,
    )
    add("--output", type=Path, metavar="CSV", help="write the water balance of every stage")
    add("--days", action="store_true", help="give the output a row for each day instead")
    add_layout_arguments(parser)
    parser.set_defaults(handler=_replay, output_endings=(".csv",))


def _replay(args: argparse.Namespace) -> None:
    from reservoir_sdp.answers.replay import replay
    from reservoir_sdp.atomic import atomic_path
    from reservoir_sdp.cli.saved import open_policy
    from reservoir_sdp.report.spreadsheet import csv_bytes

    past = replay(
        open_policy(args),
        sequences=args.sequences,
        units=args.units,
        reading=layout_options(args),
        years=args.years,
        storage=pairs_of(args, "storage"),
    )
    if args.days and not (args.output and len(past.days)):
        raise InputError("--days needs --output, and inflows that are given by the day")
    if args.output:
        with atomic_path(args.output) as partial:
            partial.write_bytes(csv_bytes(past.daily if args.days else past.ledger))
    show(past.to_dict(), str(past), args.json)
