"""Stochastic dual dynamic programming (Pereira and Pinto).

A forward pass follows the policy through one sequence of inflows. A backward pass then adds a cut
under the cost to go at each state that it met. The cuts at the start are a lower bound on the
optimum, and what they fell short by on the way estimates how far the policy lies above it.
"""

import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from reservoir_sdp.errors import InputError
from reservoir_sdp.methods.cost_scale import least_scale
from reservoir_sdp.methods.obstacles import require
from reservoir_sdp.methods.sddp import later_years, pace, proof
from reservoir_sdp.methods.sddp.audit import Audit
from reservoir_sdp.methods.sddp.branches import all_branches, sample_lags
from reservoir_sdp.methods.sddp.calibration import calibrated, needs_calibration
from reservoir_sdp.methods.sddp.convex import Typical
from reservoir_sdp.methods.sddp.crew import Crew
from reservoir_sdp.methods.sddp.explorer import Explorer
from reservoir_sdp.methods.sddp.first_cut import first_cut
from reservoir_sdp.methods.sddp.harvest import harvest
from reservoir_sdp.methods.sddp.lane import Lane, Path, Start
from reservoir_sdp.methods.sddp.options import Options
from reservoir_sdp.methods.sddp.policy import CutPolicy
from reservoir_sdp.methods.sddp.pools import Pools
from reservoir_sdp.methods.sddp.progress import Progress
from reservoir_sdp.methods.sddp.restriction import Restriction
from reservoir_sdp.methods.sddp.steps import StepMaker
from reservoir_sdp.methods.sddp.verdict import Verdict
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.seeds import stream
from reservoir_sdp.stage.linear.with_cuts import cost_sizes

_PILOTS, _PILOT_ITERATIONS = 2, 80
_SCATTERED_SWEEPS, _LEAST_SCATTERED = 2, 20
_REHEARSALS = 30  # at most
_NO_GAP = 1e-7


def sddp(
    problem: Problem,
    seed: int = 1,
    *,
    threads: int = 1,
    progress: Callable[[str], None] | None = None,
    **options: Any,
) -> CutPolicy:
    """The `options` are `iterations`, `tolerance`, `draws` and `lanes`, as in the study file."""
    training = Training(problem, seed, Options(**options), threads)
    for done in training.batches():
        if progress:
            progress(done.news)
    return training.policy()


class Training:
    def __init__(self, problem: Problem, seed: int, options: Options, threads: int = 1) -> None:
        require("sddp", problem)
        if min(options.iterations, options.draws, options.lanes, threads) < 1:
            raise InputError("iterations, draws, lanes and threads must each be at least 1")
        self.problem, self.seed, self.options = problem, seed, options
        self._processes, self._clock = min(threads, options.lanes), time.process_time()
        self._lags = sample_lags(problem, seed)
        self._branches = all_branches(problem, self._lags, options.draws, seed)
        self._allowance = proof.allowance(problem)
        self._restriction: Restriction | None = None

    def batches(self, resume: Progress | None = None) -> Iterator[Progress]:
        """From any `Progress`, `resume` goes on to the same result. It shares the pools' memory,
        and so must be saved before the next is asked for."""
        with threadpool_limits(1, user_api="blas"):
            typical = resume.typical if resume else self._calibrate()
            with self._begin(typical, resume, self._processes) as crew:
                while not self._has_converged and self._done < self.options.iterations:
                    left = self.options.iterations - self._done
                    self._iterate(crew, min(pace.batch_size(self._done), left))
                    yield self._progress()
                crew.each(Lane.reset, [()] * self.options.lanes)
                count = max(self._done // 20, _LEAST_SCATTERED)
                most = [2 * np.quantile(pool.rows, 0.75, axis=0) for pool in self.pools.states]
                for sweep in range(_SCATTERED_SWEEPS):
                    self._sweep(crew, self._explorer.scattered(sweep, count, most))
                for at, met in enumerate([pool.rows.copy() for pool in self.pools.states]):
                    shares = np.array_split(np.unique(met, axis=0), self.options.lanes)
                    crew.each(Lane.cut, [(at, share) for share in shares if len(share)])
                if self._has_converged and (self._gap < _NO_GAP or not self.problem.is_random):
                    self._rehearse(crew)
                self._solve_root(crew, self.history[-1, 3])

    def policy(self) -> CutPolicy:
        """Once the `batches` have ended."""
        details = {
            "bound": float(self.history[-1, 2]),
            "unproved": self._obstacle,
            "iterations": self._done,
            "training_gap": self._gap,
            "tolerance": self.options.tolerance,
            "converged": self._has_converged,
        }
        if self.problem.repeating and not self._obstacle:
            cuts = np.vstack([pool.planes for pool in self.pools.futures[-1]])
            ceiling = proof.ceiling(self.problem, cuts, self._lags[-1])
            if np.isfinite(ceiling):
                details["span"] = [self._bound(), ceiling]
        with threadpool_limits(1, user_api="blas"):
            plain = harvest(self.problem, self.pools, self._branches, details)
            audit, years = Audit(plain, self.pools, self._branches), pace.batch_size(self._done)
            return Verdict(audit, years, self.seed, self._least_scale()).best(
                plain, self._restricted
            )

    def _rehearse(self, crew: Crew) -> None:
        """Known inflows, or a gap of zero, leave few cuts and many ties. The policy may break one
        otherwise than the training did, and so reach a state where the cuts are too low."""
        crew.settle()
        for _ in range(_REHEARSALS):
            paths = self._explorer.behind(harvest(self.problem, self.pools, self._branches, {}))
            shortfalls = [short for _, short in self._sweep(crew, paths)]
            weights = self._explorer.survival ** np.arange(len(paths))
            if weights @ shortfalls <= self.options.tolerance * self._scale():
                return

    def _restricted(self, restriction: Restriction) -> CutPolicy:
        """The training goes on under it. The cuts so far stay as a floor."""
        more = max(self._done // 2, 2 * pace.LEAST_BATCH)
        options, resume = replace(self.options, iterations=self._done + more), self._progress()
        other = Training(self.problem, self.seed, options, self._processes)
        other._restriction = restriction
        deque(other.batches(resume._replace(gap=np.inf)), 0)
        return harvest(self.problem, other.pools, self._branches, {})

    def _progress(self) -> Progress:
        known, explorer = [pool.rows for pool in self.pools.all], self._explorer
        return Progress(
            self.history, self._gap, self._typical, explorer.ends, explorer.gloom, known
        )

    @property
    def _done(self) -> int:
        return int(self.history[-1, 0]) if len(self.history) else 0

    @property
    def _has_converged(self) -> bool:
        awaited = pace.awaited_sweeps(self.problem)
        return bool(len(self.history) >= awaited and self._gap <= self.options.tolerance)

    def _calibrate(self) -> Typical:
        typical = Typical.at_the_start(self.problem)
        for pilot in range(_PILOTS * needs_calibration(self.problem)):
            with self._begin(typical, None, 1) as crew:
                self._iterate(crew, min(_PILOT_ITERATIONS, self.options.iterations))
            policy = harvest(self.problem, self.pools, self._branches, {})
            typical = calibrated(policy, stream(self.seed, "sddp", "pilot", pilot))
        return typical

    def _begin(self, typical: Typical, resume: Progress | None, processes: int) -> Crew:
        problem = self.problem
        maker = StepMaker(problem, typical, self._allowance > 0, self._restriction)
        stages = [maker.steps(stage, own) for stage, own in enumerate(self._branches, 1)]
        steps = [step for own in stages for step in own]
        self._typical = typical
        self._obstacle = proof.obstacle_to_proof(problem, maker.is_restricted)
        self._domain = later_years.Domain.of(problem, maker.model, steps[-1], not self._obstacle)
        licences = maker.model.roles["licence before"]
        self._explorer = Explorer(problem, self.seed, stages, licences, self._lags)
        self.pools, self.history, self._gap = Pools(steps), np.zeros((0, 4)), np.inf
        if resume:
            self.history, self._gap = resume.history, resume.gap
            self._explorer.ends, self._explorer.gloom = resume.starts, resume.gloom
            self._clock -= self.history[-1, 1]
            self.pools.restore(resume.known)
        else:
            self._make_first_planes(len(stages[0]))
        return Crew(steps, self.pools, problem.risk, processes)

    def _make_first_planes(self, steps_a_stage: int) -> None:
        steps, root = self.pools.steps, self._explorer.root
        lane = Lane(steps, self.pools, self.problem.risk)
        if self.problem.repeating:
            later_years.anchor_first_cut(self.pools, first_cut(steps, root.state))
        for at in reversed(range(len(steps))):
            state = np.zeros(len(steps[at - 1].passed)) if at % steps_a_stage else root.state
            lane.solve_evenly(at, state, range(len(steps[0].arrival)), 3)
        self.pools.share(self.pools.withdraw())

    def _iterate(self, crew: Crew, count: int) -> None:
        """So many iterations or a few more, whose fair paths measure the gap."""
        explorer, lanes, done = self._explorer, self.options.lanes, self._done
        end, shortfalls = done + count, []
        crew.each(Lane.reset, [()] * lanes)
        while done < end:
            size = pace.sweep_size(self.problem, done, lanes)
            paths = explorer.paths(done, min(size, self.options.iterations - done))
            ends, shorts = zip(*self._sweep(crew, paths), strict=True)
            explorer.keep_ends(paths, ends)
            shortfalls += [short for path, short in zip(paths, shorts, strict=True) if path.is_fair]
            self._note(crew, done := done + len(paths))
        excess = np.array(shortfalls) / (1 - explorer.survival)
        self._solve_root(crew, self.history[-1, 2] + excess.mean() if len(excess) else np.nan)
        if len(excess) > 1:
            explorer.heed(excess)
            limit = excess.mean() + 2 * excess.std(ddof=1) / np.sqrt(len(excess))
            self._gap = max(float(limit), 0.0) / self._scale()
        self._gap = min(self._gap, 1e6)  # JSON has no infinity

    def _sweep(self, crew: Crew, paths: list[Path]) -> list[tuple[Start, float]]:
        """Forward along all the paths, and then backward, one step of them all at a time."""
        places = np.array_split(range(len(paths)), self.options.lanes)
        shares = [[paths[at] for at in own] for own in places if len(own)]
        ends = crew.each(Lane.forward, [(share,) for share in shares])
        for at in reversed(range(len(self.pools.steps))):
            crew.each(Lane.solve, [(at,)] * len(shares))
            crew.each(Lane.cut, [(at,)] * len(shares))
        if self.problem.repeating:
            crew.settle()
            crew.change(later_years.apply_lift, later_years.find_lift(self.pools, self._domain))
            crew.each(Lane.drop_cuts, [()] * self.options.lanes)
        crew.change(Pools.forget, len(paths))
        crew.settle()
        return [end for share in ends for end in share]

    def _solve_root(self, crew: Crew, cost: float) -> None:
        """In all its branches. The result replaces the history's last row."""
        state, position, _ = self._explorer.root
        crew.each(Lane.solve_evenly, [(0, state, [position], self.options.draws)])
        crew.settle()
        self._note(crew, self._done, cost)
        self.history = np.delete(self.history, -2, axis=0)

    def _note(self, crew: Crew, iteration: int, cost: float = np.nan) -> None:
        bound = max([self._bound(), *self.history[-1:, 2]])
        row = [iteration, crew.cpu_seconds - self._clock, bound, cost]
        self.history = np.vstack([self.history, row])

    def _bound(self) -> float:
        state, position, _ = self._explorer.root
        allowance = 0.0 if self._obstacle else self._allowance
        return float(self.pools.values[0][position].heights(state[None])[0]) - allowance

    def _scale(self) -> float:
        return max(abs(self._bound()), self._least_scale())

    def _least_scale(self) -> float:
        money = float(np.median(cost_sizes(self.pools.steps[0].at_position(0))))
        return max(least_scale(self.problem), 1e-6 * money)
