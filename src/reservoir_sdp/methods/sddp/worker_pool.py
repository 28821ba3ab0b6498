"""Workers side by side, in processes: much of a pass is Python, which threads cannot share.

Every worker does its part of a job from the same pools, and then all share what they found. So the
result does not depend on how many processes there are.
"""

from collections.abc import Callable, Sequence
from typing import Any

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.sddp.cut_pools import CutPools, Found
from reservoir_sdp.methods.sddp.processes import Channel, answer_of
from reservoir_sdp.methods.sddp.subproblem import Subproblem
from reservoir_sdp.methods.sddp.worker import Worker
from reservoir_sdp.model.risk import Risk

Job = Callable[..., Any]  # of a `Worker`, or of the `CutPools`
Changes = list[tuple[Job, tuple]]
Done = dict[int, tuple[Any, Found]]  # by the worker's number


class _Process:
    """One process's pools, and its workers by number."""

    def __init__(self, pools: CutPools, risk: Risk) -> None:
        self._pools, self._risk = pools, risk
        self._workers: dict[int, Worker] = {}

    def work(self, changes: Changes, job: Job, parts: dict[int, tuple]) -> Done:
        for change, arguments in changes:
            change(self._pools, *arguments)
        for number in parts.keys() - self._workers.keys():
            self._workers[number] = Worker(self._pools, self._risk)
        return {
            n: (job(self._workers[n], *part), self._pools.withdraw()) for n, part in parts.items()
        }


class WorkerPool:
    """This process, and the `others` with copies of the pools."""

    def __init__(self, pools: CutPools, risk: Risk, others: Sequence[Channel]) -> None:
        self._own, self._others = _Process(pools, risk), others
        self._changes: Changes = []  # of the pools, yet to be made
        for other in others:
            other.send((_begin, pools.subproblems, [pool.rows for pool in pools.all], risk))
        for other in others:
            answer_of(other)

    def each(self, job: Job, parts: Sequence[tuple]) -> list[Any]:
        """Call `job` on the first workers, each with its part as arguments."""
        count, numbered = len(self._others) + 1, [*enumerate(parts)]
        for at, other in enumerate(self._others, 1):
            other.send((_work, self._changes, job, dict(numbered[at::count])))
        done = self._own.work(self._changes, job, dict(numbered[::count]))
        for other in self._others:
            done |= answer_of(other)
        results, found = zip(*(done[number] for number in sorted(done)), strict=True)
        self._changes = [(CutPools.share, found)]
        return [*results]

    def change(self, change: Job, *arguments: Any) -> None:
        """A function of the pools, which every process calls before its next job."""
        self._changes.append((change, arguments))

    def settle(self) -> None:
        """Bring the pools up to date, for a look at them."""
        self.each(_nothing, [()])


def _nothing(worker: Worker) -> None:
    pass


def _begin(
    state: dict[str, _Process], subproblems: Sequence[Subproblem], known: list[Floats], risk: Risk
) -> None:
    (pools := CutPools(subproblems)).restore(known)
    state["process"] = _Process(pools, risk)


def _work(state: dict[str, _Process], *arguments: Any) -> Done:
    return state["process"].work(*arguments)
