"""The paper's benefit of an outflow. It is not linear, so each user of the model adds it."""

from dataclasses import dataclass

import numpy as np

from reservoir_sdp.arrays import Floats


@dataclass(frozen=True)
class Benefit:
    """An outflow r earns `weight * g(r, delta)`."""

    weight: float
    delta: float


def benefit(release: Floats, delta: Floats | float) -> Floats:
    """g: r³/4δ² - r⁴/16δ³ up to 2δ, and r - δ from there on."""
    ratio = np.minimum(release / delta, 2.0)
    return delta * ratio**3 * (0.25 - 0.0625 * ratio) + np.maximum(release - 2 * delta, 0.0)


def benefit_slope(release: Floats, delta: Floats) -> Floats:
    ratio = np.minimum(release / delta, 2.0)
    return ratio**2 * (0.75 - 0.25 * ratio)
