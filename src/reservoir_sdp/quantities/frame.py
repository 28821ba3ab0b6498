"""The keys that frame a problem: its stages and its units."""

from typing import Annotated, Any

from reservoir_sdp.errors import InputError
from reservoir_sdp.quantities import limits
from reservoir_sdp.quantities.amounts import parse_schedule
from reservoir_sdp.quantities.keys import Reads, Section, key
from reservoir_sdp.quantities.seasonal import Seasonal, collapse
from reservoir_sdp.quantities.values import Flag, Month, Name, Text, integer

Stages = Annotated[int, integer(1, limits.STAGES)]


def _days(value: Any) -> Seasonal:
    schedule = parse_schedule(value)
    if schedule.by_month:
        raise InputError("give one number of days, or a list with one a season or a stage")
    for amount in schedule.amounts:
        if amount.unit not in ("", "d", "day", "days"):
            raise InputError(f"expected a number without a unit, not '{amount}'")
        if amount.number <= 0:
            raise InputError(f"must be above 0, not {amount.number:g}")
    return collapse([amount.number for amount in schedule.amounts])


class TableUnits(Section):
    """The units of a level table, where they are not the study's and no heading states them."""

    volume: Name | None = key("The unit of its storages.")
    level: Name | None = key("The unit of its levels.")
    area: Name | None = key("The unit of its areas.")


class Units(TableUnits):
    """The units of the numbers that state none. Without any, every number is taken as it is."""

    volume: Name | None = key(
        "One of `m3`, `hm3` (`Mm3`, `MCM`), `km3`, `ML`, `GL`, `acre-feet` (`af`), `kaf`, `maf`, "
        "`ft3`, `cfs-days`, `gal` and `Mgal`, or a multiple such as `10^5 m3`, `1000 af` or "
        "`million m3`. Gallons are US gallons, also in `mgd` and `gpm`, and the others are "
        "`imp gal`. The results are in this unit."
    )
    level: Name | None = key("One of `m`, `cm`, `mm`, `ft` and `in`.")
    area: Name | None = key("One of `km2`, `ha`, `m2`, `acres` and `mi2`.")
    flow: Name | None = key(
        "One of `m3/s` (`cms`, `cumecs`), `l/s`, `cfs`, `kcfs`, `mgd` and `gpm`, or any volume per "
        "second, minute, hour, day, week, month or year. A month is the calendar's with "
        "`start_month` or `start_week`, and 365/12 days with `stage_days`. Without either, a stage "
        "is taken for a month, unless the year has other than 12 seasons.",
        shown="a volume per stage",
    )
    energy: Name | None = key(
        "One of `kWh`, `MWh`, `GWh` and `TWh`, or a power: `kW`, `MW` or `GW`. The results are in "
        "MWh.",
        shown="`MWh`",
    )
    money: Name | None = key(
        "Any label. A price may be written in another multiple of it, such as `40 $/MWh` where it "
        "is `k$`, `M$` or `USD million`, or in hundredths: `ct`, `p` or `øre`. Currencies are "
        "never converted. `$`, `€` and `£` count as `USD`, `EUR` and `GBP`, but `$` and `kr` in a "
        "price are the study's own dollars or crowns."
    )


class Frame(Section):
    title: Text = key("The heading of the report.", "")
    units: Units = key("The units of bare numbers.", Units.of())
    start_month: Month | None = key(
        "Makes the stages calendar months, from this one. February has 28 days, except on real "
        "dates."
    )
    start_week: Annotated[int, integer(1, 52)] | None = key(
        "Makes the stages the 52 weeks of the year, from the one with this number. Week 1 begins "
        "on 1 January, week 40 begins on 1 October, and week 52 has eight days."
    )
    start_year: Annotated[int, integer(1000, 2999)] | None = key(
        "With `start_month` or `start_week`, in a finite study: the calendar year of stage 1. It "
        "picks the rows of dated tables, and leap days then count in every rate."
    )
    stages: Stages | None = key("The horizon.", shown="`seasons`", called="horizon")
    seasons: Stages | None = key(
        "The stages in one cycle of seasonal values.",
        shown="12 for months, 52 for weeks, else `stages`",
    )
    stage_days: Annotated[Seasonal, Reads(_days, "seasonal number")] | None = key(
        "The length of stages that have no dates, which rates need. Where they differ, every stage "
        "is still discounted by one factor, that of a stage of the mean length."
    )
    repeating: Flag = key("Whether the cycle repeats for ever. This needs a discount rate.", False)
