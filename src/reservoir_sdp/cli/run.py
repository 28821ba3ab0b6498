"""`reservoir-sdp run`: the Snakemake workflow, in a study folder."""

import argparse
import gc
import io
import logging
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import chdir, contextmanager, redirect_stderr, suppress
from pathlib import Path
from typing import Any

from reservoir_sdp.errors import InputError
from reservoir_sdp.workflow.bundled import SNAKEFILE, bundled_root
from reservoir_sdp.workflow.pool import POOL
from reservoir_sdp.workflow.worker import ALLOCATIONS_A_COLLECTION

_SETS_EXECUTOR = ("--profile", "-e", "--executor")
_SETS_CORES = ("-c", "--cores", "-j", "--jobs", *_SETS_EXECUTOR)
_RUNS_NO_JOB = ("-n", "--dry")
_SETS_DETAIL = (*_RUNS_NO_JOB, "-p", "--printshellcmds", "-q", "--quiet", "--verbose")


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
    news = _News(is_terse=not _has(args.options, _SETS_DETAIL))
    with _interruptible(news):
        status = _run(args, news)
    gc.freeze()  # or Python takes most of a second to end
    return status


def _run(args: argparse.Namespace, news: "_News") -> int:
    arguments = snakemake_arguments(args.folder, args.options)
    if not _has(args.options, _RUNS_NO_JOB):
        POOL.warm_up()  # on another core, while Snakemake starts
    gc.set_threshold(ALLOCATIONS_A_COLLECTION)

    # SQLite first. In conda's Python it needs a newer C++ library than the system's, which pip's
    # highspy would load when Snakemake looks for solvers.
    import sqlite3  # noqa: F401

    from snakemake.cli import args_to_api
    from snakemake.exceptions import print_exception
    from snakemake.logging import logger

    from reservoir_sdp.workflow.launch import FOLDERS

    logger.addFilter(news)
    try:
        parser, settings = _parse(arguments)
        if not _has(args.options, (*_SETS_EXECUTOR, "--max-jobs-per")):
            # Under any limit the scheduler wakes once a second for each job that has ended, which
            # soon takes a good part of a core. No flag says "none".
            settings.max_jobs_per_timespan = None
        if not args_to_api(settings, parser):
            return 1
    except InputError:
        raise
    except Exception as error:
        print_exception(error)
        return 1
    # Snakemake leaves out `onsuccess:` when there was nothing to be done.
    if news.had_nothing_to_do and not (settings.dryrun or settings.touch):
        with chdir(args.folder):
            with suppress(OSError):  # finished results may be read-only
                FOLDERS[-1].note_the_study()
            print(FOLDERS[-1].closing_text(), end="")
    return 0


def _parse(arguments: list[str]) -> tuple[argparse.ArgumentParser, argparse.Namespace]:
    """Snakemake's options, with a line for each slip that it answers with pages or a traceback."""
    from snakemake.cli import parse_args, parse_config

    said = io.StringIO()
    try:
        with redirect_stderr(said):
            parser, settings = parse_args(arguments)
    except SystemExit as end:
        if end.code == 2:  # argparse gives the whole usage, and then the cause
            cause = said.getvalue().rstrip().rpartition("\n")[2]
            said = io.StringIO(f"{cause}\n`snakemake --help` lists the options.\n")
        raise
    finally:
        sys.stderr.write(said.getvalue())
    for entry in settings.config or ():
        try:
            parse_config([entry])
        except ValueError:
            raise InputError(
                f"--config: expected key=value, not {entry!r}. Give a nested key as in "
                '"problem={stages: 2}", and put targets before --config'
            ) from None
    for file in settings.configfile or ():
        if not os.path.exists(file):
            raise InputError(f"--configfile: there is no file {os.path.abspath(file)}")
    return parser, settings


@contextmanager
def _interruptible(news: "_News") -> Iterator[None]:
    """End in `KeyboardInterrupt` after Ctrl-C. Snakemake takes that for failed jobs, and an import
    that it breaks may raise anything."""

    def interrupt(*_: object) -> None:
        news.is_interrupted = True
        with suppress(OSError):
            os.write(2, b"\nInterrupted; waiting for the jobs to end. Run again to go on.\n")
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:  # as in the background
        yield
        return
    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if news.is_interrupted:
            raise KeyboardInterrupt


class _News(logging.Filter):
    """Follows a run by the `LogEvent`s of Snakemake's logger interface. While jobs run, a terse one
    says only how far it is."""

    def __init__(self, is_terse: bool) -> None:
        self._is_terse = is_terse
        self._seen: set[str] = set()
        self.is_interrupted = False

    def filter(self, record: logging.LogRecord) -> bool:
        from reservoir_sdp.workflow.job import FAILURES

        self._seen.add(event := getattr(record, "event", ""))
        if self._is_terse and (self.is_interrupted or FAILURES.have_occurred):
            return False  # each has its own message, which ends the run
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
    if not _has(options, ("--workflow-profile",)):  # or one in the current folder would come first
        command += ["--workflow-profile", str(bundled_root() / "profiles" / "default")]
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
