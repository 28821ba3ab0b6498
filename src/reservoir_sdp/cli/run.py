"""`reservoir-sdp run`: the Snakemake workflow, in a study folder."""

import argparse
import os
import sys
from pathlib import Path
from typing import Any

from reservoir_sdp.errors import InputError
from reservoir_sdp.workflow.bundled import bundled_root

_SETS_CORES = ("-c", "--cores", "-j", "--jobs", "--profile", "-e", "--executor")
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


def run(args: argparse.Namespace) -> None:
    command = snakemake_command(args.folder, args.options)
    # Snakemake takes this process's place, so that a signal meant for the run reaches it.
    os.execv(command[0], command)


def snakemake_command(folder: Path, options: list[str]) -> list[str]:
    if not (folder / "config.yaml").is_file():
        raise InputError(f"{folder} has no config.yaml; `reservoir-sdp init DIR` makes a study")
    command = [sys.executable, "-P", "-m", "snakemake"]
    if not any(option.startswith(_SETS_DETAIL) for option in options):
        command += ["--quiet", "rules", "host"]
    if not any(option.startswith(_SETS_CORES) for option in options):
        command += ["--cores", "all"]
    command += ["--snakefile", str(bundled_root() / "Snakefile")]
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
