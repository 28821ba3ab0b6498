"""Today's situation: from the arguments, then from a file of the state, then from the log."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from reservoir_sdp.answers.arguments import by_name, read_options
from reservoir_sdp.answers.log import Log
from reservoir_sdp.answers.named_policy import NamedPolicy
from reservoir_sdp.answers.situation import (
    MissingInputs,
    TodaysInputs,
    listed_parts,
    named_stage,
    other_entries,
    read_situation,
)
from reservoir_sdp.answers.spelling import spelled
from reservoir_sdp.errors import InputError
from reservoir_sdp.inflows.slow_state import ALL_SITES
from reservoir_sdp.model.leap_year import in_leap_year
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.situation import Situation


class Today(NamedTuple):
    problem: Problem  # that of a leap year, if today's stage has the leap day
    situation: Situation
    given: TodaysInputs  # with all that was read
    log: list[dict[str, Any]]  # what came from the log
    warnings: list[str]


def read_today(named: NamedPolicy, given: TodaysInputs, needs_own_inflow: bool = True) -> Today:
    """The stage's own inflow counts only where it is seen first."""
    problem, study, places = named.problem, named.study, dict[tuple[str, str], str]()
    log = Log(study, study.record) if study and study.record else None
    if log and named_stage(problem, given) is None and (day := log.next_day()):
        with suppress(InputError):  # as on a day that the policy does not cover
            named_stage(problem, dated := given._replace(date=day))
            given = dated
    problem = in_leap_year(problem) if given.has_leap_day(problem) else problem
    names = {"storage": [lake.name for lake in problem.reservoirs]}
    names |= {"inflow": [*problem.inflows.sites], "wetness": [*problem.inflows.sites, ALL_SITES]}
    names |= {key: [*owners] for key, owners in other_entries(problem).items()}
    values: dict[str, Any] = {
        key: by_name(key, getattr(given, key), own, ALL_SITES if key == "wetness" else None)
        for key, own in names.items()
    }
    if given.state is not None:
        from reservoir_sdp.answers.state_file import StateFile  # brings pandas with it

        file = StateFile(given.state, read_options(given.reading))
        values = {key: file.values(key, names[key], but=own) for key, own in values.items()}
        places = file.places
    if log and (stage := named_stage(problem, given)):
        dated_stage = given.dated(problem) or log.dated(problem.calendar, stage)
        _fill(values, log, problem, stage, dated_stage, needs_own_inflow)
        places |= {
            ("storage", own.name): f"{own.file}: the storage of {own.name} after {own.stage}"
            for own in log.readings
            if own.key == "storage"
        }
    given = given._replace(**values)
    with _explaining(places, log):
        now, warnings = read_situation(problem, given, needs_own_inflow)
    return Today(
        problem, now, given, [own._asdict() for own in log.readings] if log else [], warnings
    )


def _fill(
    values: dict[str, Any], log: Log, problem: Problem, stage: int, dated: int | None, own: bool
) -> None:
    """Add what the `values` lack, as far as the log has it."""
    if dated is None:
        log.lacks.append(f"The log is not read for another season without {spelled('date')}.")
        return
    process, flowed = problem.inflows, values["inflow"]
    lakes = [lake.name for lake in problem.reservoirs if lake.name not in values["storage"]]
    values["storage"] |= log.storages(dated, lakes)
    is_seen = own and problem.inflow_seen and process.is_random
    for site in process.sites if process.order or is_seen else ():
        parts = listed_parts(flowed[site]) if site in flowed else []
        if parts and not (is_seen and len(parts) == 1 and process.order):
            continue
        ages = range(0 if is_seen and not parts else 1, process.order + 1)
        if ages[0] == 0 and not log.reaches(dated + 1):
            if process.order and log.reaches(dated):
                log.lacks.append(
                    "Of the inflows only the first is needed, as the log has the rest."
                )
        elif read := log.inflows(dated, stage, site, ages, problem):
            flowed[site] = [*parts, *read]
    if process.slow and ALL_SITES not in values["wetness"]:
        owners = [
            name for name in process.slow.owners(process.sites) if name not in values["wetness"]
        ]
        values["wetness"] |= log.wetness(dated, process, owners)


@contextmanager
def _explaining(places: dict[tuple[str, str], str], log: Log | None) -> Iterator[None]:
    """Name the place of a bad value and not its option, and say why the log did not help."""
    try:
        yield
    except MissingInputs as error:
        raise InputError("\n".join([str(error), *(log.excuses() if log else ())])) from None
    except InputError as error:
        for (key, name), place in places.items():
            if str(error).startswith(start := f"{spelled(key, name)}: "):
                raise InputError(f"{place}: {str(error).removeprefix(start)}") from None
        raise
