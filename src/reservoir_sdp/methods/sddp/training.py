"""Stochastic dual dynamic programming (Pereira and Pinto).

A forward pass follows the policy through one sequence of inflows. A backward pass then adds a cut
under the cost to go at each state that it met. The cuts at the start are a lower bound on the
optimum, and what they fell short by on the way estimates how far the policy lies above it.
"""

import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.methods.obstacles import require
from reservoir_sdp.methods.sddp import later_years, proof
from reservoir_sdp.methods.sddp.branches import all_branches, sample_lags
from reservoir_sdp.methods.sddp.calibration import calibrated, needs_calibration
from reservoir_sdp.methods.sddp.convex import Typical
from reservoir_sdp.methods.sddp.crew import Crew
from reservoir_sdp.methods.sddp.first_cut import first_cut
from reservoir_sdp.methods.sddp.lane import Lane, Path, Start
from reservoir_sdp.methods.sddp.options import Options
from reservoir_sdp.methods.sddp.policy import CutPolicy
from reservoir_sdp.methods.sddp.pools import Pool, Pools
from reservoir_sdp.methods.sddp.steps import StepMaker
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.seeds import stream
from reservoir_sdp.stage.sampling import Box
from reservoir_sdp.values.cuts import Cuts, highest_planes

_LEAST_BATCH, _MOST_BATCH = 40, 400  # iterations between two tests of the gap
_PILOTS, _PILOT_ITERATIONS = 2, 80
_LEAST_SCATTERED = 20
import os

GROWTH = float(os.environ.get("GROWTH", 0.1))
RG = float(os.environ.get("RG", 0.05))
LEAST = int(os.environ.get("LEAST", 16))
JUMP = float(os.environ.get("JUMP", 0.3))


class Progress(NamedTuple):
    """All that is needed to go on after a batch of iterations."""

    history: Floats  # rows of the iteration, the CPU seconds, the bound and the policy's cost
    gap: float  # an upper limit, as a share of the cost
    typical: Typical
    starts: Floats  # of the next paths: whether it is fair, the position and the state
    known: list[Floats]  # the pools

    def to_arrays(self) -> dict[str, Any]:
        arrays = {
            "history": self.history,
            "gap": self.gap,
            "starts": self.starts,
        } | self.typical._asdict()
        return arrays | {f"pool{number}": rows for number, rows in enumerate(self.known)}

    @classmethod
    def from_arrays(cls, arrays: dict[str, Any]) -> "Progress":
        known = [arrays[f"pool{n}"] for n in range(sum(name.startswith("pool") for name in arrays))]
        typical = Typical(*(arrays[name] for name in Typical._fields))
        return cls(arrays["history"], float(arrays["gap"]), typical, arrays["starts"], known)

    @property
    def news(self) -> str:
        iteration, _, bound, _ = self.history[-1]
        return (
            f"iteration {iteration:.0f}: the bound is {bound:.7g}, and the gap under {self.gap:.2%}"
        )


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
        self._branches, self._allowance = (
            all_branches(problem, options.draws, seed),
            proof.allowance(problem),
        )
        state, position = np.split(problem.initial_state, [problem.state.position_columns.start])
        self._root = Start(state, int(problem.markets.joint(position)), is_there=True)

    def batches(self, resume: Progress | None = None) -> Iterator[Progress]:
        """From any `Progress`, `resume` goes on to the same result."""
        with threadpool_limits(1, user_api="blas"):
            typical = resume.typical if resume else Typical.at_the_start(self.problem)
            for pilot in range(_PILOTS if needs_calibration(self.problem) and not resume else 0):
                with self._begin(typical, None, 1) as crew:
                    self._iterate(crew, _PILOT_ITERATIONS)
                typical = calibrated(self._policy({}), stream(self.seed, "sddp", "pilot", pilot))
            with self._begin(typical, resume, self._processes) as crew:
                while not self._is_done:
                    size = min(max(self._done // 5, _LEAST_BATCH), _MOST_BATCH)
                    self._iterate(crew, min(size, self.options.iterations - self._done))
                    starts = np.array(
                        [[is_fair, start.position, *start.state] for is_fair, start in self._starts]
                    )
                    known = [pool.rows.copy() for pool in self.pools.all]
                    yield Progress(self.history, self._gap, typical, starts, known)
                self._scatter(crew)

    def policy(self) -> CutPolicy:
        """Once the `batches` have ended."""
        problem, obstacle = (
            self.problem,
            proof.obstacle_to_proof(self.problem, self._maker.is_restricted),
        )
        details = {
            "bound": float(self.history[-1, 2]),
            "unproved": obstacle,
            "iterations": self._done,
        }
        details |= {"gap": self._gap, "tolerance": self.options.tolerance}
        details["converged"] = self._gap <= self.options.tolerance
        if problem.repeating and not obstacle:
            cuts = np.vstack([pool.planes for pool in self.pools.futures[-1]])
            lags = sample_lags(problem, self.seed)[-1]
            if np.isfinite(ceiling := proof.ceiling(problem, cuts, lags.reshape(len(lags), -1))):
                details["span"] = [self._bound() - self._allowance, ceiling]
        return self._policy(details)

    @property
    def _done(self) -> int:
        return int(self.history[-1, 0]) if len(self.history) else 0

    @property
    def _is_done(self) -> bool:
        return self._gap <= self.options.tolerance or self._done >= self.options.iterations

    def _begin(self, typical: Typical, resume: Progress | None, processes: int) -> Crew:
        problem, self._maker = self.problem, StepMaker(self.problem, typical, self._allowance > 0)
        self._stages = [
            self._maker.steps(stage, own) for stage, own in enumerate(self._branches, 1)
        ]
        steps = self._steps = [step for own in self._stages for step in own]
        self.pools = Pools(steps)
        self.history, self._gap = np.zeros((0, 4)), np.inf
        self._starts: list[tuple[bool, Start]] = []
        if resume:
            self.history, self._gap = resume.history, resume.gap
            self._starts = [(bool(row[0]), Start(row[2:], int(row[1]))) for row in resume.starts]
            self._clock -= self.history[-1, 1]
            self.pools.restore(resume.known)
        else:
            lane, positions = Lane(steps, self.pools, problem.risk), range(len(steps[0].arrival))
            if problem.repeating:
                later_years.anchor_first_cut(self.pools, first_cut(steps, self._root.state))
            for at in reversed(range(len(steps))):
                is_second = at % len(self._stages[0]) == 1
                state = np.zeros(len(steps[at - 1].passed)) if is_second else self._root.state
                lane.solve_evenly(at, state, positions, 3)
            self.pools.share(self.pools.withdraw())
        return Crew(steps, self.pools, problem.risk, processes)

    def _iterate(self, crew: Crew, count: int) -> None:
        """Every other path is fair, and those measure the gap."""
        problem, lanes, done = self.problem, self.options.lanes, self._done
        survival = problem.discount**problem.stages * problem.repeating
        growth, least = (RG, LEAST) if problem.repeating else (GROWTH, 1)
        lags = sample_lags(problem, self.seed)[0]
        end, shortfalls = done + count, []
        crew.each(Lane.reset, [()] * lanes)
        while done < end:
            size = min(
                lanes * max(round(max(growth * done, least) / lanes), 1),
                self.options.iterations - done,
            )
            # A path goes on from where one of its kind ended, or starts afresh as the discount has it.
            paths = []
            for at in range(size):
                rng, is_fair = stream(self.seed, "sddp", done + at), (done + at) % 2 == 0
                own = [start for was_fair, start in self._starts if was_fair == is_fair]
                start = own[at // 2 % len(own)] if own and rng.random() < survival else self._root
                jumps = (
                    {0: self._anywhere(1, rng.choice(lags), rng)}
                    if problem.repeating and not is_fair and rng.random() < JUMP
                    else {}
                )
                paths.append(Path(start, rng, is_fair, jumps))
            ends = self._sweep(crew, paths)
            kept = self._starts[-1:] * (size == 1)
            self._starts = kept + [
                (path.is_fair, start) for path, (start, _) in zip(paths, ends, strict=True)
            ]
            shortfalls += [
                short / (1 - survival)
                for path, (_, short) in zip(paths, ends, strict=True)
                if path.is_fair
            ]
            self._note(crew, done := done + size)
        cost = self.history[-1, 2] + np.mean(shortfalls or np.nan)
        self._solve_root(crew, cost)
        error = np.std(shortfalls, ddof=1) / np.sqrt(len(shortfalls)) if shortfalls[1:] else np.inf
        self._gap = min(
            float(max(np.mean(shortfalls or 0.0) + 2 * error, 0.0) / self._scale()), 1e6
        )

    def _sweep(self, crew: Crew, paths: list[Path]) -> list[tuple[Start, float]]:
        """Forward along all the paths, and then backward, one step of them all at a time."""
        shares = [share.tolist() for share in np.array_split(range(len(paths)), self.options.lanes)]
        shares = [[paths[at] for at in share] for share in shares if share]
        ends = crew.each(Lane.forward, [(share,) for share in shares])
        for at in reversed(range(len(self._steps))):
            crew.each(Lane.solve, [(at,)] * len(shares))
            crew.each(Lane.cut, [(at,)] * len(shares))
        if self.problem.repeating:
            crew.settle()
            crew.change(later_years.apply_lift, later_years.find_lift(self.pools, self._domain()))
            crew.each(Lane.drop_cuts, [()] * self.options.lanes)
        crew.change(Pools.forget, len(paths))
        crew.settle()
        return [end for share in ends for end in share]

    def _domain(self) -> later_years.Domain:
        last = self._steps[-1]
        lower, upper = np.full(len(last.passed), -np.inf), np.full(len(last.passed), np.inf)
        for name, carried in self._maker.model.carried.items():
            column, variable = (
                self.problem.state.column(*name),
                self._maker.model.variables[carried.after],
            )
            lower[column], upper[column] = last.program.lower[carried.after], np.max(variable.upper)
        return later_years.Domain(
            lower, upper, np.array(last.program.units)[last.passed], self._is_proved
        )

    def _scatter(self, crew: Crew) -> None:
        """Paths through states far from the usual ones, which an operator may ask about."""
        problem, lags = self.problem, sample_lags(self.problem, self.seed)
        crew.each(Lane.reset, [()] * self.options.lanes)
        for sweep in range(2):
            paths = []
            for number in range(max(self._done // 20, _LEAST_SCATTERED)):
                rng, jumps = stream(self.seed, "sddp", "scattered", sweep, number), {}
                for stage in range(1, problem.stages + 1):
                    if stage == 1 or rng.random() < 0.5:
                        at = (stage - 1) * len(self._stages[0])
                        jumps[at] = self._anywhere(stage, rng.choice(lags[stage - 1]), rng)
                paths.append(Path(self._root, rng, False, jumps))
            self._sweep(crew, paths)
        self._solve_root(crew, self.history[-1, 3])

    def _anywhere(self, stage: int, lags: Floats, rng: np.random.Generator) -> Start:
        """Reservoirs tend to be low together. What is in transit stays as it is."""
        problem, state = self.problem, np.full(len(self._root.state), np.nan)
        shares = np.clip(rng.uniform(-0.1, 1.1) + rng.normal(0, 0.2, len(problem.reservoirs)), 0, 1)
        dead = np.array(
            [np.take(node.dead_storage, stage - 2, mode="wrap") for node in problem.reservoirs]
        )
        problem.state.storages(state)[:] = dead + shares**1.5 * (
            problem.capacity_before(stage) - dead
        )
        problem.state.lags(state)[:] = lags.ravel()
        for name, variable in self._maker.model.roles["licence before"].items():
            column, owed = (
                problem.state.column("licence", name),
                self._stages[stage - 1][0].program.lower[variable],
            )
            state[column] = owed + rng.random() * (self._root.state[column] - owed)
        return Start(state, int(rng.integers(len(problem.markets.positions))), is_there=True)

    def _solve_root(self, crew: Crew, cost: float) -> None:
        crew.each(
            Lane.solve_evenly, [(0, self._root.state, [self._root.position], self.options.draws)]
        )
        crew.settle()
        self._note(crew, self._done, cost)
        self.history = np.delete(self.history, -2, axis=0)

    def _bound(self) -> float:
        return self.pools.values[0][self._root.position].height(self._root.state)

    def _note(self, crew: Crew, iteration: int, cost: float = np.nan) -> None:
        bound = max([self._bound() - self._allowance * self._is_proved, *self.history[-1:, 2]])
        self.history = np.vstack(
            [self.history, [iteration, crew.cpu_seconds - self._clock, bound, cost]]
        )

    @property
    def _is_proved(self) -> bool:
        return not proof.obstacle_to_proof(self.problem, self._maker.is_restricted)

    def _scale(self) -> float:
        """The cost, but at least that of a thousandth of every demand at its lowest penalty."""
        problem = self.problem
        stages = 1 / (1 - problem.discount) if problem.repeating else problem.stages
        worth = sum(np.mean(d.amount) * np.mean(d.first_penalty) for d in problem.demands)
        return max(
            abs(self._bound()), 1e-3 * stages * float(worth), 1e-6 * self._steps[0].solver(0).money
        )

    def _policy(self, details: dict[str, Any]) -> CutPolicy:
        problem, pools, each = self.problem, self.pools, len(self._stages[0])

        def needed(cuts: list[Pool], at: int) -> tuple[Floats, ...]:
            states = pools.states[at % len(self._steps)].rows
            return tuple(
                pool.planes[np.unique(highest_planes(pool.planes, states))] for pool in cuts
            )

        entries, last = range(0, len(self._steps), each), problem.markets.positions[-1]
        values = [needed(pools.values[at], at) for at in entries]
        futures = [
            needed(cuts, at + 1) if step.discount else (np.zeros((0, 1)),) * len(cuts)
            for at, (step, cuts) in enumerate(zip(self._steps, pools.futures, strict=True))
        ]
        states = [pools.states[at].rows for at in entries]
        return CutPolicy(
            problem,
            "sddp",
            tuple(Cuts(planes, problem.markets.strides) for planes in values),
            tuple(own.noise for own in self._branches),
            tuple(
                Box(np.append(s.min(axis=0), 0 * last), np.append(s.max(axis=0), last))
                for s in states
            ),
            details=details,
            chances=tuple(own.chances * len(own.chances) for own in self._branches),
            futures=tuple(tuple(futures[at : at + each]) for at in entries),
        )
