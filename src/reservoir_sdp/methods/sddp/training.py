"""Stochastic dual dynamic programming (Pereira and Pinto).

A forward pass follows the policy through a sequence of inflows. A backward pass then adds a cut
under the cost to go at each state that it met. The cuts at the start are a lower bound on the
optimum, and what they fell short by on the way estimates how far the policy lies above it.

`sampling_scheme`, `cut_selection`, `stopping_rule` and the problem's `risk` are its parts.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from reservoir_sdp.methods.sddp import proof
from reservoir_sdp.methods.sddp.bound import CutBound, Span
from reservoir_sdp.methods.sddp.checkpoint import TrainingCheckpoint
from reservoir_sdp.methods.sddp.closing_cuts import cut_along_own_path, cut_everywhere
from reservoir_sdp.methods.sddp.cut_pools import CutPools
from reservoir_sdp.methods.sddp.cut_selection import policy_from_cuts
from reservoir_sdp.methods.sddp.mean_inflows import make_first_cuts
from reservoir_sdp.methods.sddp.options import Options
from reservoir_sdp.methods.sddp.passes import Passes
from reservoir_sdp.methods.sddp.policy import CutPolicy
from reservoir_sdp.methods.sddp.policy_graph import PolicyGraph
from reservoir_sdp.methods.sddp.policy_iteration import Domain
from reservoir_sdp.methods.sddp.processes import Channel, seconds_worked
from reservoir_sdp.methods.sddp.sampling_scheme import SamplingScheme
from reservoir_sdp.methods.sddp.smoothing import CLOSED_GAP, has_many_lakes, smoothings
from reservoir_sdp.methods.sddp.stopping_rule import LEAST_BATCH, StoppingRule, batch_size

_NO_GAP = 1e-7


class Training:
    """The `others` are further processes. From any checkpoint, `resume` goes on to the same
    result."""

    def __init__(
        self,
        graph: PolicyGraph,
        seed: int,
        options: Options,
        others: Sequence[Channel] = (),
        resume: TrainingCheckpoint | None = None,
    ) -> None:
        self._clock, problem = time.process_time() + seconds_worked(others), graph.problem
        self.graph, self.seed, self.options, self.others = graph, seed, options, others
        self.pools, self.history = CutPools(graph.subproblems), np.zeros((0, 4))
        self.sampling = SamplingScheme(graph, seed, options.lanes)
        self.stopping = StoppingRule(options.tolerance, self.sampling.varies)
        self.is_smoothed = has_many_lakes(problem)
        if resume:
            self._restore(resume)
        else:
            make_first_cuts(self.pools, self.sampling.root.state, problem.risk)
        self.passes = Passes(self.pools, problem.risk, options.lanes, others)

    def batches(self) -> Iterator[TrainingCheckpoint]:
        """Until the stopping rule is met. A checkpoint shares the pools' memory, so save it before
        asking for the next."""
        with threadpool_limits(1, user_api="blas"):
            while self.left > 0 and (
                self.done < self.stopping.least_iterations or not self.has_converged
            ):
                self.train(min(batch_size(self.done), self.left))
                yield self._checkpoint()
            self._close()

    def train(self, iterations: int) -> None:
        """So many or a few more, and then measure the gap."""
        sampling, passes, problem = self.sampling, self.passes, self.graph.problem
        end, excess = self.done + iterations, np.zeros(0)
        if iterations >= LEAST_BATCH:  # or too few plain paths would be left to measure the gap
            self.is_smoothed &= self.stopping.gap > max(self.options.tolerance, CLOSED_GAP)
        passes.reset()
        while (done := self.done) < end:
            paths = sampling.paths(done, self.left)
            smoothing = smoothings(problem, self.pools) if self.is_smoothed else None
            ends, shortfalls = passes.forward(paths, smoothing)
            passes.backward(paths)
            passes.select_cuts(sampling.pass_size(done))
            self._note(done + len(paths))
            sampling.keep_ends(paths, ends)
            nominal = [path.is_nominal for path in paths]
            excess = np.append(excess, shortfalls[nominal] / (1 - sampling.survival))
        if problem.repeating:
            passes.iterate_policy(Domain.of(self.graph))
        self._bound_anew(self.history[-1, 2] + excess.mean() if len(excess) else np.nan)
        if len(excess) > 1:
            sampling.adapt_tilt(excess)
            self.stopping.measure(excess, self.graph.scale(self.lower_bound()))

    def lower_bound(self) -> float:
        state, position, _ = self.sampling.root
        allowance = 0.0 if self.graph.unproved else self.graph.allowance
        return float(self.pools.values[0][position].heights(state[None])[0]) - allowance

    def policy(self) -> CutPolicy:
        """That of the cuts so far."""
        graph, span = self.graph, None
        if graph.problem.repeating and not graph.unproved:
            cuts = np.vstack([pool.planes for pool in self.pools.futures[-1]])
            if np.isfinite(ceiling := proof.ceiling(graph.problem, cuts, graph.lags[-1])):
                span = Span(self.lower_bound(), ceiling)
        bound = CutBound(float(self.history[-1, 2]), graph.unproved, span)
        return replace(policy_from_cuts(graph, self.pools), bound=bound)

    @property
    def done(self) -> int:
        return int(self.history[-1, 0]) if len(self.history) else 0

    @property
    def left(self) -> int:
        return self.options.iterations - self.done

    @property
    def excess(self) -> float:
        """The policy's cost less the bound: the least of the latest estimates, which are noisy."""
        _, _, bounds, costs = self.history[~np.isnan(self.history[:, 3])][-3:].T
        return float(min(costs - bounds, default=0.0))

    @property
    def has_converged(self) -> bool:
        return not self.is_smoothed and self.stopping.is_met(len(self.history))

    def _close(self) -> None:
        cut_everywhere(self.passes, self.sampling, self.done)
        is_known = not self.graph.problem.is_random
        if self.stopping.gap < _NO_GAP or (is_known and self.has_converged):
            allowed = self.options.tolerance * self.graph.scale(self.lower_bound())
            cut_along_own_path(self.passes, self.sampling, allowed)
        self._bound_anew(self.history[-1, 3])

    def _bound_anew(self, cost: float) -> None:
        """The result replaces the history's last row."""
        self.passes.cut_root(self.sampling.root, self.options.draws)
        self._note(self.done, cost)
        self.history = np.delete(self.history, -2, axis=0)

    def _note(self, iteration: int, cost: float = np.nan) -> None:
        bound = max([self.lower_bound(), *self.history[-1:, 2]])
        seconds = time.process_time() + seconds_worked(self.others) - self._clock
        self.history = np.vstack([self.history, [iteration, seconds, bound, cost]])

    def _checkpoint(self) -> TrainingCheckpoint:
        sampled = self.sampling.ends, self.sampling.tilt, self.is_smoothed
        known = [pool.rows for pool in self.pools.all]
        rule = replace(self.stopping)
        return TrainingCheckpoint(self.history, rule, self.graph.typical, *sampled, known)

    def _restore(self, saved: TrainingCheckpoint) -> None:
        self.history, self.stopping = saved.history, replace(saved.stopping)
        self.sampling.ends, self.sampling.tilt = saved.ends, saved.tilt
        self.is_smoothed = saved.is_smoothed
        self._clock -= self.history[-1, 1]
        self.pools.restore(saved.known)
