"""A problem from the settings of a study or a system, and from the files that they name."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reservoir_sdp.files.study.blocks import build_blocks
from reservoir_sdp.files.study.inflow_source import (
    adjusted,
    are_rates,
    build_inflows,
    on_real_dates,
    record_source,
)
from reservoir_sdp.files.study.prices import build_prices
from reservoir_sdp.files.study.problem_schema import Factors, ProblemSettings, units_in
from reservoir_sdp.inflows.autoregression import InflowProcess
from reservoir_sdp.inflows.process import Process
from reservoir_sdp.model.assembly import check_names, checked_components, with_firm_penalties
from reservoir_sdp.model.components.level_table import LevelTable
from reservoir_sdp.model.components.pool import Pool
from reservoir_sdp.model.components.scope import Scope
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.risk import Risk
from reservoir_sdp.model.spread import uneven_sites
from reservoir_sdp.model.traits import Trait
from reservoir_sdp.quantities.amounts import Schedule
from reservoir_sdp.quantities.faults import SettingError, within
from reservoir_sdp.quantities.keys import written
from reservoir_sdp.quantities.measures import Measures

if TYPE_CHECKING:
    from reservoir_sdp.evaluate.plausible_rivers import PlausibleRivers
    from reservoir_sdp.files.inflow_model import InflowModel
    from reservoir_sdp.files.record_source import RecordSource

# Imported by name, so that a study without a record is not rebuilt when the rules' source changes.
CALIBRATION = "reservoir_sdp.evaluate.calibration"
_NAMING_FILES = ("file", "record", "model", "level_table")
_MOST_SCALE = 10  # more is a percentage without its sign


@dataclass(frozen=True, eq=False)
class Outline:
    """A checked problem whose record of inflows, which takes time to fit, is not yet read."""

    given: ProblemSettings
    measures: Measures
    problem: Problem  # in which a record's inflows are all zero
    pools: dict[str, Pool]  # how each reservoir's storages are read
    files: dict[str, Path]  # that it names

    @cached_property
    def record(self) -> "RecordSource | None":
        if not (names := self.given.inflows.record):
            return None
        paths, sites = [self.files[name] for name in names], self.problem.inflows.sites
        source = record_source(self.given.inflows, paths, sites, self.measures)
        return replace(source, scale=self.given.scale.inflow) if self.given.scale else source

    @cached_property
    def stored(self) -> "InflowModel | None":
        if not (name := self.given.inflows.model):
            return None
        from reservoir_sdp.files.inflow_model import load_model

        return load_model(self.files[name])

    @property
    def has_stored_record(self) -> bool:
        return bool(self.stored and self.stored.flows is not None)

    def rivers(self, model: "InflowModel") -> "PlausibleRivers":
        """Those that could have given the record of the study's `stored` or fitted model."""
        from reservoir_sdp.evaluate.plausible_rivers import PlausibleRivers

        given, measures = self.given, self.measures
        own = measures.stated.volume or "", measures.start or 1, self.problem.inflows.sites
        scale = given.scale.inflow if given.scale and given.inflows.model else 1.0
        process = adjusted(model.process_for(*own), given.inflows, measures).scaled(scale)
        return PlausibleRivers.of(process, scale * model.flows_for(*own))

    def written(self, rename: Callable[[Path], str], is_short: bool) -> dict[str, Any]:
        """Its keys, with other names for the files that lie on disk."""

        def renamed(value: Any, key: str) -> Any:
            if isinstance(value, dict):
                return {name: renamed(entry, name) for name, entry in value.items()}
            if isinstance(value, list):
                return [renamed(entry, key) for entry in value]
            is_a_file = key in _NAMING_FILES and type(value) is str and value in self.files
            return rename(self.files[value]) if is_a_file else value

        return renamed(written(self.given, is_short), "")

    def completed(self, fitted: InflowProcess | None = None) -> Problem:
        """A record is fitted here, unless its process is passed."""
        given = self.given.inflows
        if self.stored and given.days is not False and (sites := uneven_sites(self.problem)):
            spread = self.stored.spread_for(self.measures.start or 1, sites)
            return replace(self.problem, spread=spread)
        return self.from_record(self.record, fitted) if self.record else self.problem

    def calibrated(self, problem: Problem) -> Problem:
        """The `completed` problem, with the spread of its record fitted to what it does."""
        if not (problem.spread and self.record):
            return problem
        with within("inflows", "record"):
            replays = self.record.fitted_replays(problem)
        return import_module(CALIBRATION).calibrated(problem, replays)

    def from_record(self, record: "RecordSource", found: Process | None) -> Problem:
        given, measures = self.given.inflows, self.measures
        with within("inflows", "record"):
            problem = replace(self.problem, spread=record.spread(self.problem))
            if year := given.known_from:
                return replace(problem, inflows=record.known(problem, year))
            found = found or (record.outcomes() if given.resample else record.fit().process)
        with within("inflows"):
            found = adjusted(found, given, measures) if isinstance(found, InflowProcess) else found
        return replace(problem, inflows=on_real_dates(found, given, measures))


def build_outline(given: ProblemSettings, locate: Callable[[str], Path]) -> Outline:
    """`locate` finds a file by its name. A fault is a `SettingError`."""
    measures, files = Measures(given, units_in(given)), dict[str, Path]()

    def find(name: str) -> Path:
        return files.setdefault(name, locate(name))

    def columns_of(table: LevelTable) -> dict[str, Schedule]:
        from reservoir_sdp.files.study.level_table import read_columns  # brings pandas with it

        return read_columns(find(table.file or ""), table, measures)

    _check_settings(given, find)
    check_names(given.components)
    with within("inflows"):
        inflows = build_inflows(given, measures, find)
    with within("blocks"):
        blocks = build_blocks(given.blocks, measures) if given.blocks else ()
    with within("prices"):
        prices = build_prices(given.prices or {}, measures, find, blocks)
    water = dict.fromkeys(place.name for place in (*given.reservoirs, *given.junctions))
    buses, chains = dict.fromkeys(bus.name for bus in given.buses), {c.name: c for c in prices}
    seen = given.decide == "after"
    scope = Scope(measures, water, buses, inflows.sites, chains, columns_of, {}, blocks, seen)
    scale, term = given.scale or Factors.of(), given.cost_term
    problem = Problem(
        checked_components(given.components, scope),
        inflows if scale.inflow == 1 else inflows.scaled(scale.inflow),
        measures.stages,
        inflow_seen=seen,
        repeating=given.repeating,
        discount=(1 + given.discount_rate) ** (-1 / measures.stages_a_year),
        cost_term=f"{term.file}:{term.function}" if term else None,
        labels=measures.labels,
        prices=prices,
        risk=Risk(given.risk.weight, given.risk.tail) if given.risk else Risk(),
        seasons=None if given.repeating else measures.calendar.cycle,
        # Stages on real dates have their leap days already.
        inflows_are_rates=are_rates(given.inflows, measures) and not given.start_year,
        blocks=blocks,
    )
    problem = problem.with_components(demand.scaled(scale.demand) for demand in problem.demands)
    problem = with_firm_penalties(problem)
    for name in sorted(chains.keys() - {traded.market for traded in problem.model.traded}):
        raise SettingError("no turbine or pump has this price", "prices", name)
    if Trait.OFF_RIVER in problem.traits:
        from reservoir_sdp.files.study.loops import check_loops  # brings HiGHS with it

        check_loops(problem)
    return Outline(given, measures, problem, scope.pools, files)


def _check_settings(given: ProblemSettings, find: Callable[[str], Path]) -> None:
    if not given.reservoirs:
        raise SettingError("at least one reservoir is needed", "reservoirs")
    if given.risk and given.risk.tail == 0:
        raise SettingError("must be above 0", "risk", "tail")
    if given.repeating and given.discount_rate == 0:
        raise SettingError("a repeating year needs a rate above 0, such as 5%", "discount_rate")
    if given.discount_rate == 1:
        raise SettingError("must be below 100%; write 1% as 1% or 0.01", "discount_rate")
    if term := given.cost_term:
        with within("cost_term", "file"):
            find(term.file)
        if not term.function.isidentifier():
            raise SettingError("this is not the name of a function", "cost_term", "function")
    for name, factor in given.scale or ():
        if factor > _MOST_SCALE:
            cause = f"{factor:g} times is past the limit; write 90% or 0.9"
            raise SettingError(cause, "scale", name)
