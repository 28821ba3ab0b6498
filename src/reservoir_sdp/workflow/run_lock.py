"""One run at a time in a results folder, and nothing left behind by a run that was killed.

Snakemake's own lock is a file, which outlives a killed run, so the default profile turns it off.
This one is held by the process, and holding it proves that every earlier run is dead.
"""

import atexit
import fcntl
import os
from contextlib import suppress
from pathlib import Path

from reservoir_sdp.errors import InputError


def claim(results: Path) -> None:
    """Hold the folder until this process ends, and clear it of half-written files."""
    lock = (results / "work" / "run.lock").absolute()
    lock.parent.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise _taken(lock, "Wait for it to end, or stop it.") from None
    except OSError:  # the file system has no locks, so the file's content has to stand for one
        if lock.read_text():
            raise _taken(lock, f"If it was killed, delete {lock}.") from None
    os.ftruncate(descriptor, 0)
    atexit.register(os.ftruncate, descriptor, 0)
    with suppress(OSError):  # a full disk is reported by the first file that matters
        os.write(descriptor, f"{os.uname().nodename} {os.getpid()}".encode())
    for partial in results.rglob(".partial-*"):
        partial.unlink(missing_ok=True)


def _taken(lock: Path, advice: str) -> InputError:
    host, _, process = lock.read_text().partition(" ")
    return InputError(
        f"another run is working in {lock.parents[1]} (process {process} on {host}). {advice}"
    )
