"""Today's stage and state, from what the user says of them."""

import datetime
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, Literal, NamedTuple

import numpy as np

from reservoir_sdp.answers.arguments import ByName, Reading, Tables, by_name
from reservoir_sdp.answers.spelling import argument, spelled
from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.files.study.inflow_source import slow_means
from reservoir_sdp.inflows.slow_state import ALL_SITES
from reservoir_sdp.model.components.reservoir import Reservoir
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.situation import Situation
from reservoir_sdp.quantities.amounts import Amount, parse_amount, parse_integer, parse_month
from reservoir_sdp.quantities.dated_stages import stage_of, stretch
from reservoir_sdp.quantities.measures import split_per
from reservoir_sdp.quantities.money import money_ratio
from reservoir_sdp.quantities.seasonal import at_stage
from reservoir_sdp.quantities.units import MEAN_MONTH, MONTHS, parse_unit

_ROUNDING = 1e-9  # of a capacity that was converted from another unit
_MOST_LISTED = 24
_PLACEHOLDERS = {"transit": "FLOW", "licence": "LEFT", "price": "PRICE"}


class TodaysInputs(NamedTuple):
    """As it was given. The fields are the keyword arguments of `outlook`, which explains them."""

    date: datetime.date | str | None = None
    month: str | int | None = None
    stage: str | int | None = None
    storage: ByName = None
    inflow: ByName = None
    wetness: ByName = None
    transit: ByName = None
    licence: ByName = None
    price: ByName = None
    forecast: ByName = None
    traces: ByName = None
    trace_units: str | None = None
    column: ByName = None
    reading: Reading = None
    state: Tables = None

    def dated(self, problem: Problem) -> int | None:
        """The stage of the `date` among those of real years, as `stage_of` counts them."""
        if self.date is None:
            return None
        return stage_of(_day(problem, self.date).toordinal(), problem.calendar.step)

    def has_leap_day(self, problem: Problem) -> bool:
        """Whether today's stage is a day longer than the policy's, and that matters."""
        dated = self.dated(problem)
        return dated is not None and problem.has_rates and stretch(dated, problem.calendar.step) > 1


class MissingInputs(InputError):
    pass


def read_situation(
    problem: Problem, today: TodaysInputs, needs_own_inflow: bool
) -> tuple[Situation, list[str]]:
    """Also the warnings."""
    process, stage = problem.inflows, named_stage(problem, today)
    stored = by_name("storage", today.storage, [node.name for node in problem.reservoirs])
    flowed = by_name("inflow", today.inflow, process.sites)
    seen = int(problem.inflow_seen and (process.is_random or bool(flowed)))
    if not needs_own_inflow:
        seen *= any(len(listed_parts(value)) > process.order for value in flowed.values())
    ages = range(1 - seen, process.order + 1)

    months = ",".join(_stage_name(problem, stage, age) for age in ages)
    when = ("date", "YYYY-MM-DD") if problem.calendar.step == "week" else ("month", "MONTH")
    when = when if problem.labels.seasons else ("stage", "N")
    missing = [] if stage else [spelled(when[0], value=when[1])]
    missing += [
        spelled("storage", node.name, "VOLUME")
        for node in problem.reservoirs
        if node.name not in stored
    ]
    missing += [
        spelled("inflow", site, months) for site in process.sites if ages and site not in flowed
    ]
    others = other_entries(problem)
    given = {key: by_name(key, getattr(today, key), [*owners]) for key, owners in others.items()}
    missing += [
        spelled(key, name, ",".join([_PLACEHOLDERS[key]] * len(columns)))
        for key, owners in others.items()
        for name, columns in owners.items()
        if name not in given[key]
    ]
    if missing or stage is None:
        if (more := len(missing) - _MOST_LISTED) > 0:
            remedy = (
                f"a table with a row for each name can hold them: {spelled('state', value='FILE')}"
            )
            missing[_MOST_LISTED:] = [f"and {more:,} more; {remedy}"]
        raise MissingInputs("\n  ".join([f"these inputs are missing{_units(problem)}:", *missing]))

    volumes = []
    for node in problem.reservoirs:
        with argument("storage", node.name):
            volumes.append(read_storage(problem, node, parse_amount(stored[node.name])))
    recent = np.zeros((len(ages), len(process.sites)))
    for index, site in enumerate(process.sites if ages else ()):
        with argument("inflow", site):
            amounts = listed_amounts(flowed[site], len(ages), months)
            for row, (age, amount) in enumerate(zip(ages, amounts, strict=True)):
                recent[row, index] = inflow_volume(problem, stage - age, amount)
    warnings = [*_above_the_season(problem, stage, volumes)]
    if flowed and not ages:
        warnings.append("this policy does not depend on the latest inflows")
    state = problem.initial_state.copy()
    lags = np.append(recent[seen:], wetness_means(problem, stage, today.wetness, warnings))
    problem.state.storages(state)[:], problem.state.lags(state)[:] = volumes, lags
    prices = {}
    for key, owners in others.items():
        for name, columns in owners.items():
            with argument(key, name):
                if key == "price":
                    prices[name] = read_price(problem, parse_amount(given[key][name]), "energy")
                    state[columns] = price_position(problem, stage, name, prices[name], warnings)
                else:
                    entry = key, name, columns
                    state[columns] = other_values(problem, stage, entry, given[key][name])
    traded = tuple(prices[chain.name] for chain in problem.prices)
    return Situation(stage, state, recent[0] if seen else None, prices=traded), warnings


def listed_parts(value: Any) -> list[Any]:
    """Of a list, or of text with commas."""
    if isinstance(value, str):
        return [part.strip() for part in value.split(",")]
    return value if isinstance(value, list) else [value]


def listed_amounts(value: Any, count: int, which: str) -> list[Amount]:
    """`which` says what they are. A unit after the last is meant for them all."""
    parts = [value] if count == 1 and isinstance(value, str) else listed_parts(value)
    if len(parts) != count:
        raise InputError(f"expected {count} value{'s' * (count > 1)}, {which}, not {len(parts)}")
    if isinstance(value, str) and re.search(r",0\d", value) and count > 1:
        raise InputError(f"commas part the values, {which}; write thousands without one")
    amounts = [*map(parse_amount, parts)]
    return [Amount(amount.number, amount.unit or amounts[-1].unit) for amount in amounts]


def wetness_means(problem: Problem, stage: int, wetness: ByName, warnings: list[str]) -> Floats:
    given = by_name("wetness", wetness, [*problem.inflows.sites, ALL_SITES], ALL_SITES)
    if not problem.inflows.slow:
        warnings += ["this policy does not depend on the wetness of past years"] * bool(given)
        return np.zeros(0)
    if ALL_SITES not in given and {*problem.inflows.slow.owners(problem.inflows.sites)} - {*given}:
        warnings.append(
            f"without {spelled('wetness')}, the past years are taken to have been as wet as usual"
        )
    with argument("wetness"):
        return slow_means(problem.inflows, stage, {k: parse_amount(v) for k, v in given.items()})


def other_entries(problem: Problem) -> dict[str, dict[str, list[int]]]:
    """The columns of the state that are neither storages nor lags, by keyword and name."""
    entries: dict[str, dict[str, list[int]]] = {key: {} for key in _PLACEHOLDERS}
    names = problem.state.names
    for role, owner in sorted(names, key=lambda name: (len(name[0]), name[0])):
        for key in (key for key in entries if key in role.split()):
            is_shared = role.startswith("river") and ("link transit 1", owner) in names
            name = f"below {owner}" if is_shared else owner
            entries[key].setdefault(name, []).append(problem.state.column(role, owner))
    return entries


def other_values(
    problem: Problem, stage: int, entry: tuple[str, str, list[int]], value: Any
) -> list[float]:
    key, name, columns = entry
    amounts = listed_amounts(value, len(columns), "the next to arrive first")
    if min(amount.number for amount in amounts) < 0:
        raise InputError("must not be negative")
    if key == "transit":
        return [inflow_volume(problem, stage + wait, amount) for wait, amount in enumerate(amounts)]
    (amount,), limit = amounts, problem.initial_state[columns[0]]
    left = amount.number * (limit / 100 if amount.unit == "%" else 1.0)
    if amount.unit not in ("", "%"):
        is_energy = problem.model.variables[problem.model.roles["licence"][name]].is_energy
        size = parse_unit(amount.unit, "energy" if is_energy else "volume").size
        left *= size if is_energy else size / cubic_metres(problem)
    if left > (1 + _ROUNDING) * limit:
        raise InputError(f"{amount} is more than the annual limit of {limit:.12g}")
    return [left]


def read_price(problem: Problem, amount: Amount, kind: Literal["energy", "volume"]) -> float:
    """In the study's money for one MWh, or for one of its unit of volume."""
    (money, per), own = split_per(amount.unit), problem.labels.money
    ratio = money_ratio(money, own) if money else 1.0
    if ratio is None:
        raise InputError(f"{amount} is not in the study's money, which is {own or 'not stated'}")
    if per:
        ratio *= (cubic_metres(problem) if kind == "volume" else 1.0) / parse_unit(per, kind).size
    return amount.number * ratio


def price_position(
    problem: Problem, stage: int, name: str, price: float, warnings: list[str]
) -> int:
    prices = next(chain for chain in problem.prices if chain.name == name).prices(stage)
    nearest = int(np.abs(prices - price).argmin())
    if not np.isclose(price, np.clip(price, prices.min(), prices.max())):
        warnings.append(
            f"the price {name}, {price:.6g}, lies outside those that the policy knows, so it "
            f"expects the later ones that follow {prices[nearest]:.6g}; both are in "
            f"{problem.labels.money or 'money'} for one MWh"
        )
    return nearest


def _day(problem: Problem, given: datetime.date | str) -> datetime.date:
    with argument("date"):
        if not problem.calendar.stages_a_year:
            raise InputError(f"the stages have no dates; {_by_number(problem)}")
        text = str(given.date() if isinstance(given, datetime.datetime) else given)
        if text.lower() == "today":
            return datetime.date.today()
        with suppress(ValueError):
            if "W" not in text:  # ISO counts its weeks otherwise
                return datetime.date.fromisoformat(text)
        raise InputError(f"give a day as YYYY-MM-DD, such as 2025-04-15, not {text!r}")


def _by_number(problem: Problem) -> str:
    return f"give {spelled('stage')} 1 to {problem.stages}"


def _stage_named(problem: Problem, name: str) -> int:
    stages = [t for t in range(1, problem.stages + 1) if problem.calendar.name(t) == name]
    if len(stages) > 1:
        raise InputError(
            f"{name} is each of the stages {stages}; choose one with {spelled('stage')}"
        )
    if not stages:
        span = f"{problem.calendar.name(1)} to {problem.calendar.name(problem.stages)}"
        raise InputError(f"the policy covers only {span}")
    return stages[0]


def named_stage(problem: Problem, today: TodaysInputs) -> int | None:
    date, month, number = today[:3]
    if sum(when is not None for when in (date, month, number)) > 1:
        raise InputError("give only one of date, month and stage")
    if date is not None:
        calendar, day = problem.calendar, _day(problem, date)
        with argument("date"):
            if not calendar.start_year:
                return _stage_named(problem, calendar.name_on(day))
            stage = stage_of(day.toordinal(), calendar.step) - calendar.dated(0)
            if not 1 <= stage <= problem.stages:
                span = f"{calendar.when(1)} to {calendar.when(problem.stages)}"
                raise InputError(f"the policy covers only {span}")
            return stage
    if month is not None:
        with argument("month"):
            if problem.calendar.step == "week":
                raise InputError(f"the stages are weeks; give {spelled('date', '', 'YYYY-MM-DD')}")
            if problem.labels.seasons:
                return _stage_named(problem, MONTHS[parse_month(str(month)) - 1])
            if not (number := str(month)).isdecimal():
                raise InputError(f"the stages are not months; {_by_number(problem)}")
    if number is None:
        return None
    with argument("stage"):
        if not 1 <= (stage := parse_integer(str(number))) <= problem.stages:
            raise InputError(f"the policy has the stages 1 to {problem.stages}, not {stage}")
    return stage


def _stage_name(problem: Problem, stage: int | None, age: int) -> str:
    if stage and problem.labels.seasons:
        return problem.calendar.name(stage - age).upper().replace(" ", "_")
    return {0: "CURRENT", 1: "LAST"}.get(age, f"{age}_BACK")


def _units(problem: Problem) -> str:
    labels = problem.labels
    if not labels.volume:
        return ""
    return f" (storages in {labels.volume}, inflows in {labels.flow or labels.volume + ' a stage'})"


def cubic_metres(problem: Problem) -> float:
    if not problem.labels.volume:
        raise InputError("the study stated no units, so give a plain number")
    return parse_unit(problem.labels.volume).size


def read_storage(problem: Problem, node: Reservoir, amount: Amount) -> float:
    """From a volume, a share of the largest capacity, or a level."""
    full, volume = float(np.max(node.capacity)), amount.number
    if amount.unit == "%":
        volume *= full / 100
    elif amount.unit and parse_unit(amount.unit, "volume", "length").kind == "length":
        volume = _storage_at(node, amount)
    elif amount.unit:
        volume *= parse_unit(amount.unit, "volume").size / cubic_metres(problem)
    most = max(full, node.initial_storage)
    if not 0 <= volume <= (1 + _ROUNDING) * most:
        unit = problem.labels.volume
        converted = f", or {Amount(volume, unit)}," if volume != amount.number else ""
        raise InputError(
            f"{amount}{converted} is not between 0 and the capacity of {Amount(most, unit)}"
        )
    return min(volume, most)


def _storage_at(node: Reservoir, level: Amount) -> float:
    if node.levels is None:
        raise InputError(f"{level} is a level; that needs a policy solved with a level_table")
    levels = np.array(node.levels.value) / parse_unit(level.unit).size
    if not np.isclose(level.number, np.clip(level.number, levels[0], levels[-1])):
        ends = f"{levels[0]:.8g} to {levels[-1]:.8g}"
        raise InputError(f"the level {level} lies outside the level_table, which has {ends}")
    return float(np.interp(level.number, levels, node.levels.storage))


def _above_the_season(problem: Problem, stage: int, volumes: Sequence[float]) -> Iterator[str]:
    """A lake can stand above a seasonal limit, though no stage of the model ends there."""
    unit = problem.labels.volume
    limits = problem.capacity_before(stage)
    for node, volume, limit in zip(problem.reservoirs, volumes, limits, strict=True):
        if volume > (1 + _ROUNDING) * limit:
            yield (
                f"the storage of {node.name}, {Amount(volume, unit)}, is above the seasonal "
                f"capacity of {Amount(limit, unit)} that the stage before ends with"
            )


def inflow_volume(problem: Problem, stage: int, amount: Amount) -> float:
    labels = problem.labels
    if not amount.unit:
        return amount.number * at_stage(labels.volume_per_flow, stage)
    unit, size = parse_unit(amount.unit, "flow", "volume"), cubic_metres(problem)
    volume = amount.number * unit.size / size
    if unit.kind == "volume" and (problem.calendar.is_monthly or not unit.per_month):
        return volume
    days = _days(problem, stage)
    if days is not None:
        months = (problem.calendar.months(stage) or days / MEAN_MONTH) if unit.per_month else 1.0
        return amount.number * months * unit.cubic_metres(days) / size
    if unit.per_month and problem.repeating and problem.stages == 12:
        return volume
    raise InputError(f"the stages have no stated length, so give a volume, not {amount}")


def _days(problem: Problem, stage: int) -> float | None:
    labels, days = problem.labels, problem.calendar.days(stage)
    if days is None and labels.flow and (rate := parse_unit(labels.flow)).kind == "flow":
        # Older files hold the length only as what their flow unit carries.
        carried = at_stage(labels.volume_per_flow, stage) * cubic_metres(problem)
        return carried / rate.cubic_metres(1)
    return days
