"""Where machine code is kept between processes.

Numba's own cache misses a change in a function that another one calls, lets parallel jobs each
compile, and fails where it cannot write. This one does none of that.
"""

import atexit
import fcntl
import hashlib
import os
import shutil
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache, InTreeCacheLocator
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from reservoir_sdp.sources import source_hash


def keep_on_disk(dispatcher: Any) -> None:
    """Let one process compile the function, while the others wait and then load it."""
    function, compile_alone = dispatcher.py_func, dispatcher.compile
    source_hash(function.__module__)  # remembered now: by the first call it may have been edited

    def compile_in_turn(signature: Any) -> Any:
        # Numba's lock comes first, as it does when a compiled caller gets here.
        with global_compiler_lock, _turn(_folder(function) / f"{function.__qualname__}.lock"):
            with suppress(OSError, RuntimeError):  # a full disk: compile, and keep nothing
                dispatcher._cache = _Cache(function)
            return compile_alone(signature)

    dispatcher.compile = compile_in_turn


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


def _folder(function: Callable[..., Any]) -> Path:
    """Unlike processors get folders of their own, so they never share a file."""
    source = source_hash(function.__module__)
    processor = cpu_target.target_context.codegen().magic_tuple()
    parts = (source, sys.version, numba.__version__, processor)
    return cache_root() / hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@contextmanager
def _turn(path: Path) -> Iterator[None]:
    with ExitStack() as stack:
        with suppress(OSError):  # on a file system without locks, each process compiles
            path.parent.mkdir(exist_ok=True)
            fcntl.flock(stack.enter_context(path.open("a")), fcntl.LOCK_EX)
        yield


class _Locator(InTreeCacheLocator):
    """The folder's name already says which source it is for, wherever that is installed."""

    def __init__(self, py_func: Callable[..., Any], py_file: str) -> None:
        super().__init__(py_func, py_file)
        self._cache_path = str(_folder(py_func))

    def get_source_stamp(self) -> None:
        return None


class _Storage(CompileResultCacheImpl):
    _locator_classes = [_Locator]  # noqa: RUF012


class _Cache(FunctionCache):
    _impl_class = _Storage

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba would first import its whole compiler, which takes longer than most jobs' work.
        # Code that allocates nothing runs without it.
        try:
            return self._load_overload(sig, target_context)
        except Exception:  # a damaged file can raise anything; compiling replaces it
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)
