"""`reservoir-sdp check`: validate a study and say how it was understood."""

import argparse
from pathlib import Path
from typing import Any

from reservoir_sdp.cli.arguments import add_all


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "check",
        help="validate a study and describe it",
        description="Read a study as `run` would, and describe it. No Python in it is run.",
    )
    parser.add_argument(
        "folder", metavar="DIR", type=Path, help="the folder with config.yaml, or that file"
    )
    add_all(parser)
    parser.set_defaults(handler=check)


def check(args: argparse.Namespace) -> None:
    from reservoir_sdp.cli.description import describe
    from reservoir_sdp.files.study.reader import load_study

    print(describe(load_study(args.folder), args.all))
