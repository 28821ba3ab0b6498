"""The best plan for one window of stages under inflows taken as certain."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Bools, Floats
from reservoir_sdp.evaluate.linear_program import Solver
from reservoir_sdp.evaluate.program import Bounds, RiverProgram
from reservoir_sdp.evaluate.pulses import CELL, Transfers, improve, transfers
from reservoir_sdp.evaluate.reach import Limits, Window
from reservoir_sdp.evaluate.relaxation import benefit, benefit_slope
from reservoir_sdp.seeds import stream

_ROUNDS = 8  # of linearizing and solving, from each start
_RESTARTS = 24


class Plan(NamedTuple):
    cost: float
    columns: Floats


class _Case(NamedTuple):
    start: Floats  # [nodes]
    limits: Limits
    bounds: Bounds


class Planner:
    """Successive linear programs on one model that stays inside HiGHS.

    Each is linearized around the last plan: the benefit by its tangent, the energy in release and
    head, and spill is allowed where that plan is full. `pulses` lifts a plan out of the local
    optima of a concave benefit. `prices` credit what each reservoir holds when the window ends.
    """

    def __init__(self, window: Window, prices: Floats, storages: Floats, inflows: Floats) -> None:
        """Every search will begin at the plan for the typical `storages` and `inflows`."""
        self.window, problem, nodes = window, window.problem, window.nodes
        program = self._program = RiverProgram(window)
        for offset in range(len(nodes)):
            for index in problem.reservoir_nodes:
                program.charge_levels(offset, index)
        self._credit = np.zeros(nodes.shape)
        self._credit[-1] = problem.discount ** len(nodes) * window.by_node(prices)
        self._cost = np.array(program.cost)
        self._cost[program.storage] -= self._credit
        self._delivered = np.zeros((len(problem.arcs), len(self._cost)))
        for arc, terms in program.deliveries[0].items():
            self._delivered[arc, [column for column, _ in terms]] = 1.0
        self._weights = window.weights[:, None]
        self._benefit_weight = self._weights * nodes["benefit_weight"]
        self._delta = np.where(nodes["benefit_weight"] > 0, nodes["benefit_delta"], 1.0)
        self._is_concave = self._benefit_weight.any()
        self._plants = [
            (index, np.array(curve.storage), np.array(curve.value))
            for index, node in enumerate(problem.nodes)
            if node.hydropower and (curve := node.hydropower.energy_per_volume)
        ]
        self._energy_price = self._weights * nodes["energy_price"]
        # Elsewhere a spill is just another outflow, and the plan never needs one.
        is_outlet_open = (
            nodes["spill_downstream"].astype(bool)
            & np.isinf(nodes["release_max"])
            & problem.inflow_seen
        )
        self._may_spill = (nodes["reservoir"] >= 0) & ~is_outlet_open

        # Dearer than any use of the water, and more so early on, so that it comes only when forced.
        earnings = self._benefit_weight + self._energy_price * self._rates(window.fullest)[0]
        dearest = len(nodes) * (np.abs(self._cost).max() + earnings.sum(axis=1).max()) or 1.0
        self._deterrent = 10 * dearest * np.linspace(2, 1, len(nodes))[:, None]
        self._cost[program.missing] += self._deterrent
        self._solver = Solver(program, window.volume)
        self._typical = np.zeros(len(self._cost))
        self._typical[program.storage] = window.by_node(storages)
        self._basis = None
        self._typical = self.plans(storages[None], inflows[None])[0].columns
        self._basis = self._solver.basis()

    def plans(self, storages: Floats, inflows: Floats) -> list[Plan]:
        """A plan for each row of `storages` [M, reservoirs] and `inflows` [M, stages, sites]."""
        limits = self.window.limits(storages, inflows, relaxed=False)
        bounds = self._program.bounds(limits)
        cases = zip(
            self.window.by_node(storages),
            zip(*limits, strict=True),
            zip(*bounds, strict=True),
            strict=True,
        )
        return [self._search(_Case(start, Limits(*lim), Bounds(*b))) for start, lim, b in cases]

    def first_flows(self, plan: Plan) -> tuple[Floats, Floats]:
        """The first stage's outflows by reservoir, and its deliveries."""
        problem = self.window.problem
        deliveries = self._delivered[len(problem.arcs) - len(problem.demands) :] @ plan.columns
        return self._outflows(plan.columns)[0, problem.reservoir_nodes], deliveries

    @cached_property
    def _transfers(self) -> Transfers:
        return transfers(self.window.problem)

    def _search(self, case: _Case) -> Plan:
        if self._basis is not None:
            self._solver.restart(self._basis)
        self._solver.set_row_bounds(case.bounds.row_lower, case.bounds.row_upper)
        around = self._typical.copy()
        around[self._program.storage] = case.start
        most = np.maximum(case.limits.outflow, 1e-9 * self.window.volume)
        chords = benefit(most, self._delta) / most
        best = self._descend(case, around, chords)
        if not self._is_concave:
            return best
        # Where every outflow is well past its δ, there is no pulse to gain or to move.
        is_curved = (self._benefit_weight > 0) & (self._outflows(best.columns) < 1.8 * self._delta)
        rng = stream(0, "lookahead")
        for restart in range(_RESTARTS * is_curved.any()):
            # Some reservoirs are planned anew under random slopes: by turns mild and wild ones.
            if restart % 2:
                shaken = chords + rng.standard_normal(chords.shape) * 10 ** rng.uniform(-0.5, 1.3)
            else:
                shaken = chords * rng.uniform(0, 2, chords.shape)
            kept = benefit_slope(self._outflows(best.columns), self._delta)
            slopes = np.where(rng.random(chords.shape[1]) < 0.4, shaken, kept)
            best = min(best, self._descend(case, best.columns, slopes), key=lambda plan: plan.cost)
        return best

    def _descend(self, case: _Case, around: Floats, slopes: Floats) -> Plan:
        full = np.zeros(slopes.shape, dtype=bool)
        best = Plan(np.inf, around)
        for _ in range(_ROUNDS):
            plan = self._solve(case, around, slopes, full)
            if plan.cost > best.cost - 1e-7 * abs(plan.cost):
                break
            best, around, was_full = plan, plan.columns, full
            room = self.window.nodes["capacity"] - around[self._program.storage]
            full = self._may_spill & (room < 1e-6 * self.window.volume)
            if self._is_concave:
                earlier, slopes = slopes, benefit_slope(self._pulsed(case, plan, full), self._delta)
                if np.abs(slopes - earlier).max() < 1e-3 and (full == was_full).all():
                    break
            elif (full == was_full).all() and not (self._plants and self.window.final_weights[-1]):
                break
        return best

    def _solve(self, case: _Case, around: Floats, slopes: Floats, full: Bools) -> Plan:
        program, nodes = self._program, self.window.nodes
        rates, rises = self._rates(self._starts(case, around))
        cost = self._cost.copy()
        cost[program.spill] += self._deterrent * ~full
        fixed = cost.copy()
        cost[program.bypass] -= self._benefit_weight * slopes
        cost[program.release] -= self._benefit_weight * slopes + self._energy_price * rates
        cost[program.storage[:-1]] -= (self._energy_price * rises * around[program.release])[1:]
        lower, upper = case.bounds.lower.copy(), case.bounds.upper.copy()
        lower[program.storage[full]] = upper[program.storage[full]]
        # Past the plant's power limit the turbines earn no more than the bypass.
        useful = nodes["energy_max"] / np.maximum(rates, 1e-300)
        upper[program.release] = np.minimum(upper[program.release], useful)
        self._solver.set_cost(cost)
        self._solver.set_bounds(lower, upper)
        columns = self._solver.solve()

        outflows = self._outflows(columns)
        rates = self._rates(self._starts(case, columns))[0]
        energy = np.minimum(np.minimum(outflows, nodes["turbine_max"]) * rates, nodes["energy_max"])
        earned = self._energy_price * energy + self._benefit_weight * benefit(outflows, self._delta)
        return Plan(program.offset + fixed @ columns - earned.sum(), columns)

    def _pulsed(self, case: _Case, plan: Plan, full: Bools) -> Floats:
        """The plan's outflows after the transfers that improve it."""
        program, nodes = self._program, self.window.nodes
        cells = np.zeros(nodes.shape, dtype=CELL)
        spill = plan.columns[program.spill]
        cells["storage"], cells["outflow"] = (
            plan.columns[program.storage],
            self._outflows(plan.columns),
        )
        cells["spill"], cells["most"] = spill * nodes["spill_downstream"], case.limits.outflow
        cells["low"] = np.where(full & (spill > 0), cells["storage"], case.limits.storage_low)
        cells["high"] = case.limits.storage_high
        cells["weight"], cells["final_weight"] = self._weights, self.window.final_weights[:, None]
        cells["energy_rate"] = self._rates(self._starts(case, plan.columns))[0]
        cells["storage_cost"] = -self._credit
        tolerance = 1e-5 * (self._benefit_weight * self._delta).sum()
        improve(nodes, cells, self._transfers, tolerance)
        return cells["outflow"]

    def _outflows(self, columns: Floats) -> Floats:
        return np.maximum(columns[self._program.release] + columns[self._program.bypass], 0.0)

    def _starts(self, case: _Case, columns: Floats) -> Floats:
        """The storages at the start of each stage."""
        return np.vstack([case.start, columns[self._program.storage[:-1]]])

    def _rates(self, storages: Floats) -> tuple[Floats, Floats]:
        """The energy per volume at `storages` [..., nodes], and its rise per unit of storage."""
        rates, rises = np.zeros((2, *storages.shape))
        for index, points, values in self._plants:
            step = 0.05 * self.window.fullest[index]
            below, rate, above = np.interp(
                np.add.outer([-step, 0.0, step], storages[..., index]), points, values
            )
            rates[..., index], rises[..., index] = rate, (above - below) / (2 * step or 1.0)
        return rates, rises
