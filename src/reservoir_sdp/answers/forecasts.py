"""A seasonal forecast, from the totals and the traces that the user gives."""

from typing import Any

import numpy as np

from reservoir_sdp.answers.arguments import entries, named_texts, read_options, several, table_file
from reservoir_sdp.answers.named_policy import NamedPolicy
from reservoir_sdp.answers.periods import days_beyond, has_begun, period, stages_left
from reservoir_sdp.answers.situation import TodaysInputs, cubic_metres
from reservoir_sdp.answers.spelling import argument, respelled, spelled
from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError, listed
from reservoir_sdp.evaluate.outlook import forecast_spans
from reservoir_sdp.inflows.forecast import Forecast, Total
from reservoir_sdp.inflows.record import Record
from reservoir_sdp.methods.policy import Policy
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.situation import Situation, futures
from reservoir_sdp.quantities.amounts import parse_amount
from reservoir_sdp.quantities.dated_stages import stretch
from reservoir_sdp.quantities.units import parse_unit
from reservoir_sdp.report.quantities import quantity
from reservoir_sdp.seeds import stream

_MOST_TRACES = 1000
_OLDEST = 1 / 4  # of a year: traces that would have begun earlier are taken to lie ahead


def with_forecast(
    named: NamedPolicy, now: Situation, today: TodaysInputs, warnings: list[str]
) -> Situation:
    problem = named.problem
    totals = tuple(
        _total(problem, now, site, when, sizes)
        for site, given in named_texts("forecast", today.forecast, problem.inflows.sites)
        for when, sizes in _periods(given)
    )
    traces = _traces(problem, now, today, warnings)
    if not totals and traces is None:
        return now
    forecast = Forecast(totals, traces)
    told = np.zeros((forecast.stages, len(problem.inflows.sites)), dtype=int)
    for site, stages in forecast_spans(forecast):
        told[stages, site] += 1
    for offset, site in np.argwhere(told > 1):
        when = problem.calendar.when(now.stage + offset)
        raise InputError(f"the inflow of {problem.inflows.sites[site]} in {when} is forecast twice")
    now = now._replace(forecast=forecast)
    for entry in forecast_entries(problem, now):
        median, (least, most) = entry["quantiles"][1], entry["model_range"]
        if not np.isclose(median, np.clip(median, least, most)):
            sizes = [quantity(value, problem.labels.volume) for value in (median, least, most)]
            warnings.append(
                "the forecast for {} has a median of {}, and the policy's own model gives only {} "
                "to {}; check its unit and its months".format(entry["site"], *sizes)
            )
    if not isinstance(named.policy, Policy):
        warnings.append(f"{named.name} has no value function to plan on, and ignores the forecast")
    return now


def forecast_entries(problem: Problem, now: Situation) -> list[dict[str, Any]]:
    """Each total as it was read, beside what the policy's own model expects."""
    if not (forecast := now.forecast):
        return []
    bare, entries = now._replace(forecast=None), []
    usual = futures(problem, bare, forecast.stages, 4000, stream(0, "usual totals"))
    for number, (site, stages) in enumerate(forecast_spans(forecast)):
        own, members = usual[:, stages, site].sum(axis=1), None
        if number < len(forecast.totals):
            quantiles = [*forecast.totals[number].quantiles]
        else:
            assert forecast.traces is not None
            members = len(sums := forecast.traces[:, stages, site].sum(axis=1))
            quantiles = np.percentile(sums, [10, 50, 90]).tolist()
        entries.append(
            {
                "site": problem.inflows.sites[site],
                "first": problem.calendar.when(now.stage + stages[0]),
                "last": problem.calendar.when(now.stage + stages[-1]),
                "traces": members,
                "quantiles": quantiles,
                "model_quantiles": np.percentile(own, [10, 50, 90]).tolist(),
                "model_range": np.percentile(own, [0.1, 99.9]).tolist(),
            }
        )
    return entries


def _periods(given: Any) -> list[tuple[str, Any]]:
    """Each with its totals, from a dict by period or from text such as April-July:8,11,16."""
    if isinstance(given, dict):
        return [*given.items()]
    return [str(text).rpartition(":")[::2] for text in several(given) or [""]]


def _total(problem: Problem, now: Situation, site: str, when: str, sizes: Any) -> Total:
    with argument("forecast", site):
        parts = sizes.split(",") if isinstance(sizes, str) else several(sizes)
        if not when or len(parts) != 3:
            raise InputError(
                "expected months and three totals, as in April-July:800,1100,1600, not "
                f"{sizes!r}; write thousands without a comma"
            )
        today = problem.calendar.when(now.stage)
        if has_begun(problem, now.stage, when):
            raise InputError(f"{when} has begun; give what is still to come, from {today} on")
        stages = period(problem, now.stage, when)
        index = problem.inflows.sites.index(site)
        share = _share_of_months(problem, now, when, index)
        amounts, totals = [parse_amount(str(part).strip()) for part in parts], []
        for amount in amounts:
            unit = amount.unit or amounts[-1].unit
            size = parse_unit(unit, "volume").size / cubic_metres(problem) if unit else 1.0
            totals.append(amount.number * size * share)
        low, median, high = totals
        if not (low < median < high or low == median == high):
            raise InputError("the totals must rise from the driest to the wettest, or all be equal")
        if low < 0 and (problem.inflows.nonnegative[index] or problem.inflows.is_positive):
            raise InputError("must not be negative")
        if now.inflow is not None and 0 in stages and (now.inflow[index] > low or not stages[1:]):
            seen = quantity(now.inflow[index], problem.labels.volume)
            raise InputError(
                f"the total includes the {seen} that {spelled('inflow')} gives for {today}; give a "
                "forecast that begins a stage later"
            )
    return Total(index, stages, (low, median, high))


def _share_of_months(problem: Problem, now: Situation, when: str, site: int) -> float:
    """The inflow of the weeks that stand for some months, as a share of the months' own."""
    if not any(days := days_beyond(problem, now.stage, when)):
        return 1.0
    stages = period(problem, now.stage, when)
    usual = futures(problem, now, stages.stop, 1000, stream(0, "usual totals"))[:, stages, site]
    lengths = np.array([problem.calendar.days(now.stage + at) for at in stages])
    means = usual.mean(axis=0) if usual.mean(axis=0).min() > 0 else lengths
    return float(means.sum() / (means.sum() + (means / lengths)[[0, -1]] @ days))


def _traces(
    problem: Problem, now: Situation, today: TodaysInputs, warnings: list[str]
) -> Floats | None:
    tables, picks = (
        [
            (site, one)
            for site, own in entries(key, given, problem.inflows.sites)
            for one in several(own)
        ]
        for key, given in (("traces", today.traces), ("column", today.column))
    )
    if not tables:
        return None
    from reservoir_sdp.files.records.traces import read_traces  # brings pandas with it

    options, words = read_options(today.reading), [(site, str(word)) for site, word in picks]
    with argument("traces"):
        if not problem.calendar.stages_a_year:
            raise InputError(
                f"traces have dates, and the policy's stages have none; give {spelled('forecast')}"
            )
        if today.trace_units:
            cubic_metres(problem)
        files = [(site, str(table_file(table))) for site, table in tables]
        records, notes = read_traces(files, words, today.trace_units, options, problem)
        warnings += map(respelled, notes)
        return _from_today(problem, now, today.dated(problem), records, warnings)


def _from_today(
    problem: Problem,
    now: Situation,
    dated: int | None,
    records: list[tuple[str, Record]],
    warnings: list[str],
) -> Floats:
    """[traces, stages, sites], with NaN for what is left to the model."""
    calendar, sites, year = problem.calendar, problem.inflows.sites, int(problem.stages_a_year)
    members: dict[str, list[Floats]] = {}
    for site, record in records:
        file = record.source
        ahead = (record.first - calendar.in_year(now.stage)) % year
        ahead -= year * (ahead >= (1 - _OLDEST) * year)
        first, count = record.first - ahead, ahead + len(record.values)
        values = record.in_common_years().between(first, first + np.clip(count, 0, 5 * year)).values
        values = values[: stages_left(problem, now.stage)]
        if dated is not None and problem.has_rates and record.counts_days:
            values *= np.c_[[stretch(dated + at, calendar.step) for at in range(len(values))]]
        elif calendar.start_year and record.counts_days:
            values *= np.c_[[calendar.stretch(now.stage + at) for at in range(len(values))]]
        is_known = ~np.isnan(values)
        if not is_known.all(axis=1).any():
            raise InputError(
                f"{file} has {record.span}, and no whole {calendar.noun} of every trace among "
                f"those from {calendar.when(now.stage)} on"
            )
        if (is_known.any(axis=1) != is_known.all(axis=1)).any():
            warnings.append(f"{file}: a {calendar.noun} that some traces lack is left to the model")
        values[~is_known.all(axis=1)] = np.nan
        members.setdefault(site, []).extend(values.T)
    if len(counts := {len(own) for own in members.values()}) > 1 or max(counts) > _MOST_TRACES:
        found = listed((f"{site} has {len(own)}" for site, own in members.items()), 6)
        raise InputError(f"each site needs equally many, and at most {_MOST_TRACES:,}; {found}")
    longest = max(len(trace) for own in members.values() for trace in own)
    traces = np.full((max(counts), longest, len(sites)), np.nan)
    for site, own in members.items():
        for member, trace in enumerate(own):
            traces[member, : len(trace), sites.index(site)] = trace
    traces[:, np.isnan(traces).any(axis=0)] = np.nan
    return traces[:, : 1 + np.flatnonzero(~np.isnan(traces[0]).all(axis=1)).max(initial=0)]
