"""What may happen from today on, under a policy."""

import datetime
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from reservoir_sdp.answers.arguments import ByName, Reading, Tables, named_texts, several, whole
from reservoir_sdp.answers.doubts import doubts
from reservoir_sdp.answers.final_values import with_final_values
from reservoir_sdp.answers.forecasts import forecast_entries, with_forecast
from reservoir_sdp.answers.named_policy import AnyPolicy, named_policy
from reservoir_sdp.answers.periods import ends, period, stages_left
from reservoir_sdp.answers.result import BaseResult
from reservoir_sdp.answers.situation import TodaysInputs, read_storage
from reservoir_sdp.answers.spelling import argument
from reservoir_sdp.answers.today import read_today
from reservoir_sdp.evaluate.outlook import Event, Prospects, look_ahead
from reservoir_sdp.evaluate.trajectories.record import record_size
from reservoir_sdp.files.study.study import Study
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.quantities.amounts import parse_amount
from reservoir_sdp.report.outlook import outlook_data, outlook_rows, outlook_text
from reservoir_sdp.report.quantities import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_NUMBERS = 200_000_000  # that are held at once


@dataclass(frozen=True, eq=False, repr=False)
class Outlook(BaseResult):
    """The result of `outlook`."""

    policy: str
    prospects: Prospects
    events: list[Event]
    forecast: list[dict[str, Any]]
    log: list[dict[str, Any]]

    @property
    def chances(self) -> "DataFrame":
        """The `probability`, from `low` to `high`, of each event and then of each risk."""
        from pandas import DataFrame

        data = self.to_dict()
        columns = ["event", "probability", "low", "high"]
        return DataFrame(data["chances"] + data["risks"], columns=columns).set_index("event")

    def to_frame(self) -> "DataFrame":
        """A row for each `name`, `quantity` and `stage`, with the mean and the percentiles."""
        from pandas import DataFrame

        return DataFrame(outlook_rows(self.to_dict()))

    def plot(self) -> "Figure":
        """The fan charts."""
        from reservoir_sdp.report.outlook_figure import plot_outlook

        return plot_outlook(self.policy, self.prospects, self.events)

    def to_dict(self) -> dict[str, Any]:
        data = {"policy": self.policy, **outlook_data(self.prospects, self.events)}
        return data | {"forecast": self.forecast, "log": self.log, "warnings": [*self.warnings]}

    def __str__(self) -> str:
        return outlook_text(self.to_dict())

    def _summary(self) -> str:
        problem, stages, inflows, *_ = self.prospects
        first, last = (problem.calendar.when(stages[end]) for end in (0, -1))
        return f"of {self.policy}, {first} to {last}, over {counted(len(inflows), 'sequence')}"


def outlook(
    policy: AnyPolicy,
    *,
    date: datetime.date | str | None = None,
    month: str | int | None = None,
    stage: int | None = None,
    state: Tables = None,
    storage: ByName = None,
    inflow: ByName = None,
    wetness: ByName = None,
    transit: ByName = None,
    licence: ByName = None,
    price: ByName = None,
    forecast: ByName = None,
    traces: Tables | ByName = None,
    trace_units: str | None = None,
    column: ByName = None,
    reading: Reading = None,
    below: ByName = None,
    above: ByName = None,
    until: str | int | None = None,
    paths: int = 1000,
    final_value: ByName = None,
    problem: Problem | None = None,
    study: Study | None = None,
) -> Outlook:
    """Follow a policy from today's state through many possible inflows.

    An amount is a number in the system's units, or text with its own, such as "60%" or "1020 ft".
    Amounts come in a dict by name, which may be left out where there is only one name. The error
    lists any inputs that are missing.

    Parameters
    ----------
    policy
        A policy, the name of a baseline, or any rule with a method `decide`.
    date, month, stage
        One of them says which stage begins. Only with a date do leap days count.
    state
        A file or a DataFrame with a row for each name, and the next six arguments as its headings.
    storage
        Today's storage in each reservoir.
    inflow
        The latest inflows at each site, as a list with the newest first. Where the policy decides
        after the inflow is seen, the stage's own may come before them.
    wetness, transit, licence, price
        The rest of the state, where the system has it: the past years' inflow as a share of the
        usual, the water in each delay, what is left of each annual limit, and each uncertain price.
    forecast
        By site, the total over some stages at 10, 50 and 90% non-exceedance, such as
        ``{"Lake": {"April-July": [110, 140, 180]}}``.
    traces
        An ensemble with a row for each date and a column for each trace, as a DataFrame or a file,
        or a dict of them by site.
    trace_units, column, reading
        The unit of the traces, a word that the headings to be read have, and any options of a
        record, such as ``{"sheet": "ESP"}``.
    below, above
        Storages whose chance is wanted. ``{"Lake": {"September": "40%"}}`` asks about the end of
        September, and ``{"Lake": "40%"}`` about the end of any stage.
    until
        The last stage, such as "September". The default is a year, extended to reach every event.
    paths
        The number of inflow sequences, which are the same on every call.
    final_value
        What a unit left in store is worth at the end. It is required where a finite policy would
        sell off water that has no value there, and 0 is an answer. A new value is solved for anew.
    problem
        That of a baseline or a rule. A policy carries its own.
    study
        The study that the policy was solved for, which tells a `final_value` of 0 from none. Its
        log supplies the date, the storages, the inflows and the wetness that are left out.

    Returns
    -------
    Outlook
        `to_frame()` has a row for each name, quantity and stage, with the columns `mean` and `p5`
        to `p95`. `chances` has a row for each event and risk, and `plot()` draws the fan charts.
        `prospects` holds the sequences: `inflows` [paths, stages, sites], `flows`
        [paths, stages, arcs] and `ledger` [paths, stages, places]. Read its `warnings` too.

    Examples
    --------
    >>> ahead = rs.outlook(
    ...     policy, month="October", storage={"Lake": "60%"}, inflow={"Lake": 10},
    ...     below={"Lake": {"December": 20}}, paths=20,
    ... )
    >>> ahead.to_frame().query("quantity == 'storage_end'")["season"].tolist()
    ['October', 'November', 'December']
    >>> float(ahead.chances["probability"].iloc[0])
    0.0
    """
    named = named_policy(policy, problem, study)
    known = date, month, stage, storage, inflow, wetness, transit, licence, price
    given = TodaysInputs(*known, forecast, traces, trace_units, column, reading, state)
    today, now, given, log, warnings = read_today(named, given, needs_own_inflow=False)
    now = with_forecast(named._replace(problem=today), now, given, warnings)
    events = [
        *_events(today, now.stage, "below", below),
        *_events(today, now.stage, "above", above),
    ]
    year = today.stages_a_year if today.calendar.days(1) else today.stages
    stages = min(math.ceil(year), stages_left(today, now.stage))
    if until is not None:
        with argument("until"):
            stages = period(today, now.stage, str(until)).stop
    stages = max([stages, *(event.stages.stop for event in events if event.stages)])
    paths = whole("paths", paths, 1, _MOST_NUMBERS // (stages * record_size(today)))
    named = with_final_values(named, final_value).at_prices(now)
    prospects = look_ahead(named.problem, named.policy, now, stages, paths, given.dated(today))
    warnings += doubts(named.in_leap_year() if today.is_leap_year else named, now)
    told = forecast_entries(today, now)
    return Outlook(named.name, prospects, events, told, log, warnings=warnings)


def _events(problem: Problem, today: int, side: str, given: ByName) -> Iterator[Event]:
    for name, limits in named_texts(side, given, [lake.name for lake in problem.reservoirs]):
        node = problem.node_index[name]
        if isinstance(limits, dict):
            limits = [f"{size}@{when}" for when, size in limits.items()]
        for limit in several(limits) or [""]:
            with argument(side, name):
                size, _, when = str(limit).partition("@")
                amount = parse_amount(size.strip())
                storage = read_storage(problem, problem.reservoirs[node], amount)
                stages = ends(problem, today, when) if when else None
            written = f"{amount.number:,.12g} {amount.unit or problem.labels.volume}"
            yield Event(node, side, storage, stages, written.replace(" %", "%").strip())
