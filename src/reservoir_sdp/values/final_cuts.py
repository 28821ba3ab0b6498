"""The cost of the final state, which is convex and piecewise linear, as cuts."""

from math import prod

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.terms import Penalty, Terms, in_stage

_MOST_CUTS = 20_000


def final_cuts(problem: Problem) -> Floats:
    """Rows of a constant and then the slopes, as in `Cuts`. The highest is exactly that cost."""
    model, state, last = problem.model, problem.state, problem.stages
    columns = {own.after: 1 + state.column(*name) for name, own in model.carried.items()}

    def plane(terms: Terms, constant: float = 0.0) -> Floats:
        row = np.append(constant, np.zeros(state.position_columns.start))
        for variable, factor in terms:
            row[columns[variable]] += in_stage(factor, last)
        return row

    values = [(own.variable, own.factor) for own in model.entries if own.account.is_final]
    cuts = plane(values)[None]
    penalties = [
        _pieces(own, plane(own.terms, -in_stage(own.aim, last)), last)
        for own in model.penalties
        if own.account.is_final
    ]
    if prod(map(len, penalties)) > _MOST_CUTS:
        raise InputError(
            f"the {len(penalties)} final targets and values of groups would together need more "
            f"than {_MOST_CUTS:,} cuts; state them in the other model as they are"
        )
    for pieces in penalties:  # a sum of maxima is the highest of all the sums
        cuts = (cuts[:, None] + pieces).reshape(-1, cuts.shape[1])
    return cuts


def _pieces(penalty: Penalty, excess: Floats, stage: int) -> Floats:
    """A plane for each step. `excess` is the one that gives its terms less its aim."""
    pieces = [] if penalty.below and penalty.above else [0 * excess]
    for sign, steps in ((-1, penalty.below), (1, penalty.above)):
        start = cost = 0.0
        for step in steps:
            price, width = in_stage(step.price, stage), in_stage(step.width, stage)
            pieces.append(sign * price * excess)
            pieces[-1][0] += cost - price * start
            start, cost = start + width, cost + price * width
    return np.unique(pieces, axis=0)
