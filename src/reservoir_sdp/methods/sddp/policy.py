"""The policy of `sddp`: each decision solves its stage with the cuts on what follows."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.methods.policy import Policy
from reservoir_sdp.methods.sddp.branches import Branches
from reservoir_sdp.methods.sddp.convex import Typical, evaporation_beyond_slope, varying
from reservoir_sdp.methods.sddp.foreseen import Today, outlets, with_requests
from reservoir_sdp.methods.sddp.step import Step
from reservoir_sdp.methods.sddp.steps import StepMaker
from reservoir_sdp.processes.process import followed_lags
from reservoir_sdp.stage.linear.guess import MOVES, Guess
from reservoir_sdp.stage.linear.with_cuts import CutSolver, Entries, cost_sizes
from reservoir_sdp.stage.objective import Objective
from reservoir_sdp.values.cuts import Cuts

_TIE = 1e-5  # of a small cost
_LEAST_RATE = 1e-7  # of the best; HiGHS would drop a coefficient of zero
_ROWS_A_GUESS = 64


class Solved(NamedTuple):
    variables: Floats  # [M, declared variables]
    passed: Floats
    energy_worth: Floats  # [M, turbines whose rate varies], of one more MWh


@dataclass(eq=False)
class CutPolicy(Policy):
    """Today's heads and evaporation are the true ones, whatever the cuts were trained with."""

    futures: tuple[tuple[tuple[Floats, ...], ...], ...] = ()  # cuts by stage, step and position

    def check_shapes(self) -> None:
        width = 1 + self.problem.state.position_columns.start
        values: Any = self.value_functions
        widths = [
            [(value.planes, width), (own[-1], width)]
            for value, own in zip(values, self.futures, strict=True)
        ]
        widths[-1] = widths[-1][: 1 + self.problem.repeating]
        if len(steps := self._steps(1)) != len(self.futures[0]):
            raise ValueError("the stages have the wrong number of steps")
        widths += [[(own[0], 1 + len(steps[0].passed)) for own in self.futures if own[1:]]]
        for group, wanted in (pair for pairs in widths for pair in pairs):
            if any(rows.ndim != 2 or not len(rows) or rows.shape[1] != wanted for rows in group):
                raise ValueError("some cuts have the wrong shape")

    def _decisions(self, stage: int, states: Floats, inflow: Floats | None) -> Floats:
        season = self.problem.season(stage)
        return self.decisions_from(season, states, self.solved(season, states, inflow))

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

    def today(self, season: int, states: Floats, seen: Floats | None = None) -> Today:
        problem, cuts = self.problem, self.futures[season - 1][-1]
        following = Cuts(cuts, problem.markets.strides) if len(cuts[0]) else None
        if seen is not None:
            return Today(Objective(problem, season, following), states, seen[:, None])
        noise, chances = self.weighted_noise(season)
        inflows = problem.inflows.inflow(season, problem.state.lags(states)[:, None], noise)
        return Today(Objective(problem, season, following, chances), states, inflows)

    def spills(self, season: int, states: Floats, inflow: Floats) -> Floats:
        """[M, reservoirs], as planned by a stage of one step."""
        columns = [self._maker.model.roles["spill"][lake.name] for lake in self.problem.reservoirs]
        return self.solved(season, states, inflow).variables[:, columns]

    def solved(self, season: int, states: Floats, inflow: Floats | None) -> Solved:
        """The stage's first step."""
        problem, first = self.problem, self._steps(season)[0]
        states = states.copy()
        for name, variable in self._maker.model.roles["licence before"].items():
            column, most = problem.state.column("licence", name), problem.initial_state
            states[:, column] = states[:, column].clip(first.program.lower[variable], most[column])
        if len(first.given) == len(first.copied):
            inflow = states[:, :0]
        elif inflow is None:
            inflow = problem.inflows.means(season, problem.state.lags(states), 1)[:, 0]
        rests = evaporation_beyond_slope(problem, season, problem.state.storages(states))
        return self._solve(season, 0, states, np.hstack([states[:, first.copied], inflow, rests]))

    def _solve(self, season: int, at: int, states: Floats, given: Floats) -> Solved:
        problem, model = self.problem, self._maker.model
        products = varying(model) * (at == 0)
        rows, flows = self._rows_of(season), np.array([product.flow for product in products])
        rates = np.empty((len(states), len(products)))
        for number, product in enumerate(products):
            rate = product.curve(states[:, problem.state.column("storage", product.place)])
            rates[:, number] = np.maximum(rate, _LEAST_RATE * max(product.curve.value))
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
            cost, ties = np.array(program.cost), np.zeros(len(program.cost))
            # Of equally good decisions: serve now, keep the rest, and spill only what must.
            ties[: len(model.variables)] = [variable.reluctance for variable in model.variables]
            ties[list(model.roles["spill"].values())] = 3.0
            ties[[model.roles["delivery"][demand.name] for demand in self.problem.demands]] = -10.0
            sizes = cost_sizes(program)
            money = float(max(sizes.min(), 1e-3 * np.median(sizes)))
            cost += _TIE * money * ties / program.units
            given = np.array([*own.given, *[*model.roles["evaporation"].values()] * (at == 0)])
            self._moves[key] = np.zeros((0, len(given) + len(own.passed)))
            self._solvers[key] = CutSolver(
                replace(program, cost=cost.tolist()),
                given,
                own.passed,
                own.discount,
                money,
            )
        return self._solvers[key]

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
        return StepMaker(self.problem, Typical.at_the_start(self.problem))

    @cached_property
    def _outlets(self) -> dict[int, int]:
        return outlets(self.problem) if self.details.get("releases_early") else {}

    @cached_property
    def _arcs(self) -> list[int]:
        return [self._maker.model.roles[arc.kind][arc.name] for arc in self.problem.arcs]

    def __post_init__(self) -> None:
        super().__post_init__()
        self._made: dict[int, list[Step]] = {}
        self._solvers: dict[tuple[int, int, int], CutSolver] = {}
        self._moves: dict[tuple[int, int, int], Floats] = {}
