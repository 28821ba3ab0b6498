"""How long the fresh paths are, and how much work their bound may take. All are counts."""

import math

from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.paths import YEARS, horizon

MAX_CELLS = 20_000  # nodes times stages, in the bound's program
CELLS_FOR_BRANCHING, _CELLS_FOR_CUTS = 60, 1500
_CELLS_IN_ALL = 200_000  # on all paths of the bound together
_MIXED_CELL = 30  # what a cell counts for in a program with binaries
_LEFT_OUT, _MOST_YEARS = 0.01, 300


def weight_beyond(problem: Problem, stages: int) -> float:
    """The share of all the discount weights that lies after so many stages."""
    return problem.discount**stages if problem.repeating else 0.0


def discounted_years(problem: Problem, stages: int) -> float:
    """What 1 a year is worth over so many stages, and 1 for a finite horizon."""
    if not problem.repeating:
        return 1.0
    year, discount = problem.stages_a_year, problem.discount
    return (1 - discount**stages) / (1 - discount**year) if discount < 1 else stages / year


def fresh_years(problem: Problem) -> int:
    """Enough cycles that little weight lies beyond, but never so many that they lose the bound."""
    fading = -math.log(weight_beyond(problem, problem.stages))
    needed = math.ceil(math.log(1 / _LEFT_OUT) / fading) if fading else _MOST_YEARS
    fitting = MAX_CELLS // cells(problem, 1)
    return max(min(needed, _MOST_YEARS, fitting), YEARS)


def cells(problem: Problem, years: int) -> int:
    return horizon(problem, years) * len(problem.unfolded.nodes)


def is_mixed(problem: Problem, years: int) -> bool:
    """Whether the bound's program keeps its binaries."""
    has_benefit = any(node.benefit for node in problem.reservoirs)
    limit = _CELLS_FOR_CUTS if has_benefit and not problem.repeating else CELLS_FOR_BRANCHING
    return cells(problem, years) <= limit


def affordable_bound_paths(problem: Problem, years: int) -> int:
    each = cells(problem, years) * (_MIXED_CELL if is_mixed(problem, years) else 1)
    return _CELLS_IN_ALL // each
