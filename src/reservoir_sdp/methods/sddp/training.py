"""Stochastic dual dynamic programming (Pereira and Pinto).

A forward pass follows the policy through one sequence of inflows. A backward pass then adds a cut
under the cost to go at each state that it met. The cuts at the start are a lower bound on the
optimum, and what they fell short by on the way estimates how far the policy lies above it.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from reservoir_sdp.methods.cost_scale import least_scale
from reservoir_sdp.methods.obstacles import require
from reservoir_sdp.methods.sddp import batch_sizes, proof
from reservoir_sdp.methods.sddp.bound import CutBound, Span
from reservoir_sdp.methods.sddp.branches import all_branches, sample_lags
from reservoir_sdp.methods.sddp.calibration import calibrated, needs_calibration
from reservoir_sdp.methods.sddp.checkpoint import TrainingCheckpoint
from reservoir_sdp.methods.sddp.convex import Typical
from reservoir_sdp.methods.sddp.cut_pools import CutPools
from reservoir_sdp.methods.sddp.cut_selection import with_selected_cuts
from reservoir_sdp.methods.sddp.decomposition import SubproblemMaker
from reservoir_sdp.methods.sddp.mean_inflows import make_first_cuts
from reservoir_sdp.methods.sddp.negative_inflows import Forgiveness
from reservoir_sdp.methods.sddp.options import Options
from reservoir_sdp.methods.sddp.policy import CutPolicy
from reservoir_sdp.methods.sddp.policy_iteration import Domain
from reservoir_sdp.methods.sddp.processes import Channel
from reservoir_sdp.methods.sddp.restriction import Restriction
from reservoir_sdp.methods.sddp.sampling_scheme import SamplingScheme
from reservoir_sdp.methods.sddp.smoothing import CLOSED_GAP, has_many_lakes, smoothings
from reservoir_sdp.methods.sddp.sweep import Sweeper
from reservoir_sdp.methods.sddp.worker import Worker
from reservoir_sdp.methods.sddp.worker_pool import WorkerPool
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.seeds import stream
from reservoir_sdp.stage.linear.with_cuts import cost_sizes

_PILOTS, _PILOT_ITERATIONS = 2, 80
_SCATTERED_SWEEPS, _LEAST_SCATTERED = 2, 20
_OWN_PATH_SWEEPS = 30  # at most
_NO_GAP, _UNKNOWN_GAP = 1e-7, 1e6  # JSON has no infinity


class Changes(NamedTuple):
    """To the stages. A training finds what is `typical` for itself, unless it is told."""

    typical: Typical | None = None
    restriction: Restriction | None = None
    forgiveness: Forgiveness | None = None


class Training:
    """The `others` are further processes."""

    def __init__(
        self,
        problem: Problem,
        seed: int,
        options: Options,
        others: Sequence[Channel] = (),
        changes: Changes = Changes(),
    ) -> None:
        require("sddp", problem)
        self.problem, self.seed, self.options, self.others = problem, seed, options, others
        self._changes = changes
        self._clock = time.process_time()
        self.lags = sample_lags(problem, seed)
        self.branches = all_branches(problem, self.lags, options.draws, seed)
        self.allowance = proof.allowance(problem)

    def batches(self, resume: TrainingCheckpoint | None = None) -> Iterator[TrainingCheckpoint]:
        """From any `TrainingCheckpoint`, `resume` goes on to the same result. It shares the pools'
        memory, and so must be saved before the next is asked for."""
        with threadpool_limits(1, user_api="blas"):
            typical = resume.typical if resume else self._changes.typical or self._calibrate()
            self._begin(typical, resume, self.others)
            while not self.has_converged and (left := self.options.iterations - self.done) > 0:
                self._iterate(min(batch_sizes.batch_size(self.done), left))
                yield self.checkpoint()
            self._close()

    def policy(self) -> CutPolicy:
        """That of the cuts so far."""
        bound = CutBound(float(self.history[-1, 2]), self._obstacle, self._span())
        return replace(with_selected_cuts(self.problem, self.pools, self.branches), bound=bound)

    def _span(self) -> Span | None:
        if self._obstacle or not self.problem.repeating:
            return None
        cuts = np.vstack([pool.planes for pool in self.pools.futures[-1]])
        ceiling = proof.ceiling(self.problem, cuts, self.lags[-1])
        return Span(self._bound(), ceiling) if np.isfinite(ceiling) else None

    def _close(self) -> None:
        """Cuts for the policy, at states that the training had no need of."""
        self._sweeper.reset()
        count = max(self.done // 20, _LEAST_SCATTERED)
        if has_many_lakes(self.problem):  # no number of paths would cover their states
            count = self.done // 50 + 1
        most = [2 * np.quantile(pool.rows, 0.75, axis=0) for pool in self.pools.states]
        for sweep in range(_SCATTERED_SWEEPS):
            self._sweeper.sweep(self._sampling.scattered(sweep, count, most))
        self._sweeper.cut_again()
        if self.has_converged and (self.gap < _NO_GAP or not self.problem.is_random):
            self._train_on_own_path()
        self._solve_root(self.history[-1, 3])

    def _train_on_own_path(self) -> None:
        """Known inflows, or a gap of zero, leave few cuts and many ties. The policy may break one
        otherwise than the training did, and so reach a state where the cuts are too low."""
        for _ in range(_OWN_PATH_SWEEPS):
            paths = self._sampling.along(
                with_selected_cuts(self.problem, self.pools, self.branches)
            )
            shortfalls = [short for _, short in self._sweeper.sweep(paths)]
            weights = self._sampling.survival ** np.arange(len(paths))
            if weights @ shortfalls <= self.options.tolerance * self._scale():
                return

    def checkpoint(self) -> TrainingCheckpoint:
        known, sampling = [pool.rows for pool in self.pools.all], self._sampling
        return TrainingCheckpoint(
            self.history,
            self.gap,
            self.typical,
            sampling.ends,
            sampling.tilt,
            self.is_smoothed,
            known,
        )

    @property
    def done(self) -> int:
        return int(self.history[-1, 0]) if len(self.history) else 0

    @property
    def has_converged(self) -> bool:
        awaited = batch_sizes.awaited_sweeps(self.problem)
        is_trusted = len(self.history) >= awaited and not self.is_smoothed
        return bool(is_trusted and self.gap <= self.options.tolerance)

    def _calibrate(self) -> Typical:
        typical = Typical.at_the_start(self.problem)
        for pilot in range(_PILOTS * needs_calibration(self.problem)):
            self._begin(typical, None, ())
            self._iterate(min(_PILOT_ITERATIONS, self.options.iterations))
            policy = with_selected_cuts(self.problem, self.pools, self.branches)
            typical = calibrated(policy, stream(self.seed, "sddp", "pilot", pilot))
        return typical

    def _begin(
        self, typical: Typical, resume: TrainingCheckpoint | None, others: Sequence[Channel]
    ) -> None:
        problem = self.problem
        maker = SubproblemMaker(
            problem, typical, self.allowance > 0, *self._changes[1:]
        )
        stages = [maker.subproblems(stage, own) for stage, own in enumerate(self.branches, 1)]
        subproblems = [subproblem for own in stages for subproblem in own]
        self.typical = typical
        self._obstacle = proof.obstacle_to_proof(problem, maker.is_restricted)
        licences = maker.model.roles["licence before"]
        self._sampling = SamplingScheme(problem, self.seed, stages, licences, self.lags)
        self.pools, self.history, self.gap = CutPools(subproblems), np.zeros((0, 4)), _UNKNOWN_GAP
        self.is_smoothed = has_many_lakes(problem)
        if resume:
            self.is_smoothed = resume.is_smoothed
            self.history, self.gap = resume.history, resume.gap
            self._sampling.ends, self._sampling.tilt = resume.starts, resume.tilt
            self._clock -= self.history[-1, 1]
            self.pools.restore(resume.known)
        else:
            make_first_cuts(self.pools, self._sampling.root.state, problem.risk)
        domain = None
        if problem.repeating:
            domain = Domain.of(problem, maker.model, subproblems[-1])
        self._workers = WorkerPool(self.pools, problem.risk, others)
        self._sweeper = Sweeper(self._workers, self.pools, self.options.lanes, domain)

    def _iterate(self, count: int) -> None:
        """So many iterations or a few more, whose nominal paths measure the gap."""
        sampling, end, shortfalls = self._sampling, self.done + count, list[float]()
        # Not for a last few paths, which would leave the gap unmeasured.
        if count >= batch_sizes.LEAST_BATCH and self.gap <= max(self.options.tolerance, CLOSED_GAP):
            self.is_smoothed = False
        self._sweeper.reset()
        while (done := self.done) < end:
            size = batch_sizes.sweep_size(self.problem, done, self.options.lanes)
            paths = sampling.paths(done, min(size, self.options.iterations - done))
            smoothing = smoothings(self.problem, self.pools) if self.is_smoothed else None
            ends, shorts = zip(*self._sweeper.sweep(paths, smoothing), strict=True)
            sampling.keep_ends(paths, ends)
            shortfalls += compress(shorts, (path.is_nominal for path in paths))
            self._note(done + len(paths))
        self._sweeper.iterate_policy(self.problem.risk)
        excess = np.array(shortfalls) / (1 - sampling.survival)
        self._solve_root(self.history[-1, 2] + excess.mean() if len(excess) else np.nan)
        if len(excess) > 1:
            sampling.adapt_tilt(excess)
            limit = excess.mean() + 2 * excess.std(ddof=1) / np.sqrt(len(excess))
            self.gap = min(max(float(limit), 0.0) / self._scale(), _UNKNOWN_GAP)

    def _solve_root(self, cost: float) -> None:
        """In all its branches. The result replaces the history's last row."""
        state, position, _ = self._sampling.root
        self._workers.each(Worker.solve_evenly, [(0, state, [position], self.options.draws)])
        self._workers.settle()
        self._note(self.done, cost)
        self.history = np.delete(self.history, -2, axis=0)

    def _note(self, iteration: int, cost: float = np.nan) -> None:
        bound = max([self._bound(), *self.history[-1:, 2]])
        row = [iteration, self._workers.cpu_seconds - self._clock, bound, cost]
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
