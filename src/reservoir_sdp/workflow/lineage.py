"""Which files each job made from which, so that no result outlives its inputs unnoticed.

Snakemake deletes a job's outputs before it runs the job. If the job then fails or is killed, the
older results that followed from them are still there, and a missing input outdates nothing. So
every job leaves a note of its files, and a run gives an old date to the results whose inputs have
since gone or been made anew. That makes them older than their settings, and they are made again.
"""

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from reservoir_sdp.atomic import atomic_path

_NOTES = Path("work", "lineage")
_LONG_AGO = 946_728_000  # 1 January 2000; Snakemake takes 0 for no date, and zip starts in 1980


def note_job(results: Path, inputs: Iterable[str], outputs: Iterable[str]) -> None:
    """Call it before the job writes, so that no output is ever without its note."""
    made, read = ([os.path.relpath(file, results) for file in files] for files in (outputs, inputs))
    name = hashlib.sha256(made[0].encode()).hexdigest()[:16]
    with atomic_path(results / _NOTES / f"{name}.json") as partial:
        partial.write_text(json.dumps({"inputs": read, "outputs": made}))


def outdate_orphans(results: Path) -> None:
    """Call it only while no job runs."""
    orphans = []
    for note in (results / _NOTES).glob("[!.]*.json"):
        files = json.loads(note.read_bytes())
        newest = max((_date(results / name) for name in files["inputs"]), default=0)
        orphans += [name for name in files["outputs"] if _date(results / name) < newest]
    for name in orphans:
        with suppress(FileNotFoundError):
            os.utime(results / name, (_LONG_AGO, _LONG_AGO))


def _date(file: Path) -> float:
    """A missing file is yet to be made, and so newer than any."""
    try:
        return file.stat().st_mtime
    except FileNotFoundError:
        return float("inf")
