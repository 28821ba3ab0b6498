"""The passes of `sddp`, along several paths at once. The workers share the paths."""

from typing import NamedTuple

import numpy as np

from reservoir_sdp.methods.sddp import policy_iteration
from reservoir_sdp.methods.sddp.batch_sizes import worker_count
from reservoir_sdp.methods.sddp.cut_pools import CutPools, distinct
from reservoir_sdp.methods.sddp.smoothing import Smoothing
from reservoir_sdp.methods.sddp.worker import ForwardPath, Start, Worker
from reservoir_sdp.methods.sddp.worker_pool import WorkerPool


class Sweeper(NamedTuple):
    workers: WorkerPool
    pools: CutPools
    lanes: int
    domain: policy_iteration.Domain | None  # where the year repeats

    def sweep(
        self, paths: list[ForwardPath], smoothing: dict[int, Smoothing] | None = None
    ) -> list[tuple[Start, float]]:
        """Where each path ends, and what the cuts fell short by on the way."""
        entries = max(len(own.program.entries) for own in self.pools.subproblems)
        places = np.array_split(range(len(paths)), worker_count(self.lanes, len(paths), entries))
        shares = [([paths[at] for at in own], smoothing or {}) for own in places]
        ends = self.workers.each(Worker.forward, shares)
        self._backward(len(shares))
        self.workers.change(CutPools.forget, len(paths))
        self.workers.settle()
        return [end for share in ends for end in share]

    def reset(self) -> None:
        """Make the workers forget all that a checkpoint does not hold."""
        self.workers.each(Worker.reset, [()] * self.lanes)

    def cut_again(self) -> None:
        """At every trial state so far, from the latest planes. This solves nothing."""
        for at, met in enumerate([pool.rows.copy() for pool in self.pools.states]):
            shares = np.array_split(met[distinct(met)], self.lanes)
            self.workers.each(Worker.cut, [(at, share) for share in shares if len(share)])
        self.workers.settle()

    def _backward(self, lanes: int) -> None:
        for at in reversed(range(len(self.pools.subproblems))):
            self.workers.each(Worker.solve, [(at,)] * lanes)
            self.workers.each(Worker.cut, [(at,)] * lanes)

    def iterate_policy(self, risk) -> None:
        if self.domain:
            policy_iteration.iterate_policy(self.pools, self.domain, risk)
            self.workers.change(CutPools.restore, [pool.rows.copy() for pool in self.pools.all])
            self.reset()
