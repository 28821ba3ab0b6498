"""`sddp` from a problem to its policy: the training, and then what the simulator says of it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from threadpoolctl import threadpool_limits

from reservoir_sdp.errors import InputError
from reservoir_sdp.methods.obstacles import require
from reservoir_sdp.methods.sddp.appraisal import Appraisal
from reservoir_sdp.methods.sddp.calibration import calibrated
from reservoir_sdp.methods.sddp.checkpoint import TrainingCheckpoint
from reservoir_sdp.methods.sddp.options import Options
from reservoir_sdp.methods.sddp.policy import CutPolicy
from reservoir_sdp.methods.sddp.policy_graph import PolicyGraph
from reservoir_sdp.methods.sddp.processes import Channel, local_processes
from reservoir_sdp.methods.sddp.remedies import best_policy, plain_policy
from reservoir_sdp.methods.sddp.training import Training
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.spread import in_blocks


def sddp(
    problem: Problem,
    seed: int = 1,
    *,
    threads: int = 1,
    progress: Callable[[str], None] | None = None,
    **options: Any,
) -> CutPolicy:
    """Solve a network by stochastic dual dynamic programming.

    Parameters
    ----------
    problem, seed
        Any problem without a benefit or a cost term. Every random stream derives from the seed.
    threads
        The workers, which change no number.
    progress
        Receives a line of text after each batch of iterations.
    **options
        `iterations`, `tolerance`, `draws` and `lanes`, as the keys of a study.

    Returns
    -------
    Policy
        Its `details` have the lower `bound`, the `gap` of its cost in the simulator as a share of
        that, whether it `converged`, and any reason why the bound is `unproved`.

    Examples
    --------
    >>> rs.sddp(problem, iterations=4, draws=3)
    <Policy sddp: 1 reservoir, 1 demand; 12 stages; a state of size 1>
    """
    own = Options(**options)
    if min(own.iterations, own.draws, own.lanes, threads) < 1:
        raise InputError("iterations, draws, lanes and threads must each be at least 1")
    with local_processes(min(threads, own.lanes) - 1) as others:
        training = begin_training(problem, seed, own, others)
        best = finish_training(training, lambda done: progress and progress(done.summary))
        return best.for_problem(problem)


@threadpool_limits.wrap(1, user_api="blas")
def begin_training(
    problem: Problem,
    seed: int,
    options: Options,
    others: Sequence[Channel] = (),
    resume: TrainingCheckpoint | None = None,
) -> Training:
    require("sddp", problem := in_blocks(problem))
    graph = PolicyGraph.of(problem, seed, options.draws)
    graph = replace(graph, typical=resume.typical) if resume else calibrated(graph, seed, options)
    return Training(graph, seed, options, others, resume)


@threadpool_limits.wrap(1, user_api="blas")
def finish_training(
    training: Training, after_batch: Callable[[TrainingCheckpoint], object]
) -> CutPolicy:
    """Train until the simulator does not refute the stop, and then try the remedies."""
    while True:
        for done in training.batches():
            after_batch(done)
        appraisal = Appraisal(training, plain_policy(training))
        gap = appraisal.gap(appraisal.plain_cost, errors=-2)
        may_go_on = training.left > 0 and training.graph.problem.is_random
        if not (may_go_on and training.stopping.extend_if_refuted(gap, training.done)):
            return best_policy(appraisal)
