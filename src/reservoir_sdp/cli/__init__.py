"""The `reservoir-sdp` command. Each subcommand imports what it needs only when it runs."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from reservoir_sdp.answers.spelling import as_options
from reservoir_sdp.cli import (
    check,
    cuts,
    decide,
    inflows,
    init,
    outlook,
    replay,
    run,
    table,
    yields,
)
from reservoir_sdp.cli.outputs import guard_outputs
from reservoir_sdp.errors import InputError
from reservoir_sdp.version import VERSION

_INTERRUPTED, _BROKEN_PIPE = 130, 141  # as a shell reports SIGINT and SIGPIPE


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="reservoir-sdp",
        description="Operate a network of water reservoirs under uncertain inflows.",
    )
    parser.add_argument("--version", action="store_true", help="print the version and stop")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")
    for command in (init, check, run, inflows, decide, outlook, table, cuts, yields, replay):
        command.add_parser(subparsers)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    parser = build_parser()
    args = parser.parse_args(argv)
    if not args.version and "handler" not in args:
        parser.print_help(sys.stderr)
        return 2
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name or a unit such as m³ must not stop the output where the terminal lacks the letter.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        guard_outputs(args)
        with as_options():
            status = _print_version() if args.version else args.handler(args)
        sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes once more as it exits, which must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except KeyboardInterrupt:
        return _INTERRUPTED
    except InputError as error:
        return _fail(str(error))
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    return status or 0


def _print_version() -> int:
    print("reservoir-sdp", VERSION)
    return 0


def _fail(message: str) -> int:
    print(f"reservoir-sdp: error: {message}", file=sys.stderr)
    return 1
