"""Run a policy through given inflow sequences."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from reservoir_sdp.arrays import Bools, Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.evaluate.training_region import strays
from reservoir_sdp.model.problem import CostTerm, Problem
from reservoir_sdp.model.simulator.ledger import LEDGER, Records
from reservoir_sdp.model.simulator.moves import Decider, moves, present_cost
from reservoir_sdp.model.simulator.paths import batch_size, horizon, kept_stream
from reservoir_sdp.notebook import views
from reservoir_sdp.progress import counting
from reservoir_sdp.seeds import stream

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Simulation:
    """What `simulate` returns.

    Attributes
    ----------
    cost
        The discounted cost of each path, with the final cost, [paths].
    states
        [paths, stages + 1, state size].
    flows
        As they were carried out, [paths, stages, arcs].
    ledger
        [paths, stages, places], with the columns of the result file `trajectories` as its fields.
    energy
        Of each of `problem.plants`, [paths, stages, plants, blocks].
    outside
        Whether the policy was not trained on such a state, [paths, stages].

    Examples
    --------
    >>> run = rs.simulate(problem, policy, rs.sample_inflows(problem, seed=2, paths=5))
    >>> run.to_frame("deliveries").columns.tolist()
    ['path', 'stage', 'demand', 'amount', 'delivery', 'shortage']
    """

    problem: Problem
    states: Floats
    flows: Floats
    ledger: Records
    outside: Bools
    cost: Floats
    energy: Floats
    outflows: Floats  # as in a `Step`
    policy: Decider
    inflows: Floats  # [paths, stages, sites]
    # A batch is part of a larger simulation. If its paths go on, `cost` is their cost so far.
    first_path: int = 0
    first_stage: int = 1
    goes_on: bool = False

    @property
    def stages(self) -> range:
        return range(self.first_stage, self.first_stage + self.outside.shape[1])

    def __repr__(self) -> str:
        sizes = f"{len(self.cost):,} × {len(self.stages):,} stages"
        return f"<Simulation: {sizes}; mean cost {self.cost.mean():,.6g}>"

    def to_frame(self, table: str = "trajectories") -> "pd.DataFrame":
        """As the result file `trajectories`, `deliveries`, `flows`, `costs`, `block_flows`,
        `generation` or, for a policy of `sddp`, `marginal_prices`."""
        return views().simulation_frame(self, table)

    def plot(self, what: str = "storage") -> "Figure":
        """The fan of each reservoir's `storage`, `release`, `inflow`, `spill` or `energy`."""
        return views().simulation_figure(self, what)


def simulate(
    problem: Problem,
    policy: Decider,
    inflows: Floats,
    *,
    start: Floats | None = None,
    cost_term: CostTerm | None = None,
) -> Simulation:
    """Follow a policy through given inflows.

    Parameters
    ----------
    problem
        The problem whose costs and limits hold.
    policy
        Anything with `decide(stage, states, inflow)`, so a rule of your own will do. It is given
        copies of the states, and a decision that is NaN raises `InputError`.
    inflows
        [paths, stages, sites], from stage 1 on. Uncertain prices are drawn, unless it has their
        positions as `sample_inflows` gives them.
    start
        One state, or one for each path, in place of the problem's initial state.
    cost_term
        The function of the problem's cost term, if it has one.

    Examples
    --------
    >>> dry = rs.simulate(problem, rs.baseline(problem, "standard"), np.zeros((1, 12, 1)))
    >>> dry.ledger["storage_end"][0, :3, 0]
    array([42., 34., 26.])
    """
    if not hasattr(policy, "decide"):
        raise InputError("policy: expected a policy, a baseline or a rule with a method decide")
    problem, inflows = problem.with_cost_term(cost_term), _checked(problem, inflows)
    inflows = with_prices(problem, inflows, start)
    return record_stages(problem, policy, inflows, start, range(1, inflows.shape[1] + 1))


def with_prices(problem: Problem, inflows: Floats, start: Floats | None = None) -> Floats:
    """The positions that are missing are drawn, always alike."""
    if inflows.shape[2] == problem.noise_size:
        return inflows
    noise = stream(0, "prices").standard_normal((*inflows.shape[:2], problem.noise_size))
    return np.dstack([inflows, problem.paths(noise, 1, start)[..., inflows.shape[2] :]])


def simulate_in_batches(
    problem: Problem, policy: Decider, seed: int, paths: int, years: int
) -> Iterator[Simulation]:
    """`simulate` on `sample_inflows`, some paths at a time, or some years of a very long one."""
    rng, stages, sites = kept_stream(seed), horizon(problem, years), problem.noise_size
    a_year = problem.stages * record_size(problem)
    size = batch_size(stages * record_size(problem))
    span = stages if size > 1 else problem.stages * batch_size(a_year)
    for first_path in counting("batch", range(0, paths, size)):
        count = min(size, paths - first_path)
        start, spent = problem.initial_state, np.zeros(count)
        for done in range(0, stages, span):
            noise = rng.standard_normal((count, min(span, stages - done), sites))
            inflows = _checked(problem, problem.paths(noise, done + 1, start))
            ahead = range(done + 1, stages + 1)
            batch = record_stages(problem, policy, inflows, start, ahead, spent)
            start, spent = batch.states[:, -1], batch.cost
            yield replace(batch, first_path=first_path, goes_on=done + span < stages)


def record_stages(
    problem: Problem,
    policy: Decider,
    inflows: Floats,
    start: Floats | None,
    ahead: range,
    spent: Floats | float = 0.0,
) -> Simulation:
    """`inflows` cover the first of the stages that are still `ahead`."""
    paths, stages = inflows.shape[:2]
    states = np.empty((paths, stages + 1, problem.state_size))
    flows = np.empty((paths, stages, len(problem.arcs)))
    ledger = np.empty((paths, stages, len(problem.nodes)), dtype=LEDGER)
    blocks = len(problem.block_names)
    energy = np.empty((paths, stages, len(problem.plants), blocks))
    outflows = np.empty((paths, stages, len(problem.nodes) * bool(problem.blocks), blocks))
    outside = np.empty((paths, stages), dtype=bool)
    cost = np.zeros(paths) + spent
    for column, move in enumerate(moves(problem, policy, inflows, start, ahead[0])):
        states[:, column], states[:, column + 1] = move.states, move.result.states
        flows[:, column], ledger[:, column] = move.result.flows, move.result.ledger
        energy[:, column], outflows[:, column] = move.result.energy, move.result.outflows
        outside[:, column] = strays(policy, move.stage, move.states).any(axis=1)
        cost += present_cost(problem, move.stage, move.result, ahead[-1])
    given = inflows[..., : len(problem.inflows.sites)]
    return Simulation(
        problem, states, flows, ledger, outside, cost, energy, outflows, policy, given, 0, ahead[0]
    )


def record_size(problem: Problem) -> int:
    """About how many numbers it takes to record one stage of one path."""
    return 35 * len(problem.unfolded.nodes) + 8 * len(problem.arcs) + problem.state_size


def _checked(problem: Problem, inflows: Floats) -> Floats:
    inflows = np.asarray(inflows, dtype=float)
    sites = len(problem.inflows.sites)
    if (
        inflows.ndim != 3
        or inflows.shape[2] not in (sites, problem.noise_size)
        or 0 in inflows.shape[:2]
    ):
        raise InputError(f"inflows must be [paths, stages, {sites} sites], not {inflows.shape}")
    if not problem.repeating and inflows.shape[1] != problem.stages:
        raise InputError(
            f"the inflows cover {inflows.shape[1]} stages, but the problem has {problem.stages}"
        )
    if not np.isfinite(inflows).all():
        path, stage, site = np.argwhere(~np.isfinite(inflows))[0]
        name = [*problem.inflows.sites, *(chain.name for chain in problem.prices)][site]
        raise InputError(f"the inflow of {name} is missing in stage {stage + 1} of path {path}")
    return inflows
