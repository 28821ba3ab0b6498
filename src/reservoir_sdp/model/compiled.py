"""The decorators of every compiled function."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

from reservoir_sdp.model.kernel_cache import keep_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, **options: Any) -> Function:
    # These functions allocate nothing, and counting references would cost more than they do.
    options["_nrt"] = False
    return numba.njit(nogil=True, error_model="numpy", **options)(function)


def entry(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk."""
    dispatcher = _compile(function)
    if dispatcher is not function:  # NUMBA_DISABLE_JIT leaves it as it is
        keep_on_disk(dispatcher)
    return dispatcher


def compiled(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return _compile(function, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def inlined(function: Function) -> Function:
    """As `compiled`, for an inner loop, where a call would copy every array's header."""
    return _compile(function, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)


def vectorized(function: Function) -> Function:
    """As `compiled`, but free to reorder sums so that loops use vector instructions."""
    flags = {"reassoc", "contract", "nnan", "ninf", "nsz"}
    return _compile(function, no_cpython_wrapper=True, no_cfunc_wrapper=True, fastmath=flags)
