"""The one guard for the files that a command is asked to write."""

import argparse
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from reservoir_sdp.errors import InputError

FIGURES = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".tif", ".tiff")


def guard_outputs(args: argparse.Namespace) -> None:
    """Refuse an `--output` or a `--figure` that would lose a file or belie its name."""
    given = vars(args)
    endings = {"output": given.get("output_endings"), "figure": FIGURES}
    outputs = {option: given[option] for option in endings if given.get(option)}
    if len({os.path.realpath(target) for target in outputs.values()}) < len(outputs):
        raise InputError("--output and --figure name the same file")
    for option, target in outputs.items():
        if target.is_dir():
            raise InputError(f"--{option}: {target} is a folder; name a file for the result")
        # Writing makes missing folders, after which new/../flows.csv is flows.csv.
        real = Path(os.path.realpath(target))
        for file, role in _inputs(given, target) if real.exists() else ():
            if os.path.isfile(file) and real.samefile(file):
                raise InputError(f"--{option}: {target} {role}; choose another name for the result")
        if (allowed := endings[option]) and target.suffix.lower() not in allowed:
            raise InputError(f"--{option} {target}: name a file that ends in {'/'.join(allowed)}")


def _inputs(given: dict[str, Any], target: Path) -> Iterator[tuple[Path | str, str]]:
    yield from ((file, "is the record itself") for file in given.get("files", ()))
    yield from ((file, "holds the inflows") for file in given.get("sequences", ()))
    for text in given.get("traces", ()):
        yield from ((file, "holds the traces") for file in (text, text.rpartition("=")[2].strip()))
    yield (given.get("cost_term") or "").rpartition(":")[0], "is the cost term"
    yield given.get("state") or "", "holds today's state"
    yield given.get("policy", ""), "is the policy"
    # A policy does not name its study, so every study round it or round the output counts.
    places = [target, *(given[key] for key in ("policy", "folder") if key in given)]
    places = [Path(full(place)) for place in places for full in (os.path.abspath, os.path.realpath)]
    studies = [folder / "config.yaml" for place in places for folder in (place, *place.parents)]
    for study in dict.fromkeys(filter(os.path.isfile, [given.get("folder", ""), *studies])):
        yield study, "is the study"
        yield from ((file, f"is named in the study {study}") for file in _named_in(study))


def _named_in(study: Path) -> Iterator[Path]:
    """Any text may be a file's name, so that a study with a slip in it keeps its files too."""
    from reservoir_sdp.files.study.document import read_document
    from reservoir_sdp.files.study.schema import Settings
    from reservoir_sdp.files.study.tables import with_tables

    with suppress(InputError, OSError):
        document = read_document(study, {})
        yield from map(document.path, _texts(document.tree.plain()))
        # A cell of a table may name a file too.
        if (document := with_tables(document, Settings)).tables:
            yield from map(document.path, {*document.tables, *_texts(document.tree.plain())})


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, dict):  # it is the job of `inflows fit` to renew a study's model
        value = [entry for key, entry in value.items() if key.rpartition(".")[2] != "model"]
    if isinstance(value, list):
        for entry in value:
            yield from _texts(entry)
    elif value:
        yield value
