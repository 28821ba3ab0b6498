"""The policy of `sddp`: each decision solves its stage with the cuts on what follows."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from reservoir_sdp.arrays import Bools, Floats, Ints
from reservoir_sdp.methods.policy import Policy
from reservoir_sdp.methods.sddp.branches import Branches
from reservoir_sdp.methods.sddp.convex import Typical, evaporation_beyond_slope, rates_at, varying
from reservoir_sdp.methods.sddp.exact import ExactProgram
from reservoir_sdp.methods.sddp.foreseen import Today, outlets, with_requests
from reservoir_sdp.methods.sddp.scenarios import Horizon
from reservoir_sdp.methods.sddp.step import Step
from reservoir_sdp.methods.sddp.steps import StepMaker
from reservoir_sdp.model.simulator.step import step
from reservoir_sdp.processes.process import followed_lags
from reservoir_sdp.stage.linear.guess import MOVES, Guess
from reservoir_sdp.stage.linear.program import LinearProgram, SolverError
from reservoir_sdp.stage.linear.with_cuts import CutSolver, Entries, cost_sizes
from reservoir_sdp.stage.objective import Objective
from reservoir_sdp.values.cuts import Cuts

_TIE = 1e-5  # of a small cost
_ROUNDING = 1e-6
_ROWS_A_GUESS = 64


class Solved(NamedTuple):
    variables: Floats  # [M, declared variables]
    passed: Floats
    energy_worth: Floats  # [M, turbines whose rate varies], of one more MWh
    inflow: Floats = np.zeros(0)  # [M, sites], or [M, 0] where the decision does not know it


@dataclass(eq=False)
class CutPolicy(Policy):
    """Today's heads and evaporation are the true ones, whatever the cuts were trained with.

    A decision is that of the stage's linear program, where the simulator bears that out, and else
    of the integer program. With a `lookahead` in its details, it is always that of the integer
    program of so many stages.
    """

    futures: tuple[tuple[tuple[Floats, ...], ...], ...] = ()  # cuts by stage, step and position

    def check_shapes(self) -> None:
        width = 1 + self.problem.state.position_columns.start
        values: Any = self.value_functions
        widths = [
            [(value.planes, width), (own[-1], width)]
            for value, own in zip(values, self.futures, strict=True)
        ]
        widths[-1] = widths[-1][: 1 + self.problem.repeating]
        if len(self._steps(1)) != len(self.futures[0]):
            raise ValueError("the stages have the wrong number of steps")
        widths += [[(own[0], 1 + self.handed_size) for own in self.futures if own[1:]]]
        for group, wanted in (pair for pairs in widths for pair in pairs):
            if any(rows.ndim != 2 or not len(rows) or rows.shape[1] != wanted for rows in group):
                raise ValueError("some cuts have the wrong shape")

    @property
    def handed_size(self) -> int:
        """How many numbers a stage's first step hands on."""
        return len(self._steps(1)[0].passed)

    def _decisions(self, stage: int, states: Floats, inflow: Floats | None) -> Floats:
        season = self.problem.season(stage)
        solved, stages = self.solved(season, states, inflow), self.details.get("lookahead", 0)
        decisions = self.decisions_from(season, states, solved)
        if stages:
            doubted = np.ones(len(states), dtype=bool)
        elif self.is_blind:
            return self._without_feeding(season, states, decisions)
        else:
            doubted = self._is_doubtful(season, states, decisions, solved)
        known = np.hstack([states, solved.inflow])[doubted]
        _, distinct, copies = np.unique(known, axis=0, return_index=True, return_inverse=True)
        rows = np.flatnonzero(doubted)[distinct]
        for row in rows:
            seen = None if self.is_blind else solved.inflow[row]
            horizon = self.horizon(season, stages or 1)
            with suppress(SolverError):  # its search ended before it had found a solution
                decisions[row] = ExactProgram(horizon, states[row], seen, self._ties).decision()
        decisions[doubted] = decisions[rows[copies.ravel()]]
        return decisions

    def decisions_from(self, season: int, states: Floats, solved: Solved) -> Floats:
        decisions = np.maximum(solved.variables[:, self._arcs], 0.0)
        *first, last = self._steps(season)
        if not first or not (self._outlets or np.take(last.program.upper, self._arcs).any()):
            return decisions

        def second_step(inflow: Floats) -> Floats:
            given = np.hstack([solved.passed[:, last.copied], inflow])
            return self._solve(season, 1, states, given).variables

        today = self.today(season, states)
        return with_requests(today, decisions, second_step, self._maker.model, self._outlets)

    def horizon(self, season: int, stages: int) -> Horizon:
        """So many stages from `season` on, or those that are left."""
        problem = self.problem
        end = season + stages if problem.repeating else min(season + stages, problem.stages + 1)
        if (season, end) not in self._horizons:
            noises = [self.weighted_noise(stage) for stage in range(season, end)]
            cuts = self.futures[problem.season(end - 1) - 1][-1]
            self._horizons[season, end] = Horizon(problem, self._maker.model, season, noises, cuts)
        return self._horizons[season, end]

    def today(self, season: int, states: Floats) -> Today:
        """Of a stage that is decided before its inflow."""
        problem, (noise, chances) = self.problem, self.weighted_noise(season)
        inflows = problem.inflows.inflow(season, problem.state.lags(states)[:, None], noise)
        return Today(Objective(problem, season, self.following(season), chances), states, inflows)

    def following(self, season: int) -> Cuts | None:
        """The cost after it, before the prices move."""
        problem, cuts = self.problem, self.futures[season - 1][-1]
        floors = problem.dead_storages(season)
        return Cuts(cuts, problem.markets.strides, floors) if len(cuts[0]) else None

    def _is_doubtful(self, season: int, states: Floats, decisions: Floats, solved: Solved) -> Bools:
        """Where the simulator does otherwise than planned, or the plan may have fed a lake only to
        keep it at its dead storage."""
        problem = self.problem
        result = step(problem, season, states, decisions, solved.inflow)
        planned = np.hstack([decisions, problem.state.storages(solved.passed)])
        done = np.hstack([result.flows, problem.state.storages(result.states)])
        sizes = np.array(self._steps(season)[0].program.units)
        units = sizes[[*self._arcs, *self._maker.model.roles["storage"].values()]]
        is_off = np.abs(done - planned) > _ROUNDING * (units + np.abs(planned))
        ledger = result.ledger
        gained = ledger["inflow"] if problem.inflow_seen else ledger["inflow"].clip(max=0)
        own = ledger["storage"] - ledger["evaporation"] + gained
        rounding = _ROUNDING * units[-1]
        is_low = own < problem.by_node(problem.dead_storages(season)) - rounding
        return is_off.any(axis=1) | is_low.any(axis=1)

    def _without_feeding(self, season: int, states: Floats, decisions: Floats) -> Floats:
        """The program refills a lake that is below its dead storage, whatever that costs. The
        simulator says whether it is better left there."""
        problem, storages = self.problem, self.problem.state.storages(states)
        lost = problem.evaporation(season, problem.by_node(storages))[:, problem.reservoir_nodes]
        debts = (problem.dead_storages(season) + lost - storages).clip(0)
        if (rows := (debts > _ROUNDING * problem.capacity_before(season)).any(axis=1)).any():
            solved, today = (
                self.solved(season, states[rows], None, debts[rows]),
                self.today(season, states[rows]),
            )
            other = self.decisions_from(season, states[rows], solved)
            is_better = today.costs(other) <= today.costs(decisions[rows])
            decisions[rows] = np.where(is_better[:, None], other, decisions[rows])
        return decisions

    def solved(
        self, season: int, states: Floats, inflow: Floats | None, gifts: Floats | float = 0.0
    ) -> Solved:
        """The stage's first step, as if the reservoirs had been given so much more."""
        problem, first = self.problem, self._steps(season)[0]
        rests = evaporation_beyond_slope(problem, season, problem.state.storages(states))
        start = states.copy()
        problem.state.storages(start)[:] += gifts
        for name, variable in self._maker.model.roles["licence before"].items():
            column, most = problem.state.column("licence", name), problem.initial_state
            start[:, column] = start[:, column].clip(first.program.lower[variable], most[column])
        if self.is_blind:
            inflow = states[:, :0]
        elif inflow is None:
            inflow = problem.inflows.means(season, problem.state.lags(states), 1)[:, 0]
        given = np.hstack([start[:, first.copied], inflow, rests])
        return self._solve(season, 0, states, given)._replace(inflow=inflow)

    def _solve(self, season: int, at: int, states: Floats, given: Floats) -> Solved:
        problem, model = self.problem, self._maker.model
        products = varying(model) * (at == 0)
        rows, flows = self._rows_of(season), np.array([product.flow for product in products])
        rates = rates_at(problem, model, states)[:, : len(products)]
        joint = problem.markets.joint(problem.state.positions(states))
        known = np.column_stack([joint, given.sum(axis=1), given])
        # In this order each solve starts near the last, and equal states are solved once.
        _, distinct, copies = np.unique(known, axis=0, return_index=True, return_inverse=True)
        found = []
        for position in np.unique(joint):
            solver, cuts = (
                self._solver(season, at, position),
                self.futures[season - 1][at][position],
            )
            own, moves = distinct[joint[distinct] == position], self._moves[season, at, position]
            for some in np.array_split(own, len(own) // _ROWS_A_GUESS + 1):
                guesses = Guess(moves, given.shape[1]).passed(given[some])
                entries = Entries(rows, flows, -rates[some]) if products else None
                minima = solver.minima(given[some], cuts, guesses, entries)
                worth = -solver.row_duals(minima, rows) if products else rates[some]
                found.append(
                    (solver.columns(minima)[:, : len(model.variables)], minima.passed, worth)
                )
                moves = np.vstack([moves[-MOVES:], np.hstack([given[some], minima.passed])])
            self._moves[season, at, position] = moves
        return Solved(*(np.vstack(part)[copies.ravel()] for part in zip(*found, strict=True)))

    def _rows_of(self, season: int) -> Ints:
        """Those that hold the varying turbines' rates, in the first step."""
        entries = self._steps(season)[0].program.entries
        products = varying(self._maker.model)
        return np.array(
            [min(row for row, column, _ in entries if column == p.energy) for p in products]
        )

    def _solver(self, season: int, at: int, position: int) -> CutSolver:
        if (key := (season, at, position)) not in self._solvers:
            own, model = self._steps(season)[at], self._maker.model
            program = own.at_position(position)
            cost = np.array(program.cost)
            cost[: len(model.variables)] += self._ties(program)
            given = np.array([*own.given, *[*model.roles["evaporation"].values()] * (at == 0)])
            self._moves[key] = np.zeros((0, len(given) + len(own.passed)))
            self._solvers[key] = CutSolver(
                replace(program, cost=cost.tolist()),
                given,
                own.passed,
                own.discount,
                _small_cost(program),
            )
        return self._solvers[key]

    def _ties(self, program: LinearProgram) -> Floats:
        """Of equally good decisions: serve now, keep the rest, and spill only what must."""
        model = self._maker.model
        ties = np.array([variable.reluctance for variable in model.variables], dtype=float)
        ties[list(model.roles["spill"].values())] = 3.0
        ties[[model.roles["delivery"][demand.name] for demand in self.problem.demands]] = -10.0
        return _TIE * _small_cost(program) * ties / program.units[: len(ties)]

    def _steps(self, season: int) -> list[Step]:
        if season not in self._made:
            process = self.problem.inflows
            flows = np.zeros((1, len(process.sites)))
            any_branch = Branches(
                np.ones(1), flows, flows, np.zeros((1, *followed_lags(process).shape))
            )
            self._made[season] = self._maker.steps(season, any_branch)
        return self._made[season]

    @cached_property
    def _maker(self) -> StepMaker:
        typical = Typical.at_the_start(self.problem)  # today's evaporation is given, and not owed
        return StepMaker(self.problem, typical._replace(debt_price=typical.debt_price + np.inf))

    @property
    def is_blind(self) -> bool:
        """Whether it decides without knowing the stage's inflow."""
        return not self.problem.inflow_seen and self.problem.inflows.is_random

    @cached_property
    def _outlets(self) -> dict[int, int]:
        return outlets(self.problem)

    @cached_property
    def _arcs(self) -> list[int]:
        return [self._maker.model.roles[arc.kind][arc.name] for arc in self.problem.arcs]

    def __post_init__(self) -> None:
        super().__post_init__()
        self._horizons: dict[tuple[int, int], Horizon] = {}
        self._made: dict[int, list[Step]] = {}
        self._solvers: dict[tuple[int, int, int], CutSolver] = {}
        self._moves: dict[tuple[int, int, int], Floats] = {}


def _small_cost(program: LinearProgram) -> float:
    sizes = cost_sizes(program)
    return float(max(sizes.min(), 1e-3 * np.median(sizes)))
