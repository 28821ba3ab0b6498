"""The scenario tree of the next few stages."""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.paths import YEARS, horizon
from reservoir_sdp.stage.linear.reach import Reach
from reservoir_sdp.stage.linear.window import Window
from reservoir_sdp.values.cuts import Cuts

# The nodes of the integer programs of one whole simulation, and of one program.
MOST_NODES, _PROGRAM_NODES = 5000, 64
_GROUPS = 8  # into which a stage's outcomes are merged, where the tree has too many

History = tuple[tuple[int, int], ...]  # for each stage so far, the prices' position and the outcome


class Scenario(NamedTuple):
    history: History
    chance: float
    inflows: list[Floats]  # of each stage
    lags: Floats  # after the last


def widths(problem: Problem, outcomes: Callable[[int], int]) -> Floats:
    """Of each stage of a simulation, with its prices, until the tree is past all following."""
    stages = range(min(horizon(problem, YEARS), MOST_NODES + 1))
    moves = [(problem.markets.onward(stage) > 0).sum(axis=1).max() for stage in stages]
    found = np.array([outcomes(problem.season(stage + 1)) for stage in stages], float)
    found[1:] *= moves[1:]
    return found[: np.searchsorted(np.log(found).cumsum(), np.log(MOST_NODES + 1)) + 1]


def exact_stages(problem: Problem) -> int:
    """Those that a decision can solve with all their outcomes, given how many decisions there are.
    Continuous noise leads every path to states of its own."""
    atoms = map(problem.inflows.atoms, range(1, problem.stages + 1))
    counts = [len(own[1]) if own else 0 for own in atoms]
    if not all(counts):
        return 0
    each = widths(problem, lambda season: counts[season - 1])
    # Only a decision that comes first has more than one node in its own stage.
    today = max(counts) if problem.is_blind else 1
    nodes = today * np.append(1, np.sort(each)[:0:-1]).cumprod().cumsum()
    return int((nodes <= min(MOST_NODES / each.cumprod().sum(), _PROGRAM_NODES)).sum())


class ScenarioTree:
    """Windows of one stage each, with their outcomes and chances in `noises`. The `cuts` follow the
    last, unless the horizon ends with it. A tree that `is_coarse` merges each stage's outcomes into
    a few groups, and its prices make their likeliest move."""

    def __init__(
        self,
        stages: list[Window],
        noises: list[tuple[Floats, Floats]],
        cuts: Cuts | None,
        is_coarse: bool,
    ) -> None:
        self.stages, self.cuts, self._noises, first = stages, cuts, noises, stages[0]
        self.problem, self.model = first.problem, first.model
        self._is_coarse = is_coarse
        whole = Window(self.problem, first.seasons[0], len(stages), False, self.model)
        self.reach = Reach(whole, relaxed=True)

    def scenarios(self, state: Floats, inflow: Floats | None) -> list[Scenario]:
        """From `state`, and under the first stage's `inflow` where that is known."""
        process, markets, columns = self.problem.inflows, self.problem.markets, self.problem.state
        scenarios = [Scenario((), 1.0, [], columns.lags(state))]
        for window, (noise, chances) in zip(self.stages, self._noises, strict=True):
            season, longer = window.seasons[0], []
            for history, chance, inflows, lags in scenarios:
                flows = process.inflow(season, lags, noise)
                outcomes = [*zip(chances, flows, strict=True)]
                if self._is_coarse and len(outcomes) > _GROUPS:
                    outcomes = [(1 / _GROUPS, mean) for mean in _group_means(chances, flows)]
                if history:
                    onward = markets.onward(season - 1)[history[-1][0]]
                    moves = [(at, onward[at]) for at in np.flatnonzero(onward).tolist()]
                    moves = [(int(onward.argmax()), 1.0)] if self._is_coarse else moves
                else:
                    moves = [(int(markets.joint(columns.positions(state))), 1.0)]
                    outcomes = outcomes if inflow is None else [(1.0, inflow)]
                for (position, move), (number, (own, new)) in product(moves, enumerate(outcomes)):
                    so_far = (*history, (position, number)), chance * move * own, [*inflows, new]
                    longer.append(Scenario(*so_far, process.advance(lags, new)))
            scenarios = longer
        return scenarios


def _group_means(chances: Floats, flows: Floats) -> Floats:
    """Of equally likely groups, from the driest outcomes to the wettest."""
    order = flows.sum(axis=1).argsort(kind="stable")
    ends = np.append(0.0, chances[order].cumsum())
    return np.diff((_GROUPS * ends - np.arange(_GROUPS)[:, None]).clip(0, 1)) @ flows[order]
