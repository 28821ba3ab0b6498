"""A process that carries out one job after another, and so imports and loads everything once.

All that a step prints goes to the job's log. Only what it passes to `tell` reaches the user.
"""

import gc
import inspect
import json
import multiprocessing
import os
import pickle
import resource
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from reservoir_sdp import progress
from reservoir_sdp.errors import InputError
from reservoir_sdp.files.study.user_code import HOMES_ENTERED

# A log ends with this and JSON: the CPU seconds of importing and loading kernels, those in all,
# and the most memory that the worker has held so far.
TIMES = "cpu seconds: "
# BLAS's thread count changes the last bits. A step that can use threads starts its own.
_ONE_THREAD = ["OMP", "OPENBLAS", "GOTO", "MKL", "NUMEXPR", "NUMBA"]
# Importing makes many objects and no garbage, and at Python's default is a third collecting.
ALLOCATIONS_A_COLLECTION = 200_000
_MAXRSS_A_MEGABYTE = 1e6 if sys.platform == "darwin" else 1e6 / 1024
_FIRST_SILENCE, _LONGEST_SILENCE = 5.0, 30.0  # seconds


class Call(NamedTuple):
    step: str  # "module.function", under `steps`
    title: str
    arguments: dict[str, Any]
    offered: dict[str, Any]  # for a step that names them: the wildcards, `threads` and resources
    log: Path
    folder: Path


def module_of(step: str) -> str:
    return f"reservoir_sdp.workflow.steps.{step.partition('.')[0]}"


def serve(connection: Connection) -> None:
    """Answer each call with the cause of its failure or None, and whether this worker is reusable.

    The user's code may leave any state behind, so the worker that has run some is not.
    """
    run: Any = multiprocessing.parent_process()
    terminal = _initialize(run.join)
    multiprocessing.current_process().daemon = False  # a step may start processes of its own
    with suppress(EOFError, BrokenPipeError):
        while not HOMES_ENTERED:
            cause = _run(connection.recv(), terminal)
            connection.send((cause, not HOMES_ENTERED))


def configure_process() -> None:
    os.environ |= {f"{library}_NUM_THREADS": "1" for library in _ONE_THREAD}
    os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
    threadpool_limits(1)  # for those that are loaded already
    gc.set_threshold(ALLOCATIONS_A_COLLECTION)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # by which a run ends its workers
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python's would wait for compiled code


def _initialize(wait_for_parent: Callable[[], None]) -> int:
    """Returns the descriptor of the terminal."""

    def exit_with_parent() -> None:
        wait_for_parent()
        os._exit(1)

    configure_process()
    threading.Thread(target=exit_with_parent, daemon=True).start()
    return os.dup(2)


def _run(call: Call, terminal: int) -> str | None:
    try:
        os.chdir(call.folder)
        with call.log.open("w") as log:
            os.dup2(log.fileno(), 1)
            os.dup2(log.fileno(), 2)
        with _Heartbeat(call.title, terminal) as heartbeat:
            _call_step(call, heartbeat.tell)
    except (Exception, SystemExit) as error:
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        with suppress(OSError):
            traceback.print_exception(error)
        return cause
    finally:
        with suppress(OSError):
            sys.stdout.flush()
    return None


def _call_step(call: Call, tell: Callable[[str], None]) -> None:
    start = time.process_time()
    step = getattr(import_module(module_of(call.step)), call.step.partition(".")[2])
    arguments, offered = dict(call.arguments), dict[str, Any](call.offered, tell=tell)
    for name, parameter in inspect.signature(step).parameters.items():
        if name in offered and name not in arguments:
            arguments[name] = int(offered[name]) if parameter.annotation is int else offered[name]
    working = progress.Stopwatch()
    step(**arguments)
    own, total = working.seconds, time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / _MAXRSS_A_MEGABYTE
    used = {"starting": total - own, "total": total, "megabytes": round(peak)}
    print(TIMES + json.dumps({"step": call.step} | used))


class _Heartbeat:
    """Whenever a job has been silent for a while, it says how far it is."""

    def __init__(self, title: str, terminal: int) -> None:
        self._title, self._terminal = title, terminal
        self._start = self._spoke = time.monotonic()
        self._is_over = threading.Event()
        self._clock = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> "_Heartbeat":
        self._clock.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._is_over.set()
        self._clock.join()

    def tell(self, line: str) -> None:
        self._spoke = time.monotonic()
        with suppress(OSError):
            os.write(self._terminal, f"{line}\n".encode(errors="replace"))
            print(line, flush=True)

    def _watch(self) -> None:
        while not self._is_over.wait(1.0):
            now, silence = time.monotonic(), max(_FIRST_SILENCE, self._spoke - self._start)
            if now - self._spoke >= min(silence, _LONGEST_SILENCE):
                doing = progress.status() or "working"
                self.tell(f"{self._title}: {doing}, after {now - self._start:.0f} s")


def _one_call(file: Path, run: int) -> None:
    """In a conda environment, the call and its answer pass through a file."""

    def wait_for_parent() -> None:
        while os.getppid() == run:
            time.sleep(0.2)

    terminal = _initialize(wait_for_parent)
    answer = _run(pickle.loads(file.read_bytes()), terminal)
    file.write_bytes(pickle.dumps(answer))


if __name__ == "__main__":
    _one_call(Path(sys.argv[1]).absolute(), int(sys.argv[2]))
