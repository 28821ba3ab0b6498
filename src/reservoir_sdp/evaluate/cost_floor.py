"""The least that any path can cost: no penalty, and every earning at its limit."""

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.reach import Window


def cost_floor(window: Window) -> float:
    """0 where nothing earns, and minus infinity where an earning has no limit."""
    earned = 0.0
    for index in window.problem.reservoir_nodes:
        node, plant = window.nodes[:, index], window.problem.nodes[index].hydropower
        # The benefit of a release is never more than the release.
        each = _worth(node["price"] + node["benefit_weight"], node["release_max"])
        if plant:
            turbined = np.minimum(node["turbine_max"], node["release_max"])
            energy = _worth(np.full(len(node), max(plant.energy_per_volume.value)), turbined)
            each += _worth(node["energy_price"], np.minimum(energy, node["energy_max"]))
        earned += _worth(window.weights, each).sum()
        earned += window.final_weights @ _worth(node["final_value"], node["capacity"])
    return float(0.0 - earned)


def _worth(price: Floats, amount: Floats) -> Floats:
    return price * np.where(price > 0, amount, 0.0)
