"""`reservoir-sdp run`: the Snakemake workflow, in a study folder."""

import argparse
import logging
import threading
from contextlib import chdir
from pathlib import Path
from typing import Any

from reservoir_sdp.errors import InputError
from reservoir_sdp.workflow.bundled import SNAKEFILE, bundled_root

_SETS_EXECUTOR = ("--profile", "-e", "--executor")
_SETS_CORES = ("-c", "--cores", "-j", "--jobs", *_SETS_EXECUTOR)
# The scheduler wakes once in this time for every job that has ended so far. At its default of a
# second, that soon takes a good part of a core. The timers that wake it are cancelled at the end.
_UNLIMITED_RATE = ["--max-jobs-per-timespan", "1000000/1h"]
_SETS_DETAIL = ("-n", "--dry", "-p", "--printshellcmds", "-q", "--quiet", "--verbose")
_RUNS_NOTHING = ("-n", "--dry", "-t", "--touch")


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "run",
        help="solve a study and write its results",
        description="Make whatever is missing or out of date in the study's results folder.",
        usage="%(prog)s DIR [SNAKEMAKE OPTIONS]",
    )
    parser.add_argument("folder", metavar="DIR", type=Path, help="the folder with config.yaml")
    parser.add_argument(
        "options",
        metavar="SNAKEMAKE OPTIONS",
        nargs=argparse.REMAINDER,
        help="such as --cores 4, --dry-run, --config paths=1000 or --profile profiles/slurm",
    )
    parser.set_defaults(handler=run)


def run(args: argparse.Namespace) -> int:
    arguments = snakemake_arguments(args.folder, args.options)

    # SQLite first. In conda's Python it needs a newer C++ library than the system's, which pip's
    # highspy would load when Snakemake looks for solvers.
    import sqlite3  # noqa: F401

    from snakemake.cli import main
    from snakemake.logging import logger

    from reservoir_sdp.workflow.launch import PLANS, close

    logger.addFilter(news := _News(is_terse=not _has(args.options, _SETS_DETAIL)))
    try:
        main(arguments)
    except SystemExit as end:
        if end.code:
            raise
    finally:
        for thread in threading.enumerate():  # see `_UNLIMITED_RATE`
            if isinstance(thread, threading.Timer):
                thread.cancel()
    # Snakemake leaves out `onsuccess:` when there was nothing to be done.
    if news.had_nothing_to_do and not _has(args.options, _RUNS_NOTHING):
        with chdir(args.folder):
            close(PLANS[-1])
    return 0


class _News(logging.Filter):
    """Follows a run by its events. While jobs run, a terse one says only how far it is."""

    def __init__(self, is_terse: bool) -> None:
        self._is_terse = is_terse
        self._seen: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        self._seen.add(event := getattr(record, "event", ""))
        is_chatter = record.levelno <= logging.INFO and event not in ("run_info", "progress")
        return not (self._is_terse and is_chatter and "run_info" in self._seen)

    @property
    def had_nothing_to_do(self) -> bool:
        return "workflow_started" in self._seen and "run_info" not in self._seen


def _has(options: list[str], starts: tuple[str, ...]) -> bool:
    return any(option.startswith(starts) for option in options)


def snakemake_arguments(folder: Path, options: list[str]) -> list[str]:
    if not (folder / "config.yaml").is_file():
        raise InputError(f"{folder} has no config.yaml; `reservoir-sdp init DIR` makes a study")
    command = []
    if not _has(options, _SETS_DETAIL):
        command += ["--quiet", "rules", "host"]
    if not _has(options, _SETS_CORES):
        command += ["--cores", "all"]
    if not _has(options, (*_SETS_EXECUTOR, "--max-jobs-per")):
        command += _UNLIMITED_RATE
    command += ["--snakefile", SNAKEFILE]
    command += ["--directory", str(folder.absolute())]
    options = [part for option in options for part in _split_profile(option)]
    for before, option in zip(["", *options], options, strict=False):
        command.append(_find_profile(option, folder) if before == "--profile" else option)
    return command


def _split_profile(option: str) -> list[str]:
    return option.split("=", 1) if option.startswith("--profile=") else [option]


def _find_profile(name: str, folder: Path) -> str:
    """Look in the current folder, then in the study, then among the profiles that we ship."""
    places = (Path(name), folder / name, bundled_root() / name)
    return next((str(place.absolute()) for place in places if place.exists()), name)
