"""Spans of time in words. A cycle or a horizon is called a year only if it is one."""

from reservoir_sdp.model.problem import Problem
from reservoir_sdp.report.quantities import counted, number


def duration(problem: Problem, stages: int) -> str:
    """Of a simulation."""
    if not problem.repeating:
        return counted(stages, problem.calendar.noun)
    size, noun = stages / problem.stages_a_year, "year"
    if size % 1 and size < 2 and problem.calendar.mean_days:
        size, noun = stages * problem.calendar.mean_days, "day"
    return f"{number(size)} {noun}s" if size % 1 else counted(int(size), noun)


def cycles(problem: Problem) -> str:
    """What a repeating problem repeats."""
    return "years" if problem.cycle_years == 1 else f"cycles of {duration(problem, problem.stages)}"


def cost_span(problem: Problem) -> str:
    """What a mean cost or a gain is for."""
    return "a year" if problem.repeating else f"over {duration(problem, problem.stages)}"


def chance_span(problem: Problem, stages: int) -> str:
    """What a chance is for, if it comes from paths of so many stages."""
    if problem.repeating:
        return "in a year" if stages >= problem.stages_a_year else f"in {duration(problem, stages)}"
    is_yearly = problem.calendar.year_length and stages >= problem.stages_a_year
    return "in a year" if is_yearly else "over the horizon"
