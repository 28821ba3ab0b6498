"""One run at a time in a results folder, and nothing left behind by a run that was killed.

Snakemake's own lock is a file, which outlives a killed run. This one is held by the process, so
holding it proves that every earlier run is dead.
"""

import fcntl
import os
import threading
from contextlib import suppress
from pathlib import Path

from reservoir_sdp.errors import InputError

# How the jobs of a run find its lock.
_LOCK_VARIABLE = "RESERVOIR_SDP_RUN_LOCK"


def claim(lock: Path) -> bool:
    """Hold `lock` until this process ends. False where the file system has no locks."""
    lock.parent.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        host, _, process = lock.read_text().partition(" ")
        raise InputError(
            f"another run is working in {lock.parents[1]} (process {process} on {host}). "
            "Wait for it to end, or stop it."
        ) from None
    except OSError:
        return False
    os.ftruncate(descriptor, 0)
    with suppress(OSError):  # a full disk is reported by the first file that matters
        os.write(descriptor, f"{os.uname().nodename} {os.getpid()}".encode())
    os.environ[_LOCK_VARIABLE] = str(lock.absolute())
    return True


def clear_dead_run(results: Path) -> None:
    """Remove Snakemake's locks on `results`, and half-written files. Call it after `claim`."""
    for lock in Path(".snakemake", "locks").glob("*.lock"):
        with suppress(FileNotFoundError):
            if any(Path(name).is_relative_to(results) for name in lock.read_text().splitlines()):
                lock.unlink()
    for partial in results.rglob(".partial-*"):
        partial.unlink(missing_ok=True)


def end_with_the_run() -> None:
    """End this job as soon as the run that started it is dead, so that it races no later run."""
    name = os.environ.get(_LOCK_VARIABLE)
    if name:
        threading.Thread(target=_wait_for_the_end, args=(name,), daemon=True).start()


def _wait_for_the_end(name: str) -> None:
    with suppress(OSError), open(name) as lock:
        # Some clusters keep locks by node, and there a living run's lock would look free.
        if lock.read().partition(" ")[0] == os.uname().nodename:
            fcntl.flock(lock, fcntl.LOCK_SH)
            os._exit(1)
