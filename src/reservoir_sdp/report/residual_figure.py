"""What each stage's fit misses, at the points of its design."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from reservoir_sdp.report.panels import MOST_PANELS, panels
from reservoir_sdp.report.quantities import scale_for, with_unit
from reservoir_sdp.report.results import read_frame
from reservoir_sdp.report.style import BLUE, INK, ORANGE, SCREEN_DPI, Target

_MOST_POINTS = 5000  # in a panel


def plot_residuals(files: Sequence[Path], money: str, target: Target) -> None:
    """`files` has the table of each stage of one policy."""
    stages = np.unique(np.linspace(1, len(files), MOST_PANELS).round().astype(int))
    tables = [read_frame(files[at - 1], columns=["value", "fitted", "held_out"]) for at in stages]
    factor, unit = scale_for([rows["value"].abs().max() for rows in tables], money)
    titles = [f"Stage {stage}" for stage in stages]
    labels = with_unit("Solved value", unit), with_unit("Fitted less solved", unit)
    with panels(target, titles, *labels, SCREEN_DPI) as (figure, grid):
        for axes, rows in zip(grid, tables, strict=True):
            drawn = rows.sample(min(len(rows), _MOST_POINTS), random_state=0)
            for is_held, color in ((False, BLUE), (True, ORANGE)):
                own = drawn.loc[drawn["held_out"] == is_held, ["value", "fitted"]] / factor
                errors = own["fitted"] - own["value"]
                axes.plot(own["value"], errors, ".", color=color, markersize=2.5, alpha=0.7)
            axes.axhline(0, color=INK, linewidth=0.6)
        names = ["training points", "held out at first"]
        figure.legend(grid[0].lines[:2], names, loc="outside upper center", ncols=2, markerscale=3)
