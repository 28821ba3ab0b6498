"""The other processes of a training, on this machine. Each calls what it is sent, and answers."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from types import ModuleType
from typing import Any, NamedTuple, Protocol

from reservoir_sdp.progress import Stopwatch

# The safe path, or a user's `random.py` would be imported.
_ENVIRONMENT = ["PYTHONSAFEPATH", *(f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL"))]


class Channel(Protocol):
    def send(self, message: Any, /) -> None: ...
    def recv(self) -> Any: ...


def serve(channel: Channel) -> None:
    """Each message is a function with its arguments, which follow a `dict` that it may keep its
    state in. None is the last."""
    state: dict[str, Any] = {"seconds": 0.0}
    while message := channel.recv():
        (function, *arguments), clock = message, Stopwatch()
        try:
            answer = function(state, *arguments)
        except Exception as error:
            answer = error
        state["seconds"] += clock.seconds
        channel.send(answer)


def answer_of(channel: Channel) -> Any:
    if isinstance(answer := channel.recv(), Exception):
        raise answer
    return answer


def seconds_worked(others: Sequence[Channel]) -> float:
    """Of CPU, in all. Their waiting does not count, though MPI spends CPU on it."""
    for other in others:
        other.send((dict.get, "seconds"))
    return sum(map(answer_of, others))


@contextmanager
def local_processes(count: int) -> Iterator[list[Channel]]:
    """A daemon may have no children, and so gets none."""
    children: list[_Child] = []
    try:
        for _ in range(0 if multiprocessing.current_process().daemon else count):
            children.append(_start())
        yield [*children]
    finally:
        for process, connection in children:
            process.kill()
            process.join()
            connection.close()


class _Child(NamedTuple):
    process: Any
    connection: Connection

    def send(self, message: Any) -> None:
        with suppress(OSError):  # `recv` says why
            self.connection.send(message)

    def recv(self) -> Any:
        with suppress(EOFError, OSError):
            return self.connection.recv()
        self.process.join()
        status = self.process.exitcode
        how = f"by {signal.Signals(-status).name}" if status < 0 else f"with the status {status}"
        hint = ", perhaps for lack of memory" * (status == -signal.SIGKILL)
        raise RuntimeError(f"a worker process of sddp ended {how}{hint}")


def _start() -> _Child:
    context = multiprocessing.get_context("spawn")  # a fork of a process with threads can hang
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve_parent, args=(theirs,), daemon=True)
    main, before = sys.modules["__main__"], {name: os.environ.get(name) for name in _ENVIRONMENT}
    # The child would run the user's script again, and needs nothing of it.
    sys.modules["__main__"] = ModuleType("__main__")
    os.environ |= dict.fromkeys(_ENVIRONMENT, "1")
    try:
        process.start()
    finally:
        sys.modules["__main__"] = main
        for name, value in before.items():
            del os.environ[name]
            os.environ |= {} if value is None else {name: value}
    theirs.close()
    return _Child(process, ours)


def _serve_parent(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # an interrupt is the parent's to handle
    with suppress(EOFError, OSError):
        serve(connection)
