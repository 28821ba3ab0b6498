"""The best plan for one window of stages under inflows taken as certain."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from reservoir_sdp.arrays import Bools, Floats
from reservoir_sdp.methods.lookahead.dry_stages import DryStages
from reservoir_sdp.methods.lookahead.heads import Heads
from reservoir_sdp.methods.lookahead.pulses import CELL, Transfers, improve, transfers
from reservoir_sdp.model.components.benefit import benefit, benefit_slope
from reservoir_sdp.seeds import stream
from reservoir_sdp.stage.linear.program import Solver, SolverError
from reservoir_sdp.stage.linear.reach import Reach, Reachable
from reservoir_sdp.stage.linear.window import Window

_ROUNDS = 8  # of linearizing and solving, from each start
_RESTARTS = 24
_TIE = 2e-6  # of the typical cost
_EAGERNESS = 0.5  # of a delivery, against the reluctance 1 of a release
_DIVERSION = 1.5  # of a link without turbines, so that a surplus takes a release and its bypass
_THRIFT = 3.0  # of a storage, against the reluctance of a link or a source
_BOUNDLESS = 1e4  # typical volumes, which stand for an outflow without a limit


class WindowPlan(NamedTuple):
    cost: float
    columns: Floats
    energy_worth: Floats  # [stages, turbines]


# It changes the `bounds` [M, 2, columns] and the `cost` [M, columns] of a window's programs.
Steering = Callable[[Floats, Floats], None]


class _Instance(NamedTuple):
    limits: Reachable
    bounds: Floats
    cost: Floats


def _solver_class(is_dense: bool) -> type[Solver]:
    if not is_dense:
        return Solver
    from reservoir_sdp.stage.linear.dense_solver import DenseSolver

    return DenseSolver


class Planner:
    """Successive linear programs on one model that stays inside its solver.

    Each is linearized around the last plan: the benefit by its tangent, the energy in release and
    head, and spill is allowed where that plan is full. `pulses` lifts a plan out of the local
    optima of a concave benefit. `prices` credit what each reservoir holds when the window ends.
    """

    def __init__(self, window: Window, prices: Floats, state: Floats, inflows: Floats) -> None:
        """Every search will begin at the plan for the typical `state` and `inflows`."""
        self.window, problem, nodes = window, window.problem, window.nodes
        self._reach, program = Reach(window, relaxed=False), window.program
        # With a benefit most of the time goes to the search, and the simplex is not worth loading.
        self._is_dense = program.is_small() and not nodes["benefit_weight"].any()
        self._solver = _solver_class(self._is_dense)(program, dual_feasibility_tolerance=1e-8)
        self._heads = Heads(window, self._solver)
        self._follows_heads = bool(self._heads.vary and window.final_weights[-1])
        self._storage, self._spill, self._outflow = map(window.of, ("storage", "spill", "outflow"))
        self._credit = np.zeros(self._storage.shape)
        self._credit[-1] = problem.discount ** len(nodes) * prices
        self._cost = np.array(program.cost)
        self._cost[self._storage] -= self._credit
        self._benefit_weight = window.weights[:, None] * nodes["benefit_weight"]
        self._delta = np.where(nodes["benefit_weight"] > 0, nodes["benefit_delta"], 1.0)
        self._is_tree = problem.is_plain_river
        self._lakes = lakes = nodes[:, problem.reservoir_nodes]
        # Elsewhere a spill is just another outflow, and the plan never needs one.
        is_open = np.isinf(lakes["release_max"]) & (lakes["price"] >= 0) & problem.inflow_seen
        self._may_spill = ~(is_open & (lakes["spill_downstream"] > 0))

        # What the plan can do without, it does late or not at all. A demand it serves early.
        earliness = np.linspace(2, 1, len(nodes))[:, None]
        reluctance = window.declared("reluctance")
        reluctance[:, [*window.model.roles["delivery"].values()]] -= _EAGERNESS
        pipes = [
            window.model.roles["link"][k.name] for k in problem.unfolded.links if not k.hydropower
        ]
        reluctance[:, pipes] += _DIVERSION
        if problem.supplies:  # free water is stored at once, since what is expected may not come
            reluctance[:, [*window.model.roles["storage"].values()]] -= _THRIFT
        reluctance = (reluctance * earliness).ravel()
        self._ties = _TIE * self._solver.money * reluctance / program.units
        # Dearer than any use of the water, so that it comes only when forced.
        energies = window.columns[:, [product.energy for product in window.model.products]]
        costs = np.abs(self._cost * program.units / window.volume)
        dearest = costs.max() + costs[energies].sum(axis=1).max()
        dearest = len(nodes) * (dearest + self._benefit_weight.sum(axis=1).max()) or 1.0
        self._deterrent = 10 * dearest * earliness
        self._cost[window.of("missing")] += self._deterrent

        self._basis = None
        self._typical = WindowPlan(0.0, np.zeros(len(self._cost)), self._heads.prices)
        self._typical = self.plans(state[None], inflows[None])[0]
        self._basis = self._solver.basis()

    def plans(
        self, states: Floats, inflows: Floats, steer: Steering | None = None
    ) -> list[WindowPlan]:
        """A plan for each row of `states` [M, state size] and `inflows` [M, stages, sites]."""
        limits = self._reach.limits(states, inflows)
        np.minimum(limits.outflow, _BOUNDLESS * self.window.volume, out=limits.outflow)
        window, positions = self.window, self.window.problem.state.positions(states)
        prices = window.problem.markets.means(window.seasons[0], positions, len(window.seasons))
        bounds, cost = self._reach.bounds(states, limits), self._cost + window.price_changes(prices)
        if steer:
            steer(bounds, cost)
        plans = self._first_plans(_Instance(limits, bounds, cost))
        return [
            plan or self._best(_Instance(Reachable(*(k[at] for k in limits)), bounds[at], cost[at]))
            for at, plan in enumerate(plans)
        ]

    def _first_plans(self, batch: _Instance) -> list[WindowPlan | None]:
        """Most searches end with their first program, and those are solved all at once."""
        if not self._is_dense or self._basis is None or self._follows_heads:
            return [None] * len(batch.cost)
        self._solver.restart(self._basis)
        full, slopes = np.zeros(self._spill.shape, dtype=bool), np.zeros(self._delta.shape)
        plans = self._solve(batch, self._start(batch), slopes, full, self._may_spill)
        goes_on = self._spills_early(plans) | self._may_dry(batch).any(axis=(1, 2))
        worth = np.broadcast_to(plans.energy_worth, (len(goes_on), *self._heads.prices.shape))
        each = map(WindowPlan, np.ravel(plans.cost).tolist(), plans.columns, worth)
        return [None if own else plan for own, plan in zip(goes_on.tolist(), each, strict=True)]

    @cached_property
    def _transfers(self) -> Transfers:
        return transfers(self.window.problem)

    @cached_property
    def _dry(self) -> DryStages:
        return DryStages(self.window)

    def _best(self, instance: _Instance) -> WindowPlan:
        """A plan that buys missing water dearly hoards against a negative inflow. So it is tried
        with the stages dry that it empties, and with those that would lack water if it were
        free."""
        best = self._search(instance)
        if not (may_dry := self._may_dry(instance)).any():
            return best
        relaxed = self._search(self._forgiven(instance, may_dry))
        starts = self._dry.emptied(best.columns), self._dry.lacking(relaxed.columns)
        tried = {np.zeros_like(may_dry).tobytes()}
        for dry in (may_dry & start for start in starts):
            with suppress(SolverError):  # a narrow outlet may not let a lake run dry
                while dry.tobytes() not in tried:
                    tried.add(dry.tobytes())
                    bounds = self._dry.bounds(instance.bounds, dry)
                    plan = self._search(self._forgiven(instance, dry)._replace(bounds=bounds))
                    best = min(best, plan, key=lambda own: own.cost)
                    dry = dry | (may_dry & self._dry.emptied(plan.columns))
        return best

    def _may_dry(self, instance: _Instance) -> Bools:
        is_negative = instance.limits.inflow[..., : len(self.window.problem.river_places)] < 0
        if not is_negative.any():
            return is_negative
        return is_negative & (instance.bounds[..., 1, self._dry.missing] > 0)

    def _forgiven(self, instance: _Instance, cells: Bools) -> _Instance:
        cost = instance.cost.copy()
        cost[self._dry.missing[cells]] = 0.0
        return instance._replace(cost=cost)

    def _search(self, instance: _Instance) -> WindowPlan:
        if self._basis is not None:
            self._solver.restart(self._basis)
        most = np.maximum(instance.limits.outflow, 1e-9 * self.window.volume)
        chords = benefit(most, self._delta) / most
        best = self._descend(instance, self._start(instance), chords)
        # Where every outflow is well past its δ, there is no pulse to gain or to move.
        if not self._benefit_weight[self._outflows(best) < 1.8 * self._delta].any():
            return best
        rng = stream(0, "lookahead")
        for restart in range(_RESTARTS):
            # Some reservoirs are planned anew under random slopes: by turns mild and wild ones.
            if restart % 2:
                shaken = chords + rng.standard_normal(chords.shape) * 10 ** rng.uniform(-0.5, 1.3)
            else:
                shaken = chords * rng.uniform(0, 2, chords.shape)
            kept = benefit_slope(self._outflows(best), self._delta)
            slopes = np.where(rng.random(chords.shape[1]) < 0.4, shaken, kept)
            best = min(best, self._descend(instance, best, slopes), key=lambda plan: plan.cost)
        return best

    def _start(self, instance: _Instance) -> WindowPlan:
        """The typical plan, with the instance's storages."""
        columns, starts = np.empty(instance.cost.shape), self.window.of("storage before")
        columns[:] = self._typical.columns
        columns[..., starts] = instance.bounds[..., 0, starts[:1]]
        return self._typical._replace(columns=columns)

    def _descend(self, instance: _Instance, around: WindowPlan, slopes: Floats) -> WindowPlan:
        full, best = np.zeros(self._spill.shape, dtype=bool), around._replace(cost=np.inf)
        if self._may_spill.any() and not self._benefit_weight.any():
            # Left free to spill, a plan seldom does so early, and is then the best of all.
            plan = self._solve(instance, best, slopes, full, self._may_spill)
            if not self._spills_early(plan):
                best, full = plan, self._may_spill & self._is_full(plan)
                if not self._follows_heads:
                    return best
        for _ in range(_ROUNDS):
            plan = self._solve(instance, best, slopes, full, full)
            if plan.cost > best.cost - 1e-7 * abs(plan.cost):
                break
            best, was_full, full = plan, full, self._may_spill & self._is_full(plan)
            if self._benefit_weight.any():
                outflows = (
                    self._pulsed(instance, plan, full) if self._is_tree else self._outflows(plan)
                )
                earlier, slopes = slopes, benefit_slope(outflows, self._delta)
                is_settled = np.abs(slopes - earlier).max() < 1e-3
            else:
                is_settled = not self._follows_heads
            if is_settled and (full == was_full).all():
                break
        return best

    def _solve(
        self, instance: _Instance, around: WindowPlan, slopes: Floats, full: Bools, free: Bools
    ) -> WindowPlan:
        """Of one instance, or of a batch along a first axis."""
        fixed = instance.cost.copy()
        fixed[..., self._spill] += self._deterrent * ~free
        cost = fixed + self._ties
        cost[..., self._outflow] -= self._benefit_weight * slopes
        self._heads.linearize(around.columns, around.energy_worth, cost)
        lower, upper = instance.bounds[..., 0, :].copy(), instance.bounds[..., 1, :]
        lower[..., self._storage[full]] = upper[..., self._storage[full]]
        self._solver.set_columns(cost, lower, upper)
        columns = self._solver.solve()
        plan = WindowPlan(np.vecdot(fixed, columns), columns, self._heads.worth())
        earned = self._benefit_weight * benefit(self._outflows(plan), self._delta)
        imagined = plan.energy_worth * self._heads.excess(columns)
        return plan._replace(cost=plan.cost - earned.sum((-2, -1)) + imagined.sum((-2, -1)))

    def _pulsed(self, instance: _Instance, plan: WindowPlan, full: Bools) -> Floats:
        """The plan's outflows after the transfers that improve it."""
        window, limits, by_node = self.window, instance.limits, self.window.problem.by_node
        cells = np.zeros(window.nodes.shape, dtype=CELL)
        storage, spill = plan.columns[self._storage], plan.columns[self._spill]
        cells["storage"], cells["outflow"] = by_node(storage), self._outflows(plan)
        cells["spill"] = by_node(spill * self._lakes["spill_downstream"])
        cells["low"] = np.where(by_node(full & (spill > 0)), cells["storage"], limits.storage_low)
        cells["high"], cells["most"] = limits.storage_high, limits.outflow
        cells["weight"].T[:], cells["final_weight"].T[:] = window.weights, window.final_weights
        cells["storage_cost"] = -by_node(self._credit)
        starts = by_node(plan.columns[window.of("storage before")])
        for index, node in enumerate(window.problem.reservoirs):
            if node.hydropower:
                cells["energy_rate"][:, index] = node.hydropower.turbines[0].rate(starts[:, index])
        tolerance = 1e-5 * (self._benefit_weight * self._delta).sum()
        improve(window.nodes, cells, self._transfers, tolerance)
        return cells["outflow"]

    def _spills_early(self, plan: WindowPlan) -> Any:
        spills = plan.columns[..., self._spill] > 1e-9 * self.window.volume
        return (spills & ~self._is_full(plan)).any(axis=(-2, -1))

    def _is_full(self, plan: WindowPlan) -> Bools:
        room = self._lakes["capacity"] - plan.columns[..., self._storage]
        return room < 1e-6 * self.window.volume

    def _outflows(self, plan: WindowPlan) -> Floats:
        return np.maximum(plan.columns[..., self._outflow], 0.0)
