"""`reservoir-sdp outlook`: what may happen from today on, under a saved policy."""

import argparse
from pathlib import Path
from typing import Any

from reservoir_sdp.cli.arguments import (
    add_all,
    add_policy_arguments,
    add_today_arguments,
    pairs_of,
    today_of,
)
from reservoir_sdp.cli.printing import draw, show


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "outlook",
        help="say what may happen from here",
        description="Follow a saved policy from today's state through many possible inflows. The "
        "inflow of the month itself may be left out.",
    )
    add_policy_arguments(parser)
    add_all(parser)
    add = parser.add_argument
    for side in ("below", "above"):
        add(
            f"--{side}",
            metavar="RESERVOIR=VOLUME[@MONTHS]",
            action="extend",
            nargs="+",
            default=[],
            help=f"the chance of a storage {side} this at the end of that month, or of any month",
        )
    add("--until", metavar="MONTH", help="the last month or stage (default: a year from now)")
    add("--paths", default=1000, help="inflow sequences (default: 1000)")
    add("--figure", type=Path, metavar="FILE", help="draw the fan charts")
    add_today_arguments(parser)
    parser.set_defaults(handler=_outlook)


def _outlook(args: argparse.Namespace) -> None:
    from reservoir_sdp.answers.outlook import outlook
    from reservoir_sdp.cli.saved import open_policy
    from reservoir_sdp.report.outlook import outlook_text

    given: dict[str, Any] = today_of(args)
    given |= {key: pairs_of(args, key) for key in ("below", "above", "final_value")}
    ahead = outlook(open_policy(args), until=args.until, paths=args.paths, **given)
    draw(ahead.plot, args.figure)
    show(data := ahead.to_dict(), outlook_text(data, args.all), args.json)
