"""The decorator of every compiled function, and where its machine code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]


@cache
def cache_folder() -> Path:
    """A folder for this version of the compiled source.

    Numba notices a change to a function's own file, but not to the files that it calls into.
    """
    digest = hashlib.sha256()
    for source in sorted(_PACKAGE.rglob("*.py")):
        text = source.read_bytes()
        if b"model.compiled import" in text or source.name in ("compiled.py", "tables.py"):
            digest.update(text)
    root = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    if not os.access(root if root.exists() else root.parent, os.W_OK):
        root = Path(tempfile.gettempdir())
    return root / "reservoir-sdp" / digest.hexdigest()[:16]


def _compile(function: Function, **options: Any) -> Function:
    elsewhere = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())
    try:
        # These functions allocate nothing, and counting references would cost more than they do.
        return numba.njit(nogil=True, error_model="numpy", _nrt=False, **options)(function)
    finally:
        numba.config.CACHE_DIR = elsewhere


def entry(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk."""
    return _compile(function, cache=True)


def compiled(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return _compile(function, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def vectorized(function: Function) -> Function:
    """As `compiled`, but free to reorder sums so that loops use vector instructions."""
    flags = {"reassoc", "contract", "nnan", "ninf", "nsz"}
    return _compile(function, no_cpython_wrapper=True, no_cfunc_wrapper=True, fastmath=flags)
