"""Where machine code is kept between processes.

Numba's cache sees only the file of the function itself, lets parallel jobs each compile, and fails
where it cannot write. So it is given a folder that is named by the hash of all the source, and
processes take turns at it.
"""

import atexit
import fcntl
import os
import shutil
import stat
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, update_wrapper
from pathlib import Path
from typing import Any

import numba

from reservoir_sdp.progress import SECONDS_LOADING, doing
from reservoir_sdp.sources import source_hash

_LOADING = threading.Lock()
config: Any = numba.config


class Kernel:
    """A function that is compiled, or loaded from disk, when it is first called."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        update_wrapper(self, function)
        self._function, self._options = function, options
        self._source = source_hash(function.__module__)  # now: by the first call it may be edited
        self.compiled: Any = None

    def __call__(self, *arguments: Any) -> Any:
        if self.compiled is None:
            with doing("compiling the solver, once for this installation"), _LOADING:
                start = time.thread_time()
                self.compiled = self.compiled or self._load(tuple(map(numba.typeof, arguments)))
                SECONDS_LOADING.append(time.thread_time() - start)
        return self.compiled(*arguments)

    def _load(self, signature: tuple[Any, ...]) -> Any:
        folder = cache_root() / f"{self._function.__name__}-{self._source[:16]}"
        with _turn(folder.with_suffix(".lock")):
            for _ in range(2):
                try:
                    return self._compile(signature, folder)
                except Exception:  # a damaged file can raise anything
                    shutil.rmtree(folder, ignore_errors=True)
        return self._compile(signature, None)  # a full disk: keep nothing

    def _compile(self, signature: tuple[Any, ...], folder: Path | None) -> Any:
        # This is NUMBA_CACHE_DIR. It is put back for any compiled functions of the user's.
        usual, config.CACHE_DIR = config.CACHE_DIR, str(folder or "")
        try:
            dispatcher = numba.njit(cache=bool(folder), **self._options)(self._function)
        finally:
            config.CACHE_DIR = usual
        dispatcher.compile(signature)
        return dispatcher


@cache
def cache_root() -> Path:
    """The first of these that can be written: the user's cache, their own temporary folder."""
    chosen = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    with suppress(OSError, RuntimeError):
        return _writable(Path(chosen or Path.home() / ".cache").absolute() / "reservoir-sdp")
    with suppress(OSError):
        shared = Path(tempfile.gettempdir()) / f"reservoir-sdp-{os.getuid()}"
        shared.mkdir(mode=0o700, exist_ok=True)
        # Loading from the cache runs code, so nobody else may have been able to write there.
        status = shared.lstat()
        mine = stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid()
        if mine and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
            return _writable(shared)
    private = tempfile.mkdtemp(prefix="reservoir-sdp-")
    atexit.register(shutil.rmtree, private, ignore_errors=True)
    return Path(private)


def _writable(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    return folder


@contextmanager
def _turn(path: Path) -> Iterator[None]:
    with ExitStack() as stack:
        with suppress(OSError):  # on a file system without locks, each process compiles
            fcntl.flock(stack.enter_context(path.open("a")), fcntl.LOCK_EX)
        yield
