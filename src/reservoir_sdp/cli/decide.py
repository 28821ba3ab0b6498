"""`reservoir-sdp decide`: what a saved policy does today."""

import argparse
from typing import Any

from reservoir_sdp.cli.arguments import add_policy_arguments, add_today_arguments


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "decide",
        help="say what to release now",
        description="Apply a saved policy to today's storages and the latest inflows. "
        "Give only the policy to see which inputs it needs.",
    )
    add_policy_arguments(parser)
    add_today_arguments(parser)
    parser.set_defaults(handler=decide)


def decide(args: argparse.Namespace) -> None:
    from reservoir_sdp.cli.advice import advice_text, advise
    from reservoir_sdp.cli.final_values import with_final_values
    from reservoir_sdp.cli.forecasts import with_forecast
    from reservoir_sdp.cli.saved import open_policy, show
    from reservoir_sdp.cli.situation import read_situation

    saved = open_policy(args)
    now, warnings = read_situation(saved.on(args.date).problem, args)
    saved = with_final_values(saved, args.final_value).at_prices(now).on(args.date)
    advice = advise(saved, with_forecast(saved, now, args, warnings), warnings)
    show(advice, advice_text, args.json)
