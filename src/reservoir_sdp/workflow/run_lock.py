"""One run at a time in a results folder, and nothing left behind by a run that was killed.

Snakemake's own lock is a file, which outlives a killed run, so the default profile turns it off.
This one is held by the process, and holding it proves that every earlier run is dead.
"""

import atexit
import fcntl
import os
import threading
from contextlib import suppress
from pathlib import Path

from reservoir_sdp.errors import InputError

# How the jobs of a run find its lock.
_LOCK_VARIABLE = "RESERVOIR_SDP_RUN_LOCK"


def claim(results: Path) -> None:
    """Hold the folder until this process ends, and clear it of half-written files."""
    lock = (results / "work" / "run.lock").absolute()
    lock.parent.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        os.environ[_LOCK_VARIABLE] = str(lock)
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


def end_with_the_run() -> None:
    """End this job as soon as the run that started it is dead, so that it races no later run."""
    name = os.environ.get(_LOCK_VARIABLE)
    if name:
        threading.Thread(target=_wait_for_the_end, args=(name,), daemon=True).start()


def _wait_for_the_end(name: str) -> None:
    with suppress(OSError), open(name) as lock:
        # Some clusters keep locks by node, and there a living run's lock would look free.
        if lock.read().partition(" ")[0] in (os.uname().nodename, ""):
            fcntl.flock(lock, fcntl.LOCK_SH)
            os._exit(1)
