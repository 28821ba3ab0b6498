"""Draws of a stage's noise from its tails, where floods and droughts lie.

A tail draw goes far along one direction, either way, and is ordinary across it. The directions are
those that most change the inflow of a site, or of all the sites above a node.
"""

import numpy as np
from scipy.special import ndtri

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.problem import Problem

_MASS = 0.02  # the chance of all tails together, at most
# In standard deviations. Tail draws thin out evenly, and end here.
_END = 7.5


class Tails:
    """The tails of one stage. `directions` [K, sites] has at least one row, each of length 1."""

    def __init__(self, directions: Floats) -> None:
        self.directions = directions
        self.start = -ndtri(_MASS / 2 / len(directions))

    def draw(self, place: Floats, choice: Floats, across: Floats) -> Floats:
        """Noise [..., sites], from uniform `place` and `choice` [...] and normal `across`."""
        direction = self.directions[(choice * len(self.directions)).astype(int)]
        side = 2 * place - 1
        along = np.copysign(_END - (_END - self.start) * np.sqrt(1 - np.abs(side)), side)
        return across + (along - (across * direction).sum(axis=-1))[..., None] * direction

    def density_ratio(self, noise: Floats) -> Floats:
        """How much likelier `draw` is to give `noise` [..., sites] than nature is."""
        # einsum, unlike BLAS, gives a row the same bits in a batch of any size.
        along = np.abs(np.einsum("...s,ks->...k", noise, self.directions))
        ratio = np.zeros(along.shape)
        within = (along >= self.start) & (along < _END)
        density = (_END - along[within]) / (_END - self.start) ** 2
        ratio[within] = density * np.sqrt(2 * np.pi) * np.exp(along[within] ** 2 / 2)
        return ratio.mean(axis=-1)


def stage_tails(problem: Problem, stage: int, median: Floats) -> Tails | None:
    """None if the stage's inflows are certain. `median` [sites] are typical inflows for it."""
    slopes = problem.inflows.loadings(stage, median)
    rows = np.vstack([slopes, problem.catchments @ problem.node_inflows(slopes.T).T])
    rows = rows[rows.any(axis=1)]
    rows = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    distinct = np.unique(rows.round(9) + 0.0, axis=0, return_index=True)[1]
    return Tails(rows[distinct]) if len(rows) else None
