"""The linear programs that a policy of `sddp` solves, kept warm from one decision to the next."""

from copy import deepcopy
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.inflows.process import followed_lags
from reservoir_sdp.methods.sddp.branches import Branches
from reservoir_sdp.methods.sddp.convex import (
    Typical,
    evaporation_beyond_slope,
    price_of_lack,
    rates_at,
    varying,
)
from reservoir_sdp.methods.sddp.decomposition import SubproblemMaker
from reservoir_sdp.methods.sddp.restriction import spill_may_pay
from reservoir_sdp.methods.sddp.subproblem import Subproblem
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.stage.linear.program import LinearProgram
from reservoir_sdp.stage.linear.reach import Reach
from reservoir_sdp.stage.linear.window import Window
from reservoir_sdp.stage.linear.with_cuts import CutSolver, Entries, cost_sizes

_TIE = 1e-5  # of a small cost
_BOUNDLESS = 1e9  # typical volumes

Futures = tuple[tuple[tuple[Floats, ...], ...], ...]  # cuts by stage, subproblem and position


class StageSolutions(NamedTuple):
    variables: Floats  # [M, declared variables]
    outgoing: Floats
    duals: Floats  # [M, watched rows]
    inflow: Floats = np.zeros(0)  # [M, sites], or [M, 0] where the decision does not know it


class Programs:
    """Today's heads and evaporation are the true ones, whatever the cuts were trained with."""

    def __init__(self, problem: Problem, futures: Futures) -> None:
        typical = Typical.at_the_start(problem)  # today's evaporation is given, and not owed
        self._maker = SubproblemMaker(
            problem, typical._replace(debt_price=typical.debt_price + np.inf)
        )
        self.problem, self.model, self._futures = problem.unfolded, self._maker.model, futures
        self.arcs = self.model.arcs
        self._spilling = [] if problem.is_blind else spill_may_pay(problem)
        self._reaches: dict[int, Reach] = {}
        self._rate_rows: dict[int, Ints] = {}
        self._windows: dict[int, Window] = {}
        self._made: dict[int, list[Subproblem]] = {}
        self._solvers: dict[tuple[int, int, int, bool], CutSolver] = {}

    def solved(
        self, season: int, states: Floats, inflow: Floats | None, gifts: Floats | float = 0.0
    ) -> StageSolutions:
        """The stage's first subproblem, as if the reservoirs had been given so much more."""
        problem, first = self.problem, self.subproblems(season)[0]
        rests = evaporation_beyond_slope(problem, season, problem.state.storages(states))
        start = states.copy()
        problem.state.storages(start)[:] += gifts
        for name, variable in self.model.roles["licence before"].items():
            column, most = problem.state.column("licence", name), problem.initial_state
            start[:, column] = start[:, column].clip(first.program.lower[variable], most[column])
        inflow = self.known_inflow(season, states, inflow)
        incoming = np.hstack(
            [start[:, first.copied], inflow, rests, self._most(season, start, inflow)]
        )
        return self.solve(season, 0, states, incoming)._replace(inflow=inflow)

    def known_inflow(self, season: int, states: Floats, inflow: Floats | None) -> Floats:
        """[M, sites], or [M, 0] where the decision does not know it."""
        problem = self.problem
        if problem.is_blind:
            return states[:, :0]
        if inflow is None:
            return problem.expected_inflow(season, states)
        return inflow

    def _most(self, season: int, states: Floats, inflow: Floats) -> Floats:
        """What the `_spilling` lakes can spill. Mostly it is nothing, and the plan is true."""
        if not self._spilling:
            return states[:, :0]
        if season not in self._reaches:
            self._reaches[season] = Reach(self.window(season), relaxed=False)
        spills = self._reaches[season].limits(states, inflow[:, None]).spill[:, 0]
        boundless = _BOUNDLESS * self.window(season).volume
        return np.minimum(spills[:, self.problem.reservoir_nodes[self._spilling]], boundless)

    def solve(
        self, season: int, at: int, states: Floats, incoming: Floats, spills_last: bool = False
    ) -> StageSolutions:
        """A program that `spills_last` pays more for a spill than that water could earn."""
        problem, model = self.problem, self.model
        products = varying(model) * (at == 0)
        rows, flows = self._rows_of(season), np.array([product.flow for product in products])
        rates = rates_at(problem, model, states)[:, : len(products)]
        watched = self._watched_rows(season, at)
        joint = problem.markets.joint(problem.state.positions(states))
        known = np.column_stack([joint, incoming.sum(axis=1), incoming])
        # In this order each solve starts near the last, and equal states are solved once.
        _, distinct, copies = np.unique(known, axis=0, return_index=True, return_inverse=True)
        found = []
        for position in np.unique(joint):
            solver, cuts = (
                self._solver(season, at, position, spills_last),
                self._futures[season - 1][at][position],
            )
            own = distinct[joint[distinct] == position]
            entries = Entries(rows, flows, -rates[own]) if products else None
            minima = solver.minima(incoming[own], cuts, entries=entries)
            duals = solver.row_duals(minima, watched) if len(watched) else rates[own, :0]
            variables = solver.columns(minima)[:, : len(model.variables)]
            found.append((variables, minima.outgoing, duals))
        return StageSolutions(
            *(np.vstack(part)[copies.ravel()] for part in zip(*found, strict=True))
        )

    def _watched_rows(self, season: int, at: int) -> Ints:
        """Minus the dual of such a row is what one more MWh of its turbine is worth."""
        return self._rows_of(season)[: 0 if at else None]

    def _rows_of(self, season: int) -> Ints:
        """Those that hold the varying turbines' rates, in the first subproblem."""
        if season not in self._rate_rows:
            entries = self.subproblems(season)[0].program.entries
            first = {column: row for row, column, _ in reversed(entries)}
            self._rate_rows[season] = np.array([first[p.energy] for p in varying(self.model)], int)
        return self._rate_rows[season]

    def _solver(self, season: int, at: int, position: int, spills_last: bool) -> CutSolver:
        if (key := (season, at, position, spills_last)) not in self._solvers:
            own, model = self.subproblems(season)[at], self.model
            program = deepcopy(own.at_position(position))
            for column, tie in enumerate(self.ties(program).tolist()):
                program.cost[column] += tie
            for spill in [*model.roles["spill"].values()] * spills_last:
                program.cost[spill] += price_of_lack(self.problem)
            incoming = [*own.incoming, *[*model.roles["evaporation"].values()] * (at == 0)]
            for spill in (
                model.roles["spill"][self.problem.reservoirs[lake].name] for lake in self._spilling
            ):
                incoming.append(program.column(0.0, 0.0, program.units[spill]))
                program.row([(spill, 1.0), (incoming[-1], -1.0)], upper=0.0)
            money = _small_cost(own.at_position(position))
            self._solvers[key] = CutSolver(
                program, np.array(incoming), own.outgoing, own.discount, money
            )
        return self._solvers[key]

    def ties(self, program: LinearProgram) -> Floats:
        """Of equally good decisions: serve now, keep the rest, and spill only what must."""
        model = self.model
        ties = np.array([variable.reluctance for variable in model.variables], dtype=float)
        ties[list(model.roles["spill"].values())] = 3.0
        ties[[model.roles["delivery"][demand.name] for demand in self.problem.demands]] = -10.0
        return _TIE * _small_cost(program) * ties / program.units[: len(ties)]

    def window(self, season: int) -> Window:
        if season not in self._windows:
            is_last = season == self.problem.stages and not self.problem.repeating
            self._windows[season] = Window(self.problem, season, 1, is_last, self.model)
        return self._windows[season]

    def subproblems(self, season: int) -> list[Subproblem]:
        if season not in self._made:
            process = self.problem.inflows
            flows = np.zeros((1, len(process.sites)))
            any_branch = Branches(
                np.ones(1), flows, flows, np.zeros((1, *followed_lags(process).shape))
            )
            self._made[season] = self._maker.subproblems(season, any_branch)
        return self._made[season]


def _small_cost(program: LinearProgram) -> float:
    sizes = cost_sizes(program)
    return float(max(sizes.min(), 1e-3 * np.median(sizes)))
