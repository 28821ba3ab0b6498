"""Stochastic dual dynamic programming (Pereira and Pinto).

A forward pass follows the policy through one sequence of inflows. A backward pass then adds a cut
under the cost to go at each state that it met. The cuts at the start are a lower bound on the
optimum, and what they fell short by on the way estimates how far the policy lies above it.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from reservoir_sdp.methods.cost_scale import least_scale
from reservoir_sdp.methods.obstacles import require
from reservoir_sdp.methods.sddp import batch_sizes, policy_iteration, proof
from reservoir_sdp.methods.sddp.bound import CutBound, Span
from reservoir_sdp.methods.sddp.branches import all_branches, sample_lags
from reservoir_sdp.methods.sddp.calibration import calibrated, needs_calibration
from reservoir_sdp.methods.sddp.checkpoint import TrainingCheckpoint
from reservoir_sdp.methods.sddp.convex import Typical
from reservoir_sdp.methods.sddp.cut_pools import CutPools
from reservoir_sdp.methods.sddp.cut_selection import with_selected_cuts
from reservoir_sdp.methods.sddp.decomposition import SubproblemMaker
from reservoir_sdp.methods.sddp.first_cut import first_cut
from reservoir_sdp.methods.sddp.negative_inflows import Forgiveness
from reservoir_sdp.methods.sddp.options import Options
from reservoir_sdp.methods.sddp.policy import CutPolicy
from reservoir_sdp.methods.sddp.processes import Channel
from reservoir_sdp.methods.sddp.restriction import Restriction
from reservoir_sdp.methods.sddp.sampling_scheme import SamplingScheme
from reservoir_sdp.methods.sddp.worker import ForwardPath, Start, Worker
from reservoir_sdp.methods.sddp.worker_pool import WorkerPool
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.seeds import stream
from reservoir_sdp.stage.linear.with_cuts import cost_sizes

_PILOTS, _PILOT_ITERATIONS = 2, 80
_SCATTERED_SWEEPS, _LEAST_SCATTERED = 2, 20
_OWN_PATH_SWEEPS = 30  # at most
_NO_GAP = 1e-7


class Training:
    """The `others` are further processes. A `restriction` or `forgiveness` changes the stages."""

    def __init__(
        self,
        problem: Problem,
        seed: int,
        options: Options,
        others: Sequence[Channel] = (),
        restriction: Restriction | None = None,
        forgiveness: Forgiveness | None = None,
    ) -> None:
        require("sddp", problem)
        self.problem, self.seed, self.options, self.others = problem, seed, options, others
        self._restriction, self._forgiveness = restriction, forgiveness
        self._clock = time.process_time()
        self.lags = sample_lags(problem, seed)
        self.branches = all_branches(problem, self.lags, options.draws, seed)
        self.allowance = proof.allowance(problem)

    def batches(self, resume: TrainingCheckpoint | None = None) -> Iterator[TrainingCheckpoint]:
        """From any `TrainingCheckpoint`, `resume` goes on to the same result. It shares the pools'
        memory, and so must be saved before the next is asked for."""
        with threadpool_limits(1, user_api="blas"):
            typical = resume.typical if resume else self._calibrate()
            workers = self._begin(typical, resume, self.others)
            while not self.has_converged and self.done < self.options.iterations:
                left = self.options.iterations - self.done
                self._iterate(workers, min(batch_sizes.batch_size(self.done), left))
                yield self.checkpoint()
            workers.each(Worker.reset, [()] * self.options.lanes)
            count = max(self.done // 20, _LEAST_SCATTERED)
            most = [2 * np.quantile(pool.rows, 0.75, axis=0) for pool in self.pools.states]
            for sweep in range(_SCATTERED_SWEEPS):
                self._sweep(workers, self._sampling.scattered(sweep, count, most))
            for at, met in enumerate([pool.rows.copy() for pool in self.pools.states]):
                shares = np.array_split(np.unique(met, axis=0), self.options.lanes)
                workers.each(Worker.cut, [(at, share) for share in shares if len(share)])
            if self.has_converged and (self.gap < _NO_GAP or not self.problem.is_random):
                self._train_on_own_path(workers)
            self._solve_root(workers, self.history[-1, 3])

    def policy(self) -> CutPolicy:
        """That of the cuts so far."""
        policy = with_selected_cuts(self.problem, self.pools, self.branches)
        return replace(
            policy, bound=CutBound(self.history[-1, 2].item(), self._obstacle, self._span())
        )

    def _span(self) -> Span | None:
        if self._obstacle or not self.problem.repeating:
            return None
        cuts = np.vstack([pool.planes for pool in self.pools.futures[-1]])
        ceiling = proof.ceiling(self.problem, cuts, self.lags[-1])
        return Span(self._bound(), ceiling) if np.isfinite(ceiling) else None

    def _train_on_own_path(self, workers: WorkerPool) -> None:
        """Known inflows, or a gap of zero, leave few cuts and many ties. The policy may break one
        otherwise than the training did, and so reach a state where the cuts are too low."""
        workers.settle()
        for _ in range(_OWN_PATH_SWEEPS):
            paths = self._sampling.along(
                with_selected_cuts(self.problem, self.pools, self.branches)
            )
            shortfalls = [short for _, short in self._sweep(workers, paths)]
            weights = self._sampling.survival ** np.arange(len(paths))
            if weights @ shortfalls <= self.options.tolerance * self._scale():
                return

    def checkpoint(self) -> TrainingCheckpoint:
        known, sampling = [pool.rows for pool in self.pools.all], self._sampling
        return TrainingCheckpoint(
            self.history, self.gap, self._typical, sampling.ends, sampling.tilt, known
        )

    @property
    def done(self) -> int:
        return int(self.history[-1, 0]) if len(self.history) else 0

    @property
    def has_converged(self) -> bool:
        awaited = batch_sizes.awaited_sweeps(self.problem)
        return bool(len(self.history) >= awaited and self.gap <= self.options.tolerance)

    def _calibrate(self) -> Typical:
        typical = Typical.at_the_start(self.problem)
        for pilot in range(_PILOTS * needs_calibration(self.problem)):
            self._iterate(
                self._begin(typical, None, ()), min(_PILOT_ITERATIONS, self.options.iterations)
            )
            policy = with_selected_cuts(self.problem, self.pools, self.branches)
            typical = calibrated(policy, stream(self.seed, "sddp", "pilot", pilot))
        return typical

    def _begin(
        self, typical: Typical, resume: TrainingCheckpoint | None, others: Sequence[Channel]
    ) -> WorkerPool:
        problem = self.problem
        maker = SubproblemMaker(
            problem, typical, self.allowance > 0, self._restriction, self._forgiveness
        )
        stages = [maker.subproblems(stage, own) for stage, own in enumerate(self.branches, 1)]
        subproblems = [subproblem for own in stages for subproblem in own]
        self._typical = typical
        self._obstacle = proof.obstacle_to_proof(problem, maker.is_restricted)
        self._domain = policy_iteration.Domain.of(
            problem, maker.model, subproblems[-1], not self._obstacle
        )
        licences = maker.model.roles["licence before"]
        self._sampling = SamplingScheme(problem, self.seed, stages, licences, self.lags)
        self.pools, self.history, self.gap = CutPools(subproblems), np.zeros((0, 4)), np.inf
        if resume:
            self.history, self.gap = resume.history, resume.gap
            self._sampling.ends, self._sampling.tilt = resume.starts, resume.tilt
            self._clock -= self.history[-1, 1]
            self.pools.restore(resume.known)
        else:
            self._make_first_planes(len(stages[0]))
        return WorkerPool(self.pools, problem.risk, others)

    def _make_first_planes(self, per_stage: int) -> None:
        subproblems, root = self.pools.subproblems, self._sampling.root
        worker = Worker(self.pools, self.problem.risk)
        if self.problem.repeating:
            policy_iteration.anchor_first_cut(self.pools, first_cut(subproblems, root.state))
        for at in reversed(range(len(subproblems))):
            state = np.zeros(len(subproblems[at - 1].outgoing)) if at % per_stage else root.state
            worker.solve_evenly(at, state, range(len(subproblems[0].arrival)), 3)
        self.pools.share(self.pools.withdraw())

    def _iterate(self, workers: WorkerPool, count: int) -> None:
        """So many iterations or a few more, whose nominal paths measure the gap."""
        sampling, lanes, done = self._sampling, self.options.lanes, self.done
        end, shortfalls = done + count, []
        workers.each(Worker.reset, [()] * lanes)
        while done < end:
            size = batch_sizes.sweep_size(self.problem, done, lanes)
            paths = sampling.paths(done, min(size, self.options.iterations - done))
            ends, shorts = zip(*self._sweep(workers, paths), strict=True)
            sampling.keep_ends(paths, ends)
            shortfalls += [
                short for path, short in zip(paths, shorts, strict=True) if path.is_nominal
            ]
            self._note(workers, done := done + len(paths))
        excess = np.array(shortfalls) / (1 - sampling.survival)
        self._solve_root(workers, self.history[-1, 2] + excess.mean() if len(excess) else np.nan)
        if len(excess) > 1:
            sampling.adapt_tilt(excess)
            limit = excess.mean() + 2 * excess.std(ddof=1) / np.sqrt(len(excess))
            self.gap = max(float(limit), 0.0) / self._scale()
        self.gap = min(self.gap, 1e6)  # JSON has no infinity

    def _sweep(self, workers: WorkerPool, paths: list[ForwardPath]) -> list[tuple[Start, float]]:
        """Forward along all the paths, and then backward, one subproblem of them all at a time."""
        places = np.array_split(range(len(paths)), self.options.lanes)
        shares = [[paths[at] for at in own] for own in places if len(own)]
        ends = workers.each(Worker.forward, [(share,) for share in shares])
        for at in reversed(range(len(self.pools.subproblems))):
            workers.each(Worker.solve, [(at,)] * len(shares))
            workers.each(Worker.cut, [(at,)] * len(shares))
        if self.problem.repeating:
            workers.settle()
            workers.change(
                policy_iteration.apply_lift, policy_iteration.find_lift(self.pools, self._domain)
            )
            workers.each(Worker.drop_cuts, [()] * self.options.lanes)
        workers.change(CutPools.forget, len(paths))
        workers.settle()
        return [end for share in ends for end in share]

    def _solve_root(self, workers: WorkerPool, cost: float) -> None:
        """In all its branches. The result replaces the history's last row."""
        state, position, _ = self._sampling.root
        workers.each(Worker.solve_evenly, [(0, state, [position], self.options.draws)])
        workers.settle()
        self._note(workers, self.done, cost)
        self.history = np.delete(self.history, -2, axis=0)

    def _note(self, workers: WorkerPool, iteration: int, cost: float = np.nan) -> None:
        bound = max([self._bound(), *self.history[-1:, 2]])
        row = [iteration, workers.cpu_seconds - self._clock, bound, cost]
        self.history = np.vstack([self.history, row])

    def _bound(self) -> float:
        state, position, _ = self._sampling.root
        allowance = 0.0 if self._obstacle else self.allowance
        return float(self.pools.values[0][position].heights(state[None])[0]) - allowance

    def _scale(self) -> float:
        return max(abs(self._bound()), self.least_scale())

    def least_scale(self) -> float:
        money = float(np.median(cost_sizes(self.pools.subproblems[0].at_position(0))))
        return max(least_scale(self.problem), 1e-6 * money)
