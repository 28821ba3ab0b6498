"""How much of a demand a system can promise."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from reservoir_sdp.answers.arguments import known_name, several, whole
from reservoir_sdp.answers.result import BaseResult
from reservoir_sdp.answers.spelling import argument, spelled
from reservoir_sdp.errors import InputError
from reservoir_sdp.evaluate.plausible_rivers import PlausibleRivers
from reservoir_sdp.evaluate.yield_on_record import OnRecord
from reservoir_sdp.evaluate.yields import (
    MOST_SCALE,
    RiversTrial,
    Yield,
    fewer_years,
    synthetic_trial,
    unrationed,
)
from reservoir_sdp.files.study.study import Study
from reservoir_sdp.inflows.fitting.choice import MIN_YEARS
from reservoir_sdp.inflows.record import Record
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.spread import in_blocks
from reservoir_sdp.quantities.amounts import parse_fraction
from reservoir_sdp.quantities.python_values import as_text
from reservoir_sdp.quantities.seasonal import at_stage
from reservoir_sdp.report.quantities import listed, number, percent
from reservoir_sdp.report.yields import plot_yields, yield_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from reservoir_sdp.files.record_source import RecordSource

_CURVE = (0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001)
_YEARS, _NETWORK_YEARS = 10_000, 500  # a network takes a linear program for each decision
_FEWEST_FAILURES, _FEWEST_YEARS = 5, 20
_MOST_NUMBERS = 100_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Yields(BaseResult):
    """The result of `yields`. Its fields are the keys of the command's JSON."""

    problem: Problem
    demands: list[str]
    failure: float
    scale: float
    low: float
    high: float
    amount: float
    span: str
    unit: str | None
    years: int
    failure_today: float
    curve: list[Yield]
    firm: dict[str, Any] | None
    fitted_on: str | None
    days_factor: float

    def to_frame(self) -> "DataFrame":
        """A row for each share of years that fail. The `amount` is the yield in its `unit`."""
        from pandas import DataFrame

        frame = DataFrame(self.curve)
        return frame.assign(amount=frame["scale"] * self.amount)

    def plot(self) -> "Figure":
        """The yield against the reliability."""
        return plot_yields(self.to_dict())

    def to_dict(self) -> dict[str, Any]:
        data = {key: own for key, own in vars(self).items() if key not in ("problem", "warnings")}
        return data | {"curve": [row._asdict() for row in self.curve], "warnings": [*self.warnings]}

    def __str__(self) -> str:
        return yield_text(self.problem, self.to_dict())

    def _summary(self) -> str:
        size = f"{number(self.scale)} times today's demand"
        return f"of {listed(self.demands)}: {size}, with {percent(100 * self.failure)} failing"


def yields(
    problem: Problem | Study,
    *,
    demand: str | Sequence[str] | None = None,
    failure: float | str = "1%",
    years: int | None = None,
) -> Yields:
    """Find the largest multiple of a demand that is met in full in all but a share of the years.

    The system follows the standard operating policy, whatever it costs, so nothing is solved.

    Parameters
    ----------
    problem
        A problem, or a study. Where a study fits its inflows to a record, the intervals include
        the uncertainty of that fit, and a repeating year also gets its firm yield.
    demand
        The names of the demands that grow together, while the others stay. The default is all.
    failure
        The share of years that may fall short, such as 0.01 or "1%".
    years
        The years to simulate, enough for five failures. The default is 10,000, or 500 on a network.

    Returns
    -------
    Yields
        `scale` is the multiple, with its 95% interval from `low` to `high`, and `amount` is today's
        demand. `failure_today` is the share of years in which that falls short, and `firm` has the
        firm yield. `to_frame()` has a row for each share of failures, and `plot()` draws them.

    Examples
    --------
    >>> found = rs.yields(problem, demand="Town", failure="10%", years=200)
    >>> found.amount, found.scale > 1
    (96.0, True)
    >>> found.to_frame()["failure"].tolist()
    [0.5, 0.2, 0.1, 0.05]
    """
    with argument("failure"):
        if not 0 < (share := parse_fraction(as_text(failure))) < 1:
            raise InputError("must lie between 0 and 100%; write 1% as 1% or 0.01")
    if not isinstance(problem, Problem | Study):
        raise InputError(f"problem: expected a Problem or a Study, not a {type(problem).__name__}")
    study = problem if isinstance(problem, Study) else None
    known = _Known(problem) if isinstance(problem, Problem) else _known_of(problem)
    problem, rivers = unrationed(known.problem), known.rivers
    names, amounts, unit = _chosen(problem, demand, "study" if study else "problem")
    year = problem.stages_a_year
    year = year if problem.repeating else min(year, problem.stages)
    years = _years_to_simulate(problem, year, share, years)
    seed = study.settings.seed if study else 1
    record = study.record.record if study and study.record and problem.repeating else None
    past = OnRecord(problem, names, record) if record else None
    # What the days take from a yield, the stages are asked for on top.
    asked, kept = past.kept_by_days() if past else (problem, 1.0)
    asked = asked.with_components(d.scaled(1 / kept) for d in problem.demands if d.name in names)
    drawn = partial(synthetic_trial, in_blocks(asked), names, years, rivers=rivers)
    trial = drawn(seed)
    if problem.model.roles["licence"]:  # whose pace is chosen on other years
        trial.hope = drawn(seed + 1).best_paced(share).hope
    judge = RiversTrial(trial, rivers, share, seed) if rivers else trial
    found = judge.yield_at(share, 0.005)
    if found.scale >= MOST_SCALE:
        raise InputError("the yield has no limit, since a source without a max can meet the demand")
    shares = [s for s in _CURVE if s * years >= _FEWEST_FAILURES and problem.inflows.is_random]
    curve = _in_order({other: judge.yield_at(other, 0.03) for other in shares} | {share: found})
    warnings = [*known.warnings]
    return Yields(
        problem,
        names,
        *curve[share],
        amount=_yearly(problem, amounts),
        span="a year" if year == problem.stages_a_year else "over the horizon",
        unit=unit or None,
        years=trial.failures(1.0).size,
        failure_today=float(trial.failures(1.0).mean()),
        curve=[*curve.values()],
        firm=_firm(record, past, warnings) if record and past else None,
        fitted_on=known.span,
        days_factor=kept,
        warnings=warnings,
    )


def _in_order(rows: dict[float, Yield]) -> dict[float, Yield]:
    """A safer yield is no larger, so the noise of the simulation must not let its interval rise."""
    return {
        failure: own._replace(
            low=min(row.low for row in rows.values() if row.failure >= failure),
            high=max(row.high for row in rows.values() if row.failure <= failure),
        )
        for failure, own in sorted(rows.items(), reverse=True)
    }


class _Known(NamedTuple):
    problem: Problem
    warnings: Sequence[str] = ()
    rivers: PlausibleRivers | None = None  # that could have given the record
    span: str | None = None  # of that record


def _known_of(study: Study) -> _Known:
    """No replay tests a yield, so its model may see the `replay_years` too."""
    given, read, notes = study.settings.problem.inflows, study.read, study.measures.notes
    if (model := read.stored) and read.has_stored_record:
        return _Known(study.problem(), notes, read.rivers(model), model.fitted_on.split(", ")[-1])
    if not study.record or given.known_from:
        return _Known(study.problem(), notes)
    source = study.record.with_replay_fitted()
    with study.blaming("problem", "inflows", "record"):
        record = source.fitted_record()
        process = source.outcomes() if given.resample else source.chosen.process
    with study.blaming("problem"):
        problem = read.from_record(source, process)
    flows, notes = record.by_year(source.start), [*notes, *_left_out(source, given.is_fitted)]
    if given.resample and (~np.isnan(flows)).sum(axis=0).min() < MIN_YEARS:
        return _Known(problem, notes)
    return _Known(problem, notes, PlausibleRivers.of(process, flows), record.span)


def _left_out(source: "RecordSource", is_fitted: bool) -> list[str]:
    if not (source.fit_years and source.replay_years and source.held_out()):
        return []
    fitted, replayed = ("{} to {}".format(*own) for own in (source.fit_years, source.replay_years))
    text = f"the model is fitted only to the fit_years {fitted}, which leave out replay_years"
    return [
        f"{text} of {replayed}; without fit_years the yield uses the whole record",
        *filter(None, [source.contradiction() if is_fitted else ""]),
    ]


def _chosen(problem: Problem, given: Any, owner: str) -> tuple[list[str], list[float], str]:
    """The names of the demands, their sum in each stage, and its unit."""
    if not (every := [demand.name for demand in problem.demands]):
        raise InputError(f"the {owner} has no demand")
    wanted = several(given) or every
    names = [*dict.fromkeys(known_name("demand", name, every, owner) for name in wanted)]
    chosen = [demand for demand in problem.demands if demand.name in names]
    units = {"MWh" if d.at in problem.model.buses else problem.labels.volume for d in chosen}
    amounts = [sum(at_stage(d.amount, t + 1) for d in chosen) for t in range(problem.stages)]
    with argument("demand"):
        if len(units) > 1:
            raise InputError("name demands for water or loads at a bus, not both")
        if not any(amounts):
            raise InputError(f"{names[0]} is 0, and so is every multiple of it")
    return names, amounts, units.pop()


def _years_to_simulate(problem: Problem, year: float, failure: float, given: int | None) -> int:
    """A `year` has so many stages."""
    fewest = math.ceil(_FEWEST_FAILURES / failure) * problem.inflows.is_random
    usual = (_YEARS if in_blocks(problem).is_plain_river else _NETWORK_YEARS) * fewer_years(year)
    most = int(_MOST_NUMBERS / (3 * year * problem.noise_size))
    years = max(math.ceil(usual), fewest)
    years = years if given is None else whole("years", given, _FEWEST_YEARS, most)
    if not fewest <= years <= most:
        raise InputError(
            f"{spelled('failure', value=f'{100 * failure:.12g}%')} needs {spelled('years')} of at "
            f"least {fewest:,}, and this system allows at most {most:,}"
        )
    return years


def _yearly(problem: Problem, amounts: list[float]) -> float:
    """The mean of the whole years, or the total of a finite horizon that has none."""
    if problem.repeating or not (years := problem.stages // problem.stages_a_year):
        return sum(amounts) / problem.cycle_years
    stages = round(years * problem.stages_a_year)
    return sum(amounts[:stages]) * problem.stages_a_year / stages


def _firm(record: Record, past: OnRecord, warnings: list[str]) -> dict[str, Any]:
    if np.isnan(record.values).any():
        warnings.append("the record has gaps, after each of which the firm yield starts full again")
    (scale, fails), by_days = past.firm_yield(), record.days is not None
    return {"scale": scale, "record": record.span, "fails_first": fails, "by_days": by_days}
