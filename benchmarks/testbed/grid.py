"""Dynamic programming on a fine grid, for one lake or two in a row, and up to one lag.

It has a water balance of its own, and none of the solver. A stage chooses its flows one after the
other, from the last back to the first, each on a table of the water that is left. A table has a
layer for each remembered inflow and, where a plant's head varies, for each of a few heads.
"""

from typing import NamedTuple

import numpy as np

from benchmarks.testbed import parts, tables
from benchmarks.testbed.chain import Season, chain
from benchmarks.testbed.tables import Flow, Table, tabulate
from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.model.components.reservoir import Reservoir
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.quantities.seasonal import at_stage

_HEADS = 5
_SETTLED = 1e-6  # a year's change; all later years add some thirty times that
_CYCLING = 1e-3  # what may be left of it where two choices take turns
_ACCELERATED_YEARS, _MOST_YEARS = 300, 600
_NOTHING = tabulate(np.zeros(1), np.zeros(1), np.zeros((1, 1, 1)))


class Unsettled(RuntimeError):
    pass


class Choice(NamedTuple):
    flow: Flow
    arcs: list[int]  # the policy's decisions that make it up
    price: Floats  # of a unit through the turbines, by head


class Stage(NamedTuple):
    choices: list[Choice]
    then: list[Table]  # the cost to go after each choice
    spill: Table  # the lower lake's mean spill
    values: Table  # at the start


class Grid:
    def __init__(self, problem: Problem, scale: float, fineness: float = 1.0) -> None:
        """`scale` is a cost that is not negligible."""
        self.problem, self.scale, process = problem, scale, problem.inflows
        self.lakes: list[Reservoir | None] = [None, *problem.nodes][-2:]
        size = len(problem.nodes) + process.order
        levels = 41 if len(process.sites) > 1 else [201, 81, 35][size - 1]
        self.chain = chain(process, int(max(fineness, 1) * levels))
        self.full = np.array([lake.capacity if lake else 0.0 for lake in self.lakes], dtype=float)
        self.flow = np.mean([s.chances[len(s.chances) // 2] @ s.flows.sum(1) for s in self.chain])
        points = fineness * [500, 160 if process.order else 70, 40][size - 1]
        self.axes = [self._storages(lake, points) for lake in self.lakes]
        beyond = np.linspace(0, 6, int(0.6 * points) + 1)[1:]
        self.beyond = 0.5 * self.flow * np.sinh(beyond)
        rates = [self._rates(side, axis) for side, axis in enumerate(self.axes)]
        self.head_side = int(np.ptp(rates[1]) > 0)
        varying = rates[self.head_side]
        self.heads = np.unique(np.linspace(varying.min(), varying.max(), _HEADS))
        self.stages = (
            self._for_ever(fineness) if problem.repeating else self._backward(self._final())
        )
        self.first_row = len(self.chain[0].chances) // 2
        start = self.water(problem.initial_state[None])
        self.optimum = float(
            tables.read(self.stages[0].values, np.array([self.first_row]), *start)[0]
        )

    def season(self, stage: int) -> Season:
        return self.chain[(stage - 1) % len(self.chain)]

    def water(self, states: Floats) -> Floats:
        """The storages [2, M] of the upper and the lower lake."""
        return _as_pair(self.problem.state.storages(states)).T.copy()

    def inflows(self, stage: int) -> Floats:
        return _as_pair(self.problem.node_inflows(self.season(stage).flows))

    def kept(self, side: int, stage: int, storages: Floats) -> Floats:
        """What evaporation leaves."""
        lake = self.lakes[side]
        if not (lake and lake.evaporation):
            return storages
        area = np.interp(storages, lake.evaporation.area.storage, lake.evaporation.area.value)
        return np.maximum(storages - at_stage(lake.evaporation.depth, stage) * area, 0.0)

    def head(self, storages: Floats) -> Floats:
        """Where the head lake's `storages` lie among the heads, from 0 on."""
        return np.interp(self._rates(self.head_side, storages), self.heads, range(len(self.heads)))

    def _rates(self, side: int, storages: Floats) -> Floats:
        if not ((lake := self.lakes[side]) and lake.hydropower):
            return np.zeros(storages.shape)
        curve = lake.hydropower.turbines[0].rate
        return np.interp(storages, curve.storage, curve.value)

    def _storages(self, lake: Reservoir | None, points: float) -> Floats:
        """Closest near empty and near full. The smaller of two lakes gets fewer."""
        if lake is None:
            return np.zeros(1)
        dead, full = lake.dead_storage, lake.capacity
        shares = np.linspace(0, 1, 20001)
        live = shares * (full - dead) / self.flow
        spacing = np.cumsum((0.5 + live) ** -0.75 + 0.4 * (2 + live[::-1]) ** -0.75)
        count = int(points * np.clip((live[-1] / 15) ** 0.4, 0.2, 1.6)) + 2
        spread = np.interp(np.linspace(spacing[0], spacing[-1], count), spacing, shares)
        targets = np.atleast_1d(lake.target.storage) if lake.target else []
        inner = dead + (full - dead) * spread[1:-1]
        return np.unique([*np.linspace(0, dead, 5), *inner, *targets, full])

    def _final(self) -> Table:
        upper, lower = (
            -(lake.final_value if lake else 0.0) * axis
            for lake, axis in zip(self.lakes, self.axes, strict=True)
        )
        rows = len(self.chain[0].chances)
        return tabulate(*self.axes, np.tile(upper[:, None] + lower, (rows, 1, 1)))

    def _for_ever(self, fineness: float) -> list[Stage]:
        """Value iteration over years with Anderson's acceleration, from a coarser grid's values."""
        values, history = 0 * self._final().values, []
        if fineness > 0.5:
            coarse = Grid(self.problem, self.scale, fineness / 3).stages[0].values
            rows = np.arange(len(values)) * len(coarse.values) // len(values)
            values = tables.after_inflow(
                coarse, rows, np.zeros((len(rows), 2)), *self.axes, self.full
            )
        for year in range(_MOST_YEARS):
            stages = self._backward(tabulate(*self.axes, values))
            after = stages[0].values.values
            size = np.abs(after) + self.scale
            if (change := np.abs((after - values) / size).max()) < _SETTLED:
                return stages
            # The acceleration can cycle. Plain iteration is slow, but does so far less.
            history = history[-8:] if year < _ACCELERATED_YEARS else []
            history += [(after.ravel(), (after - values).ravel())]
            outputs, changes = map(np.array, zip(*history, strict=True))
            changes = changes / (size.ravel() + 0.1 * size.mean())
            gram = changes @ changes.T
            gram += 1e-3 * np.diag(gram.diagonal())
            mix = np.linalg.solve(gram, np.ones(len(gram)))
            values = (mix @ outputs / mix.sum()).reshape(after.shape)
        if not change < _CYCLING:
            raise Unsettled("the grid's values did not settle")
        return stages

    def _backward(self, following: Table) -> list[Stage]:
        stages: list[Stage] = []
        for stage in range(self.problem.stages, 0, -1):
            stages.insert(0, self._solve(stage, stages[0].values if stages else following))
        return stages

    def _solve(self, stage: int, following: Table) -> Stage:
        problem, season, inflows = self.problem, self.season(stage), self.inflows(stage)
        choices, lake = self._choices(stage), problem.nodes[-1]
        values = problem.discount * following.values
        if aim := lake.target:
            values = values + aim.below * np.maximum(at_stage(aim.storage, stage) - self.axes[1], 0)
        table, spill = tabulate(*self.axes, values), _NOTHING
        upper, lower = (self._waters(side, choices) for side in (0, 1))

        def mean(table: Table, layers: Ints, upper: Floats, lower: Floats, full: Floats) -> Floats:
            outcomes = tables.after_inflow(table, layers, inflows, upper, lower, full)
            return np.tensordot(season.chances, outcomes, 1)

        if not problem.inflow_seen:
            axes = self.axes[0], lower
            table = tabulate(*axes, mean(table, season.next_row, *axes, self.full))
            if choices[-1].flow.awaits_spill:
                most = max(
                    at_stage(limit.flow, stage) for limit in (lake.flood, lake.min_flow) if limit
                )
                axes = self.axes[0], np.union1d(np.linspace(-most, 0, len(self.beyond)), lower)
                corners = self.full[1] * np.arange(3.0)
                excess = tabulate(np.zeros(1), corners, np.array([[[0.0, 0.0, corners[1]]]]))
                full = np.array([self.full[0], np.inf])
                spill = tabulate(*axes, mean(excess, 0 * season.next_row, *axes, full))

        then, rows = [], len(table.values)
        for flow, _, price in choices[::-1]:
            then.insert(0, table)
            axes = upper if flow.from_upper else self.axes[0], lower
            count = max(rows * len(price), len(table.values))
            layers, *water = (
                a.ravel() for a in np.meshgrid(np.arange(count), *axes, indexing="ij")
            )
            prices = price[layers // rows % len(price)]
            least, _ = tables.choose(flow, spill, table, layers, prices, np.array(water))
            table = tabulate(*axes, least.reshape(count, *map(len, axes)))

        kept = [self.kept(side, stage, axis) for side, axis in enumerate(self.axes)]
        heads = np.expand_dims(self.head(self.axes[self.head_side]), 1 - self.head_side)
        values, unlimited = 0.0, np.full(2, np.inf)
        for head in range(len(self.heads)):
            if problem.inflow_seen:
                found = mean(table, season.next_row + head * rows, *kept, unlimited)
            else:
                layers = np.arange(rows) + head * rows
                found = tables.after_inflow(table, layers, np.zeros((rows, 2)), *kept, unlimited)
            values = values + np.maximum(1 - np.abs(heads - head), 0.0) * found
        return Stage(choices, then, spill, tabulate(*self.axes, values))

    def _waters(self, side: int, choices: list[Choice]) -> Floats:
        """The axis of a lake's water before its flows, with the points where their costs bend."""
        if (lake := self.lakes[side]) is None or not (side or self.problem.inflow_seen):
            return self.axes[side]
        bends = np.array([lake.dead_storage, lake.capacity])
        for flow in (choice.flow for choice in choices if choice.flow.from_upper != side):
            bends = np.add.outer(bends, [0.0, flow.wanted, flow.turbines, flow.flood]).ravel()
        points = np.unique([*self.axes[side], *lake.capacity + self.beyond, *bends[bends < np.inf]])
        return points[np.diff(points, prepend=-np.inf) > 1e-9 * self.flow]

    def _choices(self, stage: int) -> list[Choice]:
        problem, choices = self.problem, []
        for index, lake in enumerate(problem.nodes):
            side, dead = index + 2 - len(problem.nodes), float(lake.dead_storage)
            arcs = [at for at, arc in enumerate(problem.arcs) if arc.node == index]
            for demand in (demand for demand in problem.demands if demand.at == lake.name):
                amount = float(at_stage(demand.amount, stage))
                penalties = float(demand.first_penalty), float(demand.last_penalty)
                flow = Flow(not side, False, dead, np.inf, amount, amount, *penalties)
                choices.append(Choice(flow, [arcs.pop()], np.zeros(1)))
            least, flood = (
                lake.min_flow or parts.min_flow(0, 0),
                lake.flood or parts.min_flow(np.inf, 0),
            )
            plant, price = lake.hydropower, np.zeros(1)
            if plant:
                rates = self.heads if side == self.head_side else self._rates(side, price)
                price = at_stage(plant.price, stage) * rates
            numbers = (
                dead,
                lake.capacity if problem.inflow_seen else np.inf,
                lake.release_max or np.inf,
                *(least.flow, least.penalty, least.penalty, flood.flow, flood.penalty),
                plant.turbines[0].max if plant else 0,
            )
            awaits_spill = bool(lake.flood or lake.min_flow) and not problem.inflow_seen
            flow = Flow(not side, not side, *map(float, numbers), awaits_spill)
            choices.append(Choice(flow, arcs, price))
        return choices


def _as_pair(by_lake: Floats) -> Floats:
    return np.pad(by_lake, ((0, 0), (2 - by_lake.shape[1], 0)))
