"""Stages that promise nothing from an early spill.

The convex program may spill from a lake that is not full: once it has seen the inflow, and past any
limit on the release. Its cuts then count on water that will never come, and put off what must be
released in advance. One restriction mends each of these, and both misjudge a true spill.
"""

from typing import NamedTuple

import numpy as np

from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.worth import greatest_worth, harmless
from reservoir_sdp.stage.linear.window import Window

# Of the most that water can be worth. A price must be enough to release in advance, and too little
# to shun a full lake, and the right one differs a hundredfold among problems.
_DETERRENTS = (0.03, 0.004, 0.0005)


class Restriction(NamedTuple):
    name: str  # what becomes of a spill
    deterrent: float = 0.0

    def __call__(self, window: Window) -> None:
        """Change the program of one stage."""
        if self.deterrent:
            _charge_spills(window, self.deterrent * greatest_worth(window.problem))
        else:
            _lose_spills(window)


def spill_may_pay(problem: Problem) -> list[int]:
    """The reservoirs that might gain by a spill before they are full."""
    return sorted({*_feeding(problem), *np.flatnonzero(~harmless(problem)).tolist()})


def restrictions(problem: Problem) -> list[Restriction]:
    """Those that matter."""
    lost = [Restriction("lost")] if _feeding(problem) else []
    return lost + [Restriction("charged", own) for own in _DETERRENTS if spill_may_pay(problem)]


def _feeding(problem: Problem) -> list[int]:
    lakes = problem.whole.reservoirs
    return [at for at, lake in enumerate(lakes) if lake.downstream or lake.min_flow]


def _lose_spills(window: Window) -> None:
    program = window.program
    rows, columns, _ = np.array(program.entries).T
    for name, spill in window.model.roles["spill"].items():
        # It still leaves the lake, and counts for the flood below the dam.
        own = [column for column, _ in window.model.own(name, "missing", "flow above 0")]
        is_other = (columns == spill) & ~np.isin(rows, rows[np.isin(columns, own)])
        for at in np.flatnonzero(is_other).tolist():
            program.entries[at] = *program.entries[at][:2], 0.0


def _charge_spills(window: Window, price: float) -> None:
    problem = window.problem
    for lake in spill_may_pay(problem):
        window.program.cost[window.model.roles["spill"][problem.reservoirs[lake].name]] += price
