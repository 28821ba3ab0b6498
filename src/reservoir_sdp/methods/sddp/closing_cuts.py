"""Cuts for the policy's sake, at states that the training had no need of."""

import numpy as np

from reservoir_sdp.methods.sddp.cut_selection import policy_from_cuts
from reservoir_sdp.methods.sddp.passes import Passes
from reservoir_sdp.methods.sddp.sampling_scheme import SamplingScheme
from reservoir_sdp.methods.sddp.smoothing import has_many_lakes

_SCATTERED_PASSES, _LEAST_SCATTERED = 2, 20
_OWN_PATH_PASSES = 30  # at most


def cut_everywhere(passes: Passes, sampling: SamplingScheme, iterations: int) -> None:
    """At states far from the usual ones, in proportion to the `iterations` so far."""
    count = max(iterations // 20, _LEAST_SCATTERED)
    if has_many_lakes(sampling.graph.problem):  # no number of paths would cover their states
        count = iterations // 50 + 1
    passes.reset()
    most = [2 * np.quantile(pool.rows, 0.75, axis=0) for pool in passes.pools.states]
    usual = [len(pool.rows) for pool in passes.pools.states]
    for number in range(_SCATTERED_PASSES):
        earlier = [
            pool.rows[at:].copy() for pool, at in zip(passes.pools.states, usual, strict=True)
        ]
        passes.forward(paths := sampling.scattered(number, count, most))
        passes.backward(paths)
    passes.cut_at(earlier)  # they had few planes near them


def cut_along_own_path(passes: Passes, sampling: SamplingScheme, allowed: float) -> None:
    """Known inflows, or a gap of zero, leave few cuts and many ties. The policy may break one
    otherwise than the training did, and so reach a state where the cuts are too low."""
    for _ in range(_OWN_PATH_PASSES):
        paths = sampling.along(policy_from_cuts(sampling.graph, passes.pools))
        shortfalls = passes.forward(paths).shortfalls
        passes.backward(paths)
        if sampling.survival ** np.arange(len(paths)) @ shortfalls <= allowed:
            return
