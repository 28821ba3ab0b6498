"""`reservoir-sdp run`: the Snakemake workflow, in a study folder."""

import argparse
import logging
from contextlib import chdir
from pathlib import Path
from typing import Any

from reservoir_sdp.errors import InputError
from reservoir_sdp.workflow.bundled import SNAKEFILE, bundled_root

_SETS_EXECUTOR = ("--profile", "-e", "--executor")
_SETS_CORES = ("-c", "--cores", "-j", "--jobs", *_SETS_EXECUTOR)
_SETS_DETAIL = ("-n", "--dry", "-p", "--printshellcmds", "-q", "--quiet", "--verbose")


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

    from snakemake.cli import args_to_api, parse_args
    from snakemake.exceptions import print_exception
    from snakemake.logging import logger

    from reservoir_sdp.workflow.launch import PLANS, close

    logger.addFilter(news := _News(is_terse=not _has(args.options, _SETS_DETAIL)))
    try:
        parser, settings = parse_args(arguments)
        if not _has(args.options, (*_SETS_EXECUTOR, "--max-jobs-per")):
            # Under any limit the scheduler wakes once a second for each job that has ended, which
            # soon takes a good part of a core. No flag says "none".
            settings.max_jobs_per_timespan = None
        if not args_to_api(settings, parser):
            return 1
    except Exception as error:
        print_exception(error)
        return 1
    # Snakemake leaves out `onsuccess:` when there was nothing to be done.
    if news.had_nothing_to_do and not (settings.dryrun or settings.touch):
        with chdir(args.folder):
            close(PLANS[-1])
    return 0


class _News(logging.Filter):
    """Follows a run by the `LogEvent`s of Snakemake's logger interface. While jobs run, a terse one
    says only how far it is."""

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
