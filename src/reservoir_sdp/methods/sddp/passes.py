"""The passes of `sddp`, along several paths at once. The workers share the paths."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.methods.sddp.cut_pools import CutPools, Kept
from reservoir_sdp.methods.sddp.cut_selection import selected_rows
from reservoir_sdp.methods.sddp.policy_iteration import Domain, iterate_policy
from reservoir_sdp.methods.sddp.processes import Channel
from reservoir_sdp.methods.sddp.smoothing import Smoothing
from reservoir_sdp.methods.sddp.worker import ForwardPath, Start, Worker
from reservoir_sdp.methods.sddp.worker_pool import WorkerPool
from reservoir_sdp.model.risk import Risk

_OVERHEAD = 450  # of a worker's step in Python, in paths times entries of a program


class Followed(NamedTuple):
    """For each path of a forward pass."""

    ends: Sequence[Start]
    shortfalls: Floats  # what the cuts fell short by on the way


class Passes:
    def __init__(self, pools: CutPools, risk: Risk, lanes: int, others: Sequence[Channel]) -> None:
        self.pools, self._risk, self._lanes = pools, risk, lanes
        self.workers = WorkerPool(pools, risk, others)

    def forward(
        self, paths: Sequence[ForwardPath], smoothing: dict[int, Smoothing] | None = None
    ) -> Followed:
        """Follow the cuts. Each worker remembers the trial states of its paths."""
        shares = [([paths[at] for at in own], smoothing or {}) for own in self._shares(len(paths))]
        found = self.workers.each(Worker.forward, shares)
        ends, shortfalls = zip(*(end for share in found for end in share), strict=True)
        return Followed(ends, np.array(shortfalls))

    def backward(self, paths: Sequence[ForwardPath]) -> None:
        """From the last subproblem to the first, add a cut at each trial state of these paths."""
        busy = len(self._shares(len(paths)))
        for at in range(len(self.pools.subproblems), -1, -1):
            self.workers.each(Worker.step_back, [(at,)] * busy)
        self.workers.settle()

    def select_cuts(self, paths: int) -> None:
        shares = np.array_split(range(len(self.pools.subproblems)), self._lanes)
        kept = self.workers.each(_selected, [(share, paths) for share in shares])
        self.workers.change(CutPools.keep, *kept)
        self.workers.settle()

    def cut_root(self, root: Start, draws: int) -> None:
        """With a solve for every branch, since this cut is the bound."""
        self.workers.each(Worker.solve_evenly, [(0, root.state, [root.position], draws)])
        self.workers.settle()

    def cut_at(self, states: Sequence[Floats]) -> None:
        """At these of each subproblem, from the latest planes. This solves nothing."""
        for at, own in enumerate(states):
            shares = np.array_split(own, self._lanes)
            self.workers.each(Worker.cut, [(at, share) for share in shares if len(share)])
        self.workers.settle()

    def iterate_policy(self, domain: Domain) -> None:
        iterate_policy(self.pools, domain, self._risk)
        self.workers.change(CutPools.restore, [pool.rows.copy() for pool in self.pools.all])
        self.reset()

    def reset(self) -> None:
        """Make the workers forget all that a checkpoint does not hold."""
        self.workers.each(Worker.reset, [()] * self._lanes)

    def _shares(self, paths: int) -> list[Ints]:
        """Each further worker takes less off the others, and has the same overhead."""
        entries = max(len(own.program.entries) for own in self.pools.subproblems)
        lanes = self._lanes
        while lanes > 1 and paths * entries < lanes**2 * _OVERHEAD:
            lanes //= 2
        return np.array_split(range(paths), min(lanes, paths))


def _selected(worker: Worker, subproblems: Ints, paths: int) -> Kept:
    return dict(pair for at in subproblems for pair in selected_rows(worker.pools, at, paths))
