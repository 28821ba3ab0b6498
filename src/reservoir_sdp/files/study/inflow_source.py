"""Where the inflows come from: coefficients, a series, outcomes, a stored model or a record."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.files.study import inflow_schema as schema
from reservoir_sdp.files.study.autoregression import (
    build_autoregression,
    common_period,
    latest_inflows,
    repeated,
)
from reservoir_sdp.files.study.outcomes import build_outcomes
from reservoir_sdp.files.study.problem_schema import ProblemSettings, units_in
from reservoir_sdp.inflows.autoregression import InflowProcess
from reservoir_sdp.inflows.fitting.options import FitOptions
from reservoir_sdp.inflows.outcomes import Outcomes
from reservoir_sdp.inflows.over_years import over_years
from reservoir_sdp.inflows.process import Process
from reservoir_sdp.inflows.slow_state import ALL_SITES
from reservoir_sdp.quantities.amounts import Amount
from reservoir_sdp.quantities.faults import Key, SettingError, suggestion, within
from reservoir_sdp.quantities.measures import Measures
from reservoir_sdp.quantities.reading import READING
from reservoir_sdp.quantities.units import parse_unit

if TYPE_CHECKING:
    from reservoir_sdp.files.record_source import RecordSource

_WETTEST = 10  # above it, a wetness is a percentage without its sign
_MOST_ZEROS = 100_000  # in the noise of a series; past it, one outcome a stage is far smaller
_OF_A_FIT = ("initial", "wetness", "nonnegative", "order", "distribution", "slow_state")
_COMPANIONS = {
    "autoregression": ("correlation", "lognormal", "multiplicative", "nonnegative"),
    "series": (),
    "outcomes": (),
    "model": ("initial", "wetness", "nonnegative", "days"),
    "record": (
        *("units", "sites", "fit_years", "replay_years", "resample", "known_from", "days"),
        *(*_OF_A_FIT, *READING),
    ),
}


def source_kind(given: schema.Inflows) -> str:
    kinds = [kind for kind in _COMPANIONS if kind in given.model_fields_set]
    if len(kinds) != 1:
        found = f", not {' and '.join(kinds)}" if kinds else ""
        raise InputError(f"give one of {', '.join(_COMPANIONS)}{found}")
    for key in sorted(given.model_fields_set - {kinds[0], *_COMPANIONS[kinds[0]]}):
        owners = " or ".join(kind for kind, keys in _COMPANIONS.items() if key in keys)
        raise SettingError(f"this key goes with {owners}, not with {kinds[0]}", key)
    return kinds[0]


def build_inflows(
    problem: ProblemSettings, measures: Measures, find: Callable[[str], Path]
) -> Process:
    """For a record, which takes time to read and fit, only a stand-in that has its sites."""
    given = problem.inflows
    nodes = (*problem.reservoirs, *problem.junctions)
    wanted = list(dict.fromkeys(node.site or node.name for node in nodes))
    kind = source_kind(given)
    for site, key in _listed_sites(given):
        if site not in wanted:
            cause = f"{site} feeds no reservoir or junction; {suggestion(site, wanted)}"
            raise SettingError(cause, *key)
    if kind == "autoregression":
        return build_autoregression(given, wanted, measures)
    if kind == "series":
        with within("series"):
            return _series(given, wanted, measures)
    if kind == "outcomes":
        with within("outcomes"):
            return build_outcomes(given.outcomes or (), wanted, measures)
    if given.resample and (fitted := given.model_fields_set & {*_OF_A_FIT}):
        raise SettingError("this key is for a fitted model, and resample fits none", min(fitted))
    unused = {*_OF_A_FIT, "fit_years", *["resample"] * bool(given.resample)}
    if given.known_from and (fitted := given.model_fields_set & unused):
        raise SettingError("this key is for random inflows, and known_from has none", min(fitted))
    if not (measures.start and measures.volume_unit):
        cause = "dated inflows need the problem's units.volume, and its start_month or start_week"
        raise SettingError(cause, kind)
    if given.model:
        from reservoir_sdp.files.inflow_model import load_model

        with within("model"):
            model = load_model(find(given.model))
            sites = [site for site in wanted if site in model.process.sites]
            if not sites:
                known = ", ".join(model.process.sites)
                raise InputError(
                    f"none of its sites ({known}) is the name or `site` of a reservoir"
                )
            if model.step != (step := measures.calendar.step):
                raise InputError(f"it is fitted by {model.step}s, and the stages are {step}s")
            process = model.process_for(measures.stated.volume or "", measures.start, sites)
        return on_real_dates(adjusted(process, given, measures), given, measures)
    with within("record"):
        if not given.record:
            raise InputError("no file is listed")
        files = [*map(find, given.record)]
    with within("units"):
        if given.units is None:
            raise InputError("a value is missing; give the unit of the record, such as cfs")
        parse_unit(given.units, "flow", "volume")
    fed = [node.site or node.name for node in nodes if node.site or node.stores]
    if not given.sites and len(fed) < len(wanted):  # a junction may have an inflow, or none
        from reservoir_sdp.files.records.reader import with_columns  # brings pandas with it

        with within("record"):
            found, spare = with_columns(wanted, files, given.reading())
        fed += found
        for name in sorted({*wanted} - {*fed}):
            for near in get_close_matches(name, spare, 1, 0.75):
                note = f"{name} has no inflow of its own, and the record's '{near}' is not used"
                measures.notes.append(f"{note}; if they belong together, give both one name")
    sites = [site for site in wanted if site in (given.sites or fed)]
    return _fixed(sites, np.zeros((measures.seasons, len(sites))))


def adjusted(process: InflowProcess, given: schema.Inflows, measures: Measures) -> InflowProcess:
    """A fitted process with the study's `initial`, `wetness` and `nonnegative`."""
    state = process.initial_lags.copy()
    lags = state[: process.order * len(process.sites)].reshape(-1, len(process.sites))
    if process.slow:  # whether there is one may be chosen from the data
        with within("wetness"):
            state[lags.size :] = slow_means(process, 1, given.wetness or {})
    for site, amounts in (given.initial or {}).items():
        with within("initial", site):
            if site not in process.sites:
                raise InputError(f"there is no such site; {suggestion(site, process.sites)}")
            # The order may be chosen from the data, so any number of inflows will do.
            if known := amounts[: process.order]:
                lags[: len(known), process.sites.index(site)] = latest_inflows(
                    known, len(known), measures
                )
    nonnegative = process.nonnegative
    # A cut that can never act would only void the proof of a bound.
    if given.nonnegative is not None and not process.is_positive:
        nonnegative = np.full(len(process.sites), given.nonnegative)
    return replace(process, initial_lags=state, nonnegative=nonnegative)


def are_rates(given: schema.Inflows, measures: Measures) -> bool:
    """Whether the inflows grow with the days of a dated stage. A record's weeks always do."""
    if measures.calendar.step == "week" and (given.record or given.model):
        return True
    return measures.has_rates({*units_in(given), given.units or ""})


def on_real_dates(process: Process, given: schema.Inflows, measures: Measures) -> Process:
    """A process for a common year, with the leap days that the stages have by `start_year`."""
    stretches = np.array([*map(measures.calendar.stretch, range(1, measures.period + 1))])
    if stretches[: measures.stages].max() == 1 or not are_rates(given, measures):
        return process
    return over_years(process, stretches)


def slow_means(process: Process, stage: int, wetness: Mapping[str, Amount]) -> Floats:
    """The slow state when `stage` begins, from shares of the usual one: by site, or for all."""
    assert process.slow
    owners = process.slow.owners(process.sites)
    for name, share in wetness.items():
        if name not in (*owners, ALL_SITES):
            hint = suggestion(name, owners) if owners != (ALL_SITES,) else "give just one share"
            raise InputError(f"{name} has no wetness of its own; {hint}")
        if share.unit not in ("", "%") or not 0 <= _share(share) <= _WETTEST:
            raise InputError(f"give a share of the usual inflow, such as 85%, not {share}")
    shares = [wetness.get(owner, wetness.get(ALL_SITES, Amount(1.0))) for owner in owners]
    return process.slow.usual[(stage - 1) % process.period] * [*map(_share, shares)]


def _share(amount: Amount) -> float:
    return amount.number / (100 if amount.unit == "%" else 1)


def record_source(
    given: schema.Inflows, files: Sequence[Path], sites: Sequence[str], measures: Measures
) -> "RecordSource":
    from reservoir_sdp.files.record_source import RecordSource

    return RecordSource(
        file=files[0],
        more_files=tuple(files[1:]),
        units=given.units or "",
        sites={site: " + ".join((given.sites or {}).get(site, [site])) for site in sites},
        volume=measures.stated.volume,
        step=measures.calendar.step,
        start=measures.start or 1,
        options=given.reading(),
        fit_years=given.fit_years,
        replay_years=given.replay_years,
        by_days=given.days is not False,
        fitting=FitOptions(
            given.order, given.distribution, given.slow_state, bool(given.nonnegative)
        ),
    )


def _listed_sites(given: schema.Inflows) -> list[tuple[str, Key]]:
    listed: list[tuple[str, Key]] = [
        (site, ("autoregression", index, "sites"))
        for index, group in enumerate(given.autoregression or ())
        for site in group.sites
    ]
    keys = ("series", "sites", "initial")
    return listed + [(site, (key, site)) for key in keys for site in getattr(given, key) or ()]


def _series(given: schema.Inflows, wanted: list[str], measures: Measures) -> Process:
    if not (series := given.series):
        raise InputError("no site is listed")
    sites = [site for site in wanted if site in series]
    period = common_period(list(series.values()), measures, 1)
    columns = []
    for site in sites:
        with within(site):
            columns.append(repeated(measures.flow(series[site]), period))
    inflows = np.column_stack(columns)
    if period * len(sites) ** 2 > _MOST_ZEROS:
        return Outcomes.of(tuple(sites), [*inflows[:, None]], [np.ones(1)] * period)
    return _fixed(sites, inflows)


def _fixed(sites: list[str], inflows: Floats) -> InflowProcess:
    period, count = inflows.shape
    return InflowProcess(
        sites=tuple(sites),
        coefficients=np.zeros((period, 0, count)),
        constant=inflows,
        factor=np.zeros((period, count, count)),
        initial_lags=np.zeros(0),
        nonnegative=np.zeros(count, dtype=bool),
    )
