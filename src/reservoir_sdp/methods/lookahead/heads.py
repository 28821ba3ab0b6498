"""The energy of a plan, where it follows the head, as a linear function near another plan."""

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.stage.linear.program import Solver
from reservoir_sdp.stage.linear.window import Window

_STEP = 0.05  # of a curve's storages, over which its rise is taken
_LEAST = 1e-7  # of the best rate; HiGHS would drop a coefficient of zero


class Heads:
    """Its arrays are [stages, turbines], after any first axis that a batch of plans has."""

    def __init__(self, window: Window, solver: Solver) -> None:
        products = [product for product in window.model.products if np.ptp(product.curve.value)]
        self.vary, self._solver = bool(products), solver
        self._curves = [product.curve for product in products]
        self._rows = window.rows[:, [product.row for product in products]]
        self._energy, self._flow, self._storage = (
            window.columns[:, [getattr(product, part) for product in products]]
            for part in ("energy", "flow", "storage")
        )
        self.prices = np.maximum(-np.array(window.program.cost)[self._energy], 0.0)
        self._most = np.array(window.program.upper)[self._energy]
        self._steps = _STEP * np.array([max(curve.storage) for curve in self._curves])
        self._best = np.array([max(curve.value) for curve in self._curves])

    def linearize(self, columns: Floats, worth: Floats, cost: Floats) -> None:
        """Give the turbines the rates of the plan `columns`, and add to `cost` what more head would
        earn on that plan's flows."""
        if self.vary:
            storages = columns[..., self._storage]
            below, rates, above = self._rates(
                np.array([storages - self._steps, storages, storages + self._steps])
            )
            rates = np.maximum(rates, _LEAST * self._best)
            entries = -rates.reshape(*columns.shape[:-1], -1)
            self._solver.set_entries(self._rows.ravel(), self._flow.ravel(), entries)
            rises = (above - below) / (2 * self._steps)
            np.subtract.at(cost.T, self._storage.T, (worth * rises * columns[..., self._flow]).T)

    def worth(self) -> Floats:
        """Of one more MWh in the last plan: its mean price, or what it saves at its bus."""
        return (
            np.maximum(self.prices, -self._solver.duals(self._rows)) if self.vary else self.prices
        )

    def excess(self, columns: Floats) -> Floats:
        """The energy that a plan counts on and would not get."""
        made = self._rates(columns[..., self._storage]) * columns[..., self._flow]
        return columns[..., self._energy] - np.minimum(made, self._most)

    def _rates(self, storages: Floats) -> Floats:
        rates = np.empty(storages.shape)
        for index, curve in enumerate(self._curves):
            rates[..., index] = curve(storages[..., index])
        return rates
