"""The threads, memory and time that a job asks for, estimated from the size of its work.

The estimates are rough on purpose: a job asks for several times what it should need, and each
further attempt for twice as much again.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

_BASE_MB = 800  # Python, the libraries, and compiling the kernel
_BASE_MINUTES = 10
_MARGIN = 10  # on time
_SECONDS_A_THREAD = 60  # of work, before another thread is worth its place
_MOST_THREADS = 8


class Work(NamedTuple):
    seconds: float = 0.0  # of CPU
    numbers: float = 0.0  # held in memory at once

    @property
    def threads(self) -> int:
        return max(1, min(_MOST_THREADS, math.ceil(self.seconds / _SECONDS_A_THREAD)))

    def mem_mb(self, attempt: int) -> int:
        return math.ceil(_BASE_MB + 3 * 8 * self.numbers / 1e6) * 2 ** (attempt - 1)

    def minutes(self, attempt: int) -> int:
        """Threads are not counted on, since a site may allow fewer."""
        return math.ceil(_BASE_MINUTES + _MARGIN * self.seconds / 60) * 2 ** (attempt - 1)


@dataclass(frozen=True)
class Size:
    nodes: int
    state_size: int
    stages: int
    repeating: bool
    years: int  # of a simulation, where the year repeats
    realizations: int
    paths: int
    fresh_paths: int
    bound_paths: int
    policies: int
    effort: float
    has_cost_term: bool

    def work(self, kind: str, points: int = 0, hidden_nodes: int = 0) -> Work:
        """What one job of this kind has to do."""
        ledger = 30 * self.nodes * self.stages * (self.years if self.repeating else 1)
        sample = self._solving(points, self.realizations)
        training = self._fitting(points, hidden_nodes)
        fresh = self._following(self.fresh_paths, ledger)
        refined_points = round(2000 * self.effort)
        passes = self.stages * (20 if self.repeating else 3)
        return {
            "small": Work(),
            "design": Work(30, points * self.state_size),
            "solve": sample,
            "fit": training,
            "refine": _in_turn(
                *[self._solving(refined_points, 32), self._fitting(refined_points, 15)] * passes
            ),
            "tune": self._following(1000, ledger),
            "simulate": self._following(self.paths, ledger),
            "estimate": fresh,
            "bound": Work(self.bound_paths * ledger / 500, 1000 * ledger),
            "replicate": _in_turn(*[sample, training] * self.stages, fresh),
            "tables": Work(self.policies * self.paths * ledger / 1e6, self._table_size(ledger)),
            "render": Work(60, self._table_size(ledger)),
        }[kind]

    def _table_size(self, ledger: int) -> int:
        return self.policies * self.paths * ledger

    def _solving(self, states: float, realizations: int) -> Work:
        each = 5e-7 * max(self.nodes, 4) ** 2 * realizations
        slowdown = 200 if self.has_cost_term else 1
        return Work(states * each * slowdown, 2 * states * realizations * self.state_size)

    def _fitting(self, points: int, hidden_nodes: int) -> Work:
        weights = (self.state_size + 2) * hidden_nodes
        return Work(5e-9 * points * weights * min(weights, 1000), points * min(weights, 4000))

    def _following(self, paths: int, ledger: int) -> Work:
        """Simulating: one decision for each path and stage, and the ledger of them all."""
        stages = ledger / (30 * self.nodes)
        stage = self._solving(paths, max(self.realizations, 32))
        return Work(stage.seconds * stages, stage.numbers + paths * ledger)


def _in_turn(*parts: Work) -> Work:
    return Work(sum(part.seconds for part in parts), max(part.numbers for part in parts))
