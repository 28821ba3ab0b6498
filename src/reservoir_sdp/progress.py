"""How far the long loops of this process are, and their time.

Nothing is printed here: a job's worker asks.
"""

import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")
SECONDS_LOADING: list[float] = []  # of CPU, for each kernel that this process loaded or compiled
_UNDER_WAY: dict[object, str] = {}  # the outermost first


@contextmanager
def doing(activity: str) -> Iterator[None]:
    _UNDER_WAY[token := object()] = activity
    try:
        yield
    finally:
        del _UNDER_WAY[token]


def counting(noun: str, items: Collection[Item]) -> Iterator[Item]:
    """The `items`, while the status says such as "generation 3 of 50"."""
    for number, item in enumerate(items, 1):
        with doing(f"{noun} {number:,} of {len(items):,}" if len(items) > 1 else ""):
            yield item


def status() -> str:
    """The two outermost, since threads repeat the inner ones."""
    return ", ".join([*filter(None, _UNDER_WAY.copy().values())][:2])


class Stopwatch:
    """CPU seconds since it was made, less those of loading or compiling kernels."""

    def __init__(self) -> None:
        self._start = time.process_time() - sum(SECONDS_LOADING)

    def add(self, seconds: float) -> None:
        """Those of an earlier run that this one goes on from."""
        self._start -= seconds

    @property
    def seconds(self) -> float:
        return time.process_time() - sum(SECONDS_LOADING) - self._start
