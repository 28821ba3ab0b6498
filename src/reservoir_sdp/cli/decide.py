"""`reservoir-sdp decide`: what a saved policy does today."""

import argparse
from typing import Any

from reservoir_sdp.cli.arguments import (
    add_all,
    add_policy_arguments,
    add_today_arguments,
    pairs_of,
    today_of,
)
from reservoir_sdp.cli.printing import show


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "decide",
        help="say what to release now",
        description="Apply a saved policy to today's storages and the latest inflows. "
        "What is left out is read from the study's log, or else asked for.",
    )
    add_policy_arguments(parser)
    add_all(parser)
    add_today_arguments(parser)
    parser.set_defaults(handler=decide)


def decide(args: argparse.Namespace) -> None:
    from reservoir_sdp.answers.advice import advise
    from reservoir_sdp.answers.situation import TodaysInputs
    from reservoir_sdp.cli.saved import open_policy
    from reservoir_sdp.report.advice import advice_text

    advice = advise(
        open_policy(args), TodaysInputs(**today_of(args)), pairs_of(args, "final_value")
    )
    show(advice, advice_text(advice, args.all), args.json)
