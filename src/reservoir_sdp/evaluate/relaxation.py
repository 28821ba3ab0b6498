"""The best that a decision-maker who knows one sequence of inflows could do, from below."""

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.expected_levels import Outlook, expected_level_cost
from reservoir_sdp.evaluate.linear_program import Terms, scaled
from reservoir_sdp.evaluate.program import RiverProgram
from reservoir_sdp.evaluate.reach import Limits, Window, curve_corners
from reservoir_sdp.model.network import Curve


def benefit(release: Floats, delta: Floats | float) -> Floats:
    """The paper's g, for arrays."""
    ratio = np.minimum(release / delta, 2.0)
    return delta * ratio**3 * (0.25 - 0.0625 * ratio) + np.maximum(release - 2 * delta, 0.0)


def benefit_slope(release: Floats, delta: Floats) -> Floats:
    ratio = np.minimum(release / delta, 2.0)
    return ratio**2 * (0.75 - 0.25 * ratio)


class Relaxation(RiverProgram):
    """A mixed-integer program whose optimum is no higher than any policy's cost on `inflows`.

    The benefit g is convex, so its chords lie above it: `chords` of them up to 2δ, then g's own
    straight part, and binaries choose the piece. Others say whether a reservoir is full and so may
    spill. With an `outlook`, storages are charged their expected cost in place of the realized one.
    """

    def __init__(
        self,
        window: Window,
        storages: Floats,
        inflows: Floats,
        outlook: Outlook | None = None,
        chords: int = 1,
    ) -> None:
        super().__init__(window)
        limits = window.limits(storages[None], inflows[None], relaxed=True)
        self._limits = Limits(*(part[0] for part in limits))
        self._start = window.by_node(storages)
        self.lower, self.upper, self.row_lower, self.row_upper = (
            part[0].tolist() for part in self.bounds(limits)
        )
        for offset in range(len(window.weights)):
            for index in window.problem.reservoir_nodes:
                if outlook is None or not outlook.deviation[offset, index]:
                    self.charge_levels(offset, index)
                else:
                    self._charge_expected_levels((offset, index), outlook)
                self._spill_only_when_full((offset, index))
                if window.nodes[offset, index]["benefit_weight"]:
                    self._add_benefit((offset, index), chords)
                if plant := window.problem.nodes[index].hydropower:
                    self._add_energy((offset, index), plant.energy_per_volume)

    def _charge_expected_levels(self, cell: tuple[int, int], outlook: Outlook) -> None:
        surprise = outlook.surprise[cell]
        low, high = self._limits.water_low[cell], self._limits.water_high[cell]
        cost = expected_level_cost(
            self.window, cell, outlook.deviation[cell], low - surprise, high - surprise
        )
        water = [(self.storage[cell], 1.0), (self.spill[cell], 1.0), (self.missing[cell], -1.0)]
        self.row(water + scaled(self.segments(cost, 1.0), -1), low, low)

    def _spill_only_when_full(self, cell: tuple[int, int]) -> None:
        most, low = self._limits.spill[cell], self._limits.storage_low[cell]
        if most > 0:
            full, room = self.binary(0.0), self.window.nodes[cell]["capacity"] - low
            self.row([(self.spill[cell], 1.0), (full, -most)], upper=0.0)
            self.row([(self.storage[cell], 1.0), (full, -room)], lower=low)

    def _add_benefit(self, cell: tuple[int, int], chords: int) -> None:
        node, most = self.window.nodes[cell], self._limits.outflow[cell]
        weight = self.window.weights[cell[0]] * node["benefit_weight"]
        delta = node["benefit_delta"]
        points = np.unique(np.minimum([*np.linspace(0, 2 * delta, chords + 1), most], most))
        if len(points) == 1:
            return
        gains = weight * benefit(points, delta)
        slopes = np.diff(gains) / np.diff(points)
        # The first piece passes through zero and holds whatever no binary claims.
        first = self.column(-slopes[0], 0.0, points[1])
        total: Terms = [(first, 1.0)]
        unchosen: Terms = [(first, 1.0)]
        for low, high, gain, slope in zip(
            points[1:], points[2:], gains[1:], slopes[1:], strict=False
        ):
            chosen, beyond = self.binary(-gain), self.column(-slope)
            self.row([(beyond, 1.0), (chosen, low - high)], upper=0.0)
            total += [(chosen, low), (beyond, 1.0)]
            unchosen.append((chosen, points[1]))
        self.row(unchosen, upper=points[1])
        self.row(total + scaled(self.outflow(*cell), -1), 0.0, 0.0)

    def _add_energy(self, cell: tuple[int, int], curve: Curve) -> None:
        """Bound release * rate(storage) from above by McCormick's inequalities."""
        (offset, index), node, limits = cell, self.window.nodes[cell], self._limits
        before = offset - 1, index
        low = limits.storage_low[before] if offset else self._start[index]
        high = limits.storage_high[before] if offset else self._start[index]
        storages, rates = curve_corners(curve, low, high)
        least, best = rates.min(), rates.max()
        if best <= 0:
            return
        # The energy is counted as the release that would make it at the best rate.
        price = self.window.weights[offset] * node["energy_price"]
        energy = self.column(-price * best, -np.inf, node["energy_max"] / best)
        self.row([(energy, 1.0), (self.release[cell], -1.0)], upper=0.0)
        if best > least:
            slope = (rates[-1] - rates[0]) / (high - low)
            above_least = (rates - slope * storages).max() - least
            most = min(node["turbine_max"], limits.outflow[cell]) / best
            terms = [(self.release[cell], -least / best), (self.storage[before], -most * slope)]
            self.row([(energy, 1.0), *terms], upper=most * above_least)
