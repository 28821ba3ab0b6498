"""The file that holds all that a step's result depends on, beside the rule's other inputs.

Snakemake compares `params` with what `.snakemake/` remembers, and accepts any result once that
folder is lost. An input file needs no memory: it is newer than the results, or it is not. So each
step has a folder of settings files, named by their checksums, and a note of the one that its jobs
last used. Any other is written anew whenever the workflow is read, which makes it newer than all
that the step has made. A dry run with other settings therefore outdates nothing.
"""

import hashlib
import json
from pathlib import Path
from typing import Any

from reservoir_sdp.atomic import atomic_path
from reservoir_sdp.sources import source_hash

STEPS = "reservoir_sdp.study.steps"
_LAST_USED = "last-used"


def settings_file(folder: Path, step: str, values: dict[str, Any]) -> Path:
    """The file for `step`, such as "fit.fit": its `values`, and a checksum of its source."""
    source = source_hash(f"{STEPS}.{step.rpartition('.')[0]}")
    text = json.dumps({"step": step, "source": source, "values": values})
    path = folder / f"{hashlib.sha256(text.encode()).hexdigest()[:16]}.json"
    if not (_is_last_used(path) and path.exists()):
        _write(path, text)
    return path


def use_settings(path: Path) -> tuple[str, dict[str, Any]]:
    """Note that a job starts with these settings, and return its step and their values."""
    if not _is_last_used(path):
        _write(path.with_name(_LAST_USED), path.name)
    content = json.loads(path.read_bytes())
    return content["step"], content["values"]


def _is_last_used(path: Path) -> bool:
    note = path.with_name(_LAST_USED)
    return note.exists() and note.read_text() == path.name


def _write(path: Path, text: str) -> None:
    with atomic_path(path) as partial:
        partial.write_text(text)
