"""A stage that promises nothing from a spill.

The convex program may spill from a lake that is not full: once it has seen the inflow, and past any
limit on the release. Its cuts then count on water that will never come. In this program a
spill is lost. Its cuts are safe from that, but overlook what a true spill is good for.
"""

import numpy as np

from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.worth import harmless
from reservoir_sdp.stage.linear.window import Window


def spill_may_pay(problem: Problem) -> list[int]:
    """The reservoirs that might gain by a spill before they are full."""
    return [
        number
        for number, (lake, is_harmless) in enumerate(
            zip(problem.reservoirs, harmless(problem), strict=True)
        )
        if lake.downstream or lake.min_flow or not is_harmless
    ]


def lose_spills(window: Window) -> None:
    """Of one stage, whose program this changes."""
    program = window.program
    rows, columns, _ = np.array(program.entries).T
    for name, spill in window.model.roles["spill"].items():
        # It still leaves the lake, and counts for the flood below the dam.
        own = [column for column, _ in window.model.own(name, "missing", "flow above 0")]
        is_other = (columns == spill) & ~np.isin(rows, rows[np.isin(columns, own)])
        for at in np.flatnonzero(is_other).tolist():
            program.entries[at] = *program.entries[at][:2], 0.0
