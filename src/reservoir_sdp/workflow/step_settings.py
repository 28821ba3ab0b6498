"""The input that holds all that a step's result depends on, beside the rule's other inputs.

Snakemake compares `params` with what `.snakemake/` remembers, and accepts any result once that
folder is lost. An input needs no memory: it is newer than the results, or it is not. So each step
keeps its sets of settings, named by their checksums, and a note of the one that its jobs last used.
Any other is written anew whenever the workflow is read, which makes it newer than all that the step
has made. A dry run with other settings therefore outdates nothing.

A set is a folder, because Snakemake overlooks a newer file whose checksum it remembers, and it
remembers those of a job that failed too.
"""

import hashlib
import json
from pathlib import Path
from typing import Any

from reservoir_sdp.atomic import atomic_path
from reservoir_sdp.sources import source_hash

STEPS = "reservoir_sdp.workflow.steps"
_LAST_USED = "last-used"
_CONTENT = "settings.json"
# Snakemake takes this file's date for the folder's, which not every way of copying keeps.
_DATE = ".snakemake_timestamp"


def settings_input(folder: Path, step: str, values: dict[str, Any]) -> Path:
    """The input for `step`, such as "fit.fit": its `values`, and a checksum of its source."""
    source = source_hash(f"{STEPS}.{step.rpartition('.')[0]}")
    text = json.dumps({"step": step, "source": source, "values": values})
    path = folder / hashlib.sha256(text.encode()).hexdigest()[:16]
    if not (_is_last_used(path) and (path / _CONTENT).exists()):
        _write(path / _CONTENT, text)
        (path / _DATE).touch()
    return path


def use_settings(path: Path, located: dict[str, str]) -> tuple[str, dict[str, Any]]:
    """Note that a job starts with these settings, and return its step and their values.

    `located` says where the files that the study names are today.
    """

    def locate(value: dict[str, Any]) -> dict[str, Any]:
        is_file = isinstance(value.get("sha256"), str) and value.get("file") in located
        return value | {"file": located[value["file"]]} if is_file else value

    if not _is_last_used(path):
        _write(path.with_name(_LAST_USED), path.name)
    content = json.loads((path / _CONTENT).read_bytes(), object_hook=locate)
    return content["step"], content["values"]


def _is_last_used(path: Path) -> bool:
    note = path.with_name(_LAST_USED)
    return note.exists() and note.read_text() == path.name


def _write(path: Path, text: str) -> None:
    with atomic_path(path) as partial:
        partial.write_text(text)
