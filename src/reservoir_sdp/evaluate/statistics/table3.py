"""The paper's comparison of its policies with each other."""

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


def table3(costs: Mapping[Setting, Floats]) -> tuple[Columns, Columns]:
    """Table 3 and the "true" costs, from each policy's cost on the same paths.

    A row holds, for one design and number of points, the network size with the lowest mean cost.
    Any other approximator has rows of its own.
    A path's "true" cost is the lowest among the rows. Rows keep the order of `costs`.
    """
    best: dict[tuple[str, int, str | None], Setting] = {}
    for setting, cost in costs.items():
        design, points, fit = setting
        rival = best.setdefault(
            row := (design, points, fit if isinstance(fit, str) else None), setting
        )
        if cost.mean() < costs[rival].mean():
            best[row] = setting
    true = np.min([costs[setting] for setting in best.values()], axis=0) if best else np.empty(0)
    means = {setting: costs[setting].mean() for setting in best.values()}
    base = percent_base(true.mean(), min(means.values())) if best else np.nan
    rows = [(mean, percent_above(mean, base)) for mean in means.values()]
    return (
        setting_columns([*means]) | from_rows(rows, mean_cost=float, error_pct=float),
        {"path": np.arange(len(true)), "cost": true},
    )
