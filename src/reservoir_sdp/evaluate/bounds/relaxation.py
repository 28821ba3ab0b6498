"""The best that a decision-maker who knows one sequence of inflows could do, from below."""

from copy import copy

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.bounds.expected_levels import Innovations, expected_level_cost
from reservoir_sdp.model.components.benefit import benefit
from reservoir_sdp.model.terms import Product
from reservoir_sdp.quantities.seasonal import Curve
from reservoir_sdp.stage.linear.program import LinearProgram
from reservoir_sdp.stage.linear.reach import Reach, Reachable

Cell = tuple[int, int]  # a stage of the window, and a node
_LEVEL_ROLES = [f"{aim}target {side} 0" for aim in ("", "final ") for side in ("below", "above")]


class Relaxation(LinearProgram):
    """A mixed-integer program whose optimum is no higher than any policy's cost on `inflows`.

    The benefit g is convex, so its chords lie above it: `chords` of them up to 2δ, then g's own
    straight part, and binaries choose the piece. Others say whether a reservoir is full and so may
    spill. With `innovations`, storages are charged their expected cost in place of the realized
    one.
    """

    def __init__(
        self,
        reach: Reach,
        state: Floats,
        inflows: Floats,
        innovations: Innovations | None = None,
        chords: int = 1,
    ) -> None:
        self.window = window = reach.window
        super().__init__(**{name: copy(part) for name, part in vars(window.program).items()})
        problem = window.problem
        inflows, onward = np.split(inflows, [len(problem.inflows.sites)], axis=1)
        if problem.prices:
            positions = np.vstack([problem.state.positions(state), onward])
            prices = [*map(problem.markets.prices, window.seasons, positions)]
            self.cost = (self.cost + window.price_changes(np.array(prices))).tolist()
        limits = reach.limits(state[None], inflows[None])
        self._limits = Reachable(*(part[0] for part in limits))
        self.lower, self.upper = reach.bounds(state[None], limits)[0].tolist()
        for offset in range(len(window.weights)):
            for index in window.problem.reservoir_nodes:
                if innovations is not None and innovations.deviation[offset, index]:
                    self._charge_expected_levels((offset, index), innovations)
                self._spill_only_when_full((offset, index))
                if window.nodes[offset, index]["benefit_weight"]:
                    self._add_benefit((offset, index), chords)
            for product in window.model.products:
                self._limit_energy(offset, product)
        for index, node in enumerate(window.problem.reservoirs):
            if loss := node.evaporation:
                # The declared band lets a lake lose as little as an empty one, at any storage.
                slopes, least = loss.band(node.fullest, from_nothing=True)[:2]
                lines = window.table([loss.band(node.fullest)[0], slopes, least])
                for offset, (declared, slope, low) in enumerate(lines.tolist()):
                    storage, rest = self._at((offset, index), "storage before", "evaporation")
                    self.row([(rest, 1.0), (storage, declared - slope)], lower=low)

    def _at(self, cell: Cell, *roles: str) -> list[int]:
        """The columns of a node's variables, as far as it has them."""
        name, known = self.window.problem.nodes[cell[1]].name, self.window.model.roles
        return [self.window.columns[cell[0], known[r][name]] for r in roles if name in known[r]]

    def _charge_expected_levels(self, cell: Cell, innovations: Innovations) -> None:
        for column in self._at(cell, "storage", "spill", *_LEVEL_ROLES):
            self.cost[column] = 0.0
        innovation = innovations.values[cell]
        low, high = self._limits.water_low[cell], self._limits.water_high[cell]
        cost = expected_level_cost(
            self.window, cell, innovations.deviation[cell], low - innovation, high - innovation
        )
        self.offset += cost.first_value
        pieces = zip(cost.slopes.tolist(), np.diff(cost.points).tolist(), strict=True)
        terms = [(self.column(slope, width, self.window.volume), -1.0) for slope, width in pieces]
        water = zip(self._at(cell, "storage", "spill", "missing"), (1.0, 1.0, -1.0), strict=True)
        self.row([*water, *terms], low, low)

    def _spill_only_when_full(self, cell: Cell) -> None:
        most, low = self._limits.spill[cell], self._limits.storage_low[cell]
        if 0 < most < np.inf:
            full, room = self.binary(0.0), self.window.nodes[cell]["capacity"] - low
            storage, spill = self._at(cell, "storage", "spill")
            self.row([(spill, 1.0), (full, -most)], upper=0.0)
            self.row([(storage, 1.0), (full, -room)], lower=low)

    def _add_benefit(self, cell: Cell, chords: int) -> None:
        node, most, volume = self.window.nodes[cell], self._limits.outflow[cell], self.window.volume
        weight = self.window.weights[cell[0]] * node["benefit_weight"]
        delta, (outflow,) = node["benefit_delta"], self._at(cell, "outflow")
        points = np.unique(np.minimum([*np.linspace(0, 2 * delta, chords + 1), most], most))
        if len(points) == 1 or most == np.inf:
            self.cost[outflow] -= weight  # g(r) is never more than r
            return
        gains = weight * benefit(points, delta)
        slopes = np.diff(gains) / np.diff(points)
        # The first piece passes through zero and holds whatever no binary claims.
        first = self.column(-slopes[0], points[1], volume)
        total, unchosen = [(first, 1.0)], [(first, 1.0)]
        for low, high, gain, slope in zip(
            points[1:], points[2:], gains[1:], slopes[1:], strict=False
        ):
            chosen, beyond = self.binary(-gain), self.column(-slope, np.inf, volume)
            self.row([(beyond, 1.0), (chosen, low - high)], upper=0.0)
            total += [(chosen, low), (beyond, 1.0)]
            unchosen.append((chosen, points[1]))
        self.row(unchosen, upper=points[1])
        self.row([*total, (outflow, -1.0)], 0.0, 0.0)

    def _limit_energy(self, offset: int, product: Product) -> None:
        """The concave hull of flow × rate(storage), over the flows and storages within reach."""
        window = self.window
        if product.storage < 0:  # its rate is fixed
            return
        energy, flow, storage = window.columns[offset, list(product[1:4])]
        self.row_lower[window.rows[offset, product.row]] = -np.inf
        low, high = self.lower[storage], self.upper[storage]
        storages, rates = product.curve.corners(low, high)
        if rates.max() < max(product.curve.value):
            self.row([(energy, 1.0), (flow, -rates.max())], upper=0.0)
        outflow = self._limits.outflow[offset, window.problem.node_index[product.place]]
        if product.feed in window.model.roles["link"].values():
            outflow = self.upper[window.columns[offset, product.feed]]
        hull = Curve.through(storages - low, rates).envelope()
        slopes = np.diff(hull.value) / np.diff(hull.storage)
        for slope, rate in zip(slopes, hull.value[1:] - slopes * hull.storage[1:], strict=True):
            # Above this rate, a larger flow would pass the plant's capacity and could be bypassed.
            most = min(self.upper[flow], outflow, self.upper[energy] / rate if rate > 0 else np.inf)
            if slope > 0 and most < np.inf:
                terms = [(energy, 1.0), (flow, -rate), (storage, -most * slope)]
                self.row(terms, upper=-most * slope * low)
