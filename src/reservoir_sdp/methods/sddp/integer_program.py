"""The next stages as an integer program, which counts only on what the simulator will do.

It holds the declared model with its alternatives, once for each node of the scenario tree, and ends
on the cuts. Heads and the bend in a lake's evaporation are today's throughout.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.methods.sddp.convex import rates_at, varying
from reservoir_sdp.methods.sddp.scenario_tree import History, ScenarioTree
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.stage_model import StageModel
from reservoir_sdp.model.terms import Row, Terms, negated
from reservoir_sdp.quantities.seasonal import at_stage
from reservoir_sdp.stage.linear.program import LinearProgram, Solver, Statement
from reservoir_sdp.stage.linear.window import Window
from reservoir_sdp.values.cuts import Cuts, with_ones

_CUTS_AT_ONCE = 30  # for each leaf; others enter once they are violated
_ORDER_SERVED = ("delivery", "link", "release", "bypass")
_OPTIONS: dict[str, Any] = {
    "mip_rel_gap": 1e-6,
    "mip_max_nodes": 2000,
    # On programs this small these cost more than the search that they shorten.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
}


class _Node(NamedTuple):
    window: Window
    first: int  # the column of its first variable

    def column(self, role: str, owner: str) -> int:
        return self.first + self.window.model.roles[role][owner]

    def terms(self, terms: Terms) -> list[tuple[int, float]]:
        values = self.window.table(value for _, value in terms)[0].tolist()
        return [(self.first + at, value) for (at, _), value in zip(terms, values, strict=True)]

    def statement(self, row: Row) -> Statement:
        """Of a row with one end."""
        lower, upper = self.window.table(row[1:])[0].tolist()
        if upper < np.inf:
            return self.terms(row.terms), upper
        return self.terms(negated(row.terms)), -lower


class _Leaf(NamedTuple):
    future: int
    columns: Ints  # of the state that it ends in
    cuts: Floats


class IntegerProgram(LinearProgram):
    """From `state`, and under the first stage's `inflow` where that is known. `ties` gives a small
    cost for each variable of a stage."""

    def __init__(
        self,
        tree: ScenarioTree,
        state: Floats,
        inflow: Floats | None,
        ties: Callable[[LinearProgram], Floats] | None = None,
    ) -> None:
        super().__init__([], [], [], [], [], [], [])
        self._problem, self._model, self._start = tree.problem, tree.model, state
        whole, scenarios = tree.reach.window, tree.scenarios(state, inflow)
        inflows = np.array([scenario.inflows for scenario in scenarios])
        limits = tree.reach.limits(starts := np.tile(state, (len(inflows), 1)), inflows)
        bounds = tree.reach.bounds(starts, limits)
        self._large = _most_flow(whole, state, inflows)

        weights: dict[History, float] = defaultdict(float)
        paths = {}
        for path, (history, chance, *_) in enumerate(scenarios):
            for length in range(1, len(history) + 1):
                weights[history[:length]] += chance * self._problem.discount ** (length - 1)
                paths[history[:length]] = path
        nodes: dict[History, _Node] = {}
        siblings: dict[tuple[History, int], list[_Node]] = defaultdict(list)
        for history, weight in weights.items():
            offset, (position, _) = len(history) - 1, history[-1]
            own = bounds[paths[history]][:, whole.columns[offset]]
            nodes[history] = node = self._add_stage(tree.stages[offset], position, weight, own)
            siblings[history[:-1], position].append(node)
            if offset:
                self._follow(node, nodes[history[:-1]])
            if ties:  # what can wait, waits
                small = weight * ties(node.window.program) * (1 + 1 / len(history))
                for at, cost in enumerate(small.tolist(), node.first):
                    self.cost[at] += cost
        if not self._problem.inflow_seen:
            for group in (group for group in siblings.values() if group[1:]):
                self._ask_in_advance(group)
        self._today = next(iter(siblings.values()))
        self._leaves = [
            self._add_leaf(nodes[history], weights[history], lags, tree.cuts, history[-1][0])
            for history, *_, lags in scenarios
            if tree.cuts
        ]

    def decision(self) -> Floats:
        """The flow to ask for on each arc."""
        arcs, columns = self._problem.arcs, self._solved().solve()
        flows = columns[[[node.column(*arc[:2]) for arc in arcs] for node in self._today]]
        return flows.max(axis=0, initial=0.0)

    def least_cost(self) -> float:
        """From below."""
        return self._solved().lower_bound()

    def _solved(self) -> Solver:
        points = [self._start[: len(leaf.columns)] for leaf in self._leaves]
        held: list[set[int]] = [set() for _ in self._leaves]
        short = [*range(len(points))]
        while True:
            for at in short:
                future, columns, cuts = self._leaves[at]
                highest = np.argsort(-cuts @ np.append(1.0, points[at]))[:_CUTS_AT_ONCE].tolist()
                for constant, *slopes in cuts[sorted({*highest} - held[at])].tolist():
                    terms = [(c, -slope) for c, slope in zip(columns, slopes, strict=True) if slope]
                    self.row([(future, 1.0), *terms], lower=constant)
                held[at] |= {*highest}
            solver = Solver(self, **_OPTIONS)
            solution = solver.solve()
            points = [solution[leaf.columns] for leaf in self._leaves]
            tops = (
                (with_ones(point[None]) @ leaf.cuts.T).argmax()
                for point, leaf in zip(points, self._leaves, strict=True)
            )
            if not (short := [at for at, top in enumerate(tops) if top not in held[at]]):
                return solver

    def _add_stage(self, window: Window, position: int, weight: float, bounds: Floats) -> _Node:
        problem, model, season = self._problem, self._model, window.seasons[0]
        prices = problem.markets.prices(season, problem.markets.positions[[position]])
        first_entry, node = len(self.entries), _Node(window, len(self.cost))
        self.extend(window.program, weight, window.program.cost + window.price_changes(prices))
        self.lower[node.first :], self.upper[node.first :] = bounds.tolist()
        rates = dict(
            zip(varying(model), rates_at(problem, model, self._start[None])[0], strict=True)
        )
        places = {self.entries[at][:2]: at for at in range(first_entry, len(self.entries))}
        first_row = len(self.row_lower) - len(model.rows)
        for turbine, rate in rates.items():
            place = first_row + turbine.row, node.first + turbine.flow
            self.entries[places[place]] = (*place, -rate)
        for lake, storage in zip(problem.reservoirs, self._start, strict=False):
            self.upper[node.column("floor", lake.name)] = at_stage(lake.dead_storage, season)
            self.row(node.terms(model.spare[lake.name]), lower=0.0)
            if loss := lake.evaporation:
                # It follows the line that is exact at today's storage, or takes all that there is.
                rest, slope = (
                    node.column("evaporation", lake.name),
                    loss.slope(season, lake.fullest),
                )
                line = at_stage(loss.depth, season) * float(loss.area(storage)) - slope * storage
                self.upper[rest] = line = np.clip(line, self.lower[rest], self.upper[rest])
                left = [(node.column("storage before", lake.name), 1 - slope), (rest, -1.0)]
                self.row(left, lower=0.0)
                self._either(([(rest, -1.0)], -line), (left, 0.0))
        for one, other in model.alternatives:
            self._either(node.statement(one), node.statement(other))
        return node

    def _follow(self, node: _Node, parent: _Node) -> None:
        for before, after, _ in self._model.carried.values():
            self.row([(node.first + before, 1.0), (parent.first + after, -1.0)], 0.0, 0.0)

    def _ask_in_advance(self, group: list[_Node]) -> None:
        """Its nodes differ only in the inflow, and so share their requests. A flow falls short of
        its request only where nothing is left for it, nor for those that are served after it."""
        problem, model = self._problem, self._model
        uncertain = _fed_by_junctions(problem, model)
        served = [problem.arcs[at] for kind in _ORDER_SERVED for at in problem.columns(kind)]
        for kind, name, index, _ in problem.arcs:
            place = problem.nodes[index].name
            if kind != "source" and place in model.buses:
                continue
            order = [arc[:2] for arc in served if arc.node == index]
            request = self.column(0.0, np.inf, self.units[group[0].column(kind, name)])
            for node in group:
                unmet = [(request, 1.0), (node.column(kind, name), -1.0)]
                may_lack = kind != "source" and place in uncertain
                self.row(unmet, 0.0, np.inf if may_lack else 0.0)
                if may_lack:
                    later = [
                        (node.column(*arc), 1.0) for arc in order[order.index((kind, name)) + 1 :]
                    ]
                    self._either((unmet, 0.0), (node.terms(model.spare[place]) + later, 0.0))

    def _add_leaf(
        self, node: _Node, weight: float, lags: Floats, following: Cuts, position: int
    ) -> _Leaf:
        problem, volume, cuts = self._problem, node.window.volume, following.planes[position]
        columns = np.empty(problem.state.position_columns.start, dtype=np.int64)
        for name, carried in self._model.carried.items():
            columns[problem.state.column(*name)] = node.first + carried.after
        for at, lag in enumerate(lags.tolist(), problem.state.lag_columns.start):
            columns[at] = self.column(0.0, lag, volume)
            self.lower[-1] = lag
        floors = () if following.floors is None else following.floors.tolist()
        for at, (lake, dead) in enumerate(zip(problem.reservoirs, floors, strict=False)):
            if self.lower[columns[at]] < dead:
                storage, columns[at] = columns[at], self.column(0.0, lake.fullest, volume)
                self.lower[-1], lift = dead, [(columns[at], 1.0), (storage, -1.0)]
                self.row(lift, lower=0.0)
                self._either((lift, 0.0), ([(columns[at], 1.0)], dead))
        money = np.abs(cuts[:, 1:] * np.take(self.units, columns)).max(axis=1).mean() or 1.0
        future = self.column(weight * problem.discount, np.inf, money)
        self.lower[future] = -np.inf
        return _Leaf(future, columns, cuts)

    def _either(self, one: Statement, other: Statement) -> None:
        self.either(one, other, self._large)


def _most_flow(window: Window, state: Floats, inflows: Floats) -> float:
    """More than any flow of water needs to be: all that there is and all that anything asks for,
    as often as it can come round."""
    problem, model = window.problem, window.model
    limits = np.where(window.declared("is_energy"), 0.0, window.declared("upper"))
    asked = window.table(row.lower for row in model.rows)
    sizes = [np.nan_to_num(np.abs(part), posinf=0.0).sum(axis=1).max() for part in (limits, asked)]
    water = sum(sizes) + np.abs(state).sum() + np.abs(inflows).sum(axis=(1, 2)).max()
    returned = max((np.max(d.returns.share) for d in problem.demands if d.returns), default=0.0)
    cycles = max((link.cycles for link in problem.links), default=1.0)
    return float(water * (1 + cycles) / max(1 - returned, 0.01))


def _fed_by_junctions(problem: Problem, model: StageModel) -> set[str | None]:
    """The places whose water may depend on the stage's inflow when they are drawn on."""
    places: set[str | None] = {node.name for node in problem.nodes if not node.stores}
    while more := {way.target for way in model.ways if way.origin in places} - places - {None}:
        places |= more
    return places
