"""A problem in a leap year, which has a day more in February or in week 52.

A rate flows on that day too, while a volume for the stage or the month stays as it is. A problem
holds only volumes, and those that were given as rates have the type `Rate`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import groupby
from typing import Any

import numpy as np

from reservoir_sdp.model.problem import Problem
from reservoir_sdp.quantities.dated_stages import labelled_stage, stretch
from reservoir_sdp.quantities.seasonal import ByBlock, Rate, in_each_block


@lru_cache(maxsize=8)
def in_leap_year(problem: Problem) -> Problem:
    """As if every year were one."""
    if not problem.has_rates:
        return problem
    calendar, year, process = problem.calendar, int(problem.stages_a_year), problem.inflows
    if problem.inflows_are_rates:
        seasons = range(1, process.period + 1)
        process = process.lengthened(np.array([*map(calendar.leap_stretch, seasons)]))
    stages = range(1, problem.stages + -problem.stages % year + 1)
    longer = _lengthened(problem, [*map(calendar.leap_stretch, stages)])
    return replace(longer, inflows=process, is_leap_year=True)


def on_dates(problem: Problem, dates: Sequence[str]) -> Problem:
    """With the needs and limits of these stages from stage 1 on, labelled as in a record."""
    return _lengthened(problem, _stretches(dates)) if problem.has_rates else problem


def spells(problem: Problem, dates: Sequence[str]) -> Iterator[tuple[Problem, slice]]:
    """The runs of `dates` with and without a leap day, each with the problem that holds in it."""
    first = 0
    for is_long, run in groupby(problem.has_rates and own > 1 for own in _stretches(dates)):
        end = first + len([*run])
        yield in_leap_year(problem) if is_long else problem, slice(first, end)
        first = end


def _stretches(dates: Sequence[str]) -> list[float]:
    return [stretch(*labelled_stage(label)) for label in dates]


def _lengthened(problem: Problem, factors: list[float]) -> Problem:
    def longer(value: Any) -> Any:
        if isinstance(value, ByBlock):
            return in_each_block(value, longer)
        if isinstance(value, Rate):
            return Rate((np.resize(value, len(factors)) * factors).tolist())
        return value

    labels = replace(problem.labels, volume_per_flow=longer(problem.labels.volume_per_flow))
    return replace(problem.mapped(longer), labels=labels)
