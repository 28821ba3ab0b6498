"""`reservoir-sdp init`: a study folder to edit, copied from an example."""

import argparse
import os
import shlex
from pathlib import Path
from typing import Any

from reservoir_sdp.atomic import atomic_path
from reservoir_sdp.errors import InputError
from reservoir_sdp.workflow.bundled import bundled_root


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "init",
        help="make a study folder from an example",
        description="Copy an example into a folder. No file is ever overwritten.",
    )
    parser.add_argument("folder", metavar="DIR", type=Path, help="made if it does not exist")
    parser.add_argument(
        "--example",
        metavar="NAME",
        default="paper",
        choices=example_names(),
        help="one of %(choices)s (default: %(default)s)",
    )
    parser.set_defaults(handler=init)


def example_names() -> list[str]:
    studies = bundled_root().glob("examples/*/config.yaml")
    return ["paper", *sorted(study.parent.name for study in studies)]


def example_files(name: str) -> list[Path]:
    if name == "paper":
        return [bundled_root() / "config.yaml"]
    folder = bundled_root() / "examples" / name
    return sorted(path for path in folder.glob("[!.]*") if path.is_file())


def init(args: argparse.Namespace) -> None:
    folder: Path = args.folder
    if os.path.lexists(folder) and not folder.is_dir():
        raise InputError(f"{folder} is a file; name a folder for the study")
    files = example_files(args.example)
    # A folder's own README is no reason to refuse it.
    if os.path.lexists(folder / "README.md"):
        files = [file for file in files if file.name != "README.md"]
    if taken := [file.name for file in files if os.path.lexists(folder / file.name)]:
        raise InputError(f"{folder} already has {', '.join(taken)}; nothing was written")
    for file in files:
        with atomic_path(folder / file.name) as partial:
            partial.write_bytes(file.read_bytes())
    name = shlex.quote(str(folder))
    print(f"Wrote the example {args.example}. Edit {folder / 'config.yaml'}, then:")
    print(f"  reservoir-sdp check {name}\n  reservoir-sdp run {name}")
