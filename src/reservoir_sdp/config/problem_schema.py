"""The keys under `problem`. docs/configuration.md says what each one means."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from reservoir_sdp.config import amounts, limits
from reservoir_sdp.config.amounts import Amount
from reservoir_sdp.config.fields import (
    Flag,
    Fraction,
    Many,
    Month,
    Name,
    Number,
    Positive,
    Quantity,
    Seasonal,
    Section,
    SignedQuantity,
    SignedSeasonal,
    Text,
    at_most,
    integer,
    one_of,
)
from reservoir_sdp.config.network_schema import (
    NOTHING,
    Bus,
    Delay,
    FlowLimit,
    Link,
    Returns,
    Source,
    Tier,
    Zone,
)
from reservoir_sdp.errors import InputError

Stages = Annotated[int, integer(1, limits.STAGES)]
Year = Annotated[int, integer(1, 9999)]
Decimal = Annotated[Literal["point", "comma"], one_of("point", "comma")]


class TableUnits(Section):
    volume: Name | None = None
    level: Name | None = None
    area: Name | None = None


class Units(TableUnits):
    flow: Name | None = None
    energy: Name | None = None
    money: Name | None = None


class Target(Section):
    short_for = "storage"
    storage: Seasonal
    below: Seasonal | None = None
    above: Seasonal | None = None


class Benefit(Section):
    weight: Quantity
    delta: Quantity


def _not_rows(value: Any) -> Any:
    if isinstance(value, list):
        raise InputError("give columns, as {level: [...], storage: [...]}, or the name of a file")
    return value


class LevelTable(Section):
    short_for = "file"
    file: Annotated[Text, BeforeValidator(_not_rows)] | None = None
    level: SignedSeasonal | None = None
    storage: Seasonal | None = None
    area: Seasonal | None = None
    units: TableUnits = TableUnits.model_construct()
    sheet: Text | None = None
    decimal: Decimal | None = None


class Evaporation(Section):
    short_for = "depth"
    depth: SignedSeasonal | None = None
    annual_total: Quantity | None = None
    at_storage: Quantity = Amount(50.0, "%")


class Turbine(Section):
    max: Seasonal | None = None
    energy: Seasonal | None = None
    efficiency: Fraction | None = None


class Hydropower(Section):
    price: SignedSeasonal | None = None
    bus: Name | None = None
    turbines: Annotated[tuple[Turbine, ...], at_most(limits.PARTS)] | None = None
    efficiency: Fraction = 0.9
    tailwater: SignedQuantity | None = None
    head: Quantity | None = None
    min_pool: SignedQuantity | None = None
    turbine_max: Seasonal | None = None
    plant_capacity: Quantity | None = None


class Junction(Section):
    name: Name
    downstream: Name | None = None
    site: Name | None = None
    min_flow: FlowLimit | None = None
    flood: FlowLimit | None = None
    delay: Delay | None = None
    in_transit: Many[Quantity] | None = None


class Reservoir(Junction):
    capacity: Seasonal
    initial_storage: Quantity
    dead_storage: Seasonal | None = None
    release_min: FlowLimit | None = None
    release_max: Seasonal | None = None
    spill: Annotated[str, one_of("downstream", "lost")] = "downstream"
    spill_penalty: Seasonal = NOTHING
    target: Target | None = None
    price: SignedSeasonal | None = None
    zones: Annotated[tuple[Zone, ...], at_most(limits.PARTS)] | None = None
    benefit: Benefit | None = None
    final_value: Quantity = Amount(0.0)
    final_target: Target | None = None
    level_table: LevelTable | None = None
    evaporation: Evaporation | None = None
    hydropower: Hydropower | None = None


class Demand(Section):
    name: Name
    at: Name
    amount: Seasonal
    penalty: Seasonal | None = None
    max_penalty: Seasonal | None = None
    tiers: Annotated[tuple[Tier, ...], at_most(limits.PARTS)] | None = None
    returns: Returns | None = None


class SiteGroup(Section):
    sites: Many[Name]
    coefficients: Annotated[Many[SignedSeasonal], at_most(limits.LAGS)] = ()
    constant: SignedSeasonal | None = None
    noise: Seasonal | None = None
    mean: SignedSeasonal | None = None
    std: Seasonal | None = None
    initial: Many[SignedQuantity] | None = None
    nonnegative: Flag | None = None


def _matrix(value: Any) -> Any:
    """One correlation for every pair of sites is held as a 1 × 1 matrix."""
    if isinstance(value, str):
        amounts.parse_number(value)
        return [[value]]
    return value


def _span(value: Any) -> Any:
    years = re.split(r" ?(?:[-–]|to) ?", value) if isinstance(value, str) else value
    if not isinstance(years, list) or len(years) != 2:
        raise InputError("give the first and the last year, as [1991, 2020] or 1991-2020")
    return years


YearSpan = Annotated[tuple[Year, Year], BeforeValidator(_span)]


class Inflows(Section):
    autoregression: tuple[SiteGroup, ...] | None = None
    series: dict[Name, SignedSeasonal] | None = None
    model: Text | None = None
    record: Text | None = None

    initial: dict[Name, Many[SignedQuantity]] | None = None
    nonnegative: Flag | None = None

    correlation: Annotated[tuple[tuple[Number, ...], ...], BeforeValidator(_matrix)] | None = None
    lognormal: Flag | None = None

    units: Name | None = None
    sites: dict[Name, Many[Text]] | None = None
    fit_years: YearSpan | None = None
    replay_years: YearSpan | None = None
    order: Annotated[int, integer(0, limits.LAGS)] | None = None
    sheet: Text | None = None
    dates: Annotated[str, one_of("day-first", "month-first")] | None = None
    decimal: Decimal | None = None
    missing: Many[Text] | None = None
    year_start: Month | None = None
    year_label: Annotated[str, one_of("start", "end")] | None = None
    encoding: Name | None = None


class CostTerm(Section):
    file: Text
    function: Name


class ProblemSettings(Section):
    title: Text = ""
    units: Units = Units.model_construct()
    start_month: Month | None = None
    stages: Stages | None = None
    seasons: Stages | None = None
    stage_days: Positive | None = None
    repeating: Flag = False
    discount_rate: Fraction = 0.0
    decide: Annotated[str, one_of("before", "after")] = "before"
    reservoirs: Annotated[tuple[Reservoir, ...], at_most(limits.RESERVOIRS)]
    junctions: Annotated[tuple[Junction, ...], at_most(limits.JUNCTIONS)] = ()
    demands: Annotated[tuple[Demand, ...], at_most(limits.DEMANDS)] = ()
    buses: Annotated[tuple[Bus, ...], at_most(limits.JUNCTIONS)] | None = None
    links: Annotated[tuple[Link, ...], at_most(limits.LINKS)] | None = None
    sources: Annotated[tuple[Source, ...], at_most(limits.SOURCES)] | None = None
    inflows: Inflows
    cost_term: CostTerm | None = None
