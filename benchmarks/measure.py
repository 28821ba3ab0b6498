"""Clocks, and the line that shows a figure."""

import time
import tracemalloc
from collections.abc import Callable
from typing import NamedTuple


class Figure(NamedTuple):
    what: str
    value: str
    target: str = ""
    met: bool = False

    def line(self, judged: bool) -> str:
        verdict = f": {'met' if self.met else 'MISSED'}" if judged else ""
        target = f"  [{self.target}{verdict}]" if self.target else ""
        return f"  {self.what:<52}{self.value}{target}"


def cpu_seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The least of `repeats` runs, which is the one that the machine disturbed least."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def peak_megabytes(work: Callable[[], object]) -> float:
    """The most that `work` allocates at one time. The kernel's memory is all NumPy's."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
