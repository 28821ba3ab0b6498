"""The threads, memory and time that a job asks for, estimated from the size of its work.

The estimates are rough on purpose: a job asks for several times what it should need, and each
further attempt for twice as much again.
"""

import math
import re
from dataclasses import dataclass, replace
from typing import NamedTuple

from reservoir_sdp.config.study import Study
from reservoir_sdp.evaluate.sizes import MAX_CELLS
from reservoir_sdp.methods.catalog import BASELINES
from reservoir_sdp.model.simulator.paths import BATCH_NUMBERS, BATCH_PATHS

_BASE_MB = 800  # Python, the libraries, and compiling the kernel
_BASE_MINUTES = 10
_MARGIN = 10  # on time
_SECONDS_A_THREAD = 60  # of work, before another thread is worth its place
_MOST_THREADS = 8
_QUICK_SECONDS = 10  # by these estimates, which are several times too high


class Work(NamedTuple):
    seconds: float = 0.0  # of CPU
    numbers: float = 0.0  # held in memory at once
    parallel: bool = False
    most_threads: int = _MOST_THREADS

    @property
    def threads(self) -> int:
        wanted = math.ceil(self.seconds / _SECONDS_A_THREAD) if self.parallel else 1
        return max(1, min(self.most_threads, wanted))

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
    years: int  # of a kept path, where the year repeats
    realizations: int
    paths: int
    fresh_paths: int
    fresh_years: int
    bound_paths: int  # at most
    policies: int
    effort: float
    is_concave: bool
    has_cost_term: bool
    iterations: int = 0  # of sddp, at most
    lanes: int = 1

    @classmethod
    def of(cls, study: Study) -> "Size":
        chosen = study.settings
        return cls(
            nodes=len(study.outline.nodes),
            state_size=study.state_size,
            stages=study.stages,
            repeating=study.repeating,
            years=chosen.evaluation.years,
            realizations=chosen.realizations,
            paths=chosen.paths,
            fresh_paths=chosen.evaluation.paths,
            fresh_years=chosen.evaluation.fresh_years,
            bound_paths=chosen.evaluation.max_bound_paths,
            policies=len(study.policies),
            effort=chosen.refined.effort if chosen.refined else 0.0,
            iterations=chosen.sddp.iterations if chosen.sddp else 0,
            lanes=chosen.sddp.lanes if chosen.sddp else 1,
            is_concave=any(node.benefit for node in study.outline.nodes),
            has_cost_term=chosen.problem.cost_term is not None,
        )

    def is_quick_to_follow(self, policy: str) -> bool:
        jobs = (self.work(kind, policy=policy) for kind in ("simulate", "estimate"))
        return all(job.seconds < _QUICK_SECONDS for job in jobs)

    def work(self, kind: str, points: int = 0, hidden_nodes: int = 0, policy: str = "") -> Work:
        """What one job of this kind has to do."""
        if re.fullmatch(r"\w+-\d+-\D\w*", policy):  # an outside approximator may need SciPy's path
            return replace(self, has_cost_term=True).work(kind, points, hidden_nodes=30)
        sample = self._solving(points, self.realizations)
        training = self._fitting(points, hidden_nodes)
        fresh = self._following(self.fresh_paths, self.fresh_years, policy)
        states = round(2000 * self.effort)
        refining = [self._solving(states, 32), self._fitting(states, 15)] * self.stages
        cuts = self.iterations * self.stages
        tables = self.policies * self.paths * self._ledger(self.years)
        program = self._ledger(self.fresh_years)
        bound = Work(self.bound_paths * program / 1000, 1000 * min(program, 30 * MAX_CELLS))
        return {
            "small": Work(),
            "design": Work(30, points * self.state_size),
            "solve": _in_turn(*[sample, training] * self.stages),
            "refine": _in_turn(*refining * (10 if self.repeating else 3)),
            "sddp": Work(
                4e-3 * cuts * max(self.nodes / 5, 1),
                cuts * (100 + 8 * self.state_size) * self.lanes,
                parallel=True,
                most_threads=self.lanes,
            ),
            "choose": _in_turn(*[fresh] * self.policies),
            "tune": self._following(100, self.years, policy),
            "simulate": self._following(self.paths, self.years, policy),
            "estimate": fresh,
            "together": Work(self.policies * _QUICK_SECONDS, BATCH_NUMBERS),
            "bound": bound,
            "gaps": _in_turn(bound, Work(0, 3 * self.policies * self.fresh_paths)),
            "replicate": _in_turn(*[sample, training] * self.stages, fresh),
            "tables": Work(tables / 1e6, min(tables, BATCH_NUMBERS)),
            "render": Work(10 + tables / 1e7, min(tables, 5 * BATCH_NUMBERS)),
        }[kind]

    def _path_length(self, years: int) -> int:
        return self.stages * (years if self.repeating else 1)

    def _ledger(self, years: int) -> int:
        """How many numbers the record of one path holds."""
        return 30 * self.nodes * self._path_length(years)

    def _solving(self, states: float, realizations: int) -> Work:
        each = 5e-7 * max(self.nodes, 4) ** 2 * realizations
        numbers = 2 * states * realizations * self.state_size
        if self.has_cost_term:  # SciPy's path
            return Work(200 * states * each, numbers)
        return Work(states * each, numbers, parallel=True)

    def _fitting(self, points: int, hidden_nodes: int) -> Work:
        weights = (self.state_size + 2) * hidden_nodes
        return Work(5e-9 * points * weights * min(weights, 1000), points * min(weights, 4000))

    def _following(self, paths: int, years: int, policy: str) -> Work:
        """One decision for each path and stage, and the ledger of a batch."""
        if policy == "lookahead":
            each = (5e-5 if self.is_concave else 2e-6) * self.nodes * min(self.stages, 24) ** 2
            stage = Work(paths * each)
        elif policy == "sddp":
            stage = Work(paths * self.nodes * 2e-4)
        elif policy in BASELINES:
            stage = Work(paths * self.nodes * 1e-6)
        else:
            stage = self._solving(paths, max(self.realizations, 32))
        numbers = stage.numbers * min(BATCH_PATHS / paths, 1)
        numbers += min(paths * self._ledger(years), BATCH_NUMBERS)
        return Work(stage.seconds * self._path_length(years), numbers, stage.parallel)


def _in_turn(*parts: Work) -> Work:
    seconds, numbers, parallel, _ = zip(*parts, strict=True)
    return Work(sum(seconds), max(numbers), any(parallel))
