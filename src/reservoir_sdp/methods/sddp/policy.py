"""The policy of `sddp`: each decision solves its stage with the cuts on what follows."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from reservoir_sdp.arrays import Bools, Floats
from reservoir_sdp.methods.policy import Policy
from reservoir_sdp.methods.sddp import proof
from reservoir_sdp.methods.sddp.bound import CutBound
from reservoir_sdp.methods.sddp.convex import debts
from reservoir_sdp.methods.sddp.decision_hazard import Today, outlets, with_requests
from reservoir_sdp.methods.sddp.integer_program import IntegerProgram
from reservoir_sdp.methods.sddp.marginal_prices import PricingPrograms
from reservoir_sdp.methods.sddp.plane_search import nearly_highest
from reservoir_sdp.methods.sddp.programs import Futures, Programs, StageSolutions
from reservoir_sdp.methods.sddp.scenario_tree import ScenarioTree, exact_stages
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.step import step
from reservoir_sdp.model.spread import in_blocks, inflow_to_plan_on, over_days
from reservoir_sdp.stage.linear.program import SolverError
from reservoir_sdp.stage.objective import Objective
from reservoir_sdp.stage.solve import checked_rows
from reservoir_sdp.values.cuts import Cuts

_ROUNDING = 1e-6


@dataclass(eq=False, repr=False)
class CutPolicy(Policy):
    """A decision is that of the stage's linear program where the simulator bears that out, and else
    that of its integer program. With a `lookahead`, it is always that of the integer program of so
    many stages, unless that is today's alone and the simulator prefers the linear program's."""

    futures: Futures = ()
    lookahead: int = 0
    unfed: tuple[int, ...] = ()  # the reservoirs that are left below their dead storage
    restriction: str = ""  # the name of one that the cuts were trained under
    forgives: bool = False  # whether they were trained to forgive negative inflows
    bound: CutBound = CutBound(-np.inf, "its training has not ended")  # noqa: RUF009

    def for_problem(self, problem: Problem) -> Self:
        """The `bound` follows a new initial state, and no other change."""
        policy = super().for_problem(problem)
        if not np.array_equal(self.problem.initial_state, problem.initial_state):
            policy.bound = self._bound_from_the_start_of(problem)
            policy.details = self.details | policy.bound.report
        return policy

    def _bound_from_the_start_of(self, problem: Problem) -> CutBound:
        """The cuts bound the cost from any storage at which a year can end, if less closely."""
        start = problem.initial_state
        is_above = problem.state.storages(start) > problem.capacity_before(1 + problem.stages)
        unproved = (
            self.bound.unproved
            or proof.obstacle_to_proof(problem, is_restricted=False)
            or "they promise nothing from a spill" * bool(self.restriction)
            or "they forgive negative inflows" * self.forgives
            or "the new initial storage is above the seasonal capacity" * bool(is_above.any())
        )
        value = float(self.value(1, start)[0]) - proof.allowance(problem)
        return self.bound._replace(unproved=unproved).at(value)

    def check_shapes(self) -> None:
        width = 1 + self.problem.state.position_columns.start
        values: Any = self.value_functions
        widths = [
            [(value.planes, width), (own[-1], width)]
            for value, own in zip(values, self.futures, strict=True)
        ]
        widths[-1] = widths[-1][: 1 + self.problem.repeating]
        if len(self.programs.subproblems(1)) != len(self.futures[0]):
            raise ValueError("the stages have the wrong number of steps")
        widths += [[(own[0], 1 + self.intermediate_size) for own in self.futures if own[1:]]]
        for group, wanted in (pair for pairs in widths for pair in pairs):
            if any(rows.ndim != 2 or not len(rows) or rows.shape[1] != wanted for rows in group):
                raise ValueError("some cuts have the wrong shape")

    @property
    def intermediate_size(self) -> int:
        """Of the outgoing state of a stage's first subproblem."""
        return len(self.programs.subproblems(1)[0].outgoing)

    def _decisions(self, stage: int, states: Floats, inflow: Floats | None) -> Floats:
        if self.in_blocks:
            seen = inflow_to_plan_on(self.problem, stage, states, inflow)
            return over_days(self.problem, self.in_blocks._decisions(stage, states, seen))
        season = self.problem.season(stage)
        inflow = self.programs.known_inflow(season, states, inflow)
        solved = self.programs.solved(season, states, inflow)
        decisions = self.decisions_from(season, states, solved)
        if self.problem.is_blind:
            decisions = self._without_feeding(season, states, decisions)
            if self.is_coarse:  # its groups hide the rare inflows, so all outcomes judge it
                other = self._integer_decisions(season, 1, states, inflow, decisions)
                return self.today(season, states).cheaper(other, decisions)
        elif not self.lookahead:
            rows = self._needs_integers(season, states, decisions, solved)
            decisions[rows] = self._integer_decisions(
                season, 1, states[rows], inflow[rows], decisions[rows]
            )
        if self.lookahead:
            return self._integer_decisions(season, self.lookahead, states, inflow, decisions)
        return decisions

    def marginal_prices(self, stage: int, states: Floats, inflow: Floats) -> Floats:
        """What one more MWh of load costs at each bus, and what one more unit of water saves at
        each other place, [M, nodes, blocks]. `inflow` [M, sites] is the stage's own."""
        if (spread := self.problem.spread) and self.in_blocks:
            prices = self.in_blocks.marginal_prices(stage, states, inflow)
            return prices.reshape(*prices.shape[:2], -1, len(spread.lengths)) @ spread.lengths
        problem, states, count = self.problem, self._checked(states), len(self.problem.block_names)
        inflow = checked_rows("inflow", inflow, len(problem.inflows.sites))
        prices = self._pricing.prices(self._position(stage) + 1, states, inflow)
        pools = problem.pool_nodes if problem.blocks else []
        cells = prices[:, len(pools) :].reshape(len(states), -1, count).copy()
        cells[:, pools] = prices[:, : len(pools), None]  # and not those of their outlets
        return cells

    def _integer_decisions(
        self, season: int, stages: int, states: Floats, inflow: Floats, linear: Floats
    ) -> Floats:
        """The `linear` ones stay where the search ends before it has found a solution."""
        known = np.hstack([states, inflow])
        _, distinct, copies = np.unique(known, axis=0, return_index=True, return_inverse=True)
        decisions = linear[distinct]
        for decision, row in zip(decisions, distinct, strict=True):
            tree, seen = self.tree(season, stages), None if self.problem.is_blind else inflow[row]
            with suppress(SolverError):
                decision[:] = IntegerProgram(tree, states[row], seen, self.programs.ties).decision()
        return decisions[copies.ravel()]

    def decisions_from(self, season: int, states: Floats, solved: StageSolutions) -> Floats:
        decisions = np.maximum(solved.variables[:, self.programs.arcs], 0.0)
        *first, last = self.programs.subproblems(season)
        if not first or not (
            self._outlets or np.take(last.program.upper, self.programs.arcs).any()
        ):
            return decisions

        def recourse(inflows: Floats, spills_last: bool) -> Floats:
            known, before = (np.tile(k, (len(inflows), 1)) for k in (solved.outgoing, states))
            incoming = np.hstack([known[:, last.copied], np.vstack([*inflows])])
            later = self.programs.solve(season, 1, before, incoming, spills_last).variables
            return later.reshape(len(inflows), len(states), -1)

        today = self.today(season, states)
        return with_requests(today, decisions, recourse, self.programs.model, self._outlets)

    def tree(self, season: int, stages: int) -> ScenarioTree:
        """So many stages from `season` on, or those that are left."""
        problem = self.problem
        end = season + stages if problem.repeating else min(season + stages, problem.stages + 1)
        if (season, end) not in self._trees:
            seasons = [problem.season(stage) for stage in range(season, end)]
            windows = [*map(self.programs.window, seasons)]
            noises = [*map(self.weighted_noise, seasons)]
            cuts = self.following(seasons[-1])
            self._trees[season, end] = ScenarioTree(windows, noises, cuts, self.is_coarse)
        return self._trees[season, end]

    def today(self, season: int, states: Floats) -> Today:
        """Of a stage that is decided before its inflow."""
        problem, (noise, chances) = self.problem, self.weighted_noise(season)
        inflows = problem.inflows.inflow(season, problem.state.lags(states)[:, None], noise)
        return Today(Objective(problem, season, self.following(season), chances), states, inflows)

    def following(self, season: int) -> Cuts | None:
        """The cost after it, before the prices move. An `unfed` lake that is below its dead storage
        counts as being at it, so that nothing is spent on refilling it."""
        problem, cuts = self.problem, self.futures[season - 1][-1]
        floors, unfed = np.full(len(problem.reservoirs), -np.inf), [*self.unfed]
        floors[unfed] = problem.dead_storages(season)[unfed]
        return Cuts(cuts, problem.markets.strides, floors, nearly_highest) if len(cuts[0]) else None

    def _needs_integers(
        self, season: int, states: Floats, decisions: Floats, solved: StageSolutions
    ) -> Bools:
        """Where the simulator does otherwise than planned, or the plan may have fed a lake only to
        keep it at its dead storage."""
        problem = self.problem
        result = step(problem, season, states, decisions, solved.inflow)
        of_water = [not problem.nodes[arc.node].is_bus for arc in problem.arcs]
        planned = np.hstack([decisions[:, of_water], problem.state.storages(solved.outgoing)])
        done = np.hstack([result.flows[:, of_water], problem.state.storages(result.states)])
        rounding = _ROUNDING * self.programs.window(season).volume
        is_off = np.abs(done - planned) > rounding + _ROUNDING * np.abs(planned)
        ledger = result.ledger
        gained = ledger["inflow"] if problem.inflow_seen else ledger["inflow"].clip(max=0)
        own = ledger["storage"] - ledger["evaporation"] + gained
        is_low = own < problem.by_node(problem.dead_storages(season)) - rounding
        return is_off.any(axis=1) | is_low.any(axis=1)

    def _without_feeding(self, season: int, states: Floats, decisions: Floats) -> Floats:
        """The program refills a lake that is below its dead storage, whatever that costs. The
        simulator says whether it is better left there."""
        owed = debts(self.problem, season, states)
        if (rows := owed.any(axis=1)).any():
            solved = self.programs.solved(season, states[rows], None, owed[rows])
            other = self.decisions_from(season, states[rows], solved)
            decisions[rows] = self.today(season, states[rows]).cheaper(other, decisions[rows])
        return decisions

    @cached_property
    def in_blocks(self) -> Self | None:
        """As it was trained."""
        return replace(self, problem=in_blocks(self.problem)) if self.problem.spread else None

    @cached_property
    def is_coarse(self) -> bool:
        """Whether it looks ahead through a tree that has too many outcomes to keep them all."""
        return bool(self.lookahead) and not exact_stages(self.problem)

    @cached_property
    def _outlets(self) -> dict[int, list[int]]:
        return outlets(self.problem)

    @cached_property
    def programs(self) -> Programs:
        return Programs(in_blocks(self.problem), self.futures)

    @cached_property
    def _pricing(self) -> PricingPrograms:
        return PricingPrograms(self.problem, self.futures)

    @cached_property
    def _trees(self) -> dict[tuple[int, int], ScenarioTree]:
        return {}
