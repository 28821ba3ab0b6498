"""A demand: water that leaves the system, and the cost of going without."""

from dataclasses import dataclass

import numpy as np

from reservoir_sdp.model.seasonal import Seasonal
from reservoir_sdp.model.stage_model import StageModel, Steps, Variable, Way

# The shares of a demand at which tangents touch a quadratic cost: closest near full delivery,
# where most decisions fall.
_TOUCHING = np.linspace(0, 1, 17) ** 2


@dataclass(frozen=True)
class Demand:
    """The marginal cost of a shortage rises linearly from `first_penalty`, for the first unit, to
    `last_penalty`, when nothing is delivered. Equal values give a linear penalty."""

    name: str
    node: str
    amount: Seasonal
    first_penalty: Seasonal
    last_penalty: Seasonal

    def declare(self, model: StageModel) -> None:
        delivery = model.decide("delivery", self.name, self.node, Variable(upper=self.amount))
        model.move(Way("delivery", self.name, delivery, self.node, None))
        model.penalize(("delivery", self.name), [(delivery, 1.0)], self.amount, self._steps(model))

    def _steps(self, model: StageModel) -> Steps:
        """A quadratic cost is approached from below."""
        amount, first, last = map(
            model.by_stage, (self.amount, self.first_penalty, self.last_penalty)
        )
        touching = _TOUCHING if np.any(last > first) else _TOUCHING[:1]
        widths = np.diff([0.0, *(touching[:-1] + touching[1:]) / 2, 1.0])
        return [
            (first + (last - first) * share, amount * width)
            for share, width in zip(touching, widths, strict=True)
        ]
