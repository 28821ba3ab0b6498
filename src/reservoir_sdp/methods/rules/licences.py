"""The standard policy with each licence paced over its year, so as to fall short least.

It plans until the licences are renewed. In the order of weight, the plan meets today's needs, meets
the later ones, ends the year with the most in store, spends a licence late, and keeps water today.
"""

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.lookahead.planner import Planner, Steering, WindowPlan
from reservoir_sdp.methods.lookahead.rule import Lookahead
from reservoir_sdp.methods.rules.networks import stages_to_arrive, with_rule_costs
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.stage.linear.window import Window

# Each is a share of the mildest penalty of today.
_NEXT_NEED, _LAST_NEED, _CARRIED_OVER, _UNSPENT, _KEPT = 0.2, 0.1, 2e-2, 1e-3, 1e-4
_NEEDS = ("delivery below", "flow below", "link below")


class Paced(Lookahead):
    """It counts on the share `hope` of the inflows that are expected after today."""

    def __init__(self, problem: Problem, hope: float) -> None:
        super().__init__(with_rule_costs(problem, {}))
        self._hope = hope

    def for_problem(self, problem: Problem) -> "Paced":
        return Paced(problem, self._hope)

    def _planner(self, season: int) -> Planner:
        problem = self.problem
        licences = [k.annual_limit for k in problem.links] + [
            s.annual_limit for s in problem.sources
        ]
        year = max(licence.stages_a_year for licence in licences if licence)
        to_renewal = 1 + -season % year
        # A known future also tells in which reservoir the next year needs its water.
        stages = to_renewal + (stages_to_arrive(problem) - 1 if problem.inflows.is_random else year)
        if not problem.repeating:
            left = problem.stages - season + 1
            stages = min(stages, left) if problem.inflows.is_random else left
        window = Window(problem, season, stages, settles=False)
        program = window.program
        needs = np.hstack([window.of(r) for r in [*window.model.roles] if r.startswith(_NEEDS)])
        today = (np.array(program.cost) * program.units)[needs[0]]
        mildest = today[today > 0].min() if today.any() else 1.0
        weights = np.zeros(len(program.cost))
        weights[needs[0]] = today / mildest
        weights[needs[1:]] = np.linspace(_NEXT_NEED, _LAST_NEED, stages - 1)[:, None]
        weights[window.of("storage")[min(to_renewal, stages) - 1]] -= _CARRIED_OVER
        weights[window.of("licence")[0]] -= _UNSPENT
        weights[window.of("storage")[0]] -= _KEPT
        program.cost = (weights / program.units).tolist()
        means = problem.inflows.means(1, problem.inflows.initial_lags[None], season - 1 + stages)
        planner = _Wary(window, self.prices, problem.initial_state, means[0, season - 1 :])
        planner.hope = self._hope
        return planner


class _Wary(Planner):
    hope = 1.0

    def plans(
        self, states: Floats, inflows: Floats, steer: Steering | None = None
    ) -> list[WindowPlan]:
        hoped = np.minimum(inflows, self.hope * inflows)
        return super().plans(states, np.hstack([inflows[:, :1], hoped[:, 1:]]), steer)
