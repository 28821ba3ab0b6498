"""The paper's comparison of its policies with each other, from their costs on the same paths."""

from collections.abc import Mapping

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.columns import Columns, from_rows
from reservoir_sdp.evaluate.statistics.comparison import (
    Setting,
    percent_above,
    percent_base,
    setting_columns,
)


def true_costs(costs: Mapping[Setting, Floats]) -> Floats:
    """A path's "true" cost is the lowest among the rows of Table 3."""
    return np.min([costs[setting] for setting in _rows(costs)], axis=0)


def table3(costs: Mapping[Setting, Floats], true: Floats) -> Columns:
    means = {setting: costs[setting].mean() for setting in _rows(costs)}
    base = percent_base(true.mean(), min(means.values()))
    rows = [(mean, percent_above(mean, base)) for mean in means.values()]
    return setting_columns([*means]) | from_rows(rows, mean_cost=float, error_pct=float)


def _rows(costs: Mapping[Setting, Floats]) -> list[Setting]:
    """For each design and number of points, the network size with the lowest mean cost.

    Any other approximator or method has rows of its own. They keep the order of `costs`.
    """
    best: dict[tuple[str, int, str | None], Setting] = {}
    for setting, cost in costs.items():
        design, points, fit = setting
        row = (design, points, fit if isinstance(fit, str) else None)
        if cost.mean() < costs[best.setdefault(row, setting)].mean():
            best[row] = setting
    return [*best.values()]
